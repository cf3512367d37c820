"""A table as a CSV or Parquet file. DuckDB streams both."""

import csv
import io
from pathlib import Path

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.publishing.export.contents import ExportedColumn, ExportedTable
from fleet_readiness.assets.text import FORMULA_START, inert_in_spreadsheets

_BYTE_ORDER_MARK = "\ufeff"  # without it Excel reads UTF-8 as the local code page


def write_parquet(warehouse: Connection, table: ExportedTable, path: Path) -> None:
    warehouse.execute(f"copy ({table.query}) to {literal(path)} (format parquet)")


def write_csv(warehouse: Connection, table: ExportedTable, path: Path) -> None:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(inert_in_spreadsheets(field.name) for field in table.fields)
    opening = _BYTE_ORDER_MARK + header.getvalue()
    if not table.rows:
        path.write_text(opening, encoding="utf-8", newline="")
        return
    warehouse.execute(
        f"copy (select {', '.join(map(_inert, table.fields))} from ({table.query})) to {literal(path)} "
        f"(format csv, header false, prefix {literal(opening)}, suffix '\n')"
    )


def _inert(field: ExportedColumn) -> str:
    column = identifier(field.name)
    return f"regexp_replace({column}, {literal(FORMULA_START)}, '''\\0')" if field.type == "VARCHAR" else column
