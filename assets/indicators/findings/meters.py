"""Meters that stand still while their machines go on failing."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.indicators.findings.finding import Finding, share_of

_SHORTEST_DAYS = 181  # six months
_FEWEST_FAILURES = 2  # one may be what put the machine out of use
_FEWEST_OF_USUAL = 0.5


def stuck_meters(meter_use: pl.LazyFrame, stops: pl.LazyFrame, machines: pl.DataFrame) -> Iterator[Finding]:
    runs = _with_failures(_long_runs(meter_use), stops, machines)
    rows = runs.sort(pl.col("from_at") - pl.col("to_at"), "subject", "from_at")
    details = [
        f"{reading:,.0f} from {start:%Y-%m-%d} to {end:%Y-%m-%d}, through {failures:,} failures"
        for reading, start, end, failures in rows.select("reading", "from_at", "to_at", "within").iter_rows()
    ]
    rows = rows.with_columns(detail=pl.Series(details, dtype=pl.String))
    behind = rows.filter("is_in_service", ~pl.col("has_caught_up"))
    yield Finding(
        "stuck_meter",
        behind,
        "Meters stood still while their machines failed about as often as usual: {}. Usage is counted as read, so "
        "these machines may be more worn than they seem. Load a true reading.",
        "Its meter showed {}, so it may be more worn than it seems.",
        share_of(behind, machines),
    )
    yield Finding(
        "stuck_meter",
        rows.filter("is_in_service", "has_caught_up"),
        "Meters stuck and then caught up, so their totals are right: {}.",
        "Its meter showed {}, and then caught up.",
        None,
    )


def _long_runs(meter_use: pl.LazyFrame) -> pl.DataFrame:
    """The times over which a meter repeats one value."""
    repeats = meter_use.filter((pl.col("rise") == 0) | (pl.col("status") == "stuck"))
    return (
        repeats.sort("machine", "read_at")
        .group_by("machine", "reading")
        .agg(
            from_at=pl.coalesce(pl.first("previous_at"), pl.first("read_at")),
            to_at=pl.last("read_at"),
            has_caught_up=(pl.col("status") == "stuck").any(),
            load_id=pl.last("load_id"),
            row_number=pl.last("row_number"),
        )
        .filter(pl.col("to_at") - pl.col("from_at") >= pl.duration(days=_SHORTEST_DAYS))
        .collect()
    )


def _with_failures(runs: pl.DataFrame, stops: pl.LazyFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """The runs in which the machine failed at about its rate in the rest of its time."""
    failures = (
        stops.filter("is_counted", pl.col("machine").is_in(runs["machine"].implode())) if runs.height else stops.clear()
    )
    starts, opens, closes = pl.col("starts_at"), pl.col("events_from"), pl.col("events_to")
    counts = (
        failures.join(runs.lazy(), on="machine")
        .group_by("machine", "from_at")
        .agg(within=starts.is_between("from_at", "to_at").sum().cast(pl.Int64), failures=pl.len().cast(pl.Int64))
        .collect()
    )
    watched = machines.select("machine", "is_in_service", opens, closes, subject="equipment_id")
    length = pl.min_horizontal("to_at", closes) - pl.max_horizontal("from_at", opens)
    within, share = pl.col("within"), length / (closes - opens)
    is_usual = within * (1 - share) >= _FEWEST_OF_USUAL * (pl.col("failures") - within) * share
    return (
        runs.join(counts, on=["machine", "from_at"])
        .join(watched, on="machine")
        .filter(within >= _FEWEST_FAILURES, is_usual)
    )
