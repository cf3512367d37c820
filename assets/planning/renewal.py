"""The renewal plan and what follows from it."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.planning import plan_notices
from fleet_readiness.assets.planning.needs import has_forecasts
from fleet_readiness.assets.planning.outlook import ages_with_plan, kg_outlook
from fleet_readiness.assets.planning.planner import READINESS, Budgets, Planner
from fleet_readiness.assets.planning.purchases import total_cost, yearly_totals
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import RenewalSettings

_PLAN_COLUMNS = """
    equipment_id
    cycle            integer  1 for the machine now in service, 2 for what its renewal gives, and so on.
    equipment_group
    unit
    due_year         integer  Calendar year in which it comes due; the first plan year at the earliest.
    year             integer  Calendar year of the renewal, at mid-year; null if no year's budget has room for it.
    action           text     overhaul or replace. A machine is overhauled once in its life, if that is cheaper.
    cost             number   What the action costs, in the money of its year, or of due_year if it is unfunded; null
                              if its group has no cost.
    reason           text     Why it is due, in words.
    years_late       integer  Years from due_year to the renewal or, if it is unfunded, to the end of the plan.
    years_early      integer  Years by which the renewal is brought forward.
    due_by           text     What makes it due: stated, kg, meter, age, cost or history. It is readiness for a machine
                              that is renewed only to raise that, whose due_year is then its year.
    is_cost_assumed  flag     The machine has no cost of its own, so this is its group's median or a purchase cost.
    priority         integer  Its rank in renewal_needs, 1 being the most urgent; null after cycle 1.
    doubt            text     The suspect record or inferred date that its being due rests on; null if there is none.
"""


@table(columns=_PLAN_COLUMNS)
def purchases(
    renewal_needs: pl.DataFrame,
    plan_terms: pl.DataFrame,
    planning_lines: pl.DataFrame,
    equipment_forecast: pl.LazyFrame,
    renewal: RenewalSettings,
    notices: Notices,
) -> pl.DataFrame:
    """The rows of renewal_plan, and one for each added machine, which has the action add and no equipment_id."""
    planner = Planner(renewal_needs, Terms.of(plan_terms), planning_lines, equipment_forecast)
    budgets = _budgets(renewal, planner.terms)
    plan = planner.plan(budgets, renewal.objective, renewal.time_limit)
    plan_notices.tell_of_costs(plan, notices)
    if isinstance(renewal.budget, dict) and (has_forecasts(renewal_needs) or len(plan.purchases)):
        plan_notices.tell_of_open_years(budgets, notices)
    if renewal.objective == READINESS:
        plan_notices.tell_of_readiness(plan, planner, planning_lines, budgets, notices)
    plan_notices.tell_of_gap(plan, renewal_needs, notices)
    return plan.purchases


@table(
    key="equipment_id, cycle",
    published=True,
    checks={
        "unpriced_are_renewed_when_due": "cost is not null or year is not distinct from due_year",
        "lateness_follows_from_the_years": "years_late - years_early = year - due_year",
    },
    columns=_PLAN_COLUMNS,
)
def renewal_plan(purchases: pl.DataFrame) -> pl.DataFrame:
    """What to renew in which year, within the budget: for the fewest machine-years late, or for the most readiness."""
    return purchases.drop_nulls("equipment_id")


@table(
    key="unit, equipment_group, year",
    published=True,
    columns="""
        unit
        equipment_group
        year
        machines  integer  Machines added in the middle of the year, to fill authorised places.
        cost      number   What they cost together, in that year's money. It is part of renewal_years.spend.
    """,
)
def planned_additions(purchases: pl.DataFrame) -> pl.DataFrame:
    """The machines that the plan adds to the fleet. Only a plan for readiness adds any."""
    added = purchases.filter(action="add").group_by("year", "unit", "equipment_group", maintain_order=True)
    return added.agg(machines=pl.len(), cost=total_cost(pl.col("cost")))


@table(
    key="equipment_id, year",
    checks={"both_or_neither": "(kg_with_plan is null) = (kg_without_plan is null)"},
    nan_is_unknown="kg_without_plan, kg_with_plan",
    columns="""
        equipment_id
        year
        is_retired       flag         It has left the fleet by mid-year, with no successor, and so has no Kg.
        kg_without_plan  probability  Its default forecast of Kg, or the pooled one if it has none, 0 to 1.
        kg_with_plan     probability  The same until its renewal at mid-year, then that of its group's young machines.
    """,
)
def machine_outlook(
    renewal_needs: pl.DataFrame, renewal_plan: pl.DataFrame, equipment_forecast: pl.LazyFrame, plan_terms: pl.DataFrame
) -> pl.DataFrame:
    """The Kg of each machine in service in each plan year, with and without the renewal plan."""
    return kg_outlook(renewal_needs, renewal_plan, equipment_forecast, Terms.of(plan_terms).years)


@table(
    key="year",
    published=True,
    # Inflated costs are rounded one by one.
    checks={"within_budget": "spend <= (budget + carried_in) * (1 + 1e-9) + 0.005"},
    columns="""
        year
        budget           number       The year's budget, in that year's money; null if there is no limit.
        spend            number       Cost of the year's additions and of its renewals that have one; null if there
                                      are some and none has.
        renewed          integer      Renewals in the year: overhauls and replacements.
        backlog          integer      Machines due and not renewed by the year's end.
        kg_with_plan     probability  Mean forecast Kg of today's machines if the plan is carried out, 0 to 1.
        kg_without_plan  probability  Mean forecast Kg of the same machines if none is renewed, 0 to 1.
        due              integer      Machines that come due in the year; in the first, also those already due.
        backlog_cost     number       What renewing the backlog would cost in that year.
        unpriced         integer      The year's renewals that have no cost, and so are missing from spend.
        carried_in       number       Unspent money from earlier years, on top of budget; 0 without carry_over.
        added            integer      Machines added to the fleet in the year.
        additions_cost   number       The part of spend that pays for them.
        mean_age_years   number       Mean age at the year's end with the plan, of the machines whose age is known.
        share_past_life  probability  Share past their limit or usual life then, of those that have one, 0 to 1.
        objective        text         What the plan is made for: lateness or readiness.
    """,
)
def renewal_years(
    renewal_needs: pl.DataFrame,
    purchases: pl.DataFrame,
    machine_outlook: pl.LazyFrame,
    plan_terms: pl.DataFrame,
    renewal: RenewalSettings,
) -> pl.DataFrame:
    """The renewal plan by year: spend, backlog, the fleet's age, and its Kg with and without the plan."""
    if not has_forecasts(renewal_needs) and purchases.is_empty():
        return pl.DataFrame()
    terms = Terms.of(plan_terms)
    years = plan_by_year(renewal_needs, purchases, machine_outlook, _budgets(renewal, terms), terms)
    return years.with_columns(objective=pl.lit(renewal.objective))


def plan_by_year(
    needs: pl.DataFrame, purchases: pl.DataFrame, outlook: pl.LazyFrame, budgets: Budgets, terms: Terms
) -> pl.DataFrame:
    kg = outlook.group_by("year").agg(pl.col("kg_with_plan", "kg_without_plan").mean().round(12)).collect()
    return (
        yearly_totals(purchases, budgets, terms)
        .join(kg, on="year", how="left")
        .join(ages_with_plan(needs, purchases, terms), on="year", how="left")
        .sort("year")
    )


def _budgets(renewal: RenewalSettings, terms: Terms) -> Budgets:
    return {year: renewal.budget_in(year) for year in terms.years}
