"""Units and groups whose records stop, pause or never came."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.indicators.findings.finding import Finding

# A silence is told when steady events would leave it less than once in e^14, about a million, fleets.
_LEAST_LOG_ODDS = 14
# Failures come in bursts, so it must also dwarf the subject's other silences. For steady events the two limits are
# about equal: the fourth longest of 400 gaps is 4.6 mean gaps, and the limit above is 20.
_TIMES_ORDINARY = 5
_LONG_SILENCE_HOURS = 14 * 24  # shorter ones are weekends and holidays, unless they are much of the time covered
_LEAST_PAUSE = 0.02  # of the subject's time; a shorter pause that is over moves no figure that one would notice
_WINDING_DOWN_HOURS = 90 * 24  # machines are taken out of use some weeks before they are struck off
PAUSE = "no event between"  # marks a silence that is over
_COLUMNS = "subject", "scope", "detail", "machine_hours"


def silent_feeds(
    event_gaps: pl.DataFrame, inferred_dates: pl.DataFrame, machines: pl.DataFrame, totals: pl.DataFrame
) -> Iterator[Finding]:
    watched = totals.join(machines.drop_nulls("events_from"), on="equipment_id", how="semi")
    hours = max(float(totals["observed_hours"].sum()), 1)
    silent, stopped = _silences(event_gaps), _stopped(inferred_dates, machines)
    stopped = stopped.join(silent, on=["scope", "subject"], how="anti")
    by_scope = silent.group_by("scope").agg(pl.sum("machine_hours"))["machine_hours"].to_list()
    yield Finding(
        "silent_feed",
        pl.concat([silent, stopped.drop("machines")], how="diagonal"),
        "The records of a unit or group stop for far longer than its own rate explains: {}. A dead feed looks like "
        "perfect uptime. Load the missing export, give the machines retired dates if they have gone, or set "
        "records_from, as_of or the unit's own dates under [units].",
        "Its unit or group fell silent, which looks like perfect uptime: {}.",
        max(by_scope, default=0) / hours + int(stopped["machines"].sum()) / max(machines.height, 1),
    )
    mute = _units_without_events(watched, event_gaps)
    yield Finding(
        "silent_feed",
        mute,
        "A unit has no events at all, although machines like its own fail elsewhere: {}. "
        "It looks perfectly ready: check that its export is in the inbox.",
        "Its unit has no events at all, with {}.",
        float(mute["machine_hours"].sum()) / hours,
        "unit",
    )


def _silences(event_gaps: pl.DataFrame) -> pl.DataFrame:
    events, share = pl.col("events"), pl.col("silent_share").clip(0, 1 - 1e-12)
    # With steady events, all of them miss a given share of the time with chance (1 - share)^events.
    log_odds = -events * (1 - share).log() - events.log()
    silent = event_gaps.filter(
        events >= 3,
        log_odds > _LEAST_LOG_ODDS,
        pl.col("silent_hours") >= _TIMES_ORDINARY * pl.col("ordinary_hours"),
        (pl.col("silent_hours") >= _LONG_SILENCE_HOURS) | (share >= 0.25),
        pl.col("is_unbroken") | (share >= _LEAST_PAUSE),
        ~pl.col("is_last_stretch") | (pl.col("silent_hours") > _WINDING_DOWN_HOURS),
    )
    span = (
        pl.when("is_unbroken")
        .then(pl.format("no event since {}", "from_day"))
        .otherwise(pl.format(PAUSE + " {} and {}", "from_day", "to_day"))
    )
    is_rest = pl.col("subject") == pl.col("scope").replace({"unit": "fleet", "group": "ungrouped"})
    detail = pl.when(is_rest).then(pl.format("the machines without a {}; {}", "scope", span)).otherwise(span)
    # A unit and a group with the same machines have the same silence, which is told once.
    return (
        silent.sort("machine_hours", "scope", "subject", "from_day", descending=[True, True, False, False])
        .sort(is_rest, maintain_order=True)
        .filter(pl.col("scope") == pl.first("scope").over("from_day", "to_day", "events", "machine_hours"))
        .sort("is_unbroken", "machine_hours", descending=True, maintain_order=True)
        .with_columns(detail=detail)
        .select(_COLUMNS)
    )


def _stopped(inferred_dates: pl.DataFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """The feeds, of any kind of record, whose machines stay in service only because they fell silent together."""
    kept = inferred_dates.drop_nulls("feed_ended").join(machines, on="equipment_id")
    subject = pl.when(feed_scope="unit").then("unit").otherwise("equipment_group")
    return (
        kept.group_by(subject=subject, scope="feed_scope")
        .agg(detail=pl.format("no record since {}", pl.max("feed_ended")), machines=pl.len())
        .sort("machines", "scope", "subject", descending=[True, True, False])
    )


def _units_without_events(watched: pl.DataFrame, event_gaps: pl.DataFrame) -> pl.DataFrame:
    """Such a unit has no rate of its own, so its groups' rates elsewhere stand in."""
    hours = pl.col("counted_up_hours")
    is_mute = pl.col("unit").is_in(event_gaps.filter(scope="unit", events=0)["subject"].implode())
    rate = (pl.col("failures").filter(~is_mute).sum() / hours.filter(~is_mute).sum()).over("equipment_group")
    return (
        watched.with_columns(expected=(hours * rate).fill_nan(0))
        .filter(is_mute)
        .group_by(subject="unit")
        .agg(pl.sum("expected"), machine_hours=hours.sum())
        .filter(pl.col("expected") > _LEAST_LOG_ODDS)
        .sort("expected", "subject", descending=[True, False])
        .with_columns(detail=pl.format("about {} failures expected", pl.col("expected").cast(pl.Int64, strict=False)))
    )
