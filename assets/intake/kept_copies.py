"""The copy that is kept of each loaded file, from which everything else can be rebuilt."""

import hashlib
import json
import time
from collections.abc import Collection
from pathlib import Path

from fleet_readiness.assets.durable import file_state, write_whole
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.inbox import Inbox, read_memo
from fleet_readiness.assets.intake.inbox_files import FileReader, refusing
from fleet_readiness.assets.intake.ledger import Ledger, Version, kept_folder

# A failing disk changes a file without a trace. So each copy is read again once a week, about this much in a night.
_REVERIFIED_BYTES = 10**9
_REVERIFIED_AFTER_SECONDS = 7 * 86_400


class KeptCopies:
    """The copies of loaded files, by hash. Each is verified once."""

    def __init__(self, folder: FleetFolder, inbox: Inbox, reader: FileReader) -> None:
        self._folder, self._inbox, self._reader = kept_folder(folder), inbox, reader
        self.verified: set[str] = set()

    def path(self, sha256: str) -> Path | None:
        """The copy of this content, made from the inbox if need be. None if neither has it."""
        path = self._folder / sha256
        if sha256 in self.verified or _has(path, sha256) or self._copy(path, sha256):
            self.verified.add(sha256)
            return path
        return None

    def _copy(self, path: Path, sha256: str) -> bool:
        self._folder.mkdir(exist_ok=True)
        draft = path.with_name("copy.draft")
        for file in self._inbox.files_by_hash.get(sha256, ()):
            with draft.open("wb") as copy, refusing(file.name):
                copy.writelines(self._reader.blocks(file))
            if self._inbox.is_as_hashed(file) or _has(draft, sha256):
                draft.replace(path)
                return True
            draft.unlink()
        return False


def damaged_versions(folder: FleetFolder, ledger: Ledger, verified: Collection[str] = ()) -> list[Version]:
    """The versions whose kept copy is missing or altered. `verified` are the hashes of copies just written or read."""
    memo_path, now = folder.private / "verified.json", time.time()
    memo = read_memo(memo_path)  # by hash, the copy's state and the time at which it was last found whole
    whole, allowance = {}, _REVERIFIED_BYTES
    for sha256 in sorted({version.sha256 for version in ledger.versions}, key=lambda name: memo.get(name, ["", 0])[1]):
        if not (path := kept_folder(folder) / sha256).is_file():
            continue
        state, verified_at = memo.get(sha256, ["", 0])
        if sha256 in verified:
            whole[sha256] = [file_state(path), now]
        elif state == file_state(path) and (allowance <= 0 or now - verified_at < _REVERIFIED_AFTER_SECONDS):
            whole[sha256] = memo[sha256]
        elif _has(path, sha256):
            whole[sha256] = [file_state(path), now]
            allowance -= path.stat().st_size
    if whole != memo:
        write_whole(memo_path, json.dumps(whole).encode())
    return [version for version in ledger.versions if version.sha256 not in whole]


def _has(path: Path, sha256: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == sha256
