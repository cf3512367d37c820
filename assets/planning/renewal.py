"""The renewal plan and what follows from it."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.planning.needs import has_forecasts, plan_years
from fleet_readiness.assets.planning.outlook import kg_outlook, yearly_totals
from fleet_readiness.assets.planning.planner import Budgets, Plan, make_plan
from fleet_readiness.assets.settings import ForecastSettings, RenewalSettings


@table(
    key="equipment_id, cycle",
    published=True,
    checks={
        "unpriced_are_renewed_when_due": "cost is not null or year is not distinct from due_year",
        "lateness_follows_from_the_years": "years_late - years_early = year - due_year",
    },
    columns="""
        equipment_id
        cycle            integer  1 for the machine now in service, 2 for what its renewal gives, and so on.
        equipment_group
        unit
        due_year         integer  Calendar year in which it reaches its threshold; the first plan year at the earliest.
        year             integer  Calendar year of the renewal, at mid-year; null if no year's budget has room for it.
        action           text     overhaul or replace. A machine is overhauled once in its life, if that is cheaper.
        cost             number   What the action costs, in the currency of the records; null if its group has no cost.
        reason           text     Why it is due, in words.
        years_late       integer  Years from due_year to the renewal or, if it is unfunded, to the end of the plan.
        years_early      integer  Years by which the renewal is brought forward, to use money that would be left over.
        due_by           text     What makes it due: kg, meter or age.
        is_cost_assumed  flag     The machine has no cost of its own, so this is its group's median.
    """,
)
def renewal_plan(
    renewal_needs: pl.DataFrame,
    coverage: pl.DataFrame,
    forecast: ForecastSettings,
    renewal: RenewalSettings,
    notices: Notices,
) -> pl.DataFrame:
    """What to renew in which year: the fewest machine-years late, then early, with no year over its budget."""
    budgets = _budgets(coverage, forecast, renewal)
    plan = make_plan(renewal_needs, budgets, renewal.time_limit)
    _tell_of_costs(plan.rows, notices)
    if isinstance(renewal.budget, dict) and has_forecasts(renewal_needs):
        _tell_of_open_years(budgets, notices)
    _tell_of_gap(plan, notices)
    return plan.rows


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
    renewal_needs: pl.DataFrame,
    renewal_plan: pl.DataFrame,
    equipment_forecast: pl.LazyFrame,
    coverage: pl.DataFrame,
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """The Kg of each machine in service in each plan year, with and without the renewal plan."""
    years = plan_years(coverage["as_of"].item(), forecast)
    return kg_outlook(renewal_needs, renewal_plan, equipment_forecast, years)


@table(
    key="year",
    published=True,
    checks={"within_budget": "spend <= budget"},
    columns="""
        year
        budget           number       The year's budget, in the currency of the records; null if there is no limit.
        spend            number       Cost of the year's renewals that have one; null if there are some and none has.
        renewed          integer      Renewals in the year: overhauls and replacements.
        backlog          integer      Machines due and not renewed by the year's end.
        kg_with_plan     probability  Mean forecast Kg of the machines if the plan is carried out, 0 to 1.
        kg_without_plan  probability  Mean forecast Kg of the same machines if none is renewed, 0 to 1.
        due              integer      Machines that come due in the year; in the first, also those already due.
        backlog_cost     number       What renewing the backlog would cost.
        unpriced         integer      The year's renewals that have no cost, and so are missing from spend.
    """,
)
def renewal_years(
    renewal_needs: pl.DataFrame,
    renewal_plan: pl.DataFrame,
    machine_outlook: pl.LazyFrame,
    coverage: pl.DataFrame,
    forecast: ForecastSettings,
    renewal: RenewalSettings,
) -> pl.DataFrame:
    """The renewal plan by year: spend, backlog, and the fleet's Kg with and without it."""
    if not has_forecasts(renewal_needs):
        return pl.DataFrame()
    return yearly_totals(renewal_plan, machine_outlook, _budgets(coverage, forecast, renewal))


def _budgets(coverage: pl.DataFrame, forecast: ForecastSettings, renewal: RenewalSettings) -> Budgets:
    return {year: renewal.budget_in(year) for year in plan_years(coverage["as_of"].item(), forecast)}


def _tell_of_costs(plan: pl.DataFrame, notices: Notices) -> None:
    if len(groups := plan.filter(pl.col("cost").is_null())["equipment_group"]):
        notices.warn(
            "renewal",
            f"No cost is known for {counted(len(groups), 'renewal')} in {listed(groups.unique().sort())}: "
            "planned when due, outside the budget, and missing from spend. "
            "Give replacement_cost in the register, or under [groups] in readiness.toml.",
        )
    if assumed := int(plan["is_cost_assumed"].sum()):
        notices.note("renewal", f"The group's median stands in for the missing cost of {counted(assumed, 'renewal')}.")


def _tell_of_open_years(budgets: Budgets, notices: Notices) -> None:
    if open_years := [year for year, budget in budgets.items() if budget is None]:
        notices.warn(
            "renewal",
            f"renewal.budget has no amount for {listed(open_years)}, so the plan spends there without limit. "
            f"Give one for each year from {min(budgets)} to {max(budgets)}; 0 means no money.",
        )


def _tell_of_gap(plan: Plan, notices: Notices) -> None:
    kind, gap = ("late", plan.late_gap) if plan.late_gap else ("early", plan.early_gap)
    if gap:
        total = int(plan.rows[f"years_{kind}"].sum())
        notices.note(
            "renewal",
            f"The search for the plan was cut short. It has {counted(total, 'machine-year')} {kind}; "
            f"the gap to the best possible is at most {gap:,} ({gap / total:.2%}). "
            "A higher renewal.time_limit searches further.",
        )
