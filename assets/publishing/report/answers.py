"""The figures behind the first screen's four answers, for each scope. templates/answers.html puts them in words."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fleet_readiness.assets.planning.doubts import REMEDIES
from fleet_readiness.assets.publishing.formats import money
from fleet_readiness.assets.publishing.report.sections.repair import bottleneck
from fleet_readiness.assets.publishing.report.sections.units import useful_measures
from fleet_readiness.assets.publishing.report.trend import directions
from fleet_readiness.assets.publishing.scopes import FLEET, by_scope, scope_names

_NEXT_YEARS = 3

ByScope = dict[int, dict[str, Any]]


def answers_by_scope(
    report_scopes: pl.DataFrame,
    report_machines: pl.DataFrame,
    scope_reliability: pl.DataFrame,
    scope_renewals: pl.DataFrame,
    renewal_needs: pl.LazyFrame,
    machine_findings: pl.LazyFrame,
    unit_readiness: pl.DataFrame,
    improvement_measures: pl.DataFrame,
    component_failures: pl.DataFrame,
    stage_summary: pl.DataFrame,
    confidence_level: float,
    currency: str,
) -> ByScope:
    """For each scope, the arguments of the template's macro."""
    scopes = report_scopes
    figures: dict[str, Mapping[int, object]] = {
        "recent": _keyed(scope_reliability.filter(span="recent")),
        "counts": _machine_counts(report_machines, machine_findings, scopes),
        "grades": _grade_counts(unit_readiness, scopes),
        "trend": _keyed(directions(scope_reliability, confidence_level)),
        "plan": _renewals_ahead(scope_renewals, currency),
        "needs": _bases(renewal_needs, report_machines, scopes),
        "measure": _best_measures(useful_measures(improvement_measures, unit_readiness), scopes),
        "component": _worst_components(component_failures, scopes),
        "bottleneck": {FLEET: bottleneck(stage_summary)},
    }
    return {scope: {key: rows.get(scope) for key, rows in figures.items()} for scope in scope_names(scopes)["scope"]}


def _keyed(rows: pl.DataFrame) -> ByScope:
    return {row["scope"]: row for row in rows.iter_rows(named=True)}


def _machine_counts(machines: pl.DataFrame, findings: pl.LazyFrame, scopes: pl.DataFrame) -> ByScope:
    """How many machines there are, and how much of the recent downtime the worst twentieth of them caused."""
    hours, in_service = pl.col("down_hours"), pl.col("is_in_service")
    few = pl.min_horizontal((hours.count() / 20).ceil(), (hours > 0).sum()).cast(pl.Int64)
    figures = machines.sort(hours, "equipment_id", descending=[True, False], nulls_last=True).select(
        "equipment_id", "equipment_group", "unit", "place", "is_down", "kg", "due_status", "due_year", in_service, hours
    )
    untimed = findings.filter(finding="no_length").select("equipment_id").collect().to_series()
    figures = figures.with_columns(is_untimed=pl.col("equipment_id").is_in(untimed.implode()))
    return _keyed(
        by_scope(figures, scopes)
        .sort(hours, descending=True, nulls_last=True, maintain_order=True)
        .group_by("scope")
        .agg(
            in_service=in_service.sum(),
            is_untimed=pl.col("is_untimed").mean() > 0.5,
            with_figures=(in_service & pl.col("kg").is_not_null()).sum(),
            down=pl.when((in_service & pl.col("is_down").is_not_null()).any()).then(pl.col("is_down").sum()),
            past_threshold=((pl.col("due_status") == "already_below") & pl.col("due_year").is_not_null()).sum(),
            watched=hours.count(),
            worst_count=few,
            worst_share=hours.head(few).sum() / hours.sum(),
            worst_name=pl.col("equipment_id").first(),
            worst_place=pl.col("place").first(),
            worst_hours=hours.first(),
        )
    )


def _grade_counts(unit_readiness: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    grade = pl.col("grade")
    graded = by_scope(unit_readiness.drop_nulls("grade"), scopes)
    return _keyed(
        graded.group_by("scope").agg(**{name: (grade == name).sum() for name in ("ready", "limited", "not_ready")})
    )


def _renewals_ahead(scope_renewals: pl.DataFrame, currency: str) -> ByScope:
    """What comes due in the next three years, and what the whole plan leaves."""
    year = pl.col("year")
    plans = _keyed(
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
        scope: plan | {f"{name}_text": money(plan[name], currency) for name in ("due_cost", "spend")}
        for scope, plan in plans.items()
    }


def _bases(renewal_needs: pl.LazyFrame, machines: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    """For how many machines the plan has a basis, what the others lack, and which machine is first in priority."""
    needs = (
        renewal_needs.select("equipment_id", "equipment_group", "unit", "priority", "due_by", "basis", "lacks", "doubt")
        .join(machines.lazy().select("equipment_id", "place"), on="equipment_id", how="left")
        .collect()
    )
    first, lacks = pl.col("priority").arg_min(), pl.col("lacks")
    return _keyed(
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


def _best_measures(measures: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    return _keyed(by_scope(measures, scopes).unique("scope", keep="first"))


def _worst_components(component_failures: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    hours = pl.col("down_hours")
    totals = by_scope(component_failures, scopes).group_by("scope", "component").agg(hours.sum()).filter(hours > 0)
    ranked = totals.with_columns(share=hours / hours.sum().over("scope")).sort(-hours.round(6), "component")
    return _keyed(ranked.unique("scope", keep="first"))
