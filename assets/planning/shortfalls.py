"""Warnings of where the money does not reach, under any objective."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.planning.accounts import by_fund
from fleet_readiness.assets.planning.funds import IS_GRANT
from fleet_readiness.assets.planning.terms import Terms

_FEWEST_DUE = 5
_ID, _COST = "equipment_id", pl.col("cost")


def tell_of_shortfalls(
    purchases: pl.DataFrame,
    budgets: Mapping[int, float | None],
    funds: pl.DataFrame,
    objective: str,
    terms: Terms,
    notices: Notices,
) -> None:
    need = max(float(purchases["cost"].sum()), 1e-9)

    def warn(rows: pl.DataFrame, named: pl.Expr, message: str) -> None:
        if rows.height:
            machines = f"{counted(rows.height, 'machine')} ({listed(rows.select(named).to_series(), 3)})"
            notices.warn("renewal", message.replace("{}", machines, 1), weight=float(rows["cost"].sum()) / need)

    first = purchases.filter(cycle=1).drop_nulls(_ID).sort("priority", nulls_last=True)
    planned = terms.label(pl.col("year")).fill_null("unfunded")
    warn(
        first.filter(
            pl.col("due_by").is_in(["stated", "support"]), pl.col("year").is_null() | (pl.col("years_late") > 0)
        ),
        pl.format("{}: {} to {}", _ID, terms.label(pl.col("due_year")), planned),
        "The plan puts off the stated year of {}. Give it more money, or a decision `must` for those that cannot wait.",
    )
    warn(
        first.filter("is_too_dear"),
        pl.col(_ID),
        "No year has the money for {}, for each costs more than its fund or the budget can pay. "
        "Raise one year's amount, set carry_over = true under [renewal], or add a decision `must`.",
    )
    if funds.filter(~IS_GRANT).height and None in budgets.values():
        warn(
            first.filter(pl.col("fund").is_null(), _COST > 0),
            pl.col(_ID),
            "No fund covers {}, and renewal.budget sets no limit for them. Add a fund for them, or set a budget.",
        )
    _tell_of_overspending(purchases, by_fund(purchases, budgets, funds, terms), terms, need, notices)
    _tell_of_unequal_shares(first.filter(pl.col("due_by") != "readiness"), objective, terms, notices)


def _tell_of_overspending(
    purchases: pl.DataFrame, accounts: pl.DataFrame, terms: Terms, need: float, notices: Notices
) -> None:
    decided = purchases.filter(pl.col("decision").is_in(["must", "add"]), _COST > 0)
    name = pl.coalesce(_ID, pl.format("adding {} in {}", "equipment_group", "unit"))
    for fund, year, amount in accounts.filter(pl.col("overspend") > 0).select("fund", "year", "overspend").rows():
        names = decided.filter(pl.col("fund").eq_missing(fund), order_year=year).select(
            name.unique(maintain_order=True)
        )
        notices.warn(
            "decisions",
            f"Decisions cost {amount:,.0f} more than {fund or 'the budget'} has in {terms.calendar.label(year)}: "
            f"{listed(names.to_series(), 3)}. They stand, so find that money or change a decision.",
            weight=max(amount / need, 0.1),
        )


def _tell_of_unequal_shares(due: pl.DataFrame, objective: str, terms: Terms, notices: Notices) -> None:
    """Over the request's years or, if those are even, over the first year or the whole plan."""
    fix = "Give them a fund of their own" + ', or set objective = "priority" under [renewal]' * (
        objective != "priority"
    )
    price = _COST / terms.prices_in(pl.coalesce("order_year", "due_order_year"))
    for column in ("unit", "equipment_group"):
        for last in dict.fromkeys((terms.request[-1], terms.first_year, terms.last_year)):
            rows = due.filter(pl.col("due_order_year") <= last, _COST > 0)
            met = price.filter(pl.col("order_year") <= last).sum() / price.sum()
            usual = rows.select(met).item() if rows.height else 0
            shares = rows.group_by(column).agg(machines=pl.len(), met=met, need=price.sum())
            short = shares.filter(pl.col("machines") >= _FEWEST_DUE, pl.col("met") < usual / 2).sort(
                -pl.col("need"), column
            )
            if short.height:
                named = (
                    f"{name} ({share:.0%} of {counted(count, 'machine')})" for name, count, share, _ in short.rows()
                )
                notices.warn(
                    "renewal",
                    f"Some {'units' if column == 'unit' else 'groups'} get little of what they need by "
                    f"{terms.calendar.label(last)}: {listed(named, 3)}. The whole fleet gets {usual:.0%}, by cost. "
                    f"{fix}.",
                    weight=float(short["need"].sum()) / float(shares["need"].sum()),
                )
                break
