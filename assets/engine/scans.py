"""Reading a stored table, which is a list of Parquet files."""

import glob
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fleet_readiness.assets.database import literal


def parquet_scan(files: Sequence[Path]) -> str:
    """What follows FROM in a query of the table."""
    paths = ", ".join(literal(glob.escape(str(path))) for path in files)
    return f"read_parquet([{paths}], hive_partitioning = false)"


def scan_frame(files: Sequence[Path]) -> pl.LazyFrame:
    return pl.scan_parquet(list(files), glob=False, hive_partitioning=False)


def count_stored_rows(files: Sequence[Path]) -> int:
    """The files state their row counts, so no row is read."""
    return int(scan_frame(files).select(pl.len()).collect().item())


def machine_column(files: Sequence[Path]) -> str | None:
    """The column that names a row's machine. None if the table is not about machines."""
    names = scan_frame(files[:1]).collect_schema().names()
    return next((name for name in ("equipment_id", "machine") if name in names), None)
