"""The :since parameter: the latest change that has been kept, less an overlap for rows that are committed late."""

import math
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from fleet_readiness.assets.database import Connection, identifier
from fleet_readiness.assets.errors import FleetError, nearest
from fleet_readiness.assets.intake.databases.drivers import MYSQL
from fleet_readiness.assets.intake.databases.streaming import Rows
from fleet_readiness.assets.settings import Source

_OVERLAP_HOURS = 24  # longer than a transaction stays open, and than the hour that the clocks go back
_OVERLAP_COUNT = 1_000  # for a sequence or a row version
_AHEAD_OF_UTC = timedelta(hours=14)  # the most that a local clock can be
_UNIX_TIME_FROM = 10**9  # September 2001

_Type = Literal["number", "instant", "local_time", "date", "text"]


class Watermark(BaseModel):
    """The highest value of since_column so far. It is stored within the kept result, so it cannot run ahead of it."""

    type: _Type  # :since is bound as the type in which the database gives the column
    value: int | datetime
    column: str = ""  # as the database spells it. Releases that could pass over rows did not store it

    def since(self, overlap: float | None) -> object:
        hours = _OVERLAP_HOURS if overlap is None else overlap
        if isinstance(self.value, int):
            per_second = _unix_time_scale(self.value)
            count = hours * 3600 * per_second if per_second else _OVERLAP_COUNT if overlap is None else overlap
            return self.value - math.ceil(count)
        moment = self.value - min(timedelta(hours=min(hours, 1e6)), self.value - datetime.min)
        # As text, a bare day sorts before every time on it, whether that is written with a T or a space.
        forms = {"instant": moment.replace(tzinfo=UTC), "date": moment.date(), "text": moment.date().isoformat()}
        return forms.get(self.type, moment)


def first_values(backend: str) -> tuple[object, ...]:
    """Values below every other, to be tried in turn while the column's type is not known."""
    # SQLite orders all numbers before all text, and MySQL compares anything with a number, so one number serves.
    return (0,) if backend in ("sqlite", *MYSQL) else (datetime(1900, 1, 1), 0, "1900-01-01")


def since_position(source: Source, rows: Rows) -> int:
    wanted, names = (source.since_column or "").casefold(), [name.casefold() for name in rows.columns]
    if wanted not in names:
        raise FleetError(
            f'since_column = "{source.since_column}" is not in the result. Add it to the SELECT, '
            f'or did you mean "{nearest(wanted, rows.columns)}"?'
        )
    return names.index(wanted)


def order_of_change(column: str) -> str:
    """SQL that sorts a column of text as the numbers or times that it holds."""
    return f"try_cast({identifier(column)} as double) nulls first, try_cast({identifier(column)} as timestamptz) nulls first"


def watermark_of(
    engine: Connection, table: str, source: Source, rows: Rows, before: Watermark | None
) -> Watermark | None:
    """The one before stands if the column has no usable value."""
    name = rows.columns[since_position(source, rows)]
    if (example := rows.examples.get(name)) is None:
        return before
    kind, column = _type_of(example), identifier(name)
    value = f"try_cast({column} as timestamptz)::timestamp"
    if kind == "number":
        value = f"coalesce(try_cast({column} as hugeint), try_cast({column} as double)::hugeint)"
    # One mistyped year must not hide every change until then.
    now = datetime.now(UTC) + _AHEAD_OF_UTC
    is_past = f"{value} <= '{now.replace(tzinfo=None)}'"
    if kind == "number":
        [(lowest,)] = engine.execute(f"select min({value}) from {table} where {value} >= {_UNIX_TIME_FROM}").fetchall()
        scales = (_unix_time_scale(one) for one in (before and before.value, lowest) if isinstance(one, int))
        scale = next(filter(None, scales), None)
        is_past = f"{value} <= {int(now.timestamp()) * scale}" if scale else "true"
    is_unordered = f"{value} is null" + (f" or not regexp_matches({column}, '^[0-9]{{4}}-')" if kind == "text" else "")
    [(highest, unordered)] = engine.execute(
        f"select max({value}) filter ({is_past}), min({column}) filter ({column} <> '' and ({is_unordered})) "
        f"from {table}"
    ).fetchall()
    if unordered is not None:
        raise FleetError(
            f'since_column "{name}" holds "{unordered[:40]}", which the database cannot compare in order of time. '
            "Use a column of times or rising numbers. Times in text must be written as 2024-12-31 23:59."
        )
    return before if highest is None else Watermark(type=kind, value=highest, column=name)


def _type_of(value: object) -> _Type:
    if isinstance(value, datetime):
        return "instant" if value.tzinfo else "local_time"
    return "date" if isinstance(value, date) else "number" if isinstance(value, int | float | Decimal) else "text"


def _unix_time_scale(value: int) -> int | None:
    """Its units in a second, if the number reads as a Unix time between 2001 and now."""
    now = (datetime.now(UTC) + _AHEAD_OF_UTC).timestamp()
    return next((scale for scale in (1, 10**3, 10**6, 10**9) if _UNIX_TIME_FROM <= value / scale <= now), None)
