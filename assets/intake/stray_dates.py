"""Dates that lie so far from all the others that they are taken for slips."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.record_kinds import KINDS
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
    loaded_events: pl.LazyFrame,
    loaded_periods: pl.LazyFrame,
    loaded_meters: pl.LazyFrame,
    loaded_stages: pl.LazyFrame,
    file_versions: pl.DataFrame,
    cutoff: pl.DataFrame,
    records_from: date | None,
) -> pl.DataFrame:
    """For each dated kind of record, the span outside which a date is a stray. It is all time if there are none."""
    loaded = {
        "events": loaded_events.filter(pl.col("kind_class") != "ignored"),
        "periods": loaded_periods,
        "meters": loaded_meters,
        "stages": loaded_stages,
    }
    stated_as_of, known_before = cutoff.select("stated_as_of", "known_before").row(0)
    rows, usual_days = [], []
    for kind, records in loaded.items():
        versions = file_versions.filter("is_in_force", record_kind=kind)
        limits: tuple[datetime, datetime, datetime | None] = (*_NO_LIMITS, None)
        if versions.height and not (records_from and stated_as_of):
            since = datetime.combine(records_from, time()) if records_from else _NO_LIMITS[0]
            dated = _in_force(records, kind, versions).filter(pl.col("at").is_between(since, known_before, "left"))
            days = dated.group_by(_DAY).len().collect(engine="streaming").sort("day")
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


def _in_force(records: pl.LazyFrame, kind: str, versions: pl.DataFrame) -> pl.LazyFrame:
    dated = records.with_columns(at=pl.col(str(KINDS[kind].date_column)).cast(pl.Datetime("us")))
    if versions["kept_before"].is_null().all() and versions["is_latest"].all():
        return dated.filter(pl.col("load_id").is_in(versions["load_id"].implode()))
    kept = dated.join(versions.lazy().select("load_id", "kept_before"), on="load_id")
    return kept.filter((pl.col("at") < pl.col("kept_before")).fill_null(True))


def _limits(
    dated: pl.LazyFrame, days: pl.DataFrame, *, early: bool, late: bool
) -> tuple[datetime, datetime, datetime | None]:
    numbers, starts = days["day"].to_physical().to_numpy(), days["day"].cast(pl.Datetime("us"))
    if not (np.diff(numbers) > 365).any():
        return *_NO_LIMITS, starts[-1] if days.height else None
    # The lines of one order, and its copies in other files, are one record.
    outermost = pl.concat([days["day"].head(MOST_STRAYS), days["day"].tail(MOST_STRAYS)])
    distinct = dated.filter(_DAY.is_in(outermost.implode())).unique(["equipment_id", "at"]).group_by(_DAY).len()
    counts = days.update(distinct.collect(), on="day")["len"].to_numpy()
    first, last = usual_span(numbers, counts, early=early, late=late)
    return (
        starts[first] - _MARGIN if first else _NO_LIMITS[0],
        starts[last] + _MARGIN if last < len(starts) - 1 else _NO_LIMITS[1],
        starts[last],
    )
