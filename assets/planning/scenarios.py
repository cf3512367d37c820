"""What other budgets and the other objective would buy, worked out from the published warehouse alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.engine.steps import Table, declared
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.planning.budget_curve import outcome
from fleet_readiness.assets.planning.doubts import REMEDIES, main_lack
from fleet_readiness.assets.planning.outlook import kg_outlook
from fleet_readiness.assets.planning.planner import LATENESS, READINESS, Budgets, Plan, Planner
from fleet_readiness.assets.planning.purchases import FILLS_A_VACANCY
from fleet_readiness.assets.planning.ready_budget import least_ready_budget
from fleet_readiness.assets.planning.renewal import plan_by_year
from fleet_readiness.assets.planning.terms import Terms

PUBLISHED, OTHER_OBJECTIVE, ALL_READY, NO_BACKLOG = "published", "other_objective", "all_ready", "no_backlog"
# Scripts that pick the what_if rows get one for each budget.
_ASKED = {LATENESS: "what_if", READINESS: "what_if_readiness"}


@dataclass(frozen=True)
class Scenario:
    name: str
    objective: str
    budgets: Budgets
    plan: Plan

    @property
    def budget(self) -> float | None:
        """A year's; None if there is no limit, or it differs by year."""
        amounts = set(self.budgets.values())
        return amounts.pop() if len(amounts) == 1 else None


class Comparison:
    """The published plan, and others for the same fleet."""

    def __init__(self, warehouse: Connection) -> None:
        totals = _read(warehouse, "renewal_years").sort("year")
        needs, lines = _read(warehouse, "renewal_needs"), _read(warehouse, "planning_lines")
        if totals.is_empty() and not lines["is_graded"].any():
            raise FleetError(
                "There is nothing to plan, for no machine has a forecast or another basis to be due on. "
                + REMEDIES.get(main_lack(needs) or "", REMEDIES["life_years"])
            )
        stored = _read(warehouse, "plan_terms")
        terms = Terms.of(stored) if len(stored) else Terms(first_year=totals["year"][0], last_year=totals["year"][-1])
        self._forecasts = pl.DataFrame(warehouse.sql("select * exclude (kg_low, kg_high) from equipment_forecast"))
        self.planner = Planner(needs, terms, lines, self._forecasts.lazy())
        self.has_verdicts = needs["outcome"].is_in(["due", "not_due"]).any()
        self.out_of_reach: dict[str, float] = {}
        budgets = dict.fromkeys(terms.years) | dict(totals.select("year", "budget").rows())
        objective = READINESS if READINESS in totals["objective"] else LATENESS
        self.scenarios = [Scenario(PUBLISHED, objective, budgets, _published_plan(warehouse))]

    def compare(self, budgets: Sequence[float], objectives: Sequence[str], ready_by: int, time_limit: float) -> None:
        """Add the other objective on the published budget, each of these budgets, and the two least budgets."""
        planner, published = self.planner, self.scenarios[0]
        years = planner.terms.years
        objectives = [each for each in objectives if each == LATENESS or planner.graded]

        def add(name: str, objective: str, by_year: Budgets) -> None:
            self.scenarios.append(Scenario(name, objective, by_year, planner.plan(by_year, objective, time_limit)))

        for objective in objectives:
            if planner.graded and objective != published.objective:
                add(OTHER_OBJECTIVE, objective, published.budgets)
        for budget in dict.fromkeys(budgets):
            for objective in objectives:
                add(_ASKED[objective], objective, dict.fromkeys(years, budget))
        if READINESS in objectives:
            least = least_ready_budget(planner, ready_by, time_limit)
            self.out_of_reach = least.out_of_reach
            if not least.out_of_reach:
                self.scenarios.append(Scenario(ALL_READY, READINESS, dict.fromkeys(years, least.budget), least.plan))
        due = planner.needs.drop_nulls("due_year")
        if LATENESS in objectives and self.has_verdicts and (due.is_empty() or due["cost"].count()):
            add(NO_BACKLOG, LATENESS, dict.fromkeys(years, planner.budget_for_no_backlog(time_limit)))

    def side_by_side(self, by: str) -> pl.DataFrame:
        """One row for each scenario, or for each of its years, units or purchases."""
        return pl.concat(
            (
                self._rows(scenario, by)
                .select(pl.lit(scenario.name).alias("scenario"), pl.all())
                .with_columns(objective=pl.lit(scenario.objective))
                for scenario in self.scenarios
            ),
            how="vertical_relaxed",
        )

    def _rows(self, scenario: Scenario, by: str) -> pl.DataFrame:
        planner, plan, terms = self.planner, scenario.plan, self.planner.terms
        if by == "year":
            outlook = kg_outlook(planner.needs, plan.renewals, self._forecasts.lazy(), terms.years)
            years = plan_by_year(planner.needs, plan.purchases, outlook.lazy(), scenario.budgets, terms)
            return years.select(name for name in _schema("renewal_years") if name in years.columns)
        if by == "machine":
            details = plan.purchases.select(*_schema("renewal_plan"))
            details = details.sort("year", "due_year", "equipment_id", "unit", "equipment_group", nulls_last=True)
        elif by == "unit":
            by_year = zip(terms.years, planner.readiness(plan).round(12), strict=True)
            names = pl.Series(planner.graded.names if planner.graded else [], dtype=pl.String)
            details = pl.DataFrame({"unit": names} | {f"readiness_{year}": values for year, values in by_year})
        else:
            details = outcome(planner, plan)
        return details.select(pl.lit(scenario.budget, pl.Float64).alias("budget"), pl.all())


def _published_plan(warehouse: Connection) -> Plan:
    added = (
        _read(warehouse, "planned_additions")
        .with_columns((pl.col("cost") / pl.col("machines")).round(6), number=pl.int_ranges("machines"))
        .explode("number")
        .drop("machines", "number")
        .with_columns(
            cycle=1,
            due_year="year",
            action=pl.lit("add"),
            due_by=pl.lit(READINESS),
            reason=pl.lit(FILLS_A_VACANCY),
            years_late=0,
            years_early=0,
        )
    )
    return Plan(pl.concat([_read(warehouse, "renewal_plan"), added], how="diagonal_relaxed"))


def _schema(name: str) -> pl.Schema:
    step = declared[name]
    assert isinstance(step, Table)
    return step.schema


def _read(warehouse: Connection, name: str) -> pl.DataFrame:
    """A warehouse that an earlier release published lacks some tables and columns, which are then empty or null."""
    empty = _schema(name).to_frame()
    is_there = warehouse.execute("select 1 from duckdb_tables() where table_name = ?", [name]).fetchall()
    if not is_there and name not in ("renewal_needs", "renewal_plan", "renewal_years"):
        return empty
    return pl.concat([empty, pl.DataFrame(warehouse.table(name))], how="diagonal_relaxed").select(empty.columns)
