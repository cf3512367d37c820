"""The figures behind the first screen's answer on renewals. templates/renewal_answer.html puts them in words."""

from typing import Any

import polars as pl

from fleet_readiness.assets.planning.accounts import request_by
from fleet_readiness.assets.planning.doubts import REMEDIES
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.formats import money
from fleet_readiness.assets.publishing.scopes import by_scope

ByScope = dict[int, dict[str, Any]]


def keyed(rows: pl.DataFrame) -> ByScope:
    return {row["scope"]: row for row in rows.iter_rows(named=True)}


def renewals_ahead(
    scope_renewals: pl.DataFrame, capital_request: pl.DataFrame, scopes: pl.DataFrame, plan_terms: pl.DataFrame
) -> ByScope:
    """What is due and what is asked for in the request's years, and what the whole plan leaves."""
    year, terms = pl.col("year"), Terms.of(plan_terms)
    whole = (
        scope_renewals.sort(year)
        .group_by("scope")
        .agg(
            pl.col("kg_with_plan", "kg_without_plan").last(),
            pl.col("renewed", "ordered", "added", "spend").sum(),
            all_due=(pl.col("due") - pl.col("chosen")).sum(),
            all_unpriced=pl.col("unpriced").sum(),
            backlog=pl.col("backlog").max(),
            backlog_year=terms.label(year).get(pl.col("backlog").arg_max()),
        )
    )
    request = request_by(by_scope(capital_request, scopes), ["scope"], terms)
    years = {"by_year": terms.calendar.label(terms.request[-1]), "last_year": terms.calendar.label(terms.last_year)}
    sums = ("spend", "cost", "due_cost", "grant_amount", "not_due_cost", "unfunded_cost")
    return {
        scope: plan | years | {f"{name}_text": money(plan[name], terms.currency) for name in sums}
        for scope, plan in keyed(
            whole.join(request, on="scope", how="left").with_columns(pl.col(request.columns).fill_null(0))
        ).items()
    }


def bases(renewal_needs: pl.LazyFrame, scopes: pl.DataFrame) -> ByScope:
    """For how many machines the plan has a basis, what the others lack, and which machine is first in priority."""
    needs = renewal_needs.select(
        "equipment_id", "equipment_group", "unit", "priority", "due_by", "basis", "lacks", "doubt"
    )
    first, lacks = pl.col("priority").arg_min(), pl.col("lacks")
    return keyed(
        by_scope(needs.collect(), scopes)
        .group_by("scope")
        .agg(
            judged=pl.col("basis").count(),
            unjudged=lacks.count(),
            lack=lacks.drop_nulls().mode().min(),
            ranked=pl.col("priority").count(),
            first_name=pl.col("equipment_id").get(first),
            in_doubt=pl.col("doubt").filter(pl.col("due_by").is_not_null()).count(),
        )
        .with_columns(remedy=pl.col("lack").replace_strict(REMEDIES, default=None, return_dtype=pl.String))
    )
