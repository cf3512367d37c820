"""Fixing the date from which a new version replaces earlier ones, and saying what that did."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.parts import parts_folder
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.record_tables import RECORD_TABLES
from fleet_readiness.assets.intake.versions import DATE_COLUMNS, Standing, replaces_from, standings
from fleet_readiness.assets.time_zones import to_local

_NEVER = datetime(9000, 1, 1)
# Up to three rows are backdated corrections, not the start of the export, if it lacks ten orders in a row after them.
_MOST_BACKDATED, _LONG_RUN = 3, 10


def settle_replacements(builder: Builder, ledger: Ledger, versions: Sequence[Version], notices: Notices) -> None:
    """`versions` are those that have just been read, in the order of loading."""
    versions_of, latest = Counter(version.file for version in ledger.versions), ledger.latest()
    registers = [s.load for s in standings(ledger) if s.load.record_kind == "equipment" and s.is_in_force]
    for version in (version for version in versions if versions_of[version.file] > 1 and not version.lists_changes):
        of_file = [other for other in ledger.versions if other.file == version.file]
        place = next(place for place, other in enumerate(of_file) if other is version)
        earlier = [s for s in standings(Ledger(versions=of_file[:place])) if s.is_in_force]
        kinds = {load.record_kind for load in version.loads} & set(DATE_COLUMNS)
        is_changes = False
        if "events" in kinds and earlier:
            first = _first_usable_event(builder, version, registers)
            cut = first and _cut_by_orders(builder, version, earlier, first)
            version.replaces_from, is_changes = {"events": cut or _NEVER}, bool(first and not cut)
        if version is latest[version.file]:
            for kind in sorted(kinds):
                if kind == "events" and is_changes:
                    _tell_of_changes(version, notices)
                else:
                    _tell_what_is_kept(builder, version, kind, earlier, notices)


def _records(builder: Builder, kind: str, loads: Sequence[Load]) -> pl.LazyFrame:
    """The rows of those loads that are of this kind. `at` is their date."""
    loads = [load for load in loads if load.record_kind == kind]
    parts = sorted({parts_folder(builder.folder) / part for load in loads for part in load.record_parts})
    records = scan_frame(parts) if parts else RECORD_TABLES[kind].schema.to_frame().lazy()
    if kind in DATE_COLUMNS:
        records = records.with_columns(at=pl.col(DATE_COLUMNS[kind]).cast(pl.Datetime("us")))
    return records.filter(pl.col("load_id").is_in([load.load_id for load in loads]))


def _left_of(builder: Builder, kind: str, earlier: Sequence[Standing]) -> pl.LazyFrame:
    """The rows that the versions between have left of these loads."""
    limits = pl.LazyFrame(
        {"load_id": [s.load.load_id for s in earlier], "kept_before": [s.kept_before for s in earlier]},
        schema={"load_id": pl.Int64, "kept_before": pl.Datetime("us")},
    )
    records = _records(builder, kind, [s.load for s in earlier]).join(limits, on="load_id")
    return records.filter(pl.col("kept_before").is_null() | (pl.col("at") < pl.col("kept_before")))


def _first_usable_event(builder: Builder, version: Version, registers: Sequence[Load]) -> datetime | None:
    """An event that is ignored, or before its machine's service, must not wipe out the years after it."""
    service = _records(builder, "equipment", registers).group_by("equipment_id").agg(pl.col("in_service").min())
    local_end = to_local(pl.coalesce("up_at", "down_at"), builder.settings.timezone)
    first: datetime | None = (
        _records(builder, "events", version.loads)
        .filter(pl.col("kind_class") != "ignored")
        .join(service, on="equipment_id", how="left")
        .filter(pl.col("in_service").is_null() | (local_end.dt.date() >= pl.col("in_service")))
        .select(pl.col("down_at").min())
        .collect(engine="streaming")
        .item()
    )
    return first


def _cut_by_orders(builder: Builder, version: Version, earlier: Sequence[Standing], first: datetime) -> datetime | None:
    """From when a version withdraws the orders that it lacks. None if it is a list of changes."""
    if any(load.replaces_all for load in version.loads):
        return first
    has_id, order = pl.col("event_id").is_not_null(), pl.struct("equipment_id", "event_id").hash().alias("order")
    reaching = [s for s in earlier if s.load.last_at and min(s.load.last_at, s.kept_before or _NEVER) >= first]
    old = _left_of(builder, "events", reaching).filter(has_id, pl.col("at") >= first, pl.col("kind_class") != "ignored")
    old_orders = old.select(order, "at").collect(engine="streaming")
    if old_orders.is_empty():
        return first
    new = _records(builder, "events", version.loads).filter(has_id).select(order, "at").collect(engine="streaming")
    if new.is_empty():
        return first
    old_orders = old_orders.unique("order", keep="last", maintain_order=True)
    is_repeated = old_orders["order"].is_in(new["order"].implode())
    if 2 * is_repeated.sum() <= len(is_repeated):
        return None
    lacking, starts = old_orders["at"].filter(~is_repeated), new["at"].filter(new["at"] >= first)
    earliest: list[datetime] = starts.bottom_k(_MOST_BACKDATED + 1).sort().to_list()
    for before, after in reversed(list(pairwise(earliest))):
        if lacking.is_between(before, after, "left").sum() >= _LONG_RUN:
            return after
    return first


def _tell_of_changes(version: Version, notices: Notices) -> None:
    brought = sum(load.rows_loaded for load in version.loads if load.record_kind == "events")
    notices.note(
        "files",
        f"{version.file}: this version repeats at most half of the orders since its earliest date, so its "
        f"{counted(brought, 'row')} counted as a list of changes and withdrew nothing. "
        "If it is a whole export, set replace = true in its [[source]].",
    )


def _tell_what_is_kept(
    builder: Builder, version: Version, kind: str, earlier: Sequence[Standing], notices: Notices
) -> None:
    earlier, cut = [s for s in earlier if s.load.record_kind == kind], replaces_from(version, kind)
    if not earlier or cut is None:
        return
    old, is_replaced = _left_of(builder, kind, earlier), pl.col("at") >= cut
    kept, replaced = (
        old.select(kept=(~is_replaced).sum(), replaced=is_replaced.sum()).collect(engine="streaming").row(0)
    )
    brought = sum(load.rows_loaded for load in version.loads if load.record_kind == kind)
    told = (
        f"{version.file}: this version's {counted(brought, 'row')} of {kind} replaced {replaced:,} "
        f"and kept {counted(kept, 'older record')} of earlier versions."
    )
    record = pl.struct("equipment_id", "at").hash().alias("record")
    new = _records(builder, kind, version.loads).select(record)
    lacking = old.filter(is_replaced).select(record).join(new, on="record", how="anti")
    gone = lacking.select(pl.len()).collect(engine="streaming").item() if replaced else 0
    is_asked_for = any(load.replaces_all for load in version.loads if load.record_kind == kind)
    if not is_asked_for and (2 * gone > max(kept + replaced, 2) or gone > brought + 20):
        notices.warn(
            "files",
            f"{told} {gone:,} of the history's {kept + replaced:,} records are gone, for a version replaces all from "
            f"its earliest date ({cut:%Y-%m-%d}) on. If that date is mistyped or a late correction, put the old rows "
            f"back under another file name: the earlier version is kept as {earlier[-1].version.sha256[:12]}… "
            "in .readiness/kept.",
            weight=gone / (kept + replaced),
        )
    else:
        notices.note("files", told)
