"""The limits and costs that apply to each machine."""

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.settings import ForecastSettings, GroupSettings

_FROM_REGISTER = ("life_years", "replacement_cost", "overhaul_cost")


@table(
    key="equipment_id",
    columns="""
        machine
        equipment_id
        equipment_group
        unit
        in_service        date         The day from which its age counts: when it was built, or else put in service.
        bought            date         Its first day in this fleet's service.
        is_in_service_inferred  flag   Its age is inferred from its first record.
        retired           date         First day out of service for good; it may lie after the as-of day.
        is_in_service     flag         It is in service at the end of the as-of day.
        life_limit        number       Meter reading at which life is used up, in usage_unit.
        usage_unit        text         km, mi or h; null if the records do not say.
        life_years        number       Age at which life is used up, in years.
        replacement_cost  number       Cost of a new machine.
        overhaul_cost     number       Cost of an overhaul.
        overhaul_life     probability  The share of a new life that an overhaul gives; null if its group sets none.
        kg_threshold      probability  Kg at which it is due.
        life_threshold    probability  Remaining share of life at which it is due.
    """,
)
def machine_limits(
    machines: pl.DataFrame,
    equipment_records: pl.DataFrame,
    usage_units: pl.DataFrame,
    groups: dict[str, GroupSettings],
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """Each machine's limits, costs and thresholds: its own from the register, else its group's, else the fleet's."""

    def of_group(setting: str) -> pl.Expr:
        values = {name: getattr(group, setting) for name, group in groups.items()}
        known = {name: float(value) for name, value in values.items() if value is not None}
        return pl.col("equipment_group").replace_strict(known, default=None, return_dtype=pl.Float64)

    return (
        machines.join(equipment_records.select("equipment_id", *_FROM_REGISTER), on="equipment_id", how="left")
        .join(usage_units.select("equipment_id", "life_limit", "usage_unit"), on="equipment_id", how="left")
        .with_columns(
            *(pl.col(setting).fill_null(of_group(setting)) for setting in _FROM_REGISTER),
            bought="in_service",
            in_service=pl.coalesce("built", "in_service"),
            is_in_service_inferred=pl.col("is_in_service_inferred") & pl.col("built").is_null(),
            overhaul_life=of_group("overhaul_life"),
            kg_threshold=of_group("kg_threshold").fill_null(forecast.kg_threshold),
            life_threshold=of_group("life_threshold").fill_null(forecast.life_threshold),
        )
        .sort("machine")
    )
