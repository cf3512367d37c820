"""Handing the result of a user's query to Parquet and Polars, which know fewer types than DuckDB does."""

from typing import Any, cast

import polars as pl
from duckdb import DuckDBPyRelation
from duckdb.sqltypes import DuckDBPyType

from fleet_readiness.assets.database import identifier

_WHOLE = ("tinyint", "smallint", "integer", "bigint", "utinyint", "usmallint", "uinteger", "ubigint")
_KEPT = (*_WHOLE, "float", "double", "decimal", "boolean", "date", "time", "timestamp", "blob")
# The sum of any whole numbers is a HUGEINT, which Parquet would store as a DOUBLE and Polars would read as a decimal.
_REPLACED = dict.fromkeys(("hugeint", "uhugeint"), "BIGINT") | dict.fromkeys(
    ("timestamp with time zone", "timestamp_s", "timestamp_ms", "timestamp_ns"), "TIMESTAMP"
)


def portable_type(sql_type: DuckDBPyType, *, is_nested: bool = False) -> str:
    """The nearest type that Parquet, Polars and DuckDB's oldest file format all hold. Failing any other, text."""
    if sql_type.id in _KEPT or (sql_type.id == "interval" and not is_nested):
        return str(sql_type)
    if sql_type.id not in ("list", "array", "struct", "map"):
        return _REPLACED.get(sql_type.id, "VARCHAR")
    children = cast(list[tuple[str, Any]], sql_type.children)
    parts = {name: portable_type(part, is_nested=True) for name, part in children if isinstance(part, DuckDBPyType)}
    if sql_type.id == "struct":
        return f"STRUCT({', '.join(f'{identifier(name)} {part}' for name, part in parts.items())})"
    return f"MAP({', '.join(parts.values())})" if sql_type.id == "map" else f"{parts['child']}[]"


def frame_of(rows: DuckDBPyRelation) -> pl.DataFrame:
    """An interval becomes a duration. A name that is repeated gets its place as a suffix, as in `query`'s JSON."""
    types = list(map(portable_type, rows.types))
    columns = (
        (f"epoch_us(#{place})" if sql_type == "INTERVAL" else f"#{place}::{sql_type}") + f" as c{place}"
        for place, sql_type in enumerate(types, 1)
    )
    # The query runs here, so that a fault in it is raised as DuckDB's and not from within Polars.
    frame = pl.DataFrame(rows.project(", ".join(columns)).materialize())
    frame = frame.cast({f"c{place}": pl.Duration("us") for place, each in enumerate(types, 1) if each == "INTERVAL"})
    names: list[str] = []
    for place, name in enumerate(rows.columns):
        while name in names:
            name += f"_{place}"
        names.append(name)
    frame.columns = names
    return frame
