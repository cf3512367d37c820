"""What was loaded, what was set aside, and what the run has to say."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.publishing.formats import amount, count
from fleet_readiness.assets.publishing.report.listing import MACHINE, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements, section

_FILE, _SHEET, _ROW = (
    ListingColumn("file", "File"),
    ListingColumn("sheet", "Sheet"),
    ListingColumn("row_number", "Row", count),
)
_REASONS = {
    "missing_value": "Missing value",
    "bad_value": "Bad value",
    "ends_before_start": "Ends before it starts",
    "in_future": "In the future",
    "outside_service": "Outside service dates",
    "stray_date": "Stray date",
}
_REJECTED = [
    _FILE,
    _SHEET,
    _ROW,
    ListingColumn("reason", "Reason", words=_REASONS),
    ListingColumn("detail", "Detail", is_prose=True),
]
_OPEN = [MACHINE, ListingColumn("kind", "Kind"), ListingColumn("open_days", "Days open", amount, "open"), _FILE, _ROW]
_KINDS = [
    ListingColumn("kind", "Kind"),
    ListingColumn("classed_as", "Counted as"),
    ListingColumn("events", "Events", count),
]
_FINDINGS = [
    ListingColumn("subject", "Of"),
    ListingColumn("finding", "Finding"),
    ListingColumn("message", "What was found", is_prose=True),
    _FILE,
    _SHEET,
    _ROW,
]
_FINDINGS_OF_A_KIND = 2000
_LOADS = [
    _FILE,
    _SHEET,
    ListingColumn("record_kind", "Records"),
    ListingColumn("rows_loaded", "Rows used", count),
    ListingColumn("rows_rejected", "Rejected", count),
    ListingColumn("loaded_on", "Loaded"),
]


@section(order=90)
def quality(
    notices: Sequence[Notice],
    rejected_records: pl.DataFrame,
    record_findings: pl.DataFrame,
    open_events: pl.DataFrame,
    event_kinds: pl.DataFrame,
    loads: pl.DataFrame,
    report_machines: pl.DataFrame,
) -> Section:
    places = report_machines.select("equipment_id", "unit", "equipment_group")
    sheet = pl.col("sheet").replace("", None)
    still_open = open_events.join(places, on="equipment_id", how="left").sort(
        -pl.col("open_days"), "equipment_id", "row_number"
    )
    latest = loads.filter("is_latest").with_columns(sheet, loaded_on=pl.col("loaded_at").dt.date())
    kinds = pl.concat(
        [
            event_kinds.with_columns(events=pl.col("events") - pl.col("left_out")),
            event_kinds.with_columns(events="left_out", classed_as=pl.lit("left out by only or exclude")),
        ]
    )
    kinds = kinds.filter(pl.col("events") > 0).with_columns(pl.col("kind").fill_null("(none given)"))
    findings = record_findings.filter(pl.int_range(pl.len()).over("finding") < _FINDINGS_OF_A_KIND)
    is_cut = findings.height < record_findings.height
    return Section(
        "quality",
        "Data quality",
        "Data",
        lead="What the figures rest on." + ("" if rejected_records.height else " No row was rejected."),
        needs="Needs any records.",
        blocks=[
            Statements("notices", "What the run has to say", [(n.level.capitalize(), n.message) for n in notices]),
            listing(
                "findings",
                "Findings",
                findings.with_columns(sheet, pl.col("finding").str.replace_all("_", " ")).sort(
                    pl.col("level") != "warning", maintain_order=True
                ),
                _FINDINGS,
                note=f"The first {_FINDINGS_OF_A_KIND:,} of each kind; an export has them all." if is_cut else "",
            ),
            listing(
                "rejected",
                "Rejected rows",
                rejected_records.with_columns(sheet).sort("file", "sheet", "row_number"),
                _REJECTED,
            ),
            listing("open", "Events still open", still_open, _OPEN, note="One stale ticket can sink a machine's Kg."),
            listing(
                "kinds",
                "How each kind of event was counted",
                kinds.sort(-pl.col("events"), "kind", "classed_as"),
                _KINDS,
            ),
            listing(
                "loads",
                "Files",
                latest.sort("file", "sheet", "record_kind"),
                _LOADS,
                note="The latest version of each.",
            ),
        ],
    )
