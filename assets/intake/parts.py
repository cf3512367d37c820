"""The Parquet parts that hold the loaded records. They are a cache: any of them can be read again from a kept copy."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from fleet_readiness.assets.durable import checksum
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.record_tables import RECORD_TABLES


def parts_folder(folder: FleetFolder) -> Path:
    return folder.private / "records"


def parts_of(versions: Iterable[Version]) -> set[str]:
    loads = (load for version in versions for load in version.loads)
    return {part for load in loads for part in (*load.record_parts, *load.rejection_parts, *load.day_parts)}


def record_checksums(folder: FleetFolder, ledger: Ledger) -> None:
    """Enter the parts that have just been written. Until then they would count as damaged."""
    ledger.part_checksums = {
        part: ledger.part_checksums.get(part) or checksum(parts_folder(folder) / part) or 0
        for part in sorted(parts_of(ledger.versions))
    }


def damaged_parts(folder: FleetFolder, ledger: Ledger, parts: Iterable[str]) -> set[str]:
    return {part for part in parts if checksum(parts_folder(folder) / part) != ledger.part_checksums.get(part, -1)}


def remove_unused_parts(folder: FleetFolder, ledger: Ledger) -> None:
    used = parts_of(ledger.versions)
    for path in parts_folder(folder).iterdir():
        if path.name not in used and path.is_file():
            path.unlink()


def scan_records(folder: FleetFolder, kind: str, loads: Iterable[Load]) -> pl.LazyFrame:
    """The rows of these loads, which are all of this kind."""
    ids = {load.load_id: load.record_parts for load in loads}
    parts = sorted({parts_folder(folder) / part for parts in ids.values() for part in parts})
    records = scan_frame(parts) if parts else RECORD_TABLES[kind].schema.to_frame().lazy()
    return records.filter(pl.col("load_id").is_in(list(ids)))
