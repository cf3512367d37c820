"""What a verdict on a machine leaves in doubt, and what would give a verdict where there is none."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.assets.indicators.findings.feeds import PAUSE
from fleet_readiness.assets.intake.years import fractional_year

# Findings that put a verdict in doubt only if it is by these criteria. Any other warning concerns the machine's
# events, and so its Kg.
_EVERY = ["stated", "kg", "meter", "age", "life", "cost", "history"]
_BEARS_ON = {
    "silent_machine": _EVERY,
    "duplicate_id": _EVERY,
    "dropped_out": _EVERY,
    "unknown_status": _EVERY,
    "odd_price": _EVERY,
    "foreign_currency": _EVERY,
    "stuck_meter": _EVERY,  # the meter might have made it due sooner than any other criterion
    "look_alike": ["kg", "cost"],
    "moved_order": ["kg", "cost"],
    "silent_feed": ["kg", "cost", "history"],  # a pause; a feed that has not resumed bears on every criterion
    "repeated_period": ["kg", "cost"],
    "blanked": ["cost", "history"],  # the lost values may have held its limit
    "replaced_meter": ["meter", "life"],
    "unplaced_part": [],
    "unregistered": [],
}

# Each doubt in a few words.
DOUBTS = {
    "inferred_in_service": "Its age is inferred",
    "inferred_retirements": "Past retirements are inferred",
    "silent_machine": "Long silent; it may be gone",
    "duplicate_id": "Its number is in the register twice",
    "dropped_out": "Not in the latest register",
    "unknown_status": "Its status may mean that it is gone",
    "odd_price": "Its price is far from its group's",
    "foreign_currency": "A sum is in a currency with no rate",
    "stuck_meter": "Its meter seems to be stuck",
    "look_alike": "Its number is spelt two ways",
    "moved_order": "An order is on two machines",
    "contradicted_stop": "Other records contradict a stop",
    "silent_feed": "The events of its unit or group stop",
    "repeated_period": "A period is reported twice",
    "blanked": "Its register entry lost values",
    "replaced_meter": "Its use is carried over a change of meter",
    "no_length": "Most failures have no length",
    "open_stop": "A long stop has no end",
}

# For each value of `lacks`, how to supply it.
REMEDIES = {
    "renewal.criteria": "Add stated or life to renewal.criteria, which leaves out what the register states.",
    "meters": "Add meter readings, to measure against life_limit.",
    "in_service": "Give in_service dates in the register.",
    "replacement_cost": "Give replacement_cost, and the recorded costs will give an economic life.",
    "life_years": "Set life_years, in the register or under [groups] in readiness.toml.",
    "life_limit": "Set life_limit, in the register or under [groups] in readiness.toml.",
    "replace_in": "Give each machine's replace_in year in the register.",
}


def with_doubts(
    machines: pl.DataFrame, machine_findings: pl.LazyFrame, inferred_dates: pl.LazyFrame, meter_use: pl.LazyFrame
) -> pl.DataFrame:
    """Adds doubt. The finding that bears on the most criteria comes first, and any before an inferred date."""
    # Without a due year it rests on its whole basis. A turn by history may be owed to its downtime.
    criteria = pl.coalesce("due_by", "basis", pl.lit("kg")).str.split(", ")
    is_hurried = (pl.col("due_by") == "history") & (1 - pl.col("recent_kg") > 2 * pl.col("peer_downtime"))
    machines = machines.with_columns(rests_on=pl.when(is_hurried).then(pl.lit(["history", "kg"])).otherwise(criteria))
    finding = pl.col("finding")
    warned = machine_findings.filter("is_warning").select("equipment_id", finding).unique()
    still_silent = machine_findings.filter(finding == "silent_feed", ~pl.col("message").str.contains(PAUSE))
    ended = pl.concat(
        rows.select("equipment_id", finding=pl.lit("silent_feed"))
        for rows in (inferred_dates.drop_nulls("feed_ended"), still_silent)
    )
    # A meter that is set to zero at an overhaul leaves nothing to guess.
    restarted = (
        meter_use.filter(status="replaced")
        .join(machines.lazy().select("machine", "equipment_id", "life_began"), on="machine")
        .filter((fractional_year(pl.col("previous_at")) > pl.col("life_began")).fill_null(True))
        .select("equipment_id", finding=pl.lit("replaced_meter"))
    )
    bears_on = finding.replace_strict(_BEARS_ON, default=["kg"], return_dtype=pl.List(pl.String))
    findings = [rows.with_columns(bears_on=bears_on) for rows in (warned, restarted)]
    found = (
        pl.concat([*findings, ended.with_columns(bears_on=pl.lit(_EVERY))])
        .join(machines.lazy().drop_nulls("priority").select("equipment_id", "rests_on"), on="equipment_id")
        .filter(pl.col("bears_on").list.set_intersection("rests_on").list.len() > 0)
        .group_by("equipment_id")
        .agg(finding.sort_by(-pl.col("bears_on").list.len().cast(pl.Int64), finding).first())
        .collect()
    )

    def by(criterion: str) -> pl.Expr:
        return pl.col("rests_on").list.contains(criterion)

    by_age = by("cost") | by("history") | ((by("age") | by("life")) & pl.col("life_years").is_not_null())
    doubt = pl.coalesce(
        finding,
        pl.when(by_age & pl.col("is_in_service_inferred")).then(pl.lit("inferred_in_service")),
        pl.when(by("history") & pl.col("is_inferred")).then(pl.lit("inferred_retirements")),
    )
    return machines.join(found, on="equipment_id", how="left", maintain_order="left").with_columns(doubt=doubt)


def with_lacks(machines: pl.DataFrame, criteria: Sequence[str]) -> pl.DataFrame:
    """Adds lacks: for a machine with too little data, the one field or setting that is nearest to giving a basis."""
    has_limit, is_dated = pl.col("has_limit"), pl.col("in_service").is_not_null()
    is_left_out = pl.any_horizontal(
        pl.col("replace_in").is_not_null() & ("stated" not in criteria),
        pl.col("life_limit", "life_years").is_not_null() & ~has_limit,
    )
    needs = {
        "renewal.criteria": is_left_out,
        "meters": has_limit & pl.col("life_limit").is_not_null(),
        "in_service": has_limit
        | (~is_dated & (pl.col("median_years").is_not_null() | (pl.col("cost_lacks") == "in_service"))),
        "replacement_cost": is_dated & (pl.col("cost_lacks") == "replacement_cost") & ("cost" in criteria),
        "life_years": is_dated,
        "life_limit": pl.col("is_metered"),
        "replace_in": pl.lit(True),
    }
    lacks = pl.coalesce(pl.when(condition).then(pl.lit(name)) for name, condition in needs.items())
    return machines.with_columns(lacks=pl.when(pl.col("outcome") == "too_little_data").then(lacks))


def main_lack(needs: pl.DataFrame) -> str | None:
    """What the most machines lack."""
    counts = needs.drop_nulls("lacks").group_by("lacks").len().sort("len", "lacks", descending=[True, False])
    return str(counts["lacks"][0]) if counts.height else None
