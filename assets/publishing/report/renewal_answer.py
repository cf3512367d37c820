"""The figures behind the first screen's answer on renewals. templates/renewal_answer.html puts them in words."""

from typing import Any

import polars as pl

from fleet_readiness.assets.planning.doubts import REMEDIES
from fleet_readiness.assets.publishing.formats import money
from fleet_readiness.assets.publishing.scopes import by_scope

_NEXT_YEARS = 3

ByScope = dict[int, dict[str, Any]]


def keyed(rows: pl.DataFrame) -> ByScope:
    return {row["scope"]: row for row in rows.iter_rows(named=True)}


def renewals_ahead(scope_renewals: pl.DataFrame, plan_terms: pl.DataFrame) -> ByScope:
    """What comes due in the next three years, and what the whole plan leaves."""
    year = pl.col("year")
    plans = keyed(
        scope_renewals.sort(year)
        .with_columns(pl.col("due") - pl.col("chosen"), pl.col("due_cost") - pl.col("chosen_cost"))
        .group_by("scope")
        .agg(
            pl.col("due", "due_cost", "due_unpriced").head(_NEXT_YEARS).sum(),
            pl.col("kg_with_plan", "kg_without_plan").last(),
            by_year=year.head(_NEXT_YEARS).last(),
            last_year=year.last(),
            all_due=pl.col("due").sum(),
            renewed=pl.col("renewed").sum(),
            added=pl.col("added").sum(),
            spend=pl.col("spend").sum(),
            unpriced=pl.col("unpriced").sum(),
            backlog=pl.col("backlog").max(),
            backlog_year=year.get(pl.col("backlog").arg_max()),
        )
    )
    return {
        scope: plan | {f"{name}_text": money(plan[name], plan_terms["currency"][0]) for name in ("due_cost", "spend")}
        for scope, plan in plans.items()
    }


def bases(renewal_needs: pl.LazyFrame, machines: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    """For how many machines the plan has a basis, what the others lack, and which machine is first in priority."""
    needs = (
        renewal_needs.select("equipment_id", "equipment_group", "unit", "priority", "due_by", "basis", "lacks", "doubt")
        .join(machines.lazy().select("equipment_id", "place"), on="equipment_id", how="left")
        .collect()
    )
    first, lacks = pl.col("priority").arg_min(), pl.col("lacks")
    return keyed(
        by_scope(needs, scopes)
        .group_by("scope")
        .agg(
            judged=pl.col("basis").count(),
            unjudged=lacks.count(),
            lack=lacks.drop_nulls().mode().min(),
            ranked=pl.col("priority").count(),
            first_name=pl.col("equipment_id").get(first),
            first_place=pl.col("place").get(first),
            in_doubt=pl.col("doubt").filter(pl.col("due_by").is_not_null()).count(),
        )
        .with_columns(remedy=pl.col("lack").replace_strict(REMEDIES, default=None, return_dtype=pl.String))
    )
