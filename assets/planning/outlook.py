"""What a plan does to each machine's Kg, and its totals by year."""

import polars as pl

from fleet_readiness.assets.planning.planner import Budgets


def kg_outlook(needs: pl.DataFrame, plan: pl.DataFrame, forecasts: pl.LazyFrame, years: range) -> pl.DataFrame:
    """Each machine's Kg in each year, with and without the plan."""
    year, own, renewed = pl.col("year"), pl.col("kg_without_plan"), pl.col("renewed_kg")
    first_renewals = plan.lazy().filter(cycle=1).select("equipment_id", renewed_in="year")
    # A machine counts in a year if it is still there at mid-year, where a year's figure stands.
    is_retired = (pl.col("retires_at") <= year + 0.5).fill_null(False)
    key = ["equipment_id", "year"]
    share_renewed = (year + 0.5 - pl.col("renewed_in")).clip(0, 1).fill_null(0)
    return (
        needs.lazy()
        .select("equipment_id", "retires_at", "renewed_kg")
        .join(first_renewals, on="equipment_id", how="left")
        .join(pl.LazyFrame({"year": years}), how="cross")
        .join(forecasts.filter("is_default").select(*key, "kg"), on=key, how="left")
        .join(forecasts.filter(~pl.col("is_default"), method="pooled").select(*key, pooled="kg"), on=key, how="left")
        .with_columns(is_retired=is_retired, kg_without_plan=pl.when(~is_retired).then(pl.coalesce("kg", "pooled")))
        .select(
            "equipment_id",
            "year",
            "is_retired",
            own,
            kg_with_plan=(own + share_renewed * (renewed.fill_null(own) - own)).clip(0, 1),
        )
        .collect()
    )


def yearly_totals(plan: pl.DataFrame, outlook: pl.LazyFrame, budgets: Budgets) -> pl.DataFrame:
    year, cost = pl.col("year"), pl.col("cost")
    years = pl.DataFrame(
        [list(budgets), list(budgets.values())], {"year": pl.Int64, "budget": pl.Float64}, orient="col"
    )
    renewals = plan.group_by("year").agg(spend=total_cost(cost), renewed=pl.len(), unpriced=cost.null_count())
    newly_due = plan.group_by(year="due_year").agg(due=pl.len())
    waiting = (
        plan.select(cost, year=pl.int_ranges("due_year", pl.col("due_year") + pl.col("years_late")))
        .explode("year")
        .group_by("year")
        .agg(backlog=pl.len(), backlog_cost=total_cost(cost))
    )
    kg = outlook.group_by("year").agg(pl.col("kg_with_plan", "kg_without_plan").mean().round(12)).collect()
    for part in (renewals, newly_due, waiting, kg):
        years = years.join(part, on="year", how="left")
    return years.sort(year).with_columns(
        pl.col("renewed", "unpriced", "due", "backlog", "backlog_cost").fill_null(0),
        spend=pl.when(pl.col("renewed").is_null()).then(0).otherwise("spend"),
    )


def total_cost(cost: pl.Expr) -> pl.Expr:
    """Null if no cost is known. Added as decimals, so that 0.1 and 0.2 do not exceed a budget of 0.3."""
    total = cost.cast(pl.Decimal(38, 6)).sum().cast(pl.String).cast(pl.Float64)
    return pl.when(cost.is_not_null().any() | (cost.len() == 0)).then(total)
