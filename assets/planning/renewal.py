"""The renewal plan and what follows from it."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.planning import plan_notices, shortfalls
from fleet_readiness.assets.planning.accounts import total_cost, yearly_totals
from fleet_readiness.assets.planning.needs import has_forecasts
from fleet_readiness.assets.planning.outlook import ages_with_plan, kg_outlook
from fleet_readiness.assets.planning.planner import READINESS, Budgets, Planner
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import RenewalSettings

_PLAN_COLUMNS = """
    equipment_id
    cycle            integer  1 for the machine now in service, 2 for what its renewal gives, and so on.
    equipment_group
    unit
    due_year         integer  Plan year in which it comes due; the first plan year at the earliest.
    year             integer  Plan year in which the renewal arrives, at mid-year; null if no year has the money for it.
    action           text     overhaul or replace. A machine is overhauled once in its life, if that is cheaper.
    cost             number   What the action costs before any grant, in the money of order_year, or of
                              due_order_year if it is unfunded; null if its group has no cost.
    reason           text     Why it is due, in words.
    years_late       integer  Years from due_year to the renewal or, if it is unfunded, to the end of the plan.
    years_early      integer  Years by which the renewal is brought forward.
    due_by           text     What makes it due: stated, kg, meter, age, cost, history, support, decision or, for the
                              life of a successor, successor. It is readiness for a machine that is
                              renewed only to raise that, whose due_year is then its year.
    is_cost_assumed  flag     The machine has no cost of its own, so this is its group's median or a purchase cost.
    priority         integer  Its rank in renewal_needs, 1 being the most urgent; null after cycle 1.
    doubt            text     The suspect record or inferred date that its being due rests on; null if there is none.
    order_year       integer  Plan year in which it is ordered and paid for; null if it is unfunded.
    due_order_year   integer  Plan year in which it must be ordered to arrive when due, or else the first plan year.
    fund             text     The fund that pays for it; null for renewal.budget.
    grant_amount     number   The part of cost that grants pay.
    grants           text     Those grants, as a JSON list of fund and amount; null if there is none.
    new_group        text     The group that it buys, where replace_with names another; otherwise null.
    timing           text     Why it is not in its due year, in words; null if it is.
    decision         text     The decision that it follows: must, not_before, ordered or add.
    decision_source  text     That decision's file and row.
"""


@table(columns=_PLAN_COLUMNS)
def purchases(
    renewal_needs: pl.DataFrame,
    plan_terms: pl.DataFrame,
    planning_lines: pl.DataFrame,
    equipment_forecast: pl.LazyFrame,
    service_life: pl.DataFrame,
    plan_funds: pl.DataFrame,
    settled_additions: pl.DataFrame,
    renewal: RenewalSettings,
    notices: Notices,
) -> pl.DataFrame:
    """The rows of renewal_plan, and one for each added machine, which has the action add and no equipment_id."""
    terms = Terms.of(plan_terms)
    planner = Planner(
        renewal_needs, terms, planning_lines, equipment_forecast, service_life, plan_funds, settled_additions
    )
    budgets = budgets_of(renewal, terms)
    plan = planner.plan(budgets, renewal.objective, renewal.time_limit)
    plan_notices.tell_of_costs(plan, notices)
    is_general_used = plan_funds.is_empty() or plan.purchases["fund"].has_nulls()
    if isinstance(renewal.budget, dict) and is_general_used and (has_forecasts(renewal_needs) or len(plan.purchases)):
        plan_notices.tell_of_open_years(budgets, notices)
    shortfalls.tell_of_shortfalls(plan.purchases, budgets, plan_funds, renewal.objective, terms, notices)
    if renewal.objective == READINESS:
        plan_notices.tell_of_readiness(plan, planner, planning_lines, budgets, notices)
    plan_notices.tell_of_gap(plan, renewal_needs, notices)
    return plan.purchases


@table(
    key="equipment_id, cycle",
    published=True,
    checks={
        "unpriced_are_renewed_when_due": """
            cost is not null or order_year is not distinct from due_order_year or new_group is not null""",
        "lateness_follows_from_the_years": "years_late - years_early = year - due_year",
    },
    columns=_PLAN_COLUMNS,
)
def renewal_plan(purchases: pl.DataFrame) -> pl.DataFrame:
    """What to renew in which year, within the money: by priority, for the least lateness or for the most readiness."""
    return purchases.drop_nulls("equipment_id")


@table(
    key="unit, equipment_group, year",
    published=True,
    columns="""
        unit
        equipment_group
        year      integer  The plan year in which they arrive.
        machines  integer  Machines added in the middle of the year, by a decision or to fill authorised places.
        cost      number   What they cost together. It is part of renewal_years.spend in the year of their order.
    """,
)
def planned_additions(purchases: pl.DataFrame) -> pl.DataFrame:
    """The machines that the plan adds to the fleet, as decided or to raise readiness."""
    added = purchases.filter(action="add").group_by("year", "unit", "equipment_group", maintain_order=True)
    return added.agg(machines=pl.len(), cost=total_cost(pl.col("cost")))


@table(
    key="equipment_id, year",
    checks={"both_or_neither": "(kg_with_plan is null) = (kg_without_plan is null)"},
    nan_is_unknown="kg_without_plan, kg_with_plan, kg_before, kg_after",
    columns="""
        equipment_id
        year
        is_retired       flag         It has left the fleet by mid-year, with no successor, and so has no Kg.
        kg_without_plan  probability  Its default forecast of Kg, or the pooled one if it has none, 0 to 1.
        kg_with_plan     probability  The same until its renewal at mid-year, then that of its group's young machines.
        kg_before        number       With the plan, in the first half of the year.
        kg_after         number       With the plan, in the second half.
    """,
)
def machine_outlook(
    renewal_needs: pl.DataFrame, renewal_plan: pl.DataFrame, equipment_forecast: pl.LazyFrame, plan_terms: pl.DataFrame
) -> pl.DataFrame:
    """The Kg of each machine in service in each plan year, with and without the renewal plan."""
    return kg_outlook(renewal_needs, renewal_plan, equipment_forecast, Terms.of(plan_terms))


@table(
    key="year",
    published=True,
    checks={
        "within_budget": """overspend <= 0.005 + (
            select coalesce(sum(cost), 0) from purchases where decision in ('must', 'add') and order_year = checked.year
        )"""
    },
    columns="""
        year             integer      The plan year.
        budget           number       The year's money: renewal.budget, unless funds pay for everything, with all funds
                                      and grants. It is in that year's money, and null if there is no limit.
        spend            number       Cost of the year's orders that have one, before grants; null if there are some
                                      and none has.
        renewed          integer      Renewals that arrive in the year: overhauls and replacements.
        backlog          integer      Machines due and not renewed by the year's end.
        kg_with_plan     probability  Mean forecast Kg of today's machines if the plan is carried out, 0 to 1.
        kg_without_plan  probability  Mean forecast Kg of the same machines if none is renewed, 0 to 1.
        due              integer      Machines that come due in the year; in the first, also those already due.
        backlog_cost     number       What renewing the backlog would cost in that year.
        unpriced         integer      The year's orders that have no cost, and so are missing from spend.
        carried_in       number       Unspent money from earlier years, on top of budget; 0 without carry_over.
        added            integer      Machines added to the fleet in the year.
        additions_cost   number       The part of spend that pays for them.
        mean_age_years   number       Mean age at the year's end with the plan, of the machines whose age is known.
        share_past_life  probability  Share past their limit or usual life then, of those that have one, 0 to 1.
        objective        text         What the plan is made for: lateness, readiness or priority.
        maintenance_cost number       Expected cost of maintenance with the plan, of the groups with recorded costs.
        failures         number       Expected failures with the plan, of the groups whose records count them.
        down_hours       number       Expected hours down after failures, of the groups whose records time them.
        general_budget   number       The year's renewal.budget; null if there is no limit.
        grant_amount     number       The part of spend that grants pay.
        overspend        number       What decisions cost beyond the money of the funds that pay for them.
    """,
)
def renewal_years(
    renewal_needs: pl.DataFrame,
    purchases: pl.DataFrame,
    machine_outlook: pl.LazyFrame,
    maintenance_years: pl.DataFrame,
    plan_funds: pl.DataFrame,
    plan_terms: pl.DataFrame,
    renewal: RenewalSettings,
) -> pl.DataFrame:
    """The renewal plan by year: spend, backlog, the fleet's age, and its Kg with and without the plan."""
    if not has_forecasts(renewal_needs) and purchases.is_empty() and maintenance_years.is_empty():
        return pl.DataFrame()
    terms = Terms.of(plan_terms)
    totals = yearly_totals(purchases, budgets_of(renewal, terms), plan_funds, terms)
    years = plan_by_year(totals, renewal_needs, purchases, machine_outlook, maintenance_years, terms)
    return years.with_columns(objective=pl.lit(renewal.objective))


def plan_by_year(
    totals: pl.DataFrame,
    needs: pl.DataFrame,
    purchases: pl.DataFrame,
    outlook: pl.LazyFrame,
    upkeep: pl.DataFrame,
    terms: Terms,
) -> pl.DataFrame:
    """`totals` are from yearly_totals, and `upkeep` is as maintenance_years."""
    kg = outlook.group_by("year").agg(pl.col("kg_with_plan", "kg_without_plan").mean().round(12)).collect()
    figures = pl.col("maintenance_cost", "failures", "down_hours")
    kept = (
        upkeep.rename({"cost": "maintenance_cost"})
        .group_by("year")
        .agg(pl.when(figures.count() > 0).then(figures.sum().round(6)))
    )
    for part in (kg, kept, ages_with_plan(needs, purchases, terms)):
        totals = totals.join(part, on="year", how="left")
    return totals.sort("year")


def budgets_of(renewal: RenewalSettings, terms: Terms) -> Budgets:
    return {year: renewal.budget_in(year) for year in terms.years}
