"""What other budgets and the other objective would buy, worked out from the published warehouse alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.planning.accounts import request_by, request_rows, total_cost, yearly_totals
from fleet_readiness.assets.planning.budget_curve import outcome
from fleet_readiness.assets.planning.doubts import REMEDIES, main_lack
from fleet_readiness.assets.planning.outlook import kg_outlook
from fleet_readiness.assets.planning.planner import LATENESS, PRIORITY, READINESS, Budgets, Plan, Planner
from fleet_readiness.assets.planning.published_plan import published_purchases, published_terms, read, schema_of
from fleet_readiness.assets.planning.ready_budget import least_ready_budget
from fleet_readiness.assets.planning.renewal import plan_by_year
from fleet_readiness.assets.planning.upkeep import upkeep

PUBLISHED, OTHER_OBJECTIVE, ALL_READY, NO_BACKLOG = "published", "other_objective", "all_ready", "no_backlog"
CUT = "cut"
# Scripts that pick the what_if rows get one for each budget.
_ASKED = {LATENESS: "what_if", READINESS: "what_if_readiness", PRIORITY: "what_if_priority"}
# Scripts may read columns by position, so the objective stays where the first release had it.
_BEFORE_OBJECTIVE = {"budget": "units_ready", "year": "share_past_life", "machine": "doubt"}


@dataclass(frozen=True)
class Scenario:
    name: str
    objective: str
    budgets: Budgets
    plan: Plan
    funds: pl.DataFrame

    @property
    def budget(self) -> float | None:
        """A year's; None if there is no limit, or it differs by year."""
        amounts = set(self.budgets.values())
        return amounts.pop() if len(amounts) == 1 else None


class Comparison:
    """The published plan, and others for the same fleet."""

    def __init__(self, warehouse: Connection) -> None:
        totals = read(warehouse, "renewal_years").sort("year")
        needs, lines = read(warehouse, "renewal_needs"), read(warehouse, "planning_lines")
        if totals.is_empty() and not lines["is_graded"].any():
            raise FleetError(
                "There is nothing to plan, for no machine has a forecast or another basis to be due on. "
                + REMEDIES.get(main_lack(needs) or "", REMEDIES["life_years"])
            )
        terms, self._rates = published_terms(warehouse), read(warehouse, "maintenance_rates")
        self._forecasts = pl.DataFrame(warehouse.sql("select * exclude (kg_low, kg_high) from equipment_forecast"))
        lives, funds, settled = (read(warehouse, name) for name in ("service_life", "plan_funds", "settled_additions"))
        self.planner = Planner(needs, terms, lines, self._forecasts.lazy(), lives, funds, settled)
        self.has_verdicts = needs["outcome"].is_in(["due", "not_due"]).any()
        self.out_of_reach: dict[str, float] = {}
        general = "budget" if funds.is_empty() else "general_budget"
        budgets = dict.fromkeys(terms.years) | dict(totals.select("year", general).rows())
        objective = next(iter(totals["objective"].drop_nulls()), LATENESS)
        self.scenarios = [Scenario(PUBLISHED, objective, budgets, Plan(published_purchases(warehouse)), funds)]

    def compare(self, budgets: Sequence[float], objectives: Sequence[str], ready_by: int, time_limit: float) -> None:
        """Add the other objectives on the published budget, each of these budgets, and the two least budgets."""
        planner, published = self.planner, self.scenarios[0]
        years = planner.terms.years
        objectives = [each for each in objectives if each != READINESS or planner.graded]
        for objective in objectives:
            if objective != published.objective and (planner.graded or PRIORITY in (objective, published.objective)):
                self._add(OTHER_OBJECTIVE, objective, published.budgets, planner.funds, time_limit)
        for budget in dict.fromkeys(budgets):
            for objective in objectives:
                self._add(_ASKED[objective], objective, dict.fromkeys(years, budget), planner.funds, time_limit)
        if READINESS in objectives:
            least = least_ready_budget(planner, ready_by, time_limit)
            self.out_of_reach = least.out_of_reach
            if not least.out_of_reach:
                by_year = dict.fromkeys(years, least.budget)
                self.scenarios.append(Scenario(ALL_READY, READINESS, by_year, least.plan, planner.funds))
        due = planner.needs.drop_nulls("due_year")
        if LATENESS in objectives and self.has_verdicts and (due.is_empty() or due["cost"].count()):
            by_year = dict.fromkeys(years, planner.budget_for_no_backlog(time_limit))
            self._add(NO_BACKLOG, LATENESS, by_year, planner.funds, time_limit)

    def cut(self, share: float, objective: str, time_limit: float) -> Scenario:
        """Add the plan with this share off every budget and fund. A year with no limit starts from what it spends."""
        published = self.scenarios[0]
        paid = published.plan.purchases.filter(pl.col("fund").is_null()).group_by("order_year")
        spent = dict(paid.agg(total_cost(pl.col("cost") - pl.col("grant_amount"))).rows())
        budgets = {
            year: round((1 - share) * ((spent.get(year) or 0) if budget is None else budget), 6)
            for year, budget in published.budgets.items()
        }
        funds = published.funds.with_columns((pl.col("amount") * (1 - share)).round(6))
        return self._add(CUT, objective, budgets, funds, time_limit)

    def _add(self, name: str, objective: str, budgets: Budgets, funds: pl.DataFrame, time_limit: float) -> Scenario:
        plan = self.planner.plan(budgets, objective, time_limit, funds)
        self.scenarios.append(Scenario(name, objective, budgets, plan, funds))
        return self.scenarios[-1]

    def side_by_side(self, by: str) -> pl.DataFrame:
        """One row for each scenario, or for each of its years, units, purchases or moved machines."""
        parts = []
        for scenario in self.scenarios:
            rows = self.rows(scenario, by)
            place = rows.get_column_index(_BEFORE_OBJECTIVE[by]) + 1 if by in _BEFORE_OBJECTIVE else rows.width
            rows = rows.clone().insert_column(place, pl.lit(scenario.objective).alias("objective"))
            parts.append(rows.select(pl.lit(scenario.name).alias("scenario"), pl.all()))
        return pl.concat(parts, how="vertical_relaxed")

    def rows(self, scenario: Scenario, by: str) -> pl.DataFrame:
        planner, plan, terms = self.planner, scenario.plan, self.planner.terms
        if by == "year":
            outlook = kg_outlook(planner.needs, plan.renewals, self._forecasts.lazy(), terms)
            totals = yearly_totals(plan.purchases, scenario.budgets, scenario.funds, terms)
            years = plan_by_year(totals, planner.needs, plan.purchases, outlook.lazy(), self._upkeep(plan), terms)
            return years.select(name for name in schema_of("renewal_years") if name in years.columns)
        if by == "machine":
            details = plan.purchases.select(*schema_of("renewal_plan"))
            details = details.sort("year", "due_year", "equipment_id", "unit", "equipment_group", nulls_last=True)
        elif by == "unit":
            by_year = zip(terms.years, planner.readiness(plan).round(12), strict=True)
            names = pl.Series(planner.graded.names if planner.graded else [], dtype=pl.String)
            details = pl.DataFrame({"unit": names} | {f"readiness_{year}": values for year, values in by_year})
        elif by == "request":
            details = request_by(request_rows(plan.purchases, terms), ["unit"], terms)
        elif by == "change":
            details = _moved(self.scenarios[0].plan, plan)
        else:
            figures = pl.col("maintenance_cost", "down_hours")
            kept = self._upkeep(plan).rename({"cost": "maintenance_cost"})
            details = outcome(planner, plan).hstack(
                kept.select(pl.when(figures.count() > 0).then(figures.sum().round(2)))
            )
        return details.select(pl.lit(scenario.budget, pl.Float64).alias("budget"), pl.all())

    def _upkeep(self, plan: Plan) -> pl.DataFrame:
        if self._rates.is_empty():
            return schema_of("maintenance_years").to_frame()
        return upkeep(self.planner.needs, plan.purchases, self.planner.settled, self._rates, self.planner.terms)


def _moved(published: Plan, other: Plan) -> pl.DataFrame:
    """Today's machines whose year differs. A null year is none within the plan."""
    key = ["equipment_id", "equipment_group", "unit"]
    before, after = (
        plan.renewals.filter(cycle=1).select(*key, "year", "priority", "cost") for plan in (published, other)
    )
    rows = before.join(after, on=key, how="full", coalesce=True, nulls_equal=True, suffix="_now").select(
        *key,
        priority=pl.coalesce("priority", "priority_now"),
        published_year="year",
        year="year_now",
        cost=pl.coalesce("cost_now", "cost"),
    )
    return rows.filter(pl.col("year").ne_missing(pl.col("published_year"))).sort("priority", *key, nulls_last=True)
