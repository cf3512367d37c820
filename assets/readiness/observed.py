"""How often each line really was met in the recent window."""

from datetime import datetime

import numpy as np
import polars as pl

from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import reduce_slices
from readiness_math.units.observed import share_met


def observed_share(
    lines: pl.DataFrame, placed: pl.DataFrame, failure_spells: pl.LazyFrame, coverage: pl.DataFrame
) -> Floats:
    """For each line, over the time for which events describe every machine that served in it; NaN if there is none.

    `placed` is current_machines with each unit's position. A machine counts while it was in service.
    """
    window = coverage.row(0, named=True)
    if window["events_from"] is None:
        return np.full(len(lines), np.nan)
    opens: datetime = max(window["recent_from"], window["events_from"])
    length = (window["events_to"] - opens).total_seconds() * 1000

    def milliseconds(*names: str) -> pl.Expr:
        return (pl.col(names) - opens).dt.total_milliseconds()

    served = placed.filter(pl.col("serves_to") > pl.col("serves_from"))
    served, start, stop = machines_by_line(
        served.with_columns(milliseconds("serves_from", "serves_to", "events_from", "events_to")), lines
    )
    failures = failure_spells.filter(pl.col("ends_at") > opens).select("machine", milliseconds("starts_at", "ends_at"))
    at, edges = _changes(served, failures)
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
        watched_to=reduce_slices(np.minimum, watched_to, start, stop, length).astype(np.int64),
    )


def _changes(served: pl.DataFrame, failures: pl.LazyFrame) -> tuple[Ints, Ints]:
    """Machine by machine, pairs of times at which the ready count rises and falls, and where each machine's begin."""
    rows = served.lazy().with_row_index("row")
    repairs = failures.join(rows.select("machine", "row"), on="machine")
    pairs = pl.concat(
        [
            rows.select("row", rise="serves_from", fall="serves_to"),
            repairs.select("row", rise="ends_at", fall=pl.col("starts_at").clip(0)),
        ]
    )
    ordered = pairs.sort("row").collect()
    edges = 2 * np.searchsorted(ordered["row"].to_numpy(), np.arange(len(served) + 1))
    return ordered.select("rise", "fall").to_numpy(order="c").ravel(), edges
