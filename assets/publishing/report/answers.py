"""The figures behind the first screen's four answers, for each scope. templates/answers.html puts them in words."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fleet_readiness.assets.publishing.formats import about, amount, money
from fleet_readiness.assets.publishing.lengths import blanked_units, timed
from fleet_readiness.assets.publishing.report.renewal_answer import ByScope, bases, keyed, renewals_ahead
from fleet_readiness.assets.publishing.report.sections.measures import KIND, useful_measures
from fleet_readiness.assets.publishing.report.sections.repair import bottleneck
from fleet_readiness.assets.publishing.report.trend import directions
from fleet_readiness.assets.publishing.scopes import FLEET, by_scope, scope_names

_MOST_SHORT = 2


def answers_by_scope(
    report_scopes: pl.DataFrame,
    report_machines: pl.DataFrame,
    scope_reliability: pl.DataFrame,
    scope_renewals: pl.DataFrame,
    capital_request: pl.DataFrame,
    plan_terms: pl.DataFrame,
    renewal_needs: pl.LazyFrame,
    untimed_groups: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    fleet_readiness: pl.DataFrame,
    short_lines: pl.DataFrame,
    improvement_measures: pl.DataFrame,
    component_failures: pl.DataFrame,
    stage_summary: pl.DataFrame,
    spares_plan: pl.DataFrame,
    confidence_level: float,
    currency: str,
) -> ByScope:
    """For each scope, the arguments of the template's macro."""
    scopes, unit_readiness = report_scopes, blanked_units(unit_readiness, report_scopes)
    improvement_measures = timed(improvement_measures, untimed_groups)
    measures = useful_measures(improvement_measures, unit_readiness, fleet_readiness)
    graded = improvement_measures.join(unit_readiness.drop_nulls("grade"), on="unit", how="semi")
    figures: dict[str, Mapping[int, object]] = {
        "scope": keyed(scope_names(scopes)),
        "recent": keyed(scope_reliability.filter(span="recent")),
        "counts": _machine_counts(report_machines, scopes),
        "grades": _grade_counts(unit_readiness, scopes),
        "short": _short_lines(short_lines, scopes),
        "trend": keyed(directions(scope_reliability, confidence_level)),
        "plan": renewals_ahead(scope_renewals, capital_request, scopes, plan_terms),
        "needs": bases(renewal_needs, scopes),
        "measures": _best_measures(measures, scopes, currency),
        "unpriced": _price_inputs(graded, spares_plan, scopes),
        "component": _worst_components(timed(component_failures, untimed_groups), scopes),
        "bottleneck": {FLEET: bottleneck(stage_summary)},
    }
    return {scope: {key: rows.get(scope) for key, rows in figures.items()} for scope in scope_names(scopes)["scope"]}


def _machine_counts(machines: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    """How many machines there are, and how much of their recent downtime the worst twentieth in service caused."""
    hours, in_service = pl.col("down_hours"), pl.col("is_in_service")
    few = pl.min_horizontal((in_service.sum() / 20).ceil(), (hours > 0).sum()).cast(pl.Int64)
    figures = machines.sort("equipment_id").select(
        "equipment_id",
        "equipment_group",
        "unit",
        "is_down",
        "kg",
        "due_status",
        "due_year",
        in_service,
        pl.when(in_service).then(hours),
    )
    return keyed(
        by_scope(figures, scopes)
        .sort(hours, descending=True, nulls_last=True, maintain_order=True)
        .group_by("scope")
        .agg(
            in_service=in_service.sum(),
            with_figures=(in_service & pl.col("kg").is_not_null()).sum(),
            down=pl.when((in_service & pl.col("is_down").is_not_null()).any()).then(pl.col("is_down").sum()),
            past_threshold=((pl.col("due_status") == "already_below") & pl.col("due_year").is_not_null()).sum(),
            worst_count=few,
            worst_share=hours.head(few).sum() / hours.sum(),
            worst_name=pl.col("equipment_id").first(),
            worst_hours=hours.first(),
        )
    )


def _grade_counts(unit_readiness: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    grade = pl.col("grade")
    graded = by_scope(unit_readiness.drop_nulls("grade"), scopes)
    return keyed(
        graded.group_by("scope").agg(**{name: (grade == name).sum() for name in ("ready", "limited", "not_ready")})
    )


def _short_lines(short_lines: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    worst = pl.struct("unit", "equipment_group", "required", "held", "ready_now", "met_on").head(_MOST_SHORT)
    return keyed(by_scope(short_lines, scopes).group_by("scope").agg(lines=pl.len(), worst=worst))


def _best_measures(measures: pl.DataFrame, scopes: pl.DataFrame, currency: str) -> dict[int, list[dict[str, Any]]]:
    """The best measure, then the best of each other kind that has a price, then an unpriced one if it gains more."""
    gain, is_priced = pl.col("gain"), pl.col("point_cost").is_not_null()
    best = (
        by_scope(measures.with_row_index("order"), scopes)
        .sort("order")
        .filter(pl.struct("scope", pl.when(is_priced).then("kind")).is_first_distinct())
        .filter(is_priced | (gain > gain.filter(is_priced).max().fill_null(0).over("scope")))
    )
    rows: dict[int, list[dict[str, Any]]] = {}
    for row in best.iter_rows(named=True):
        sums = {name: row[name] and money(about(row[name]), currency, amount) for name in ("yearly_cost", "point_cost")}
        rows.setdefault(row["scope"], []).append(row | sums)
    return rows


def _price_inputs(measures: pl.DataFrame, spares_plan: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    """Which inputs would give a price to the measures that have none."""
    lacking = {name: (pl.col("lacks") == name).any() for name in ("replacement_cost", "life_years", "crew_cost")}
    inputs = by_scope(measures, scopes).group_by("scope").agg(**lacking, workshops=~(KIND == "crew").any())
    return keyed(inputs.with_columns(parts=spares_plan.is_empty()))


def _worst_components(component_failures: pl.DataFrame, scopes: pl.DataFrame) -> ByScope:
    hours = pl.col("down_hours")
    totals = by_scope(component_failures, scopes).group_by("scope", "component").agg(hours.sum()).filter(hours > 0)
    ranked = totals.with_columns(share=hours / hours.sum().over("scope")).sort(-hours.round(6), "component")
    return keyed(ranked.unique("scope", keep="first"))
