"""The machines and components that cause most downtime, and one machine in detail."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.charts.ageing import USAGE_UNITS
from fleet_readiness.assets.publishing.formats import amount, count, share
from fleet_readiness.assets.publishing.lengths import blanked
from fleet_readiness.assets.publishing.report import machine_details
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import MachineView, Section, section

_MOST_MACHINES = 120_000
_MACHINES = [
    MACHINE,
    GROUP,
    UNIT,
    ListingColumn("status", "Status", tones={"Down": "bad", "In service": "whole"}),
    ListingColumn("age_years", "Age, years", amount),
    ListingColumn("down_hours", "Recent hours down", amount, "recent"),
    ListingColumn("failures", "Recent failures", count, "recent"),
    ListingColumn("kg", "Recent Kg", share, "kg"),
    ListingColumn("mtbf_hours", "Recent MTBF, h", amount, "mtbf"),
    ListingColumn("mttr_hours", "Recent MTTR, h", amount, "mttr"),
    ListingColumn("overall_kg", "Kg, all records", share, "kg"),
    ListingColumn("usage_between_failures", "Usage between failures", amount, "usage"),
    ListingColumn("usage_unit", "Usage in", words=USAGE_UNITS),
    ListingColumn("priority", "Renewal priority", count),
    ListingColumn("due_year", "Due", term="due"),
    ListingColumn("planned_year", "Planned"),
]
_COMPONENTS = [
    ListingColumn("component", "Component"),
    GROUP,
    ListingColumn("failures", "Failures", count),
    ListingColumn("down_hours", "Hours down", amount),
    ListingColumn("cost", "Recorded cost", count),
]


@section(order=40)
def downtime(
    charts: Mapping[str, DrawnChart],
    report_machines: pl.DataFrame,
    component_failures: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    plan_terms: pl.DataFrame,
) -> Section:
    status = (
        pl.when("is_down")
        .then(pl.lit("Down"))
        .when("is_in_service")
        .then(pl.lit("In service"))
        .otherwise(pl.lit("Not in service"))
    )
    years = (Terms.of(plan_terms).label(pl.col(name)).alias(name) for name in ("due_year", "planned_year"))
    worst = (-pl.col("down_hours"), -pl.col("failures"))
    rows = report_machines.with_columns(*years, status=status).sort(*worst, "priority", "equipment_id", nulls_last=True)
    note = "Select a machine to see its history, its forecasts and its place in the plan."
    components = blanked(component_failures, untimed_groups).sort(
        *worst, "equipment_group", "component", nulls_last=True
    )
    return Section(
        "downtime",
        "Machines and downtime",
        "Machines",
        lead="Where the lost hours come from.",
        needs="Needs any records that name machines.",
        blocks=[
            charts["worst_machines"],
            charts["worst_components"],
            listing("machines", "Machines", rows, _MACHINES, note=note, most_rows=_MOST_MACHINES),
            listing("components", "Components", components, _COMPONENTS, note="Over all records."),
        ],
    )


@section(order=50)
def one_machine(
    charts: Mapping[str, DrawnChart],
    report_machines: pl.DataFrame,
    critical_years: pl.LazyFrame,
    stops: pl.LazyFrame,
    file_versions: pl.DataFrame,
    machine_findings: pl.LazyFrame,
    plan_terms: pl.DataFrame,
    timezone: str,
) -> Section | None:
    if report_machines.is_empty():
        return None
    kept = report_machines.drop_nulls("place")
    tables = {
        "forecasts": machine_details.forecasts_in_words(critical_years, kept, plan_terms["as_of_year"].item()),
        "stops": machine_details.longest_stops(stops, kept, file_versions, timezone),
        "findings": machine_details.findings_by_machine(machine_findings, kept),
    }
    drawn = [charts[name] for name in ("machine_kg", "machine_life") if charts[name].spec]
    view = MachineView(drawn, machine_details.history_packs(tables, drawn))
    lead = "Its figures, its place in the plan, and its history."
    return Section("machine", "One machine", "One machine", lead=lead, needs="", blocks=[view])
