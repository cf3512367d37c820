"""What one more machine of each group costs a year."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.planning.cost_records import with_prices
from fleet_readiness.assets.settings import GroupSettings, PlanCalendar
from readiness_math.planning.economic_life import Ownership

_GROUP = "equipment_group"
_LONGEST_LIFE = 200


@table(
    key="equipment_group",
    published=True,
    columns="""
        equipment_group
        yearly_cost   number   Equivalent annual cost of buying, running and selling one machine, in the money of the
                               as-of day's year; null without a price or a life.
        price         number   The group's median replacement_cost, or else its median purchase_cost.
        years         integer  The years for which it is kept.
        life_basis    text     Where those come from: economic (economic_life), stated (life_years) or history
                               (service_life).
        has_upkeep    flag     Maintenance costs are on record, and are part of yearly_cost.
        lacks         text     The input that would give a yearly_cost: replacement_cost or life_years.
    """,
)
def machine_costs(
    machine_limits: pl.DataFrame,
    equipment: pl.LazyFrame,
    equipment_costs: pl.LazyFrame,
    cost_curves: pl.DataFrame,
    economic_life: pl.DataFrame,
    service_life: pl.DataFrame,
    coverage: pl.DataFrame,
    groups: dict[str, GroupSettings],
    renewal__inflation: float,
    renewal__discount_rate: float,
    renewal__depreciation: float,
    renewal__plan_calendar: PlanCalendar,
) -> pl.DataFrame:
    """The yearly cost of a new machine of each group, by which it is compared with a crew or a stock of parts."""
    machines = with_prices(machine_limits, equipment, coverage, renewal__inflation, renewal__plan_calendar)
    costed = equipment_costs.filter(pl.col("cost_share") > 0).sort("equipment_id", "year")
    upkeep = costed.group_by(_GROUP).agg(upkeep=(pl.col("cost") - pl.col("external_cost")).sum() / pl.sum("cost_share"))
    # Where costs still fall at the oldest age on record, that age is only a floor, and a longer known life is better.
    other, economic = pl.coalesce("stated", "median_years").round().clip(1, _LONGEST_LIFE), pl.col("years")
    is_economic = economic.is_not_null() & ((pl.col("status") == "found") | (economic >= other).fill_null(True))
    basis = pl.when(is_economic).then(pl.lit("economic")).when(pl.col("stated").is_not_null()).then(pl.lit("stated"))
    rows = (
        machines.group_by(_GROUP)
        .agg(price=pl.when(pl.first("group_price") > 0).then(pl.first("group_price")), stated=pl.median("life_years"))
        .join(economic_life.select(_GROUP, "years", "status"), on=_GROUP, how="left")
        .join(service_life.select(_GROUP, "median_years"), on=_GROUP, how="left")
        .join(upkeep.collect(), on=_GROUP, how="left")
        .with_columns(
            years=pl.when(is_economic).then(economic).otherwise(other).cast(pl.Int64),
            life_basis=basis.when(other.is_not_null()).then(pl.lit("history")),
        )
        .sort(_GROUP)
    )
    curves = cost_curves.sort("years").partition_by(_GROUP, as_dict=True)

    def yearly_cost(name: str, price: float, years: int, upkeep: float | None) -> float:
        stated = groups[name].depreciation if name in groups else None
        running, depreciation = np.array([max(upkeep or 0, 0)]), renewal__depreciation if stated is None else stated
        if (curve := curves.get((name,))) is not None:
            running, depreciation = curve["running_cost"].to_numpy(), curve["depreciation"][0]
        each_year = running.take(np.arange(years), mode="clip")
        return float(Ownership(each_year, depreciation, renewal__discount_rate).of_new(price, 1)[-1])

    known = rows.drop_nulls(["price", "years"])[_GROUP, "price", "years", "upkeep"]
    costs = {row[0]: yearly_cost(*row) for row in known.rows()}
    lacks = pl.when(pl.col("price").is_null()).then(pl.lit("replacement_cost"))
    return rows.with_columns(
        yearly_cost=pl.col(_GROUP).replace_strict(costs, default=None, return_dtype=pl.Float64),
        has_upkeep=pl.col("upkeep").is_not_null(),
        lacks=lacks.when(pl.col("years").is_null()).then(pl.lit("life_years")),
    )
