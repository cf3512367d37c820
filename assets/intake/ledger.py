"""The ledger: which version of which file was loaded when, what was forgotten, and what was published.

With the kept copies it is all that a fleet needs; everything else in the private folder can be rebuilt from them.
It is stored twice, with a checksum.
"""

import json
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
from pydantic import BaseModel

from fleet_readiness.assets.database import open_published
from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.inbox_files import natural_order
from fleet_readiness.assets.intake.reading.contract import Load

FORMAT_VERSION = 2
# MIGRATIONS[n] turns the ledger of format n into that of format n + 1.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: lambda ledger: ledger,  # format 2 adds versions without records, and a format-1 ledger has none
}


class Comparison(BaseModel):
    """How a version's records of one kind compare with what was left of its file's earlier versions."""

    had: int  # the earlier records from its first date on
    lost: int  # those of them that it lacks
    is_shrunk: bool = False  # it lacks so many that it withdraws none
    withdrawn: dict[str, datetime] = {}  # by machine, the date of the last record that it withdrew
    renumbered: dict[str, str] = {}  # by machine, the id under which all its orders now stand


class Version(BaseModel):
    """One content of one file."""

    file: str
    sha256: str
    loaded_at: datetime
    is_published: bool = False
    is_lookup: bool = False  # a source joins it. Like a skipped file, it may then have no loads
    lists_changes: bool = False  # a query with :since gave it, so it withdraws nothing by lacking it
    sources: list[dict[str, Any]] = []  # the [[source]] entries that it was read with
    read_for: str = ""  # digest of the settings and code under which it was last read
    loads: list[Load] = []
    replaces_from: dict[str, datetime] = {}  # by record kind, where that differs from the loads' first_at
    comparisons: dict[str, Comparison] = {}  # by record kind
    edition_of: str = ""  # for a register, the file with which its editions began


class Ledger(BaseModel):
    versions: list[Version] = []  # in the order of loading
    forgotten: dict[str, str] = {}  # by file, the content that stays forgotten
    runs: list[dict[str, Any]] = []
    part_checksums: dict[str, int] = {}
    next_load_id: int = 1

    def latest(self) -> dict[str, Version]:
        return {version.file: version for version in self.versions}


def kept_folder(folder: FleetFolder) -> Path:
    return folder.private / "kept"


def refuse_newer_format(folder: FleetFolder) -> None:
    """To be called before anything is written to the private folder."""
    _stored_copies(folder)


def read_ledger(folder: FleetFolder, warn: Callable[[str], object] = lambda message: None) -> Ledger:
    copies = _stored_copies(folder)
    if not copies:
        return _from_warehouse(folder, warn)
    content = copies[0]["ledger"]
    for version in range(copies[0]["format_version"], FORMAT_VERSION):
        content = MIGRATIONS[version](content)
    return Ledger.model_validate(content)


def write_ledger(folder: FleetFolder, ledger: Ledger) -> None:
    content = ledger.model_dump(mode="json", exclude_defaults=True)
    text = json.dumps({"format_version": FORMAT_VERSION, "checksum": digest_of(content), "ledger": content}).encode()
    kept_folder(folder).mkdir(parents=True, exist_ok=True)
    for path in _paths(folder):
        if not path.exists() or path.read_bytes() != text:
            write_whole(path, text)


def _paths(folder: FleetFolder) -> tuple[Path, Path]:
    return folder.private / "ledger.json", kept_folder(folder) / "ledger.json"


def _stored_copies(folder: FleetFolder) -> list[dict[str, Any]]:
    """The copies that are whole."""
    copies = []
    for path in _paths(folder):
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise FleetError(
                    f"{path}: this fleet is stored in format {stored['format_version']}, and this release knows "
                    f"formats up to {FORMAT_VERSION}. Upgrade fleet-readiness. The folder was not touched."
                )
            if stored["checksum"] == digest_of(stored["ledger"]):
                copies.append(stored)
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            continue
    return copies


def _from_warehouse(folder: FleetFolder, warn: Callable[[str], object]) -> Ledger:
    """With both copies lost, the published `loads` table still says what the kept copies are."""
    if not (kept_folder(folder).exists() and folder.warehouse.exists()):
        return Ledger()
    try:
        with open_published(folder) as warehouse:
            loaded = warehouse.sql("select distinct loaded_at, file, sha256 from loads").fetchall()
            published = warehouse.sql("select to_json(runs) from runs order by finished_at").fetchall()
    except (FleetError, duckdb.Error) as error:
        raise FleetError(
            f"{_paths(folder)[0]}: both copies of the ledger are damaged, and so is the warehouse. Restore the folder "
            f"from a backup, or move {folder.private.name} away to start again from the inbox."
        ) from error
    warn(
        "The ledger was damaged, and was rebuilt from the published warehouse and the kept copies. "
        "A forgotten file that is still in the inbox has been loaded again: forget it once more."
    )
    loaded.sort(key=lambda row: (row[0], natural_order(row[1]), row[2]))
    versions = [Version(loaded_at=at, file=file, sha256=sha256, is_published=True) for at, file, sha256 in loaded]
    return Ledger(versions=versions, runs=[json.loads(run) for (run,) in published])
