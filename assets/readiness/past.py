"""The stops in working hours before the records end, which is the form that the outlook and the calibration need."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.indicators.working_time import WorkingTime, with_working_time
from fleet_readiness.assets.time_zones import to_utc
from readiness_math.common.arrays import Floats
from readiness_math.units.stop_history import FAILURE, PLANNED, STORED, StopHistory

_HOUR = 3.6e9
_MOST_STOPS = 400_000  # more would not sharpen the laws of their lengths
_STATE_HOLDS = timedelta(days=31)  # for events that end a little before the other records do
_CALENDARS_REACH = timedelta(days=390)


@table(
    key="machine",
    columns="""
        machine
        group_number  integer  Its group's place among the groups, from 0.
        calendar      integer  Its calendar's number.
        work_now      integer  Working time before the events end, in microseconds. The hours below count from there.
        since_hours   number   Start of the time that events describe; 0 if they describe none.
        until_hours   number   End of that time.
        opens_hours   number   Start of the recent window.
        is_current    flag     It is in service, and events tell whether it is down now.
    """,
)
def watched_machines(
    machines: pl.LazyFrame, group_calendars: pl.DataFrame, working_time: pl.DataFrame, coverage: pl.DataFrame
) -> pl.DataFrame:
    """Every machine, with the time for which its stops are known."""
    window = coverage.row(0, named=True)
    rows = machines.select("machine", "equipment_group", "is_in_service", "events_from", "events_to").collect()
    rows = with_working_time(
        rows.join(group_calendars, on="equipment_group"),
        working_time,
        work_now=pl.lit(window["events_to"] or window["ends_at"]),
        since_hours=pl.col("events_from"),
        until_hours=pl.col("events_to"),
        opens_hours=pl.lit(window["recent_from"]),
    )
    return rows.sort("machine").with_columns(
        ((pl.col("since_hours", "until_hours", "opens_hours") - pl.col("work_now")) / _HOUR).fill_null(0).clip(None, 0),
        group_number=pl.col("equipment_group").rank("dense") - 1,
        is_current=pl.col("is_in_service") & (pl.col("events_to") >= window["ends_at"] - _STATE_HOLDS).fill_null(False),
    )


@table(
    empty_without="stops",
    columns="""
        machine
        kind        integer  0 for a failure, 2 for time in store, and 1 for any other stop.
        work_start  integer  Working time before its start, in microseconds.
        work_end    integer  Working time before its end, in microseconds.
        is_ongoing  flag     It is not over when its machine's window ends.
    """,
)
def latest_stops(stops: pl.LazyFrame, coverage: pl.DataFrame) -> pl.LazyFrame:
    """The stops of the recent window, and of as much earlier time as brings them to about 400,000."""
    first, last, opens = coverage.select("events_from", "events_to", "recent_from").row(0)
    share = min(_MOST_STOPS / max(stops.select(pl.len()).collect().item(), 1), 1)
    return whole_stops(stops, min(opens, last - (last - first) * share))


def whole_stops(stops: pl.LazyFrame, after: datetime) -> pl.LazyFrame:
    kind = pl.when("is_failure").then(FAILURE).when("is_stored").then(STORED).otherwise(PLANNED)
    return stops.filter("is_first", pl.col("ends_at") >= after).select(
        "machine", "work_start", "work_end", "is_ongoing", kind=kind.cast(pl.Int64)
    )


def stop_history(machines: pl.DataFrame, stops: pl.DataFrame) -> StopHistory:
    """For these rows of watched_machines, in their order, and the stops of those machines."""
    numbers = machines["machine"].to_numpy()
    row_of = np.zeros(numbers.max(initial=0) + 1, np.int64)
    row_of[numbers] = np.arange(len(numbers))
    row = row_of[stops["machine"].to_numpy()]
    start, end = (stops[edge].to_numpy() - machines["work_now"].to_numpy()[row] for edge in ("work_start", "work_end"))
    # Sums of floats depend on their order, and a step must not depend on that of its input.
    order = np.argsort(row + 1j * start, kind="stable")
    return StopHistory(
        group=machines["group_number"].to_numpy(),
        since=machines["since_hours"].to_numpy(),
        until=machines["until_hours"].to_numpy(),
        machine=row[order],
        kind=stops["kind"].to_numpy()[order],
        start=start[order] / _HOUR,
        end=end[order] / _HOUR,
        is_ongoing=stops["is_ongoing"].to_numpy()[order],
    )


class Clock:
    """Working hours from one instant to the start of any day. Past the end of a calendar, its usual week goes on."""

    def __init__(self, group_calendars: pl.DataFrame, working_time: pl.DataFrame, timezone: str, now: datetime) -> None:
        self._work, self._timezone = WorkingTime(working_time), timezone
        self._hours_a_week = dict(group_calendars.select("calendar", "hours_a_week").rows())
        self._now, self._reach = pl.Series([now, now + _CALENDARS_REACH]).dt.epoch("us")

    def hours_to(self, days: list[date], calendar: int) -> Floats:
        midnights = pl.select(to_utc(pl.lit(pl.Series(days, dtype=pl.Date)).cast(pl.Datetime("us")), self._timezone))
        instants = np.append(self._now, midnights.to_series().dt.epoch("us").to_numpy())
        work = self._work.at(instants.clip(None, self._reach), np.full(len(instants), calendar))
        beyond = (instants[1:] - self._reach).clip(0) * (self._hours_a_week.get(calendar, 168) / 168)
        return np.asarray((work[1:] - work[0] + beyond) / _HOUR)
