"""The report's page."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.publishing.report import answers
from fleet_readiness.assets.publishing.report.alerts import record_alerts
from fleet_readiness.assets.publishing.report.rendering import render
from fleet_readiness.assets.publishing.report.sections.machines import critical_year_cells, downtime, one_machine
from fleet_readiness.assets.publishing.report.sections.quality import quality
from fleet_readiness.assets.publishing.report.sections.renewal import renewal
from fleet_readiness.assets.publishing.report.sections.repair import bottleneck, repair, scarce_data
from fleet_readiness.assets.publishing.report.sections.trends import trends
from fleet_readiness.assets.publishing.report.sections.units import units, useful_measures
from fleet_readiness.assets.publishing.report.terms import terms
from fleet_readiness.assets.publishing.report.trend import directions
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.publishing.scopes import FLEET, scope_names
from fleet_readiness.assets.settings import ReadinessSettings

# Days after which records count as stale. Reports of a month or a quarter come later than events do.
_PATIENCE_WITH_EVENTS, _PATIENCE = 31, 120


def report_page(
    run: PublishedRun,
    charts: Mapping[str, DrawnChart],
    notices: list[Notice],
    name: str,
    readiness: ReadinessSettings,
    confidence_level: float,
    coverage: pl.DataFrame,
    report_scopes: pl.DataFrame,
    report_machines: pl.DataFrame,
    scope_reliability: pl.DataFrame,
    scope_renewals: pl.DataFrame,
    renewal_plan: pl.DataFrame,
    renewal_years: pl.DataFrame,
    critical_years: pl.LazyFrame,
    forecast_backtest: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    fleet_readiness: pl.DataFrame,
    improvement_measures: pl.DataFrame,
    grade_losses: pl.DataFrame,
    group_reliability: pl.DataFrame,
    group_recent: pl.DataFrame,
    component_failures: pl.DataFrame,
    stage_summary: pl.DataFrame,
    support_indicators: pl.DataFrame,
    component_targets: pl.DataFrame,
    component_causes: pl.DataFrame,
    parameter_reliability: pl.DataFrame,
    rejected_records: pl.DataFrame,
    open_events: pl.DataFrame,
    event_kinds: pl.DataFrame,
    loads: pl.DataFrame,
) -> str:
    """The report: one HTML file that opens offline, made in the same step as the warehouse."""
    scopes, names, covered = report_scopes, scope_names(report_scopes), coverage.row(0, named=True)
    kept = report_machines.drop_nulls("place")
    measures = useful_measures(improvement_measures, unit_readiness)
    figures: dict[str, Mapping[int, object]] = {
        "recent": answers.keyed(scope_reliability.filter(span="recent")),
        "counts": answers.machine_counts(report_machines, scopes),
        "grades": answers.grade_counts(unit_readiness, scopes),
        "trend": answers.keyed(directions(scope_reliability, confidence_level)),
        "plan": answers.renewals_ahead(scope_renewals),
        "measure": answers.best_measures(measures, scopes),
        "component": answers.worst_components(component_failures, scopes),
        "bottleneck": {FLEET: bottleneck(stage_summary)},
    }
    sections = [
        renewal(charts, renewal_plan, renewal_years, kept, scopes),
        units(charts, unit_readiness, fleet_readiness, measures, grade_losses, scopes),
        trends(charts, group_reliability, group_recent, forecast_backtest, critical_years, scopes, confidence_level),
        downtime(charts, kept, report_machines.height, component_failures, scopes),
        one_machine(charts, kept),
        repair(charts, stage_summary, support_indicators),
        scarce_data(charts, component_targets, component_causes, parameter_reliability, scopes),
        quality(notices, rejected_records, open_events, event_kinds, loads, kept),
    ]
    return render(
        charts,
        critical_year_cells(critical_years, kept),
        run=run,
        name=name,
        coverage=covered,
        patience=_PATIENCE_WITH_EVENTS if covered["events_to"] else _PATIENCE,
        has_recent=report_machines["kg"].count() > 0,
        machine_count=report_machines.height,
        in_service=report_machines["is_in_service"].sum(),
        kept_count=kept.height,
        pickers={kind: rows for kind in ("group", "unit") if len(rows := names.filter(kind=kind).to_dicts()) > 1},
        alerts=list(record_alerts(covered, report_machines, rejected_records, open_events, notices)),
        scope_answers={scope: {key: rows.get(scope) for key, rows in figures.items()} for scope in names["scope"]},
        sections=sections,
        terms=terms(readiness, confidence_level),
    )
