"""Taking a query's rows to disk, a batch at a time and within the time limit."""

import json
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

import polars as pl

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.databases.connecting import cause_of, read_only_session
from fleet_readiness.assets.intake.databases.drivers import MYSQL, Converter, converters
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.database import since_parameters

if TYPE_CHECKING:
    from sqlalchemy import URL

_BATCH_ROWS = 20_000


class QueryError(FleetError):
    """The server refused the query itself, before it gave any row."""


@dataclass
class Rows:
    """A whole result. Its values are text, as a file's cells are, because a SQLite column may mix types."""

    columns: list[str]
    files: list[Path] = field(default_factory=list)
    examples: dict[str, Any] = field(default_factory=dict)  # each column's first value, as the driver gave it


@dataclass(frozen=True)
class Since:
    value: object
    column: str = ""  # if so, the query has no :since, and the condition is put around it on this column


def stream_rows(source: Source, url: "URL", since: Since | None, fleet_root: Path, scratch: Path) -> Rows:
    """A server that falls silent would block any driver, so the query runs in a thread that can be left behind."""
    deadline = time.monotonic() + source.timeout_seconds
    answer: Future[Rows] = Future()

    def work() -> None:
        try:
            answer.set_result(_stream(source, url, since, fleet_root, scratch, deadline))
        except BaseException as error:
            answer.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        return answer.result(source.timeout_seconds)
    except (TimeoutError, FleetError) as error:
        if isinstance(error, FleetError) and time.monotonic() < deadline:
            raise
    raise FleetError(
        f"the query did not finish within {source.timeout_seconds:g} seconds. "
        "Raise timeout_seconds in its [[source]], or set since_column to read only what has changed."
    )


def _stream(source: Source, url: "URL", since: Since | None, fleet_root: Path, scratch: Path, deadline: float) -> Rows:
    import sqlalchemy

    query, backend = (source.query or "").strip().rstrip(";"), url.get_backend_name()
    rows = None
    try:
        with read_only_session(url, fleet_root, deadline, source.encoding) as session:
            if since and since.column:
                query = _changes_of(query, session.dialect.identifier_preparer.quote(since.column), backend)
            statement = sqlalchemy.text(_with_one_parameter(query))
            streamed = session.execution_options(stream_results=True)
            with streamed.execute(statement, {"since": since.value} if since else {}) as result:
                if not result.returns_rows:
                    raise FleetError("the query gives no result. It must be one SELECT.")
                rows = Rows(_column_names(list(result.keys())))
                converting = converters(backend, result.cursor.description)
                for batch in result.partitions(_BATCH_ROWS):
                    if time.monotonic() > deadline:
                        raise TimeoutError
                    _write_batch(rows, batch, converting, scratch)
        return rows
    except sqlalchemy.exc.SQLAlchemyError as error:
        cause = cause_of(error, url)
        if getattr(error, "connection_invalidated", False):
            raise FleetError(f"the connection was lost ({cause}). No part of the result was loaded.") from None
        if "is locked" in cause:
            raise FleetError(
                f"another program keeps the database locked ({cause}). Run again when it has finished writing."
            ) from None
        if rows and rows.files:
            raise FleetError(f"the query failed midway ({cause}). No part of the result was loaded.") from None
        if rows:
            raise FleetError(
                f"the result could not be read ({cause}). Cast that column to text, or leave it out."
            ) from None
        raise QueryError(f"the query failed ({cause}). Check it: it must be one SELECT, and may only read.") from None


def _changes_of(query: str, column: str, backend: str) -> str:
    """A row that was never edited often has no time of change, so such rows are always read."""
    blank = {"sqlite": f" or {column} = ''", **dict.fromkeys(MYSQL, f" or {column} = 0")}.get(backend, "")
    return f"select * from (\n{query}\n) changes where {column} >= :since or {column} is null{blank}"


def _with_one_parameter(query: str) -> str:
    """SQLAlchemy takes any :word for a parameter, even within quotes, and misreads :since::date."""
    edges = [0, *(edge for found in since_parameters(query) for edge in found.span()), len(query)]
    between = (query[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
    return ":since ".join(re.sub(r"(?<![:\w$\\]):(?=[\w$]+(?![:\w$]))", r"\\:", text) for text in between)


def _column_names(given: Sequence[str]) -> list[str]:
    names = [name or f"column {position}" for position, name in enumerate(given, 1)]
    folded = [name.casefold() for name in names]
    if twice := [name for name in names if folded.count(name.casefold()) > 1]:
        raise FleetError(f'the result has two columns named "{twice[0]}". Rename one with AS, or leave it out.')
    return names


def _write_batch(
    rows: Rows, batch: Sequence[Sequence[Any]], converting: Sequence[Converter | None], scratch: Path
) -> None:
    columns = []
    for position, (name, given) in enumerate(zip(rows.columns, zip(*batch, strict=True), strict=True)):
        convert = converting[position]
        values = [None if value is None else convert(value) for value in given] if convert else given
        if rows.examples.get(name) is None:
            rows.examples[name] = next((value for value in values if value not in (None, "")), None)
        is_text = set(map(type, values)) <= {str, type(None)}
        texts = values if is_text else [None if v is None else _AS_TEXT.get(type(v), str)(v) for v in values]
        columns.append(pl.Series(f"c{position}", texts, pl.String))
    rows.files.append(scratch / f"{len(rows.files):07}.parquet")
    pl.DataFrame(columns).write_parquet(rows.files[-1], compression="lz4")


def _instant(value: datetime) -> str:
    return value.isoformat(" ") if value.tzinfo is None else f"{value.astimezone(UTC).replace(tzinfo=None)}Z"


# Spelled as the Parquet reader spells the same types. A whole number has no ".0", for it may be an identifier.
_AS_TEXT: dict[type, Callable[[Any], str | None]] = {
    bool: lambda value: str(value).lower(),
    float: lambda value: None if value != value else repr(value).removesuffix(".0"),
    Decimal: lambda value: None if value.is_nan() else re.sub(r"\.0+$", "", f"{value:f}"),
    datetime: _instant,
    timedelta: lambda value: f"{value.total_seconds()} s",
    bytes: bytes.hex,
    memoryview: memoryview.hex,
    list: lambda value: " ".join(map(str, value)),
    dict: lambda value: json.dumps(value, ensure_ascii=False, sort_keys=True, default=str),
}
