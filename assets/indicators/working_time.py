"""Calendars: the one place that decides which hours count.

Each calendar gives a function W(t): the working time from a fixed origin to the instant t, in microseconds. The hours
between two instants are then W(end) − W(start). W never falls, so overlaps and cuts can be worked out on its values
just as on instants. Columns whose names start with `work_` hold such values. Calendar 0 counts all hours: its W(t) is t
itself, and needs no look-up.
"""

from datetime import date, timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.settings import CalendarSettings, GroupSettings
from fleet_readiness.assets.time_zones import to_utc
from readiness_math.common.arrays import Flags, Ints

ALL_HOURS = 0
_HOUR = 3600 * 10**6
_DAY = 24 * _HOUR
_INSTANT = pl.Datetime("us")
_CALENDAR = "calendar  integer  The calendar's number; 0 where all hours count."


@table(
    key="equipment_group",
    columns=f"""
        equipment_group
        {_CALENDAR}
        calendar_name  text    Its name in the settings; null where all hours count.
        hours_a_week   number  Working hours in a week with no holiday.
    """,
)
def group_calendars(
    machines: pl.LazyFrame,
    calendar: str | None,
    calendars: dict[str, CalendarSettings],
    groups: dict[str, GroupSettings],
    notices: Notices,
) -> pl.DataFrame:
    """The calendar that each group follows: its own, or else the fleet's."""
    own = {name: group.calendar for name, group in groups.items() if group.calendar is not None}
    if unused := sorted({*calendars} - {calendar, *own.values()}):
        notices.warn(
            "settings",
            f"Neither the fleet nor a group uses the calendar {listed(unused)}, so it changes no figure. "
            f'Put calendar = "{unused[0]}" at the top of readiness.toml, or under a group.',
        )
    known = pl.DataFrame(
        [
            (number, name, calendars[name].hours_a_week)
            for number, name in enumerate(sorted(calendars), start=1)
            if not calendars[name].counts_all_hours
        ],
        schema={"calendar": pl.Int64, "name": pl.String, "hours_a_week": pl.Float64},
        orient="row",
    )
    name = pl.col("equipment_group").replace_strict(own, default=pl.lit(calendar, pl.String), return_dtype=pl.String)
    return (
        machines.select(pl.col("equipment_group").unique().sort())
        .collect()
        .with_columns(name=name)
        .join(known.with_columns(calendar_name="name"), on="name", how="left", maintain_order="left")
        .with_columns(pl.col("calendar").fill_null(ALL_HOURS), pl.col("hours_a_week").fill_null(7 * 24))
    )


@table(
    key="calendar, starts_at",
    columns=f"""
        {_CALENDAR}
        day         integer  The span's day in UTC, counted from 1970, so that a hash join can find it.
        starts_at   instant  Its start.
        ends_at     instant  Its end.
        is_working  flag     It is working time.
        work_start  integer  The calendar's working time before it, in microseconds.
    """,
)
def working_time(
    group_calendars: pl.DataFrame, coverage: pl.DataFrame, calendars: dict[str, CalendarSettings], timezone: str
) -> pl.DataFrame:
    """The days of the records, cut for each calendar in use into spans that are wholly working time or wholly not."""
    used = group_calendars.drop_nulls("calendar_name").select("calendar", "calendar_name").unique().sort("calendar")
    first_day, as_of = coverage.select("first_day", "as_of").row(0)
    if used.is_empty() or first_day is None:
        return pl.DataFrame()
    # The margins take in a night shift of the day before, any offset from UTC, and stops that end after the as-of day.
    first, last = first_day.replace(day=1) - timedelta(days=2), as_of + timedelta(days=400)
    return pl.concat(
        _spans(*_shifts(calendars[name], first, last, timezone), first, last).with_columns(calendar=number)
        for number, name in used.rows()
    )


def _shifts(calendar: CalendarSettings, first: date, last: date, zone: str) -> tuple[Ints, Ints]:
    """The start and end of each shift that begins on these days, in microseconds of UTC."""
    day = pl.col("day")
    week = pl.DataFrame(calendar.shifts, schema=["weekday", "start", "end"], orient="row")
    shifts = (
        pl.DataFrame({"day": pl.date_range(first, last, eager=True)})
        .filter(~day.is_in(pl.Series(calendar.holidays, dtype=pl.Date).implode()))
        .with_columns(weekday=day.dt.weekday().cast(pl.Int64) - 1)
        .join(week, on="weekday")
        .select(
            to_utc(day.cast(_INSTANT) + pl.duration(minutes=edge), zone).dt.epoch("us").alias(edge)
            for edge in ("start", "end")
        )
        .filter(pl.col("start") < pl.col("end"))  # the clocks may skip a whole short shift
    )
    return shifts["start"].to_numpy(), shifts["end"].to_numpy()


def _spans(starts: Ints, ends: Ints, first: date, last: date) -> pl.DataFrame:
    midnights = pl.date_range(first, last, eager=True).dt.epoch("us").to_numpy()
    edges = np.unique(np.concatenate([midnights, starts, ends]))
    begun, ended = (np.searchsorted(np.sort(times), edges[:-1], "right") for times in (starts, ends))
    worked = np.diff(edges) * (begun > ended)
    spans = {"starts_at": edges[:-1], "ends_at": edges[1:], "work_start": np.cumsum(worked) - worked}
    return pl.DataFrame(spans).with_columns(day=edges[:-1] // _DAY, is_working=begun > ended)


class WorkingTime:
    """W(t) for arrays of instants. In SQL, the macro working_time_at does the same."""

    def __init__(self, working_time: pl.DataFrame) -> None:
        self._knots = {
            number: _knots(spans)
            for (number,), spans in working_time.sort("starts_at").partition_by("calendar", as_dict=True).items()
        }

    def at(self, instants: Ints, calendar: Ints) -> Ints:
        """The instants are in microseconds, each with the number of its calendar."""
        work = instants.copy()
        for number, (edges, work_start, is_working, first_of_hour) in self._knots.items():
            rows = np.flatnonzero(calendar == number)
            at = instants[rows].clip(edges[0], edges[-1] - 1)
            # Most hours lie within one span, so a table by hour spares nearly every binary search.
            span = first_of_hour[(at - edges[0]) // _HOUR]
            later = np.flatnonzero(at >= edges[span + 1])
            span[later] = np.searchsorted(edges, at[later], "right") - 1
            work[rows] = work_start[span] + (at - edges[span]) * is_working[span]
        return work


def _knots(spans: pl.DataFrame) -> tuple[Ints, Ints, Flags, Ints]:
    edges = np.append(spans["starts_at"].to_physical(), spans["ends_at"].to_physical()[-1])
    first_of_hour = np.searchsorted(edges, np.arange(edges[0], edges[-1], _HOUR), "right") - 1
    return edges, spans["work_start"].to_numpy(), spans["is_working"].to_numpy(), first_of_hour


def with_working_time(rows: pl.DataFrame, working_time: pl.DataFrame, **instants: pl.Expr) -> pl.DataFrame:
    """The rows, which have a `calendar`, with W(t) of each of these instants."""
    clock, calendar = WorkingTime(working_time), rows["calendar"].to_numpy()
    for name, instant in instants.items():
        times = rows.with_columns(instant.dt.epoch("us").alias(name))[name]
        work = clock.at(times.fill_null(0).to_numpy(), calendar)
        rows = rows.with_columns(pl.when(times.is_not_null()).then(work).alias(name))
    return rows


@table(
    key="calendar, month",
    columns=f"""
        {_CALENDAR}
        month       date     First day of the month.
        year
        starts_at   instant  Its start.
        ends_at     instant  Its end.
        year_hours  number   The length of its year by the clock, in hours.
        work_start  integer  Working time before its start, in microseconds.
        work_end    integer  Working time before its end, in microseconds.
    """,
)
def calendar_months(
    coverage: pl.DataFrame, group_calendars: pl.DataFrame, working_time: pl.DataFrame, timezone: str
) -> pl.DataFrame:
    """The months that the records cover, in all hours and in the working time of each calendar in use."""
    first_day, as_of = coverage.select("first_day", "as_of").row(0)
    if first_day is None:
        return pl.DataFrame()

    def start_of(day: pl.Expr) -> pl.Expr:
        return to_utc(day.cast(_INSTANT), timezone, repeated="latest")

    month, year = pl.col("month"), pl.col("month").dt.year()
    months = pl.select(month=pl.date_range(first_day.replace(day=1), as_of, "1mo")).with_columns(
        year=year,
        starts_at=start_of(month),
        ends_at=start_of(month.dt.offset_by("1mo")),
        year_hours=(start_of(pl.date(year + 1, 1, 1)) - start_of(pl.date(year, 1, 1))).dt.total_seconds() / 3600,
    )
    months = pl.DataFrame({"calendar": sorted({ALL_HOURS, *group_calendars["calendar"]})}).join(months, how="cross")
    return with_working_time(months, working_time, work_start=pl.col("starts_at"), work_end=pl.col("ends_at"))


@table(
    key="machine",
    columns=f"""
        machine
        equipment_id
        equipment_group
        {_CALENDAR}
        events_from  instant  Start of the time that events describe.
        events_to    instant  End of that time.
        work_from    integer  Working time before that start, in microseconds.
        work_to      integer  Working time before that end, in microseconds.
        work_recent  integer  Working time before the part of that time that is recent, in microseconds.
    """,
)
def machine_windows(
    machines: pl.LazyFrame, group_calendars: pl.DataFrame, working_time: pl.DataFrame, coverage: pl.DataFrame
) -> pl.DataFrame:
    """The window of each machine that events describe, in its calendar's working time."""
    starts, ends = pl.col("events_from"), pl.col("events_to")
    windows = (
        machines.select("machine", "equipment_id", "equipment_group", starts, ends)
        .drop_nulls("events_from")
        .collect()
        .join(group_calendars, on="equipment_group", maintain_order="left")
    )
    recent = pl.min_horizontal(pl.max_horizontal(starts, pl.lit(coverage["recent_from"][0], _INSTANT)), ends)
    return with_working_time(windows, working_time, work_from=starts, work_to=ends, work_recent=recent)
