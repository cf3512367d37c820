"""The Parquet parts that hold the loaded records. They are a cache: any of them can be read again from a kept copy."""

import zlib
from collections.abc import Iterable
from pathlib import Path

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import Ledger, Version


def parts_folder(folder: FleetFolder) -> Path:
    return folder.private / "records"


def parts_of(versions: Iterable[Version]) -> set[str]:
    return {part for v in versions for load in v.loads for part in (*load.record_parts, *load.rejection_parts)}


def checksum(path: Path) -> int | None:
    """None if the file is missing."""
    if not path.is_file():
        return None
    crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            crc = zlib.crc32(block, crc)
    return crc


def damaged_parts(folder: FleetFolder, ledger: Ledger, parts: Iterable[str]) -> set[str]:
    return {part for part in parts if checksum(parts_folder(folder) / part) != ledger.part_checksums.get(part, -1)}


def remove_unused_parts(folder: FleetFolder, ledger: Ledger) -> None:
    used = parts_of(ledger.versions)
    for path in parts_folder(folder).iterdir():
        if path.name not in used and path.is_file():
            path.unlink()
