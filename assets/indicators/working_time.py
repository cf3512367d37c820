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
from readiness_math.common.arrays import Ints

ALL_HOURS = 0
_DAY = 86_400 * 10**6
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
    group_calendars: pl.DataFrame, month_days: pl.DataFrame, calendars: dict[str, CalendarSettings], timezone: str
) -> pl.DataFrame:
    """The days of month_days, cut for each calendar in use into spans that are wholly working time or wholly not."""
    used = group_calendars.drop_nulls("calendar_name").select("calendar", "calendar_name").unique().sort("calendar")
    if used.is_empty() or month_days.is_empty():
        return pl.DataFrame()
    months = month_days["month"].sort()
    # The margins take in a night shift from the day before, any offset from UTC, and the whole of the last month.
    first, last = months[0] - timedelta(days=2), months[-1] + timedelta(days=33)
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


def with_working_time(rows: pl.DataFrame, working_time: pl.DataFrame, **instants: pl.Expr) -> pl.DataFrame:
    """The rows, which have a `calendar`, with W(t) of each of these instants. In SQL, working_time_at does the same."""
    spans = working_time.sort("calendar", "starts_at").partition_by("calendar", as_dict=True)
    calendar = rows["calendar"].to_numpy()
    for name, instant in instants.items():
        times = rows.with_columns(instant.dt.epoch("us").alias(name))[name]
        work = times.fill_null(0).to_numpy().copy()
        for (number,), own in spans.items():
            edges = np.append(own["starts_at"].to_physical(), own["ends_at"].to_physical()[-1])
            at = work[calendar == number].clip(edges[0], edges[-1] - 1)
            span = np.searchsorted(edges, at, "right") - 1
            within = (at - edges[span]) * own["is_working"].to_numpy()[span]
            work[calendar == number] = own["work_start"].to_numpy()[span] + within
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
        work_start  integer  Working time before its start, in microseconds.
        work_end    integer  Working time before its end, in microseconds.
    """,
)
def working_months(
    calendar_months: pl.DataFrame, group_calendars: pl.DataFrame, working_time: pl.DataFrame
) -> pl.DataFrame:
    """The months of the records, in the working time of each calendar in use."""
    months = group_calendars.select(pl.col("calendar").unique().sort()).join(calendar_months, how="cross")
    return with_working_time(months, working_time, work_start=pl.col("starts_at"), work_end=pl.col("ends_at"))


@table(
    key="machine",
    per_machine=True,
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
