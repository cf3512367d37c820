"""The fleet's own tables: the SQL and CSV files in its models/ folder."""
