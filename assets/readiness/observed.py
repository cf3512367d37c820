"""How often each line really was met in the recent window."""

from datetime import datetime

import numpy as np
import polars as pl

from fleet_readiness.assets.indicators.working_time import with_working_time
from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import reduce_slices
from readiness_math.units.observed import share_met


def observed_share(
    lines: pl.DataFrame,
    placed: pl.DataFrame,
    stops: pl.LazyFrame,
    coverage: pl.DataFrame,
    group_calendars: pl.DataFrame,
    working_time: pl.DataFrame,
) -> Floats:
    """For each line, over the working time for which events describe every machine that served in it; NaN if none.

    `placed` is current_machines with each unit's position. A machine counts while it was in service.
    """
    window = coverage.row(0, named=True)
    if window["events_from"] is None:
        return np.full(len(lines), np.nan)
    opens: datetime = max(window["recent_from"], window["events_from"])
    calendars = with_working_time(
        group_calendars.select("equipment_group", "calendar"),
        working_time,
        opens=pl.lit(opens),
        closes=pl.lit(window["events_to"]),
    ).with_columns(length=_milliseconds("closes"))
    # A group that has no machine has no calendar, and its lines are met always or never, in any kind of hour.
    lengths = lines.join(calendars, on="equipment_group", how="left", maintain_order="left")["length"].fill_null(1)

    times = ("serves_from", "serves_to", "events_from", "events_to")
    served = placed.filter(pl.col("serves_to") > pl.col("serves_from")).join(
        calendars, on="equipment_group", maintain_order="left"
    )
    served = with_working_time(served, working_time, **{name: pl.col(name) for name in times})
    served, start, stop = machines_by_line(served.with_columns(_milliseconds(name) for name in times), lines)
    at, edges = _changes(served, stops.filter("is_first", "is_failure", pl.col("ends_at") > opens))
    length = pl.col("length")
    begins = pl.when(pl.col("events_from") <= pl.col("serves_from")).then(0).otherwise("events_from").fill_null(length)
    ends = pl.when(pl.col("events_to") < pl.col("serves_to")).then("events_to").otherwise(length)
    watched_from, watched_to = served.select(begins.alias("from"), ends.alias("to")).cast(pl.Float64).to_numpy().T
    return share_met(
        at,
        np.arange(len(at)) % 2 == 0,
        start=edges[start],
        stop=edges[stop],
        required=lines["required"].to_numpy(),
        watched_from=reduce_slices(np.maximum, watched_from, start, stop, 0).astype(np.int64),
        watched_to=np.minimum(reduce_slices(np.minimum, watched_to, start, stop, np.inf), lengths.to_numpy()).astype(
            np.int64
        ),
    )


def _milliseconds(name: str) -> pl.Expr:
    """Working time from the opening of the recent window."""
    return (pl.col(name) - pl.col("opens")) // 1000


def _changes(served: pl.DataFrame, failures: pl.LazyFrame) -> tuple[Ints, Ints]:
    """Machine by machine, pairs of times at which the ready count rises and falls, and where each machine's begin."""
    rows = served.lazy().with_row_index("row")
    repairs = failures.join(rows.select("machine", "row", "opens"), on="machine")
    pairs = pl.concat(
        [
            rows.select("row", rise="serves_from", fall="serves_to"),
            repairs.select("row", rise=_milliseconds("work_end"), fall=_milliseconds("work_start").clip(0)),
        ]
    )
    ordered = pairs.sort("row").collect()
    edges = 2 * np.searchsorted(ordered["row"].to_numpy(), np.arange(len(served) + 1))
    return ordered.select("rise", "fall").to_numpy(order="c").ravel(), edges
