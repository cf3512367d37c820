"""What the store adds to the inbox: a run also uses files that have left it, and passes over forgotten ones."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.file_roles import as_stored, is_joined, is_skipped, sources_for
from fleet_readiness.assets.intake.local_files import LocalFile
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.settings import Settings


@dataclass
class Stored:
    names: list[str] = field(default_factory=list)  # of the published files that are no longer in the inbox
    lookups: list[LocalFile] = field(default_factory=list)  # those of them that are joined
    read_again: list[LocalFile] = field(default_factory=list)  # those whose [[source]] has changed
    has_records: bool = False  # some of them give records, so a run has something to compute
    forgotten: list[str] = field(default_factory=list)  # files in the inbox that a run passes over
    # Given a file's name, its loads and its sources, the refusal of a column that seems to have been renamed.
    renaming: Callable[[str, list[Load], list[dict[str, object]]], str | None] = lambda *_: None


def stored_files(folder: FleetFolder, settings: Settings, inbox: Sequence[LocalFile]) -> Stored:
    stored = Stored()
    if not folder.private.is_dir():
        return stored
    from fleet_readiness.assets.intake.ledger import Version, kept_folder, read_ledger  # it imports DuckDB
    from fleet_readiness.assets.intake.profiles import Predecessors, renaming

    ledger, present = read_ledger(folder), {file.name for file in inbox}
    loaded = Predecessors(ledger.versions)
    stored.renaming = lambda file, loads, sources: renaming(
        Version(file=file, sha256="", loaded_at=datetime.min, loads=loads, sources=sources), loaded
    )
    stored.forgotten = [file.name for file in inbox if _has_content(file, ledger.forgotten.get(file.name))]
    for name, version in ledger.latest().items():
        kept = LocalFile(name, kept_folder(folder) / version.sha256)
        is_read = not is_skipped(name, settings.source)
        stored.has_records |= version.is_published and is_read and any(load.rows_loaded for load in version.loads)
        if name in present or not (version.is_published and kept.path.is_file()):
            continue
        stored.names.append(name)
        sources = [as_stored(source) for source in sources_for(name, settings.source)]
        if is_joined(name, settings.source):
            stored.lookups.append(kept)
        elif is_read and sources and sources != version.sources:
            stored.read_again.append(kept)
    return stored


def _has_content(file: LocalFile, sha256: str | None) -> bool:
    if sha256 is None:
        return False
    with file.path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == sha256
