"""The stops: the one step that sorts the events. Everything about hours and failures is summed from its rows."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.indicators.working_time import ALL_HOURS, WorkingTime
from fleet_readiness.assets.time_zones import to_utc
from readiness_math.common.arrays import Flags, Ints
from readiness_math.common.slices import spread_out
from readiness_math.records.repeats import NO_COMPONENT, repeat_failures
from readiness_math.records.stops import Events, cut_out, merge_stops

# The ranks by which overlapping events yield to one another. Stored time has none, for it is cut out of all the rest.
_FAILURE, _EXTERNAL, _PLANNED, _STORED = 0, 1, 2, -1
_RANKS = {"failure": _FAILURE, "external": _EXTERNAL, "stored": _STORED}
_OPEN = 2**53  # the end of an event that has none, in microseconds
_MINUTE = 60 * 10**6
_REPEATS_WITHIN = 30 * 24 * 60 * _MINUTE
# Whole machines are merged in batches of about this many events, which fit the processor's cache.
_BATCH_EVENTS = 1 << 16

_Columns = dict[str, NDArray[Any]]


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
        is_failure  flag     A failure. A stop that is none of these three is planned work.
        is_external flag     It has a cause outside the machine, such as an accident.
        is_stored   flag     The machine is in storage, and this time is not observed.
        is_counted  flag     This is the first row of a failure that began within the window.
        is_untimed  flag     It is counted, and its length is unknown.
        is_repeat   flag     It is counted, and comes within 30 days of a failure of the same component.
        is_ongoing  flag     It is not over when the window ends.
        up_before   integer  If it is counted, the up time that it ends, in microseconds; otherwise 0.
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
    stop, and so are those of each other class. Storage takes the time that they share, then a failure, then an
    external stop, and each may cut a later one in two.
    A stop's source is the row among its events that ends last."""
    if machine_windows.is_empty():
        return pl.DataFrame()
    windows = machine_windows.sort("machine").with_columns(pl.col("events_from", "events_to").dt.epoch("us"))
    months = calendar_months.sort("calendar", "month")
    days = pl.date_range(months["month"][0], months["ends_at"].dt.date()[-1]).cast(pl.Datetime("us"))
    midnights = pl.select(to_utc(days, timezone, repeated="latest").dt.epoch("us")).to_series().to_numpy()
    clock, of_windows, of_months = WorkingTime(working_time), _arrays(windows), _arrays(months)

    def merge(batch: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame(_by_month(_merged(_in_order(_arrays(batch)), of_windows, midnights, clock), of_months))

    batches = _batches(event_records, windows)
    with ThreadPoolExecutor(pl.thread_pool_size()) as threads:
        return pl.concat(threads.map(merge, batches)) if batches else pl.DataFrame()


def _batches(event_records: pl.LazyFrame, windows: pl.DataFrame) -> list[pl.DataFrame]:
    """The events that bear on their machine's window, in batches of whole machines. `window` is a row of `windows`."""
    start, end = pl.col("down_at").dt.epoch("us"), pl.col("up_at").dt.epoch("us").fill_null(_OPEN).clip(None, _OPEN)
    events = (
        event_records.filter("is_usable")
        .join(windows.lazy().with_row_index("window"), on="equipment_id")
        .filter(start < pl.col("events_to"), end >= pl.col("events_from") - _REPEATS_WITHIN)
        .select(
            "window",
            start=start,
            end=end,
            rank=pl.coalesce(*(pl.when(kind_class=name).then(rank) for name, rank in _RANKS.items()), _PLANNED).cast(
                pl.Int8
            ),
            is_untimed=pl.col("is_untimed") & (pl.col("kind_class") == "failure"),
            component=(pl.col("component").cast(pl.Categorical).to_physical() + 1).fill_null(NO_COMPONENT),
            source=pl.col("load_id") * 2**32 + pl.col("row_number"),
        )
        .collect(engine="streaming")
    )
    machines = max(_BATCH_EVENTS * windows.height // max(events.height, 1), 1)
    return events.with_columns(batch=pl.col("window") // machines).partition_by("batch", include_key=False)


def _arrays(frame: pl.DataFrame) -> _Columns:
    return {column.name: column.to_physical().to_numpy() for column in frame.select(pl.exclude(pl.String))}


def _rows(columns: _Columns, chosen: Ints | Flags) -> _Columns:
    return {name: column[chosen] for name, column in columns.items()}


def _in_order(events: _Columns) -> _Columns:
    """Sort by machine and start. Among events that start together a timed failure comes first, and so counts.

    Sorting one number is several times quicker than sorting by several columns. So the machine and the second are
    packed into one number, and only the few events that tie on it are sorted in full.
    """
    packed = (events["window"].astype(np.int64) << 40) + (events["start"] >> 20)
    order = np.argsort(packed)
    ties = np.diff(packed[order]) == 0
    tied = np.flatnonzero(np.append(ties, False) | np.append(False, ties))
    keys = [events[name][order[tied]] for name in ("source", "is_untimed", "rank", "start", "window")]
    order[tied] = order[tied][np.lexsort(keys)]
    return _rows(events, order)


def _disjoint(events: _Columns, midnights: Ints) -> _Columns:
    """The fields of merge_stops' result, with is_resumed for what goes on after storage."""
    is_stored = events["rank"] == _STORED

    def merge(rows: Ints) -> _Columns:
        chosen = rows if is_stored.any() else slice(None)  # which spares a copy
        window, start, end, rank = (events[name][chosen] for name in ("window", "start", "end", "rank"))
        # Ranks that no event has are skipped, since each costs a pass.
        ranks = np.cumsum(np.bincount(rank - _STORED, minlength=1) > 0) - 1
        found = merge_stops(Events(window, start, end, ranks[rank - _STORED]), midnights)
        first, source = rows[found.first], rows[found.source]
        own = np.searchsorted(ranks, found.rank) + _STORED
        return vars(found) | {"rank": own, "first": first, "source": source, "is_resumed": np.zeros(len(own), bool)}

    def spans(stops: _Columns) -> tuple[Ints, Ints, Ints]:
        return events["window"][stops["first"]], stops["start"], stops["end"]

    found = merge(np.flatnonzero(~is_stored))
    if not is_stored.any():
        return found
    stored = merge(np.flatnonzero(is_stored & (events["end"] > events["start"])))
    stop, start, end = cut_out(spans(found), spans(stored))
    pieces = _rows(found, stop) | {"start": start, "end": end, "is_resumed": start > found["start"][stop]}
    both = {name: np.concatenate([pieces[name], stored[name]]) for name in pieces}
    return _rows(both, np.lexsort(spans(both)[::-1]))


def _merged(events: _Columns, windows: _Columns, midnights: Ints, clock: WorkingTime) -> _Columns:
    """One row for each stop, cut to its machine's window."""
    found = _disjoint(events, midnights)
    found["is_repeat"] = _are_repeats(events, found)
    own = _rows(windows, events["window"][found["first"]])
    found |= {name: own[name] for name in ("machine", "calendar", "events_from", "events_to", "work_from")}
    stop = _rows(found, (found["start"] < own["events_to"]) & (found["end"] >= own["events_from"]))
    starts_at, ends_at = np.maximum(stop["start"], stop["events_from"]), np.minimum(stop["end"], stop["events_to"])
    work_start, work_end = clock.at(starts_at, stop["calendar"]), clock.at(ends_at, stop["calendar"])
    is_failure, source = stop["rank"] == _FAILURE, events["source"][stop["source"]]
    is_counted = is_failure & (stop["start"] >= stop["events_from"]) & ~stop["is_resumed"]
    is_machines_first = np.diff(stop["machine"], prepend=-1) != 0
    up = work_start - np.where(is_machines_first, stop["work_from"], np.roll(work_end, 1))
    return {
        "machine": stop["machine"],
        "calendar": stop["calendar"],
        "starts_at": starts_at,
        "ends_at": ends_at,
        "work_start": work_start,
        "work_end": work_end,
        "is_failure": is_failure,
        "is_external": stop["rank"] == _EXTERNAL,
        "is_stored": stop["rank"] == _STORED,
        "is_counted": is_counted,
        "is_untimed": is_counted & events["is_untimed"][stop["first"]] & (stop["start"] == stop["end"]),
        "is_repeat": is_counted & stop["is_repeat"],
        "is_ongoing": stop["end"] > stop["events_to"],
        "up_before": _sum_since(up, is_machines_first | np.roll(is_counted, 1)) * is_counted,
        "load_id": source >> 32,
        "row_number": source & (2**32 - 1),
    }


def _are_repeats(events: _Columns, found: _Columns) -> Flags:
    """An event belongs to the last failure that began with it or with an earlier event, unless that is over."""
    rows, is_repeat = np.flatnonzero(found["rank"] == _FAILURE), np.zeros(len(found["rank"]), bool)
    first, start, end = (found[name][rows] for name in ("first", "start", "end"))
    if len(rows):
        own = np.flatnonzero(events["rank"] == _FAILURE)
        failure = np.maximum(np.searchsorted(first, own, "right") - 1, 0)
        is_within = (first[failure] <= own) & (events["start"][own] <= end[failure])
        is_within &= events["window"][own] == events["window"][first[failure]]
        named = failure[is_within], events["component"][own[is_within]]
        is_repeat[rows] = repeat_failures(events["window"][first], start, end, *named, _REPEATS_WITHIN)
    return is_repeat


def _sum_since(values: Ints, restarts: Flags) -> Ints:
    """A running sum that begins anew wherever `restarts` is true."""
    total = np.cumsum(values)
    return np.asarray(total - (total - values)[restarts][np.cumsum(restarts) - 1])


def _by_month(merged: _Columns, months: _Columns) -> _Columns:
    """A row for each stop and month that it touches. `months` is in order of calendar and month."""
    borders = months["starts_at"][months["calendar"] == ALL_HOURS]
    first = np.searchsorted(borders, merged["starts_at"], "right") - 1
    last = np.maximum(np.searchsorted(borders, merged["ends_at"], "left") - 1, first)
    stop, month = spread_out(first, last + 1)
    rows, is_first = _rows(merged, stop), month == first[stop]
    month += np.searchsorted(months["calendar"][:: len(borders)], rows.pop("calendar")) * len(borders)
    return rows | {
        "month": months["month"][month],
        "length": np.minimum(rows["work_end"], months["work_end"][month])
        - np.maximum(rows["work_start"], months["work_start"][month]),
        "is_first": is_first,
        **{name: rows[name] * is_first for name in ("is_counted", "is_untimed", "is_repeat", "up_before")},
    }
