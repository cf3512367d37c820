"""What was loaded, what was set aside, and what the run has to say."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.publishing.formats import amount, count
from fleet_readiness.assets.publishing.report.listing import MACHINE, Column, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements, section

_FILE, _SHEET, _ROW = Column("file", "File"), Column("sheet", "Sheet"), Column("row_number", "Row", count)
_REASONS = {
    "missing_value": "Missing value",
    "bad_value": "Bad value",
    "ends_before_start": "Ends before it starts",
    "in_future": "In the future",
    "outside_service": "Outside service dates",
}
_REJECTED = [_FILE, _SHEET, _ROW, Column("reason", "Reason", words=_REASONS), Column("detail", "Detail")]
_OPEN = [MACHINE, Column("kind", "Kind"), Column("open_days", "Days open", amount, "open"), _FILE, _ROW]
_KINDS = [Column("kind", "Kind"), Column("classed_as", "Counted as"), Column("events", "Events", count)]
_LOADS = [
    _FILE,
    _SHEET,
    Column("record_kind", "Records"),
    Column("rows_loaded", "Rows used", count),
    Column("rows_rejected", "Rejected", count),
    Column("loaded_on", "Loaded"),
]


@section(order=90)
def quality(
    notices: Sequence[Notice],
    rejected_records: pl.DataFrame,
    open_events: pl.DataFrame,
    event_kinds: pl.DataFrame,
    loads: pl.DataFrame,
    report_machines: pl.DataFrame,
) -> Section:
    kept = report_machines.drop_nulls("place")
    sheet = pl.col("sheet").replace("", None)
    still_open = (
        open_events.join(kept.select("equipment_id", "place"), on="equipment_id", how="left")
        .with_columns(open_days=pl.col("open_hours") / 24)
        .sort(-pl.col("open_hours"), "equipment_id", "row_number")
    )
    latest = loads.filter("is_latest").with_columns(sheet, loaded_on=pl.col("loaded_at").dt.date())
    kinds = event_kinds.with_columns(pl.col("kind").fill_null("(none given)")).sort(
        -pl.col("events"), "kind", "classed_as"
    )
    return Section(
        "quality",
        "Data quality",
        "Data",
        lead="What the figures rest on." + ("" if rejected_records.height else " No row was rejected."),
        needs="Needs any records.",
        blocks=[
            Statements("notices", "What the run has to say", [(n.level.capitalize(), n.message) for n in notices]),
            listing(
                "rejected",
                "Rejected rows",
                rejected_records.with_columns(sheet).sort("file", "sheet", "row_number"),
                _REJECTED,
            ),
            listing("open", "Events still open", still_open, _OPEN, note="One stale ticket can sink a machine's Kg."),
            listing("kinds", "How each kind of event was counted", kinds, _KINDS),
            listing(
                "loads",
                "Files",
                latest.sort("file", "sheet", "record_kind"),
                _LOADS,
                note="The latest version of each.",
            ),
        ],
    )
