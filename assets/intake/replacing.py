"""Fixing the date from which a new version replaces earlier ones, and saying what that did."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.computing import scan_frame
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.parts import parts_folder
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.record_tables import RECORD_TABLES
from fleet_readiness.assets.intake.versions import DATE_COLUMNS, Standing, replaces_from, standings
from fleet_readiness.assets.time_zones import to_local

_NEVER = datetime(9000, 1, 1)


def settle_replacements(builder: Builder, ledger: Ledger, versions: Sequence[Version], notices: Notices) -> None:
    versions_of = Counter(version.file for version in ledger.versions)
    for version in (version for version in versions if versions_of[version.file] > 1):
        _pass_over_unusable_events(builder, ledger, version)
        if version is ledger.latest()[version.file]:
            earlier = Ledger(versions=[v for v in ledger.versions if v.file == version.file and v is not version])
            for kind in sorted({load.record_kind for load in version.loads} & set(DATE_COLUMNS)):
                in_force = [s for s in standings(earlier) if s.load.record_kind == kind and s.is_in_force]
                _tell_what_is_kept(builder, version, kind, in_force, notices)


def _records(builder: Builder, kind: str, loads: Sequence[Load]) -> pl.LazyFrame:
    parts = sorted({parts_folder(builder.folder) / part for load in loads for part in load.record_parts})
    records = scan_frame(parts) if parts else RECORD_TABLES[kind].schema.to_frame().lazy()
    return records.filter(pl.col("load_id").is_in([load.load_id for load in loads]))


def _pass_over_unusable_events(builder: Builder, ledger: Ledger, version: Version) -> None:
    """An event that is ignored, or before its machine's service, must not wipe out the years after it."""
    registers = [s.load for s in standings(ledger) if s.load.record_kind == "equipment" and s.is_in_force]
    service = _records(builder, "equipment", registers).group_by("equipment_id").agg(pl.col("in_service").min())
    local_end = to_local(pl.coalesce("up_at", "down_at"), builder.settings.timezone)
    first = (
        _records(builder, "events", [load for load in version.loads if load.record_kind == "events"])
        .filter(pl.col("kind_class") != "ignored")
        .join(service, on="equipment_id", how="left")
        .filter(pl.col("in_service").is_null() | (local_end.dt.date() >= pl.col("in_service")))
        .select(pl.col("down_at").min())
        .collect(engine="streaming")
        .item()
    )
    version.replaces_from = {"events": first or _NEVER}


def _tell_what_is_kept(
    builder: Builder, version: Version, kind: str, earlier: list[Standing], notices: Notices
) -> None:
    cut = replaces_from(version, kind)
    if not earlier or cut is None:
        return
    limits = pl.LazyFrame(
        {"load_id": [s.load.load_id for s in earlier], "kept_before": [s.kept_before for s in earlier]},
        schema={"load_id": pl.Int64, "kept_before": pl.Datetime("us")},
    )
    dated = pl.col(DATE_COLUMNS[kind]).cast(pl.Datetime("us"))
    kept, replaced = (
        _records(builder, kind, [s.load for s in earlier])
        .join(limits, on="load_id")
        .filter(pl.col("kept_before").is_null() | (dated < pl.col("kept_before")))
        .select(kept=(dated < cut).sum(), replaced=(dated >= cut).sum())
        .collect(engine="streaming")
        .row(0)
    )
    brought = sum(load.rows_loaded for load in version.loads if load.record_kind == kind)
    told = (
        f"{version.file}: this version's {counted(brought, 'row')} of {kind} replaced {replaced:,} "
        f"and kept {counted(kept, 'older record')} of earlier versions."
    )
    if replaced > 2 * brought + 20:
        notices.warn("files", f"{told} It replaces all from its earliest date on: check that this is not mistyped.")
    else:
        notices.note("files", told)
