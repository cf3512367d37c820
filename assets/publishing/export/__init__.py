"""Writing the published tables to a workbook, or to a folder of CSV or Parquet."""
