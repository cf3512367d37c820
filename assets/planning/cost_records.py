"""Costs and prices in the form in which machines are compared."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.settings import PlanCalendar

RECENT_YEARS = 3
_GROUP = "equipment_group"
# A parked machine still costs something, so no use counts as less than this share of the group's mean.
_LEAST_USE = 0.1
# Accounts and work orders differ by this share for no worse cause than the day on which a bill is booked.
_COST_TOLERANCE = 0.1


def cost_records(equipment_costs: pl.LazyFrame, usage_units: pl.LazyFrame) -> pl.DataFrame:
    """The machine-years whose cost is known, in order, each with the `use` that the cost bought.

    That is its usage, in a group where half or more of them have one, and the others are left out. In any other group
    it is the record's length, `years`.
    """
    years, usage = pl.col("years"), pl.col("usage")
    own_cost = pl.col("cost") - pl.col("external_cost")  # an accident is no sign of age
    is_metered = pl.col("is_group_unit") & (pl.col("usage_share") * 2 >= years)
    mean_usage = usage.sum().over(_GROUP) / years.filter(usage.is_not_null()).sum().over(_GROUP)
    return (
        equipment_costs.filter(pl.col("cost_share") > 0)
        .rename({"cost_share": "years"})
        .join(usage_units.select("equipment_id", "is_group_unit"), on="equipment_id", how="left")
        .with_columns(usage=pl.when(is_metered).then(usage * years / pl.col("usage_share")))
        .sort(_GROUP, "equipment_id", "year")
        .with_columns(is_by_usage=(2 * usage.count() >= pl.len()).over(_GROUP) & (usage.sum().over(_GROUP) > 0))
        .with_columns(use=pl.when("is_by_usage").then(usage.clip(_LEAST_USE * mean_usage * years)).otherwise(years))
        .drop_nulls("use")
        .select("equipment_id", _GROUP, "year", "age_years", "years", "use", "is_by_usage", own_cost.clip(0))
        .collect()
    )


def with_prices(
    machine_limits: pl.DataFrame,
    equipment: pl.LazyFrame,
    coverage: pl.DataFrame,
    inflation: float,
    calendar: PlanCalendar,
) -> pl.DataFrame:
    """Adds `price`, `group_price`, `purchase_cost` and `sale_price`, all in the money of the as-of day's year."""
    this_year = coverage["as_of"].item().year

    def today(amount: str, year: pl.Expr) -> pl.Expr:
        return pl.col(amount) * pl.lit(1.0 + inflation).pow(this_year - year.fill_null(this_year))

    sums = equipment.select("equipment_id", "purchase_cost", "sale_price").collect()
    return (
        machine_limits.join(sums, on="equipment_id", maintain_order="left")
        .with_columns(
            today("purchase_cost", pl.col("bought").dt.year()),
            today("sale_price", pl.col("retired").dt.year()),
            price=today("replacement_cost", pl.lit(calendar.years(coverage["as_of"].item(), 1)[0])),
        )
        .with_columns(group_price=pl.coalesce(pl.col("price", "purchase_cost").median().over(_GROUP)))
        .with_columns(pl.col("price").fill_null(pl.col("group_price")))
    )


def tell_of_costs(yearly_costs: pl.LazyFrame, machines: pl.LazyFrame, notices: Notices) -> None:
    totals = (
        yearly_costs.group_by("machine")
        .agg(pl.col("cost", "unused_cost", "uncosted_events").sum())
        .join(machines.select("machine", "equipment_id"), on="machine")
        .sort("unused_cost", "uncosted_events", "machine", descending=[True, True, False])
        .collect()
    )
    if (short := totals.filter(pl.col("unused_cost") > _COST_TOLERANCE * pl.col("cost").abs())).height:
        unused = float(short["unused_cost"].sum())
        notices.warn(
            "costs",
            f"Period reports give {counted(short.height, 'machine')} ({listed(short['equipment_id'], 3)}) "
            f"{unused:,.0f} more cost than the events of the same time. Only the events are counted, so that nothing "
            "counts twice. If the periods are the full accounts, leave out the events' cost column.",
            weight=unused / (unused + abs(float(totals["cost"].sum()))),
        )
    if (gaps := totals.filter(pl.col("uncosted_events") > 0)).height:
        notices.note(
            "costs",
            f"The costs of {counted(gaps.height, 'machine')} ({listed(gaps['equipment_id'], 3)}) leave out "
            f"{counted(int(gaps['uncosted_events'].sum()), 'event')} with no cost.",
        )
