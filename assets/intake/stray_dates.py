"""Dates that lie so far from all the others that they are taken for slips."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.intake.versions import DATE_COLUMNS
from readiness_math.records.strays import MOST_STRAYS, usual_span

_NO_LIMITS = datetime(1, 1, 1), datetime(9999, 12, 31)
# Days here are UTC's. A stray lies a year beyond the rest, so a margin takes care of every time zone.
_MARGIN = timedelta(days=2)
_DAY = pl.col("at").dt.date().alias("day")


@table(
    key="record_kind",
    columns="""
        record_kind
        from_at  instant  Its records before this are strays.
        to_at    instant  So are those from here on.
        last_at  instant  Without a stated as_of, about when its last record is; null if it has none.
    """,
)
def usable_dates(
    loaded_days: pl.DataFrame,
    file_versions: pl.DataFrame,
    cutoff: pl.DataFrame,
    records_from: date | None,
) -> pl.DataFrame:
    """For each dated kind of record, the span outside which a date is a stray. It is all time if there are none."""
    stated_as_of, known_before = cutoff.select("stated_as_of", "known_before").row(0)
    rows, usual_days = [], []
    kept = loaded_days.join(file_versions.filter("is_in_force"), on="load_id")
    since = datetime.combine(records_from, time()) if records_from else _NO_LIMITS[0]
    kept = kept.filter(pl.col("at") >= since, pl.col("at") < pl.min_horizontal("kept_before", pl.lit(known_before)))
    for kind in DATE_COLUMNS:
        limits: tuple[datetime, datetime, datetime | None] = (*_NO_LIMITS, None)
        if file_versions.filter("is_in_force", record_kind=kind).height and not (records_from and stated_as_of):
            dated = kept.filter(record_kind=kind)
            days = _by_day(dated)
            limits = _limits(dated, days, early=not records_from, late=not stated_as_of)
            usual_days.append(days.filter(pl.col("day").is_between(limits[0].date(), limits[1].date())))
        rows.append((kind, *limits))
    spans = pl.DataFrame(rows, schema=["record_kind", "from_at", "to_at", "last_at"], orient="row")
    return spans if stated_as_of or len(usual_days) < 2 else _with_common_end(spans, pl.concat(usual_days))


def _with_common_end(spans: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """All kinds share the as-of day, so one with too few records to judge its last ones by is judged by the rest."""
    days = days.group_by("day").agg(pl.sum("len")).sort("day")
    _, last = usual_span(days["day"].to_physical().to_numpy(), days["len"].to_numpy(), early=False)
    if last >= days.height - 1:
        return spans
    end = datetime.combine(days["day"][last], time())
    return spans.with_columns(pl.col("to_at").clip(upper_bound=end + _MARGIN), pl.col("last_at").clip(upper_bound=end))


def _by_day(dated: pl.DataFrame) -> pl.DataFrame:
    return dated.group_by(_DAY).agg(len=pl.sum("records")).sort("day")


def _limits(
    dated: pl.DataFrame, days: pl.DataFrame, *, early: bool, late: bool
) -> tuple[datetime, datetime, datetime | None]:
    numbers, starts = days["day"].to_physical().to_numpy(), days["day"].cast(pl.Datetime("us"))
    if not (np.diff(numbers) > 365).any():
        return *_NO_LIMITS, starts[-1] if days.height else None
    # The lines of one order, and its copies in other files, are one record.
    outermost = pl.concat([days["day"].head(MOST_STRAYS), days["day"].tail(MOST_STRAYS)])
    distinct = _by_day(dated.filter(_DAY.is_in(outermost.implode())).unique(["equipment_id", "at"]))
    counts = days.update(distinct, on="day")["len"].to_numpy()
    first, last = usual_span(numbers, counts, early=early, late=late)
    return (
        starts[first] - _MARGIN if first else _NO_LIMITS[0],
        starts[last] + _MARGIN if last < len(starts) - 1 else _NO_LIMITS[1],
        starts[last],
    )
