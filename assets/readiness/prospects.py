"""What to expect of each machine: its state now, and how often it will stop."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.past import stop_history
from readiness_math.units.credibility import credible_odds, quotient
from readiness_math.units.outlook import UNKNOWN, Prospects, estimate
from readiness_math.units.stop_history import FAILURE, PLANNED, StopHistory

_FEWEST_PAIRS = 10
_LEAST_KG = 0.1
_MOST_ODDS = 1e9  # for a machine that was never up


@table(
    key="machine",
    columns="""
        machine
        calendar         integer      Its calendar's number.
        state            integer      -1 if it is up now, -2 if that is unknown, or else the kind of stop that it is in.
        age_hours        number       How long that stop has lasted.
        failure_odds     number       Hours to expect it down after failures for each hour up; null without a Kg.
        planned_odds     number       The same for other stops.
        repair_hours     number       0 if its stops have its group's lengths. For period reports it is the mean of
                                      exponential stops, and null without failure counts.
        calibrated_kg    probability  The Kg to expect of it in the coming year.
        typical_kg       probability  The same for a typical machine of its group, which is up now.
        level_deviation  number       The standard deviation of that Kg, which all the group's machines share.
    """,
)
def machine_prospects(
    watched_machines: pl.DataFrame,
    latest_stops: pl.DataFrame,
    current_machines: pl.DataFrame,
    group_calendars: pl.DataFrame,
    recent_reliability: pl.LazyFrame,
    equipment_yearly: pl.LazyFrame,
) -> pl.DataFrame:
    """Each machine's state and rates. They come from its events or, if those say less, from its period reports."""
    if watched_machines.is_empty():
        return pl.DataFrame()
    sums = ("observed_hours", "up_hours", "planned_hours", "failures", "counted_up_hours", "counted_down_hours")
    machines = (
        watched_machines.join(current_machines, on="machine")
        .join(recent_reliability.select("machine", *sums).collect(), on="machine")
        .join(group_calendars.select("equipment_group", "hours_a_week"), on="equipment_group")
        .sort("machine")
    )
    history = stop_history(machines, latest_stops)
    found = estimate(history, machines["opens_hours"].to_numpy(), machines["is_current"].to_numpy())
    machines = machines.with_columns(
        state=found.prospects.state,
        age_hours=found.prospects.age,
        failure_odds=found.prospects.odds[:, FAILURE],
        planned_odds=found.prospects.odds[:, PLANNED],
        repair_hours=0.0,
        calibrated_kg=found.prospects.kg_over(machines["hours_a_week"].to_numpy() * 365 / 7),
        typical_kg=found.typical_kg,
        level_variance=found.level_variance,
    )
    watched = (pl.col("until_hours") - pl.max_horizontal("since_hours", "opens_hours")).clip(0)
    surplus = pl.col("observed_hours").fill_null(0) - 2 * watched
    is_reported = pl.when(surplus != 0).then(surplus > 0).otherwise(surplus.sum().over("group_number") > 0)
    if machines.select(is_reported.any()).item():
        reported = _from_reports(machines, equipment_yearly).filter(machines.select(is_reported).to_series())
        machines = pl.concat([machines.filter(~is_reported), reported.select(machines.columns)]).sort("machine")
    typical, has_kg = pl.col("typical_kg"), pl.col("kg").is_not_null()
    return machines.with_columns(
        pl.when(has_kg).then(pl.col("failure_odds", "calibrated_kg", "typical_kg")).name.keep(),
        # Failures of unknown length would pass for no downtime.
        state=pl.when(has_kg).then("state").otherwise(UNKNOWN),
        level_deviation=pl.col("level_variance").sqrt() * typical * (1 - typical),
    )


def _from_reports(machines: pl.DataFrame, equipment_yearly: pl.LazyFrame) -> pl.DataFrame:
    """The long run is as reported. For the coming year, Kg is drawn towards the group's as far as there is evidence."""

    def of_group(name: str) -> pl.Expr:
        return pl.col(name).sum().over("group_number")

    def own_or_groups(above: str, below: str) -> pl.Expr:
        own, groups = pl.col(above) / pl.col(below), of_group(above) / of_group(below)
        return pl.coalesce(pl.when(each.is_finite()).then(each) for each in (own, groups))

    kg, group_kg = pl.col("kg"), pl.col("group_kg")
    if (lasting := _lasting_share(equipment_yearly)) is not None:
        calibrated = group_kg + lasting * (kg - group_kg)
    else:
        # A machine that was down nearly all the time is like a stale ticket: it keeps its Kg, and sinks no other.
        takes_part = (kg >= _LEAST_KG) & pl.col("failures").is_not_null()
        sums = pl.col("counted_up_hours", "failures", "counted_down_hours")
        up, failures, hours = machines.select((sums * takes_part).fill_null(0).cast(pl.Float64)).to_numpy().T
        group = machines["group_number"].to_numpy()
        mean = quotient(np.bincount(group, hours), np.bincount(group, failures))[group]
        odds, _ = credible_odds(up, failures, hours, group, mean, np.ones(len(up)))
        calibrated = pl.when(takes_part & pl.Series(mean > 0)).then(1 / (1 + odds)).otherwise(kg)
    repair_hours = own_or_groups("counted_down_hours", "failures")
    return machines.with_columns(
        failure_odds=((1 - kg) / kg).clip(0, _MOST_ODDS),
        planned_odds=own_or_groups("planned_hours", "up_hours").fill_null(0),
        repair_hours=pl.when(repair_hours > 0).then(repair_hours),
        calibrated_kg=calibrated.clip(0, 1),
        typical_kg=group_kg,
        level_variance=pl.when(of_group("failures") > 0).then(2 / of_group("failures")).otherwise(0).clip(0, 0.25),
    )


def _lasting_share(equipment_yearly: pl.LazyFrame) -> float | None:
    """How much of a machine's difference from its group was still there a year later; None with too few years."""
    cell = ("equipment_group", "year")
    years = (
        equipment_yearly.select("equipment_id", *cell, "kg")
        .drop_nulls("kg")
        .sort("equipment_id", "year")
        .filter(pl.len().over(cell) > 1)
        .select("equipment_id", "year", gap=pl.col("kg") - pl.col("kg").mean().over(cell))
    )
    pairs = years.join(years.with_columns(pl.col("year") - 1), on=["equipment_id", "year"], maintain_order="left")
    before, after = pairs.select("gap", "gap_right").collect().to_numpy().T
    if len(before) < _FEWEST_PAIRS or before @ before < 1e-20:
        return None
    return round(float(np.clip(before @ after / (before @ before), 0, 1)), 9)


def prospects_of(machines: pl.DataFrame, history: StopHistory) -> Prospects:
    """For these rows of machine_prospects. The history is that of all machines."""
    return Prospects(
        history.lengths,
        history.law[machines["machine"].to_numpy() - 1],
        machines.select("failure_odds", "planned_odds").to_numpy(order="c"),
        machines["state"].to_numpy(),
        machines["age_hours"].to_numpy(),
    )
