"""The stops: the one step that sorts the events. Everything about hours and failures is summed from its rows."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.indicators.working_time import WorkingTime
from fleet_readiness.assets.time_zones import to_utc
from readiness_math.common.arrays import Flags, Ints
from readiness_math.common.slices import batches, spread_out
from readiness_math.records.stops import Events, merge_stops

_FAILURE, _PLANNED = 0, 1  # the ranks by which overlapping events yield to one another
_OPEN = 2**53  # the end of an event that has none, in microseconds
_MINUTE = 60 * 10**6
# Whole machines are merged in batches of about this many events, which fit the processor's cache.
_BATCH_EVENTS = 1 << 16


@table(
    per_machine=True,
    empty_without="event_records",
    checks={"times_in_order": "work_start <= work_end and up_before >= 0"},
    columns="""
        machine
        month       date     First day of the month. A stop has a row for each month that it touches.
        length      integer  Its working time within that month, in microseconds.
        is_first    flag     This is the month in which it starts.
        starts_at   instant  Start of the whole stop, within the window.
        ends_at     instant  Its end, within the window.
        work_start  integer  Working time before its start, in microseconds.
        work_end    integer  Working time before its end, in microseconds.
        is_failure  flag     A failure, not planned work.
        is_counted  flag     This is the first row of a failure that began within the window.
        is_untimed  flag     It is counted, and its length is unknown.
        is_ongoing  flag     It is not over when the window ends.
        up_before   integer  If it is counted, the up time since the last failure or the window's start, in microseconds.
        load_id
        row_number
    """,
)
def stops(
    event_records: pl.LazyFrame,
    machine_windows: pl.DataFrame,
    calendar_months: pl.DataFrame,
    working_time: pl.DataFrame,
    timezone: str,
) -> pl.DataFrame:
    """Each machine's stops within its window, merged so that no two overlap. Failures that overlap or touch are one
    stop, and so is planned work. A failure takes the time that they share, and so may cut planned work in two.
    A stop's source is the row among its events that ends last."""
    if machine_windows.is_empty():
        return pl.DataFrame()
    windows = machine_windows.sort("machine").with_columns(pl.col("events_from", "events_to").dt.epoch("us"))
    events = _within(event_records, windows)
    months = calendar_months.filter(calendar=0).sort("month")
    days = pl.date_range(months["month"][0], months["ends_at"].dt.date()[-1])
    midnights = pl.select(to_utc(days.cast(pl.Datetime("us")), timezone, repeated="latest").dt.epoch("us"))
    order, clock = _in_order(events), WorkingTime(working_time)
    counts = np.bincount(events["window"], minlength=windows.height)
    edges = np.append(0, np.cumsum(counts))

    def merge(batch: Ints) -> pl.DataFrame:
        rows = order[edges[batch[0]] : edges[batch[-1] + 1]]
        merged = _merged({name: column[rows] for name, column in events.items()}, windows, midnights.to_series(), clock)
        return _by_month(merged, months, calendar_months)

    with ThreadPoolExecutor(pl.thread_pool_size()) as threads:
        return pl.concat(threads.map(merge, filter(len, batches(counts, _BATCH_EVENTS))))


def _within(event_records: pl.LazyFrame, windows: pl.DataFrame) -> dict[str, Ints]:
    """The events that touch their machine's window. `window` is a row of `windows`."""
    start, end = pl.col("down_at").dt.epoch("us"), pl.col("up_at").dt.epoch("us").fill_null(_OPEN).clip(None, _OPEN)
    events = (
        event_records.filter("is_usable")
        .join(windows.lazy().with_row_index("window"), on="equipment_id")
        .filter(start < pl.col("events_to"), end >= pl.col("events_from") - _MINUTE)
        .select(
            "window",
            start=start,
            end=end,
            rank=pl.when(kind_class="failure").then(_FAILURE).otherwise(_PLANNED).cast(pl.Int8),
            is_untimed=pl.col("is_untimed") & (pl.col("kind_class") == "failure"),
            source=pl.col("load_id") * 2**32 + pl.col("row_number"),
        )
        .collect(engine="streaming")
    )
    return {name: events.drop_in_place(name).to_numpy() for name in events.columns}


def _in_order(events: dict[str, Ints]) -> Ints:
    """The order by machine and start. Among events that start together a timed failure comes first, and so counts.

    Sorting one number is several times quicker than sorting by several columns. So machine and second are packed into
    one, and only the few events that tie on it are sorted in full.
    """
    packed = (events["window"].astype(np.int64) << 36) + (events["start"] >> 20)
    order = np.argsort(packed)
    ties = np.diff(packed[order]) == 0
    tied = np.flatnonzero(np.append(ties, False) | np.append(False, ties))
    keys = [events[name][order[tied]] for name in ("source", "is_untimed", "rank", "start", "window")]
    order[tied] = order[tied][np.lexsort(keys)]
    return order


def _merged(events: dict[str, Ints], windows: pl.DataFrame, midnights: pl.Series, clock: WorkingTime) -> pl.DataFrame:
    """One row for each stop, cut to its window."""
    found = merge_stops(Events(*(events[name] for name in ("window", "start", "end", "rank"))), midnights.to_numpy())
    own = windows.select("machine", "calendar", "events_from", "events_to", "work_from")[events["window"][found.first]]
    starts, ends, opens, closes = pl.col("start"), pl.col("end"), pl.col("events_from"), pl.col("events_to")
    rows = own.with_columns(
        start=found.start,
        end=found.end,
        is_failure=found.rank == _FAILURE,
        is_untimed=events["is_untimed"][found.first],
        source=events["source"][found.source],
    ).filter(starts < closes, ends >= opens)
    is_counted = pl.col("is_failure") & (starts >= opens)
    rows = rows.with_columns(
        starts_at=starts.clip(opens, None),
        ends_at=ends.clip(None, closes),
        is_counted=is_counted,
        is_untimed=is_counted & pl.col("is_untimed") & (starts == ends),
        is_ongoing=ends > closes,
        load_id=pl.col("source") // 2**32,
        row_number=pl.col("source") % 2**32,
    )
    machine, calendar, work_from = (rows[name].to_numpy() for name in ("machine", "calendar", "work_from"))
    work_start, work_end = (clock.at(rows[name].to_numpy(), calendar) for name in ("starts_at", "ends_at"))
    is_new = np.diff(machine, prepend=-1) != 0
    up = work_start - np.where(is_new, work_from, np.roll(work_end, 1))
    up_before = _sum_since(up, is_new | np.roll(rows["is_failure"].to_numpy(), 1))
    return rows.with_columns(work_start=work_start, work_end=work_end, up_before=up_before)


def _sum_since(values: Ints, restarts: Flags) -> Ints:
    """A running sum that begins anew wherever `restarts` is true."""
    total = np.cumsum(values)
    return np.asarray(total - (total - values)[restarts][np.cumsum(restarts) - 1])


def _by_month(merged: pl.DataFrame, months: pl.DataFrame, calendar_months: pl.DataFrame) -> pl.DataFrame:
    borders = months["starts_at"].dt.epoch("us").to_numpy()
    first = np.searchsorted(borders, merged["starts_at"].to_numpy(), "right") - 1
    last = np.maximum(np.searchsorted(borders, merged["ends_at"].to_numpy(), "left") - 1, first)
    stop, month = spread_out(first, last + 1)
    rows = merged.drop("start", "end", "source", "events_from", "events_to", "work_from")[stop]
    ordered = calendar_months.sort("calendar", "month")
    place = np.searchsorted(ordered["calendar"].to_numpy(), rows["calendar"].to_numpy()) + month
    opens, closes = (pl.Series(ordered[name].to_numpy()[place]) for name in ("work_start", "work_end"))
    is_first = pl.Series(month == first[stop])
    return rows.with_columns(
        pl.col("is_counted", "is_untimed") & is_first,
        month=months["month"].gather(month),
        length=pl.col("work_end").clip(None, closes) - pl.col("work_start").clip(opens, None),
        is_first=is_first,
        up_before=pl.when(pl.col("is_counted") & is_first).then("up_before").otherwise(0),
    )
