"""Local time and UTC outside SQL.

DuckDB, Polars and Python each have their own copy of the time-zone rules, and the copies differ in age. The SQL macros
draw the borders of days and months by DuckDB's, so everything else takes its offsets from there too.
"""

from datetime import UTC, date, datetime, time
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

_DAY = 86_400
_MICROSECONDS = 10**6
_FIRST_DAY, _LAST_DAY = -25_567, 47_482  # 1900 and 2100; beyond them the nearest offset holds
_STEP_DAYS = 6  # no zone has changed its clocks and changed them back within less
_OFFSETS = "select epoch(timezone($zone, to_timestamp(unnest($seconds::bigint[]))))::bigint as local"
_TIMESTAMP = pl.Datetime("us")
_Integers = NDArray[np.int64]


class _Rules(NamedTuple):
    changes: _Integers  # when the clocks change, in microseconds of UTC
    offsets: _Integers  # before the first change, and after each


def to_local(instant: pl.Expr, zone: str) -> pl.Expr:
    """The local time of a naive UTC timestamp."""
    if zone == "UTC":
        return instant
    changes, offsets = _rules(zone)
    return _shifted(instant, changes, offsets)


def to_utc(local: pl.Expr, zone: str, *, repeated: Literal["earliest", "latest"] = "earliest") -> pl.Expr:
    """Naive UTC. A time that the clocks skipped is read as if they had not yet changed."""
    if zone == "UTC":
        return local
    changes, offsets = _rules(zone)
    before, after = offsets[:-1], offsets[1:]
    return _shifted(local, changes + (np.maximum(before, after) if repeated == "earliest" else after), -offsets)


def local_time(instant: datetime, zone: str) -> datetime:
    """The local time of one naive UTC timestamp."""
    local: datetime = pl.select(to_local(pl.lit(instant), zone)).item()
    return local


def day_start(day: date, zone: str) -> datetime:
    """The start of a local day in naive UTC, as the SQL macro of this name gives it."""
    start: datetime = pl.select(to_utc(pl.lit(datetime.combine(day, time())), zone, repeated="latest")).item()
    return start


def today(zone: str) -> date:
    return local_time(datetime.now(UTC).replace(tzinfo=None), zone).date()


def _shifted(timestamps: pl.Expr, borders: _Integers, shifts: _Integers) -> pl.Expr:
    def shift(batch: pl.Series) -> pl.Series:
        micros = batch.cast(_TIMESTAMP).to_physical()
        return (micros + shifts[np.searchsorted(borders, micros.fill_null(0).to_numpy(), "right")]).cast(_TIMESTAMP)

    return timestamps.map_batches(shift, _TIMESTAMP, is_elementwise=True)


@cache
def _rules(zone: str) -> _Rules:
    from fleet_readiness.assets.database import connect  # a fleet in UTC need not wait for DuckDB

    with connect(threads=1) as connection:

        def offsets_at(seconds: _Integers) -> _Integers:
            local = connection.execute(_OFFSETS, {"zone": zone, "seconds": str(seconds.tolist())}).fetchnumpy()["local"]
            return np.asarray(local, np.int64) - seconds

        probes = np.arange(_FIRST_DAY, _LAST_DAY, _STEP_DAYS, dtype=np.int64) * _DAY
        offsets = offsets_at(probes)
        changed = np.flatnonzero(np.diff(offsets))
        low, high = probes[changed], probes[changed + 1]
        while (high - low > 1).any():
            middle = (low + high) // 2
            is_before = offsets_at(middle) == offsets[changed]
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return _Rules(high * _MICROSECONDS, offsets[np.append(0, changed + 1)] * _MICROSECONDS)
