"""Whether units can field what they must, and what would help."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.formats import amount, count, percent, share, year
from fleet_readiness.assets.publishing.report.listing import GROUP, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section

_ACTIONS = {
    "add_machine": "Add a machine",
    "fill_establishment": "Add {} machines, up to the authorised number",
    "replace_worst": "Replace the worst machine, {}",
    "cut_mttr": "Cut repair time by a quarter",
    "raise_mtbf": "Raise time between failures by a quarter",
}
_GRADE = ListingColumn(
    "grade",
    "Grade",
    term="grade",
    words={"ready": "● Ready", "limited": "◐ Limited", "not_ready": "○ Not ready"},
    tones={"ready": "good", "limited": "warn", "not_ready": "bad"},
)
_UNITS = [
    ListingColumn("unit", "Unit", words={"fleet": "Whole fleet"}),
    _GRADE,
    ListingColumn("readiness", "Readiness", percent, "readiness"),
    ListingColumn("staffing", "Staffing", percent, "staffing"),
    ListingColumn("held", "Machines", count),
    ListingColumn("expected_share", "Expected ready", percent, "expected"),
    ListingColumn("typical_share", "Usual for its mix", percent, "typical"),
    ListingColumn("completeness", "Own figures", percent, "completeness"),
    ListingColumn("extra_machines", "Extra machines to be ready", count),
    ListingColumn("year_without_plan", "Loses its grade, no renewals", year),
    ListingColumn("year_with_plan", "Loses it with the plan", year),
]
_LINES = [
    UNIT,
    GROUP,
    ListingColumn("probability", "Chance met", percent, "chance"),
    ListingColumn("observed_share", "Really met", percent, "observed"),
    ListingColumn("authorised", "Authorised", count, "line"),
    ListingColumn("held", "Held", count),
    ListingColumn("required", "Required", count, "line"),
    ListingColumn("kg", "Mean Kg", share, "kg"),
    ListingColumn("kog", "Mean Kog", share, "kog"),
    ListingColumn("expected_ready", "Expected ready", amount, "expected"),
]
_MEASURES = [
    ListingColumn("action", "Measure"),
    UNIT,
    GROUP,
    ListingColumn("readiness_before", "Readiness now", percent, "readiness"),
    ListingColumn("readiness_after", "Afterwards", percent),
    ListingColumn("gain", "Gain, points", lambda gain: amount(100 * gain)),
]
_LEAST_GAIN = 0.001


def useful_measures(measures: pl.DataFrame, unit_readiness: pl.DataFrame) -> pl.DataFrame:
    """Best first. Only for graded units: an assumed requirement is nothing to spend money on."""
    measure = pl.col("measure")
    is_repeat = (measure == "fill_establishment") & (pl.col("machines_added") == 1)  # of add_machine
    particular = pl.coalesce("equipment_id", pl.col("machines_added").cast(pl.String))
    parts = measure.replace(_ACTIONS).str.split("{}")
    return (
        measures.filter(pl.col("gain") >= _LEAST_GAIN, ~is_repeat)
        .join(unit_readiness.drop_nulls("grade").select("unit", readiness_before="readiness"), on="unit")
        .sort(-pl.col("gain"), "unit", "rank")
        .with_columns(action=parts.list.join(particular))
    )


@section(order=20)
def units(
    charts: Mapping[str, DrawnChart],
    unit_readiness: pl.DataFrame,
    fleet_readiness: pl.DataFrame,
    improvement_measures: pl.DataFrame,
    grade_losses: pl.DataFrame,
    report_scopes: pl.DataFrame,
) -> Section:
    measures = useful_measures(improvement_measures, unit_readiness)
    stated = fleet_readiness.filter(~pl.col("is_assumed")).sort(
        "probability", "unit", "equipment_group", nulls_last=True
    )
    return Section(
        "units",
        "Readiness by unit",
        "Units",
        lead="Whether each unit can field the machines that it needs, on the recent window's figures.",
        needs="Needs recent events or periods records; requirements records add grades.",
        blocks=[
            _units(unit_readiness, grade_losses, report_scopes),
            *(charts[name] for name in ("unit_grid", "ready_counts", "readiness_by_year", "mission_readiness")),
            listing(
                "measures",
                "What would help",
                measures,
                _MEASURES,
                scopes=report_scopes,
                note="Each measure on its own.",
            ),
            listing("lines", "Requirement lines", stated, _LINES, scopes=report_scopes, note="Weakest first."),
        ],
    )


def _units(unit_readiness: pl.DataFrame, grade_losses: pl.DataFrame, scopes: pl.DataFrame) -> Listing | None:
    is_assumed = pl.col("is_assumed")
    rows = (
        unit_readiness.filter(~is_assumed | pl.col("expected_share").is_not_null())
        .join(grade_losses.drop("grade"), on="unit", how="left")
        .with_columns(pl.when(~is_assumed).then(pl.col("readiness", "staffing")).name.keep())
        .sort("readiness", "expected_share", "unit", nulls_last=True)
    )
    note = "Weakest first. A unit includes those below it."
    if rows["is_assumed"].any():
        note += " One with no requirements has no grade: compare its expected share with what is usual for its mix."
    return listing("unit-list", "Units", rows, _UNITS, scopes=scopes, note=note)
