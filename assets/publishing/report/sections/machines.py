"""The machines and components that cause most downtime, and one machine in detail."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.charts.ageing import USAGE_UNITS
from fleet_readiness.assets.publishing.formats import amount, count, share, year
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, ListingColumn, listing
from fleet_readiness.assets.publishing.report.machine_details import findings_by_machine, longest_stops
from fleet_readiness.assets.publishing.report.section import MachineFacts, Section, section

_MACHINES = [
    # The page's search shows the first three.
    MACHINE,
    GROUP,
    UNIT,
    ListingColumn("status", "Status", tones={"Down": "bad"}),
    ListingColumn("down_hours", "Recent hours down", amount, "recent"),
    ListingColumn("failures", "Recent failures", count, "recent"),
    ListingColumn("kg", "Recent Kg", share, "kg"),
    ListingColumn("mtbf_hours", "Recent MTBF, h", amount, "mtbf"),
    ListingColumn("mttr_hours", "Recent MTTR, h", amount, "mttr"),
    ListingColumn("overall_kg", "Kg, all records", share, "kg"),
    ListingColumn("usage_between_failures", "Usage between failures", amount, "usage"),
    ListingColumn("usage_unit", "Usage in", words=USAGE_UNITS),
    ListingColumn("priority", "Renewal priority", count),
    ListingColumn("due_year", "Due", year, "due"),
    ListingColumn("planned_year", "Planned", year),
]
_COMPONENTS = [
    ListingColumn("component", "Component"),
    GROUP,
    ListingColumn("failures", "Failures", count),
    ListingColumn("down_hours", "Hours down", amount),
    ListingColumn("cost", "Recorded cost", count),
]
_STATUSES = {
    "forecast": "Reaches the threshold",
    "already_below": "Already past the threshold",
    "no_decline": "No decline to the threshold",
}


@section(order=40)
def downtime(
    charts: Mapping[str, DrawnChart],
    report_machines: pl.DataFrame,
    component_failures: pl.DataFrame,
    report_scopes: pl.DataFrame,
) -> Section:
    kept = report_machines.drop_nulls("place")
    status = (
        pl.when("is_down")
        .then(pl.lit("Down"))
        .when("is_in_service")
        .then(pl.lit("In\N{NO-BREAK SPACE}service"))
        .otherwise(pl.lit("Not in service"))
    )
    rows = kept.with_columns(status=status).sort(-pl.col("down_hours"), "place", nulls_last=True)
    note = "Select a machine to see its history and forecasts."
    if kept.height < report_machines.height:
        note += (
            f" These are the {kept.height:,} of {report_machines.height:,} that are first in priority or down longest."
        )
    components = component_failures.sort(-pl.col("down_hours"), "equipment_group", "component", nulls_last=True)
    return Section(
        "downtime",
        "Machines and downtime",
        "Machines",
        lead="Where the lost hours come from.",
        needs="Needs events or periods records.",
        blocks=[
            charts["worst_machines"],
            charts["worst_components"],
            listing("machines", "Machines", rows, _MACHINES, scopes=report_scopes, note=note, most_rows=rows.height),
            listing(
                "components", "Components", components, _COMPONENTS, scopes=report_scopes, note="Over all records."
            ),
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
    timezone: str,
) -> Section:
    kept = report_machines.drop_nulls("place")
    return Section(
        "machine",
        "One machine",
        "One machine",
        lead="The first machine in the list above, until you search for another or select one in a table.",
        needs="Needs any records that name machines.",
        blocks=[MachineFacts() if kept.height else None, charts["machine_kg"], charts["machine_life"]],
        script_data={
            "critical_years": _critical_year_cells(critical_years, kept),
            "stops": longest_stops(stops, kept, file_versions, timezone),
            "findings": findings_by_machine(machine_findings, kept),
        },
    )


def _critical_year_cells(critical_years: pl.LazyFrame, kept: pl.DataFrame) -> dict[int, list[list[str]]]:
    """The rows of each machine's table of critical years, by its place."""
    rows = (
        critical_years.filter(pl.col("status").is_in(list(_STATUSES)))
        .join(kept.lazy().select("equipment_id", "place"), on="equipment_id")
        .sort("place", "indicator", ~pl.col("is_default"), "method")
        .select(
            "place",
            pl.col("indicator").replace({"kg": "Kg", "life": "Life"}),
            pl.col("method") + pl.when("is_default").then(pl.lit(" (in use)")).otherwise(pl.lit("")),
            pl.col("status").replace(_STATUSES),
            "near_year",
            "mid_year",
            "far_year",
        )
    )
    cells: dict[int, list[list[str]]] = {}
    for place, indicator, method, status, *years in rows.collect().iter_rows():
        cells.setdefault(place, []).append([indicator, method, *map(year, years), status])
    return cells
