"""What other budgets would buy, worked out from the published warehouse alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.planning.outlook import kg_outlook, total_cost, yearly_totals
from fleet_readiness.assets.planning.planner import budget_for_no_backlog, make_plan

PUBLISHED, ASKED, NO_BACKLOG = "published", "what_if", "no_backlog"


@dataclass(frozen=True)
class Scenario:
    name: str
    budget: float | None  # a year; None if there is no limit, or it differs by year
    plan: pl.DataFrame
    years: pl.DataFrame
    late_gap: int | None = None

    def summary(self) -> pl.DataFrame:
        cost, is_funded = pl.col("cost"), pl.col("year").is_not_null()
        return self.plan.select(
            spend=total_cost(cost.filter(is_funded)),
            renewed=is_funded.sum(),
            unfunded=(~is_funded).sum(),
            unpriced=cost.null_count(),
            years_late=pl.col("years_late").sum(),
            late_gap=pl.lit(self.late_gap, pl.Int64),
            years_early=pl.col("years_early").sum(),
            mean_kg=pl.lit(self.years["kg_with_plan"].mean(), pl.Float64),
        )


def scenarios(warehouse: Connection, budgets: Sequence[float], time_limit: float) -> list[Scenario]:
    """The published plan, the plan for each of these yearly budgets, and that for the least with no backlog."""
    needs, plan, totals = (
        pl.DataFrame(warehouse.table(name)) for name in ("renewal_needs", "renewal_plan", "renewal_years")
    )
    if totals.is_empty():
        raise FleetError(
            "There is nothing to plan, for no machine has a forecast. That takes a few years of events or periods, "
            "meter readings with a life_limit, or an in_service date with life_years."
        )
    totals = totals.sort("year")
    years = range(totals["year"][0], totals["year"][-1] + 1)
    forecasts = pl.DataFrame(warehouse.sql("select * exclude (kg_low, kg_high) from equipment_forecast"))

    def with_budget(name: str, budget: float) -> Scenario:
        by_year = dict.fromkeys(years, budget)
        made = make_plan(needs, by_year, time_limit)
        outlook = kg_outlook(needs, made.rows, forecasts.lazy(), years)
        return Scenario(name, budget, made.rows, yearly_totals(made.rows, outlook.lazy(), by_year), made.late_gap)

    found = [
        Scenario(PUBLISHED, totals["budget"][0] if totals["budget"].n_unique() == 1 else None, plan, totals),
        *(with_budget(ASKED, budget) for budget in dict.fromkeys(budgets)),
    ]
    if plan.is_empty() or plan["cost"].is_not_null().any():
        found.append(with_budget(NO_BACKLOG, budget_for_no_backlog(needs, years, time_limit)))
    return found


def side_by_side(found: Sequence[Scenario], by: str) -> pl.DataFrame:
    """One row for each scenario, for each of its years, or for each of its renewals."""

    def rows(scenario: Scenario) -> pl.DataFrame:
        if by == "year":
            return scenario.years.select(found[0].years.columns)
        if by == "machine":
            details = scenario.plan.select(found[0].plan.columns)
            details = details.sort("year", "due_year", "equipment_id", nulls_last=True)
        else:
            details = scenario.summary()
        return details.select(pl.lit(scenario.budget, pl.Float64).alias("budget"), pl.all())

    named = [rows(scenario).select(pl.lit(scenario.name).alias("scenario"), pl.all()) for scenario in found]
    return pl.concat(named, how="vertical_relaxed")
