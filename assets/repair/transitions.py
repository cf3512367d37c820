"""Which moves the repair system has: those given, laid over those that the records show."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, listed
from fleet_readiness.assets.settings import RepairSettings
from readiness_math.repair.markov import ROW_TOLERANCE

TOPIC = "Repair system"
BASELINE = "baseline"
PAIR = ["from_stage", "to_stage"]
_REPAIR_STAGE = "repair"


@table(
    key="from_stage, to_stage",
    published=True,
    checks={
        "rate_or_probability": "(rate_per_day is null) <> (probability is null)",
        "rate_not_negative": "rate_per_day >= 0",
    },
    columns="""
        from_stage    text         The stage left.
        to_stage      text         The stage entered.
        rate_per_day  number       Moves per day spent in from_stage; null in a chain of daily probabilities.
        probability   probability  Chance of the move in a one-day step, 0 to 1; null in a chain of rates.
        source        text         given (a transitions file), stages (stage histories) or events (MTBF and MTTR).
        estimated_rate_per_day  number  The rate that the records show, also where a given figure overrides it.
        moves         integer      Moves behind that estimate. Its relative error is about 1 / √moves.
        days_in_stage number       Days spent in from_stage behind that estimate.
        file          text         The file of a given transition.
        row_number    integer      Its row there.
    """,
)
def stage_transitions(
    loaded_transitions: pl.DataFrame,
    file_versions: pl.DataFrame,
    stage_moves: pl.DataFrame,
    loaded_stages: pl.LazyFrame,
    group_totals: pl.DataFrame,
    group_calendars: pl.DataFrame,
    repair: RepairSettings,
    notices: Notices,
) -> pl.DataFrame:
    """The transitions of the repair system's Markov chain, and where each came from."""
    given = given_transitions(loaded_transitions, file_versions).filter(pl.col("measure").is_null())
    refuse_impossible(given)
    named = {*given["from_stage"], *given["to_stage"]}
    if not stage_moves.is_empty():
        estimated = _from_histories(stage_moves)
    elif named and repair.ready_stage not in named and not loaded_stages.head(1).collect().is_empty():
        notices.note(
            TOPIC,
            "No stage history reaches back to the as-of day, and the transitions only amend the histories, so the "
            "repair system is not modelled.",
        )
        return pl.DataFrame()
    else:
        # Beside stages of the user's own, a direct move from ready to repair would count each failure twice.
        has_own_stages = named - {repair.ready_stage, _REPAIR_STAGE}
        groups = group_totals.join(group_calendars, on="equipment_group")
        estimated = _from_events(groups.clear() if has_own_stages else groups, repair.ready_stage)
    merged = given.join(estimated, on=PAIR, how="full", coalesce=True).with_columns(
        estimated_rate_per_day=pl.col("moves") / pl.col("days_in_stage"),
        source=pl.when(pl.col("file").is_null()).then("source").otherwise(pl.lit("given")),
    )
    if merged.is_empty() and stage_moves.is_empty() and group_totals["failures"].sum():
        notices.note(TOPIC, "The failures give no mean time to repair, so the repair system is not modelled.")
    return (merged if (merged["source"] == "given").all() else _as_rates(merged, notices)).sort(PAIR)


def given_transitions(loaded_transitions: pl.DataFrame, file_versions: pl.DataFrame) -> pl.DataFrame:
    """The rows in force. Those of the chain as it is have no measure, also where the sheet calls it the baseline."""
    versions = file_versions.filter("is_in_force").select("load_id", "load_order", "file")
    return (
        loaded_transitions.join(versions, "load_id")
        .with_columns(pl.when(pl.col("measure").str.to_lowercase() != BASELINE).then("measure"))
        .sort("load_order", "row_number")
        .unique([*PAIR, "measure"], keep="last")
        .sort("file", "row_number")
    )


def _from_histories(stage_moves: pl.DataFrame) -> pl.DataFrame:
    return (
        stage_moves.sort(PAIR)
        .with_columns(days_in_stage=pl.col("days").sum().over("from_stage"))
        .filter(pl.col("from_stage") != pl.col("to_stage"))
        .select(*PAIR, "days_in_stage", moves="stays", source=pl.lit("stages"))
    )


def _from_events(groups: pl.DataFrame, ready_stage: str) -> pl.DataFrame:
    """Rates of 1 / MTBF and 1 / MTTR, over the whole fleet and all its records. No rows if either is unknown."""
    days = pl.col("counted_up_hours", "counted_down_hours") / (pl.col("hours_a_week") / 7)
    failures, untimed, up_days, down_days = (
        groups.sort("equipment_group").select(pl.col("failures", "untimed_failures").sum(), days.sum()).row(0)
    )
    both_ways = pl.DataFrame(
        {
            "from_stage": [ready_stage, _REPAIR_STAGE],
            "to_stage": [_REPAIR_STAGE, ready_stage],
            "moves": [failures, failures - untimed],
            "days_in_stage": [up_days, down_days],
            "source": "events",
        }
    )
    return both_ways if min(failures - untimed, up_days, down_days) > 0 else both_ways.clear()


def _as_rates(merged: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    if files := merged.drop_nulls("probability")["file"].unique().sort().to_list():
        notices.note(
            TOPIC,
            f"The daily probabilities in {listed(files)} stand beside rates estimated from the records, so they are "
            "taken as rates per day. That keeps each mean stay and each split.",
        )
    return merged.with_columns(
        rate_per_day=pl.coalesce("rate_per_day", "probability", "estimated_rate_per_day"), probability=None
    )


def refuse_impossible(given: pl.DataFrame) -> None:
    for column in ("rate_per_day", "probability"):
        if not (negative := given.filter(pl.col(column) < 0)).is_empty():
            raise FleetError(
                f"{place(negative)} has a negative {column}, {negative[column][0]:g}. Give 0 or more, and list "
                "only the moves between stages: staying put needs no row."
            )
    rates, probabilities = given.drop_nulls("rate_per_day"), given.drop_nulls("probability")
    if not rates.is_empty() and not probabilities.is_empty():
        raise FleetError(
            f"{place(rates)} has a rate_per_day, but {place(probabilities)} has a probability. Rates and "
            "probabilities cannot be mixed: give every transition in the same one of the two columns."
        )
    over = probabilities.filter(pl.col("probability").sum().over("from_stage") > 1 + ROW_TOLERANCE)
    if not over.is_empty():
        raise FleetError("\n".join(map(_row_over_one, over.partition_by("from_stage"))))


def place(rows: pl.DataFrame) -> str:
    first = rows.row(0, named=True)
    return f'{first["file"]}, row {first["row_number"]}: "{first["from_stage"]}" to "{first["to_stage"]}"'


def _row_over_one(rows: pl.DataFrame) -> str:
    places = " and ".join(
        f"{part['file'][0]}, row{'s' * (part.height > 1)} {listed(part['row_number'])}"
        for part in rows.partition_by("file")
    )
    return (
        f'{places}: the probabilities from "{rows["from_stage"][0]}" sum to {rows["probability"].sum():.10g}, '
        "which is more than 1. Lower them or, if they are moves per day, name the column rate_per_day."
    )
