"""A plan as rows, one for each renewal or added machine, and their totals by year."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from fleet_readiness.assets.planning.terms import Terms
from readiness_math.planning.renewal import Cycle

FILLS_A_VACANCY = "Fills an authorised place, to raise readiness"

_NEXT_LIFE = {"cost": "Reaches its economic life", "history": "Reaches the usual service life"}


def purchase_rows(machines: pl.DataFrame, cycles: Sequence[Cycle], terms: Terms) -> pl.DataFrame:
    """`machines` are rows of renewal_needs, or vacancies, which have no equipment_id."""
    year, cost = pl.col("year"), pl.col("cost")
    rows = pl.concat(_cycle_rows(machines, number, cycle, terms.years) for number, cycle in enumerate(cycles, start=1))
    if terms.inflation:
        rows = rows.with_columns((cost * terms.prices_in(year.fill_null(pl.col("due_year")))).round(6))
    return rows.sort("year", "due_year", "equipment_id", "unit", "equipment_group", nulls_last=True)


def _cycle_rows(machines: pl.DataFrame, number: int, cycle: Cycle, years: range) -> pl.DataFrame:
    prefix, limit = "" if number % 2 else "second_", pl.col("renewed_due_by")
    worn_again = pl.format(
        "{} again, {} years after cycle {}",
        limit.replace_strict(_NEXT_LIFE, default=pl.format("Life by {} runs out", limit)),
        pl.col("years_per_life").round(1),
        pl.lit(number - 1),
    )
    is_due, is_vacancy = pl.col("due_year").is_not_null(), pl.col("equipment_id").is_null()
    for_readiness = pl.when(is_vacancy).then(pl.lit(FILLS_A_VACANCY)).otherwise(pl.lit("Renewed to raise readiness"))
    first_reason = pl.when(is_due).then("reason").otherwise(for_readiness)
    return machines[cycle.machine].select(
        "equipment_id",
        "equipment_group",
        "unit",
        cycle=pl.lit(number, pl.Int64),
        due_year=cycle.due + years[0],
        year=pl.Series(cycle.year + years[0]).replace(years.stop, None),
        action=pl.when(is_vacancy).then(pl.lit("add")).otherwise(f"{prefix}action"),
        cost=f"{prefix}cost",
        is_cost_assumed=f"is_{prefix}cost_assumed",
        due_by=pl.when(is_due).then("due_by").otherwise(pl.lit("readiness")) if number == 1 else limit,
        reason=first_reason if number == 1 else worn_again,
        years_late=np.maximum(cycle.year - cycle.due, 0),
        years_early=np.maximum(cycle.due - cycle.year, 0),
        priority=pl.when(number == 1).then("priority"),
        doubt=pl.when(number == 1).then("doubt"),
    )


def yearly_totals(purchases: pl.DataFrame, budgets: Mapping[int, float | None], terms: Terms) -> pl.DataFrame:
    """The columns of renewal_years that count machines and money."""
    year, cost, is_added = pl.col("year"), pl.col("cost"), pl.col("action") == "add"
    years = pl.DataFrame(
        [list(budgets), list(budgets.values())], {"year": pl.Int64, "budget": pl.Float64}, orient="col"
    )
    bought = purchases.group_by("year").agg(
        spend=total_cost(cost),
        renewed=(~is_added).sum(),
        unpriced=cost.null_count(),
        added=is_added.sum(),
        additions_cost=total_cost(cost.filter(is_added)),
    )
    newly_due = purchases.filter(~is_added).group_by(year="due_year").agg(due=pl.len())
    waiting = (
        purchases.select(
            cost / terms.prices_in(year.fill_null(pl.col("due_year"))),
            year=pl.int_ranges("due_year", pl.col("due_year") + pl.col("years_late")),
        )
        .explode("year")
        .drop_nulls("year")
        .with_columns((cost * terms.prices_in(year)).round(6))
        .group_by("year")
        .agg(backlog=pl.len(), backlog_cost=total_cost(cost))
    )
    for part in (bought, newly_due, waiting):
        years = years.join(part, on="year", how="left")
    years = years.sort(year).with_columns(
        pl.col("renewed", "unpriced", "due", "backlog", "added", "additions_cost").fill_null(0),
        spend=pl.when(pl.col("renewed").is_null()).then(0).otherwise("spend"),
        backlog_cost=pl.when(pl.col("backlog").is_null()).then(0).otherwise("backlog_cost"),
    )
    unspent = pl.col("budget") - pl.col("spend").fill_null(0)
    saved = unspent.cum_sum().over(pl.col("budget").is_null().cum_sum()).shift().fill_null(0).round(6).clip(0)
    return years.with_columns(carried_in=saved if terms.carry_over else 0.0)


def total_cost(cost: pl.Expr) -> pl.Expr:
    """Null if no cost is known. Added as decimals, so that 0.1 and 0.2 do not exceed a budget of 0.3."""
    total = cost.cast(pl.Decimal(38, 6)).sum().cast(pl.String).cast(pl.Float64)
    return pl.when(cost.is_not_null().any() | (cost.len() == 0)).then(total)
