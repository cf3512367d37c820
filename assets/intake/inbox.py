"""Finding the files in the inbox that are whole, and hashing them."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fleet_readiness.assets.durable import file_state, write_whole
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.arrivals import still_arriving
from fleet_readiness.assets.intake.inbox_files import (
    FileReader,
    InboxFile,
    files_on_disk,
    refusing,
    unzipped,
)
from fleet_readiness.assets.settings import Settings


@dataclass(frozen=True)
class Inbox:
    hashes: dict[str, str]  # of the whole files, by name, in the order of loading
    files: dict[str, InboxFile]
    arriving: list[str]  # files that are still being written
    refusals: dict[str, str]  # by name, why a file cannot even be opened
    states: dict[str, str]  # the hash of each file, by what its size, times and inode were when it was hashed

    @cached_property
    def files_by_hash(self) -> dict[str, list[InboxFile]]:
        files: dict[str, list[InboxFile]] = {}
        for name, file in self.files.items():
            files.setdefault(self.hashes[name], []).append(file)
        return files

    def is_as_hashed(self, file: InboxFile) -> bool:
        return _state(file) in self.states

    def __contains__(self, name: str) -> bool:
        unread = (*self.arriving, *self.refusals)
        return name in self.hashes or any(name == other or name.startswith(f"{other}/") for other in unread)


def scan_inbox(folder: FleetFolder, settings: Settings) -> Inbox:
    """Hashes are remembered by size, times and inode, so an unchanged file is not read."""
    memo_path = folder.private / "hashes.json"
    remembered = read_memo(memo_path)
    on_disk, refusals = files_on_disk(folder, settings)
    being_written = still_arriving([file.path for file in on_disk if _state(file) not in remembered])
    inbox = Inbox({}, {}, [], refusals, {})
    with FileReader() as reader:
        for outer in on_disk:
            try:
                if outer.path in being_written or not _add(inbox, outer, settings, remembered, reader):
                    inbox.arriving.append(outer.name)
            except FleetError as refusal:
                refusals[outer.name] = str(refusal)
    if inbox.states != remembered:
        write_whole(memo_path, json.dumps(inbox.states).encode())
    return inbox


def read_memo(path: Path) -> dict[str, Any]:
    """A memo only saves work, so a damaged one counts as empty."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _add(inbox: Inbox, outer: InboxFile, settings: Settings, remembered: dict[str, str], reader: FileReader) -> bool:
    """Enter a file, or the members of a zip. False if it changed meanwhile."""
    before = _state(outer)
    with refusing(outer.name):
        files = {_state(file): file for file in unzipped(outer, settings)}
        hashes = {state: remembered.get(state) or _hash(reader.blocks(file)) for state, file in files.items()}
    if _state(outer) != before:
        return False
    inbox.states.update({before: ""} | hashes)  # a zip has no hash, but it is remembered as whole
    inbox.files.update({file.name: file for file in files.values()})
    inbox.hashes.update({file.name: hashes[state] for state, file in files.items()})
    return True


def _state(file: InboxFile) -> str:
    return f"{file_state(file.path)} {file.name}"


def _hash(blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()
