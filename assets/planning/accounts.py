"""A plan's machines and money, summed by year and by fund. Money counts in the year of the order."""

from collections.abc import Mapping, Sequence

import polars as pl

from fleet_readiness.assets.planning.funds import IS_GRANT
from fleet_readiness.assets.planning.terms import Terms

_YEAR, _COST = pl.col("year"), pl.col("cost")
_PAYMENTS = pl.List(pl.Struct({"fund": pl.String, "amount": pl.Float64}))


def total_cost(cost: pl.Expr) -> pl.Expr:
    """Null if no cost is known. Added as decimals, so that 0.1 and 0.2 do not exceed a budget of 0.3."""
    total = cost.cast(pl.Decimal(38, 6)).sum().cast(pl.String).cast(pl.Float64)
    return pl.when(cost.is_not_null().any() | (cost.len() == 0)).then(total)


def waiting(purchases: pl.DataFrame, by: Sequence[str], terms: Terms, *, for_order: bool = True) -> pl.DataFrame:
    """`backlog` and `backlog_cost` at each year's end: what is due and not yet ordered, or else has not yet arrived."""
    due, done = ("due_order_year", "order_year") if for_order else ("due_year", "year")
    stop = terms.last_year + 1
    price = _COST / terms.prices_in(pl.coalesce("order_year", "due_order_year"))
    return (
        purchases.select(*by, price, year=pl.int_ranges(due, pl.col(done).fill_null(stop).clip(upper_bound=stop)))
        .explode("year")
        .drop_nulls("year")
        .with_columns((_COST * terms.prices_in(_YEAR)).round(6))
        .group_by(*by, "year")
        .agg(backlog=pl.len(), backlog_cost=total_cost(_COST))
    )


def by_fund(
    purchases: pl.DataFrame, budgets: Mapping[int, float | None], funds: pl.DataFrame, terms: Terms
) -> pl.DataFrame:
    """The rows of fund_years, and those of the general budget, whose fund is null, unless funds pay for everything."""
    general = pl.DataFrame({"year": list(budgets), "amount": pl.Series(list(budgets.values()), dtype=pl.Float64)})
    is_used = funds.filter(~IS_GRANT).is_empty() or purchases["fund"].has_nulls()
    own = purchases.select("fund", year="order_year", amount=_COST - pl.col("grant_amount"))
    granted = purchases.drop_nulls("grants").select(pl.col("grants").str.json_decode(_PAYMENTS), year="order_year")
    spent = pl.concat([own, granted.explode("grants").unnest("grants")], how="diagonal")
    key, amount, spend = ["fund", "year"], pl.col("amount"), pl.col("spend")
    rows = (
        pl.concat([funds, general.filter(is_used)], how="diagonal")
        .join(spent.group_by(key).agg(spend=total_cost(amount)), on=key, how="left", nulls_equal=True)
        .join(waiting(purchases, ["fund"], terms), on=key, how="left", nulls_equal=True)
        .sort(key)
        .with_columns(spend.fill_null(0), pl.col("backlog").fill_null(0))
        .with_columns(backlog_cost=pl.when(pl.col("backlog") > 0).then("backlog_cost").otherwise(0))
    )
    # A year with no limit passes nothing on, and an overspent one passes on no debt.
    restarts = (amount.is_null() | IS_GRANT | (not terms.carry_over)).cum_sum()
    rows = rows.with_columns(run=restarts.shift(fill_value=0) + amount.is_null().cum_sum())
    balance = (amount - spend).cum_sum()
    saved = (balance - balance.cum_min().clip(upper_bound=0)).shift().over("fund", "run").fill_null(0).round(6)
    rows = rows.with_columns(carried_in=saved)
    over = spend - amount - pl.col("carried_in")
    # Inflated costs are rounded one by one.
    return rows.with_columns(overspend=pl.when(over > 0.005 + 1e-9 * spend).then(over.round(6)).otherwise(0))


def yearly_totals(
    purchases: pl.DataFrame, budgets: Mapping[int, float | None], funds: pl.DataFrame, terms: Terms
) -> pl.DataFrame:
    """The columns of renewal_years that count machines and money."""
    is_added, amount = pl.col("action") == "add", pl.col("amount")
    years = pl.DataFrame({"year": list(budgets), "general_budget": pl.Series(list(budgets.values()), dtype=pl.Float64)})
    parts = (
        by_fund(purchases, budgets, funds, terms)
        .group_by("year")
        .agg(
            total_cost(pl.col("carried_in")),
            total_cost(pl.col("overspend")),
            budget=pl.when(amount.null_count() == 0).then(total_cost(amount)),
        ),
        purchases.group_by(year="order_year").agg(
            total_cost(pl.col("grant_amount")),
            ordered=pl.len(),
            spend=total_cost(_COST),
            unpriced=_COST.null_count(),
            additions_cost=total_cost(_COST.filter(is_added)),
        ),
        purchases.group_by("year").agg(renewed=(~is_added).sum(), added=is_added.sum()),
        purchases.filter(~is_added).group_by(year="due_year").agg(due=pl.len()),
        waiting(purchases, [], terms, for_order=False),
    )
    for part in parts:
        years = years.join(part, on="year", how="left")
    return years.sort("year").with_columns(
        pl.col("renewed", "unpriced", "due", "backlog", "added", "additions_cost", "grant_amount").fill_null(0),
        spend=pl.when(pl.col("ordered").is_null()).then(0).otherwise("spend"),
        backlog_cost=pl.when(pl.col("backlog").is_null()).then(0).otherwise("backlog_cost"),
    )


def request_rows(purchases: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """The rows of capital_request."""
    by = ["unit", "equipment_group", "fund"]
    is_not_due = pl.col("due_order_year") > pl.col("order_year").clip(terms.request[-1])
    is_not_due |= (pl.col("action") == "add") | (pl.col("due_by") == "readiness")
    ordered = (
        purchases.drop_nulls("order_year")
        .group_by(*by, year="order_year")
        .agg(
            total_cost(pl.col("grant_amount")),
            machines=pl.len(),
            unpriced=_COST.null_count(),
            cost=total_cost(_COST),
            not_due=is_not_due.sum(),
            not_due_cost=total_cost(_COST.filter(is_not_due)),
        )
    )
    unfunded = waiting(purchases, by, terms).rename({"backlog": "unfunded", "backlog_cost": "unfunded_cost"})
    return (
        ordered.join(unfunded, on=[*by, "year"], how="full", coalesce=True, nulls_equal=True)
        .with_columns(
            pl.col("machines", "unpriced", "grant_amount", "unfunded", "not_due", "not_due_cost").fill_null(0),
            cost=pl.when(pl.col("machines").is_null()).then(0).otherwise(_COST),
            unfunded_cost=pl.when(pl.col("unfunded").is_null()).then(0).otherwise("unfunded_cost"),
        )
        .with_columns(own_cost=(_COST - pl.col("grant_amount")).round(6))
    )


def request_by(rows: pl.DataFrame, by: Sequence[str], terms: Terms) -> pl.DataFrame:
    """Rows of capital_request as a planner hands them in: the cost of each of the request's years side by side, their
    sums, and what is unfunded at the end of the last. What is due is what is asked for it, and the unfunded rest."""
    is_last, sums = _YEAR.eq(terms.request[-1]), ("cost", "grant_amount", "own_cost", "not_due_cost")
    return (
        rows.filter(_YEAR.is_in(terms.request))
        .group_by(by)
        .agg(
            *(total_cost(_COST.filter(_YEAR.eq(year))).alias(f"cost_{year}") for year in terms.request),
            *(total_cost(pl.col(name)) for name in sums),
            total_cost(pl.col("unfunded_cost").filter(is_last)),
            pl.col("machines", "unpriced", "not_due").sum(),
            pl.col("unfunded").filter(is_last).sum(),
        )
        .with_columns(
            due=pl.col("machines") - pl.col("not_due") + pl.col("unfunded"),
            due_cost=(_COST - pl.col("not_due_cost") + pl.col("unfunded_cost").fill_null(0)).round(6),
        )
        .sort(by, nulls_last=True)
    )
