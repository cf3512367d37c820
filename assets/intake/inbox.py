"""Finding the files in the inbox that are whole, and keeping a copy of each."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fleet_readiness.assets.durable import write_whole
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
from fleet_readiness.assets.intake.ledger import kept_folder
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

    def __contains__(self, name: str) -> bool:
        unread = (*self.arriving, *self.refusals)
        return name in self.hashes or any(name == other or name.startswith(f"{other}/") for other in unread)


def scan_inbox(folder: FleetFolder, settings: Settings) -> Inbox:
    """Hashes are remembered by size, times and inode, so an unchanged file is not read."""
    memo_path = folder.private / "hashes.json"
    try:
        remembered = dict(json.loads(memo_path.read_bytes()))
    except (OSError, ValueError, TypeError):
        remembered = {}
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


class KeptCopies:
    """The copies of loaded files, by hash. Each is verified once."""

    def __init__(self, folder: FleetFolder, inbox: Inbox, reader: FileReader) -> None:
        self._folder, self._inbox, self._reader = kept_folder(folder), inbox, reader
        self._verified: set[str] = set()

    def path(self, sha256: str) -> Path | None:
        """The copy of this content, made from the inbox if need be. None if neither has it."""
        path = self._folder / sha256
        if sha256 in self._verified or self._has(path, sha256) or self._copy(path, sha256):
            self._verified.add(sha256)
            return path
        return None

    def _has(self, path: Path, sha256: str) -> bool:
        return path.exists() and _hash(self._reader.blocks(InboxFile(sha256, path))) == sha256

    def _copy(self, path: Path, sha256: str) -> bool:
        self._folder.mkdir(exist_ok=True)
        draft = path.with_name("copy.draft")
        for file in self._inbox.files_by_hash.get(sha256, ()):
            with draft.open("wb") as copy, refusing(file.name):
                copy.writelines(self._reader.blocks(file))
            if self._inbox.states.get(_state(file)) == sha256 or self._has(draft, sha256):
                draft.replace(path)
                return True
            draft.unlink()
        return False


def _state(file: InboxFile) -> str:
    status = file.path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino} {file.name}"


def _hash(blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()
