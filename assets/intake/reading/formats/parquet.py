"""Parquet. DuckDB decodes it, because a damaged page can make Polars end the whole process."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import starmap
from tempfile import NamedTemporaryFile

import duckdb
import polars as pl
from duckdb.sqltypes import DuckDBPyType

from fleet_readiness.assets.database import Connection, connect, identifier, literal
from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import Content
from fleet_readiness.assets.intake.reading.formats.sheets import CHUNK_CELLS, Row, Sheet, check_width, chunks_of

_DAMAGE = (duckdb.Error, pl.exceptions.PolarsError, pl.exceptions.PanicException, UnicodeError, RuntimeError)
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}


def parquet_sheet(content: Content) -> Sheet:
    with _opened(content) as (cursor, scan, path):
        table = cursor.sql(f"select * from {scan}")
        height = table.count("*").fetchall()[0][0]
        # DuckDB sees a duration as a plain number. Its unit is in a note that Polars reads.
        noted = pl.scan_parquet(path, glob=False, hive_partitioning=False).collect_schema()
        columns = {}
        for name, dtype in zip(table.columns, table.types, strict=True):
            if isinstance(duration := noted.get(name), pl.Duration):
                columns[name] = f"({identifier(name)} / {_PER_SECOND[duration.time_unit]})::varchar || ' s'"
            else:
                columns.update(_as_text(name, identifier(name), dtype))
    check_width(len(columns))
    if height > limits.PARQUET_ROWS:
        raise UnreadableError(f"it has {height:,} rows, and the limit is {limits.PARQUET_ROWS:,}. Split it.")
    selected = ", ".join(f"{text} as c{position}" for position, text in enumerate(columns.values()))

    def chunks(size: int, end: int) -> Iterator[tuple[int, pl.DataFrame]]:
        with _opened(content) as (cursor, scan, _):
            for start in range(0, end, size):
                rows = f"file_row_number >= {start} and file_row_number < {start + size}"
                yield start, pl.DataFrame(cursor.sql(f"select {selected} from {scan} where {rows}"))

    def read(first_row: int, width: int) -> Iterator[pl.DataFrame]:
        for start, cells in chunks(CHUNK_CELLS * 2 // width, height):
            yield from chunks_of(cells, pl.int_range(cells.height, eager=True) + start + 1, first_row, width)

    [(_, first)] = chunks(limits.HEAD_ROWS, 1)
    return Sheet("", [Row(0, list(columns)), *starmap(Row, enumerate(first.fill_null("").iter_rows(), 1))], read)


@contextmanager
def _opened(content: Content) -> Iterator[tuple[Connection, str, str]]:
    """A cursor, the SQL that scans the file, and the path of its unpacked bytes."""
    with _connection().cursor() as cursor, NamedTemporaryFile(suffix=".parquet") as unpacked:
        if content.is_gzipped:
            unpacked.write(content.whole())
            unpacked.flush()
        path = unpacked.name if content.is_gzipped else str(content.path)
        try:
            yield cursor, f"read_parquet({literal(glob.escape(path))}, hive_partitioning = false)", path
        except _DAMAGE as error:
            cause = str(error).partition("\n")[0].replace(path, "")
            raise UnreadableError(
                f"it cannot be read as Parquet ({cause}). It may be damaged or cut short: copy it in again."
            ) from error


@cache
def _connection() -> Connection:
    return connect(memory_limit="1GB", temp_directory="", enable_external_file_cache=False)


def _as_text(name: str, value: str, dtype: DuckDBPyType) -> Iterator[tuple[str, str]]:
    """Names and SQL for a column as text. A nested field is named `outer.inner`."""
    if dtype.id == "struct":
        for inner, inner_type in dtype.children:
            assert isinstance(inner_type, DuckDBPyType)
            yield from _as_text(f"{name}.{inner}", f"struct_extract({value}, {literal(inner)})", inner_type)
    elif dtype.id == "timestamp with time zone":
        yield name, f"make_timestamp(epoch_us({value}))::varchar || 'Z'"
    elif dtype.id in ("float", "double"):  # identifiers with a gap among them are often stored as floats
        yield name, rf"regexp_replace(nullif({value}, 'nan')::varchar, '\.0$', '')"
    elif dtype.id == "list":
        yield name, f"array_to_string({value}, ' ')"
    else:
        yield name, f"{value}::varchar"
