"""The plan as a capital request: its purchases, and their sums by department and by fund."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.planning.accounts import by_fund, request_rows, total_cost
from fleet_readiness.assets.planning.decisions import DECISION_COLUMNS
from fleet_readiness.assets.planning.renewal import budgets_of
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import RenewalSettings

_SUMS = ("cost", "grant_amount")
_FUND = "fund  text  The fund that pays; null for renewal.budget."


@table(
    published=True,
    empty_without="purchases",
    columns=f"""
        order_year       integer  The plan year in which it is ordered and paid for.
        year             integer  The plan year in which it arrives.
        unit
        equipment_group
        equipment_id     text     The machine that it renews; null for an addition.
        action           text     replace, overhaul or add.
        machines         integer  How many: 1 for a renewal.
        cost             number   What they cost together before any grant, in the money of order_year.
        {_FUND}
        grant_amount     number   The part of cost that grants pay.
        new_group        text     The group that it buys, where replace_with names another.
        due_by           text     What makes it due, as in renewal_plan.
        reason           text     Why it is bought, in words.
        timing           text     Why it is not in its due year; null if it is.
        cycle            integer  As in renewal_plan.
        grants           text     The grants that pay for each of its machines, as in renewal_plan.
    """,
)
def capital_plan(purchases: pl.DataFrame) -> pl.DataFrame:
    """Every funded purchase, renewals and additions alike. Its cost adds up to renewal_years.spend by order_year."""
    funded = purchases.drop_nulls("order_year")
    rows = funded.group_by(pl.exclude(_SUMS)).agg(*(total_cost(pl.col(name)) for name in _SUMS), machines=pl.len())
    return rows.sort("order_year", "unit", "equipment_group", "equipment_id", "year", "grant_amount", nulls_last=True)


@table(
    key="year, unit, equipment_group, fund",
    nullable_key="fund",
    published=True,
    empty_without="purchases",
    columns=f"""
        year             integer  The plan year of the orders.
        unit             text     The machines' own unit, so that the rows add up.
        equipment_group
        {_FUND}
        machines         integer  Machines ordered or overhauled.
        cost             number   What they cost before any grant, in that year's money; null if none has a price.
        grant_amount     number   The part of that which grants pay.
        own_cost         number   The rest, which the fund pays.
        unpriced         integer  The machines that have no price, and so are missing from cost.
        not_due          integer  The machines that are added, or renewed although not due within the request's years.
        not_due_cost     number   The part of cost that pays for them.
        unfunded         integer  Machines that should have been ordered by the year's end, and are not.
        unfunded_cost    number   What those would cost then. Earlier years' are among them, so years do not add up.
    """,
)
def capital_request(purchases: pl.DataFrame, plan_terms: pl.DataFrame) -> pl.DataFrame:
    """What each unit asks for in each year, who pays for it, and what need is left unfunded."""
    return request_rows(purchases, Terms.of(plan_terms))


@table(
    key="fund, year",
    published=True,
    empty_without="plan_funds",
    checks={"grants_do_not_overspend": "share is null or overspend = 0"},
    columns="""
        fund          text         The fund or grant.
        year          integer      The plan year.
        amount        number       What it can pay in that year, in that year's money.
        spend         number       What it pays.
        backlog       integer      Its machines that should have been ordered by the year's end; 0 for a grant.
        backlog_cost  number       What those would cost in that year, before any grant.
        share         probability  For a grant, the share of each purchase that it pays; otherwise null.
        carried_in    number       What earlier years left, on top of amount; 0 without carry_over, and for a grant.
        overspend     number       What decisions cost beyond its money.
    """,
)
def fund_years(purchases: pl.DataFrame, plan_funds: pl.DataFrame, plan_terms: pl.DataFrame) -> pl.DataFrame:
    """What each fund and grant has, pays and leaves unfunded in each plan year."""
    return by_fund(purchases, {}, plan_funds, Terms.of(plan_terms)).drop_nulls("fund")


@table(
    published=True,
    empty_without="decision_records",
    columns=f"""{DECISION_COLUMNS.rstrip()}
        outcome          text     honoured; overspends, if it stands although its fund lacks the money; unknown_machine;
                                  or past, if its year is before the plan or its machine has left.
    """,
)
def decision_outcomes(
    decision_records: pl.DataFrame,
    renewal_needs: pl.LazyFrame,
    purchases: pl.DataFrame,
    machines: pl.LazyFrame,
    plan_funds: pl.DataFrame,
    plan_terms: pl.DataFrame,
    renewal: RenewalSettings,
    notices: Notices,
) -> pl.DataFrame:
    """What became of each decision on record."""
    terms, source, machine = Terms.of(plan_terms), pl.col("source"), pl.col("equipment_id")
    overspent = by_fund(purchases, budgets_of(renewal, terms), plan_funds, terms).filter(pl.col("overspend") > 0)
    binding = purchases.filter(pl.col("decision").is_in(["must", "add"]), pl.col("cost") > 0)
    dear = binding.join(
        overspent, left_on=["fund", "order_year"], right_on=["fund", "year"], how="semi", nulls_equal=True
    )
    serving = renewal_needs.select("equipment_id", "decision_source").collect()
    is_known = machine.is_in(machines.select(machine).collect().to_series().implode()).fill_null(False)
    is_applied = source.is_in(serving["decision_source"].implode()) | (pl.col("decision") == "add")
    is_past = (pl.col("year") < terms.first_year).fill_null(False)
    outcome = pl.coalesce(
        pl.when(machine.is_not_null() & ~is_known).then(pl.lit("unknown_machine")),
        pl.when(is_past | (is_known & ~is_applied)).then(pl.lit("past")),
        pl.when(~is_applied).then(pl.lit("unknown_machine")),
        pl.when(source.is_in(dear["decision_source"].implode())).then(pl.lit("overspends")),
        pl.lit("honoured"),
    )
    rows = decision_records.with_columns(outcome=outcome)
    is_undone = (pl.col("decision") == "add") | machine.is_in(serving["equipment_id"].implode())
    if len(stale := rows.filter(is_past, pl.col("decision").is_in(["must", "add"]), is_undone)["source"]):
        notices.note(
            "decisions",
            f"These decisions are for years before the plan, and bind nothing: {listed(stale, 3)}. Change one to "
            "`ordered` if it has been paid for, or move its year if it is still to be.",
        )
    if len(unmatched := rows.filter(machine.is_null(), outcome="unknown_machine")["source"]):
        notices.warn("decisions", f"No machine is left for these decisions to apply to: {listed(unmatched, 3)}.", 0.2)
    return rows
