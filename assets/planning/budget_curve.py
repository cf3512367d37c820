"""What a range of budgets would buy. Nothing here reads the budget that is set, so changing it reuses the curve."""

import math

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.planning.accounts import total_cost
from fleet_readiness.assets.planning.planner import LATENESS, PRIORITY, READINESS, Plan, Planner
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.readiness.grades import reaching

_REACH = 1.6  # times the mean yearly need, which is usually beyond the point where more money buys little
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
# Each point is a plan, and these keep the curve to a few seconds on any fleet. By the machines in service:
_STEPS, _STEPS_ON_A_LARGE_FLEET = 6, 3
_LARGE_FLEET = 10_000


def outcome(planner: Planner, plan: Plan) -> pl.DataFrame:
    """One row that sums a plan up."""
    cost, is_funded, late = pl.col("cost"), pl.col("year").is_not_null(), pl.col("years_late").sum()
    is_added, readiness = pl.col("action") == "add", planner.readiness(plan)
    has_units = readiness.size > 0
    return plan.purchases.select(
        spend=total_cost(cost.filter(is_funded)),
        renewed=(is_funded & ~is_added).sum(),
        unfunded=(~is_funded).sum(),
        unpriced=cost.null_count(),
        years_late=late,
        late_gap=pl.lit(plan.late_gap, pl.Int64),
        years_early=pl.col("years_early").sum(),
        mean_kg=pl.lit(planner.mean_kg(plan), pl.Float64),
        added=is_added.sum(),
        mean_backlog=late / len(readiness),
        mean_readiness=pl.lit(round(float(readiness.mean()), 12) if has_units else None, pl.Float64),
        units_ready=pl.lit((readiness[-1] >= reaching(planner.terms.ready)).sum() if has_units else None, pl.Int64),
    )


@table(
    key="objective, budget",
    published=True,
    columns="""
        objective       text         lateness; priority, if that is the plan's; and readiness, where units have
                                     grades and the fleet has up to 10,000 machines.
        budget          number       A renewal.budget that is the same in each plan year. Funds stay as they are.
        spend           number       What the plan spends in all its years.
        renewed         integer      Its renewals.
        added           integer      The machines that it adds.
        unfunded        integer      Machines still waiting when the plan ends.
        unpriced        integer      Renewals that have no cost, and are made when due whatever the budget.
        mean_backlog    number       Machines due and not renewed, as a mean over the plan's years.
        mean_kg         probability  Forecast Kg, as a mean over today's machines and the plan's years, 0 to 1.
        mean_readiness  probability  Readiness, as a mean over graded units and the plan's years, 0 to 1.
        units_ready     integer      Graded units that are ready in the plan's last year.
    """,
)
def budget_curve(
    renewal_needs: pl.DataFrame,
    plan_terms: pl.DataFrame,
    planning_lines: pl.DataFrame,
    equipment_forecast: pl.LazyFrame,
    service_life: pl.DataFrame,
    plan_funds: pl.DataFrame,
    settled_additions: pl.DataFrame,
    renewal__objective: str,
) -> pl.DataFrame:
    """Readiness and backlog for yearly budgets from 0 to beyond the need. The plans come from the quickest search, so
    a full run or `readiness plan` may do a little better."""
    if not (renewal_needs["cost"].sum() or renewal_needs["successor_cost"].sum()):
        return pl.DataFrame()
    planner = Planner(
        renewal_needs,
        Terms.of(plan_terms),
        planning_lines,
        equipment_forecast,
        service_life,
        plan_funds,
        settled_additions,
    )
    years, is_large = planner.terms.years, len(renewal_needs) > _LARGE_FLEET
    objectives = [LATENESS, READINESS] if not is_large and planner.graded else [LATENESS]
    objectives += [PRIORITY] * (renewal__objective == PRIORITY)
    unlimited = (planner.plan(dict.fromkeys(years), each, 0).purchases for each in objectives if each != PRIORITY)
    need = max(purchases.filter(pl.col("fund").is_null())["cost"].sum() for purchases in unlimited)
    if not need:
        return pl.DataFrame()
    steps = _STEPS_ON_A_LARGE_FLEET if is_large else _STEPS
    # A small fleet's mean need may be less than the price of one machine.
    dearest = renewal_needs.drop_nulls("due_year")["cost"].quantile(0.9, "higher")
    step = _round_step(max(_REACH * float(need) / len(years), _REACH * (dearest or 0)) / steps)
    return pl.concat(
        outcome(planner, planner.plan(dict.fromkeys(years, budget), objective, time_limit=0)).with_columns(
            objective=pl.lit(objective), budget=budget
        )
        for objective in objectives
        for budget in (round(number * step, 6) for number in range(steps + 1))
    )


def _round_step(least: float) -> float:
    magnitude = 10.0 ** math.floor(math.log10(least))
    return next(step * magnitude for step in _ROUND_STEPS if step * magnitude >= least * (1 - 1e-9))
