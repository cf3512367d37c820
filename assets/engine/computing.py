"""Computing one table, or one shard of it, from Parquet files into a Parquet file.

This is all that a cluster's worker runs, so there is one implementation wherever the work is done.
"""

import inspect
from collections.abc import Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.assets.database import Connection, connect, identifier, literal
from fleet_readiness.assets.engine.catalog import SQL_FOLDER
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.engine.scans import parquet_scan, scan_frame
from fleet_readiness.assets.engine.steps import Step, Table
from fleet_readiness.assets.settings import Settings

Inputs = Mapping[str, Sequence[Path]]

# Results are read once or twice and then replaced, so packing them tightly would cost more time than it saves.
QUICK_PARQUET = "format parquet, compression uncompressed, dictionary_size_limit 2048, write_bloom_filter false"


def open_engine(memory_bytes: int, spill_folder: Path) -> Connection:
    """A DuckDB with the shared macros, which spills to disk rather than exceed its share of the memory."""
    engine = connect(
        # The rest is for Python, Polars and what DuckDB does not count.
        memory_limit=f"{memory_bytes // 2}B",
        temp_directory=str(spill_folder),
        preserve_insertion_order=False,
        enable_external_file_cache=False,  # the system caches the same files already
        # Its guesses at the size of filtered Parquet are poor. Each query names its large table first instead.
        disabled_optimizers="build_side_probe_side",
    )
    engine.execute(macros())
    return engine


def macros() -> str:
    """The statements that give a new database the shared macros."""
    return "set variable timezone = 'UTC';\n" + (SQL_FOLDER / "macros.sql").read_text(encoding="utf-8")


def compute_table(session: Connection, table: Table, inputs: Inputs, settings: Settings, target: Path) -> list[Notice]:
    if table.sql is not None:
        query = prepare_query(session, table, inputs, settings)
        session.execute(f"copy ({query}) to {literal(target)} ({QUICK_PARQUET})")
        return []
    notices = Notices()
    write_frame(table, call_function(table, inputs, settings, notices=notices), target)
    return notices.items


def call_function(step: Step, inputs: Inputs, settings: Settings, **others: Any) -> Any:
    """Call a step's function with the tables and settings that its arguments name."""
    assert step.function is not None
    arguments = {}
    for name, parameter in inspect.signature(step.function).parameters.items():
        if name in others:
            arguments[name] = others[name]
        elif (setting := name.replace("__", ".")) in step.settings:
            arguments[name] = attrgetter(setting)(settings)
        else:
            frame = scan_frame(inputs[name])
            arguments[name] = frame if "LazyFrame" in str(parameter.annotation) else frame.collect()
    return step.function(**arguments)


def write_frame(table: Table, frame: pl.DataFrame | pl.LazyFrame, target: Path) -> None:
    if not frame.collect_schema():
        frame = table.schema.to_frame()
    typed = frame.lazy().select(pl.col(name).cast(dtype) for name, dtype in table.schema.items())
    known = typed.with_columns(pl.col(name).fill_nan(None) for name in table.nan_is_unknown)
    known.collect().write_parquet(target, compression="uncompressed", statistics=False)


def prepare_query(session: Connection, table: Table, inputs: Inputs, settings: Settings) -> str:
    """Give the session a SQL step's inputs and settings, and return the query of its rows."""
    for name in table.settings:
        session.execute(f"set variable {identifier(name)} = ?", [attrgetter(name)(settings)])
    for name, files in inputs.items():
        session.execute(f"create or replace temporary view {name} as from {parquet_scan(files)}")
    return typed_query(table)


def typed_query(table: Table) -> str:
    """A SQL step's query, with its columns put in order and cast."""
    columns = ", ".join(f"{identifier(c.name)}::{c.sql_type} as {identifier(c.name)}" for c in table.columns)
    return f"select {columns} from ({table.sql}\n)"
