"""Presenting the ledger and its parts as the tables that everything else reads."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.assets import time_zones
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.computing import write_frame
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.engine.scans import count_stored_rows
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.intake.editions import successions
from fleet_readiness.assets.intake.inbox import Inbox
from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.parts import parts_folder
from fleet_readiness.assets.intake.profiles import Predecessors, lost_fields
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.record_tables import (
    CUTOFF,
    EXPORT_FAULTS,
    FILE_VERSIONS,
    LOOKUP_VERSIONS,
    RECORD_TABLES,
    WITHDRAWALS,
)
from fleet_readiness.assets.intake.versions import Standing, standings
from fleet_readiness.assets.settings import Settings

_FAR_FUTURE = date(9000, 1, 1)
_REMARKS_SHOWN = 10


def store_loaded_tables(builder: Builder, ledger: Ledger, notices: list[Notice]) -> None:
    for table, rows, parts in _contents(builder, ledger):
        files = parts or [builder.results.fresh_folder(table.name) / "all.parquet"]
        if not parts:
            write_frame(table, pl.DataFrame(rows, schema=table.schema, orient="row"), files[0])
        told = notices if table is FILE_VERSIONS else []
        builder.results.record(
            table.name, _fingerprint(builder, rows, parts), files, told, rows=count_stored_rows(files)
        )


def loaded_tables_follow(builder: Builder, ledger: Ledger) -> bool:
    """Whether the stored tables are those that this ledger and these settings give."""
    return all(
        (manifest := builder.results.manifest(table.name))
        and manifest.fingerprint == _fingerprint(builder, rows, parts)
        for table, rows, parts in _contents(builder, ledger)
    )


def _fingerprint(builder: Builder, rows: list[dict[str, Any]], parts: list[Path]) -> str:
    return digest_of(builder.settings.timezone, rows, [part.name for part in parts])


def _contents(builder: Builder, ledger: Ledger) -> list[tuple[Table, list[dict[str, Any]], list[Path]]]:
    """Each table, with its rows or else the parts that hold them."""
    loads = standings(ledger)
    names: dict[str, set[str]] = {kind: set() for kind in RECORD_TABLES}
    for standing in loads:
        names[standing.load.record_kind].update(standing.load.record_parts if standing.is_in_force else ())
        names["days"].update(standing.load.day_parts if standing.is_in_force else ())
        names["rejections"].update(standing.load.rejection_parts if standing.is_latest else ())
    folder = parts_folder(builder.folder)
    version_orders = {id(standing.version): order for order, standing in enumerate(loads)}
    retired_on = {id(version): day for version, day in successions(ledger, builder.settings.timezone)}
    versions = [_version_row(order, version_orders[id(s.version)], s, retired_on) for order, s in enumerate(loads)]
    return [
        *((RECORD_TABLES[kind], [], [folder / part for part in sorted(parts)]) for kind, parts in names.items()),
        (FILE_VERSIONS, versions, []),
        (LOOKUP_VERSIONS, _lookup_rows(ledger), []),
        (EXPORT_FAULTS, list(_export_faults(ledger, loads)), []),
        (WITHDRAWALS, list(_withdrawals(ledger)), []),
        (CUTOFF, [_cutoff(builder.settings, loads)], []),
    ]


def _version_row(
    order: int, version_order: int, standing: Standing, retired_on: dict[int, date | None]
) -> dict[str, Any]:
    return {
        **standing.load.model_dump(include={"load_id", "sheet", "record_kind", "rows_loaded", "rows_rejected"}),
        **standing.load.model_dump(include={"repeated", "overrides"}),
        **standing.version.model_dump(include={"file", "sha256", "loaded_at"}),
        "load_order": order,
        "version_order": version_order,
        "guesses": json.dumps(standing.load.guesses, ensure_ascii=False, sort_keys=True),
        "is_latest": standing.is_latest,
        "is_superseded": id(standing.version) in retired_on,
        "missing_on": retired_on.get(id(standing.version)),
        "kept_before": standing.kept_before,
        "is_in_force": standing.is_in_force,
    }


def _lookup_rows(ledger: Ledger) -> list[dict[str, Any]]:
    latest = ledger.latest()
    return [
        version.model_dump(include={"file", "sha256", "loaded_at"}) | {"is_latest": latest[version.file] is version}
        for version in ledger.versions
        if version.is_lookup and not version.loads
    ]


def _export_faults(ledger: Ledger, loads: list[Standing]) -> Iterator[dict[str, Any]]:
    rows: Counter[str] = Counter()
    for standing in (standing for standing in loads if standing.is_in_force):
        rows[standing.load.record_kind] += standing.load.rows_loaded

    def fault(finding: str, version: Version, load: Load, detail: str, records: int) -> dict[str, Any]:
        share = records / max(rows[load.record_kind], 1)
        return {"finding": finding, "subject": version.file, "detail": detail, "share": share, "load_id": load.load_id}

    predecessors = Predecessors(ledger.versions)
    for version in ledger.latest().values():
        for kind, load in {load.record_kind: load for load in version.loads}.items():
            if (compared := version.comparisons.get(kind)) and compared.is_shrunk:
                detail = f"it lacks {compared.lost:,} of {compared.had:,} rows of {kind}"
                yield fault("shrunk_export", version, load, detail, compared.lost)
        for lost in lost_fields(version, predecessors.of(version)):
            yield fault("lost_field", version, lost.load, lost.detail, lost.load.rows_loaded)


def _withdrawals(ledger: Ledger) -> Iterator[dict[str, Any]]:
    for compared in (compared for version in ledger.versions for compared in version.comparisons.values()):
        for machine in sorted({*compared.withdrawn, *compared.renumbered}):
            last_at, moved_to = compared.withdrawn.get(machine), compared.renumbered.get(machine)
            yield {"recorded_id": machine, "last_at": last_at, "moved_to": moved_to}


def _cutoff(settings: Settings, loads: list[Standing]) -> dict[str, Any]:
    today = time_zones.today(settings.timezone)
    # Time that has not passed yet would count as perfect uptime.
    stated = min(settings.as_of, today) if isinstance(settings.as_of, date) else today if settings.as_of else None
    next_day = stated + timedelta(days=1) if stated else _FAR_FUTURE
    # Today matters only while a loaded period is unfinished. Otherwise tonight must equal last night.
    period_ends = [s.load.last_at.date() for s in loads if s.load.record_kind == "periods" and s.load.last_at]
    is_unfinished = not stated and any(end >= today for end in period_ends)
    return {
        "stated_as_of": stated,
        "known_before_day": next_day,
        "known_before": time_zones.day_start(next_day, settings.timezone)
        if stated
        else datetime.combine(next_day, time()),
        "periods_end_by": today.replace(day=1) if is_unfinished else next_day,
        "undated_as_of": None if stated or any(s.load.first_at for s in loads if s.is_in_force) else today,
    }


def loading_notices(
    settings: Settings, ledger: Ledger, inbox: Inbox, copies: list[str], lost: list[Version]
) -> list[Notice]:
    notices = Notices()
    if lost:
        versions = (f"{version.file} of {version.loaded_at:%Y-%m-%d} ({version.sha256[:12]}…)" for version in lost)
        notices.warn(
            "store",
            f"The kept copy is damaged or missing for {listed(versions, 3)}. The figures stand for now, but the next "
            "upgrade or change of a [[source]] needs it. Restore it in .readiness/kept from a backup, or put that "
            "version of the file back in the inbox.",
            weight=0.5,
        )
    if inbox.arriving:
        notices.warn("files", f"Still being written, and left for the next run: {listed(inbox.arriving)}.")
    if copies:
        notices.note("files", f"Not loaded a second time: {listed(copies, 3)}.")
    if isinstance(settings.as_of, date) and settings.as_of > time_zones.today(settings.timezone):
        notices.warn("coverage", f"as_of ({settings.as_of}) is in the future, so today is used instead.")
    remarks = dict.fromkeys(
        note if note.startswith(version.file) else f"{version.file}: {note}"
        for version in reversed(ledger.latest().values())
        for load in version.loads
        for note in load.notes
    )
    for remark in list(remarks)[:_REMARKS_SHOWN]:
        notices.warn("files", remark)
    if (more := len(remarks) - _REMARKS_SHOWN) > 0:
        notices.warn("files", f"There are {counted(more, 'more remark')} on files loaded earlier.")
    return notices.items
