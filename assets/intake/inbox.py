"""Finding the files in the inbox that are whole, and keeping a copy of each."""

import hashlib
import json
import os
import shutil
import signal
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import kept_folder
from fleet_readiness.assets.intake.reading import is_table_file

_QUIET_SECONDS = 2.0  # a file must have been left alone for this long
_PATIENCE_SECONDS = 10.0


@dataclass(frozen=True)
class Inbox:
    hashes: dict[str, str]  # of the whole files, by path within the inbox, in name order
    arriving: list[str]  # files that are still being written
    states: dict[str, str]  # the hash of each file, by what its size, times and inode were when it was hashed

    @cached_property
    def files_by_hash(self) -> dict[str, list[str]]:
        files: dict[str, list[str]] = {}
        for file, sha256 in self.hashes.items():
            files.setdefault(sha256, []).append(file)
        return files

    def __contains__(self, file: str) -> bool:
        return file in self.hashes or file in self.arriving


def scan_inbox(folder: FleetFolder) -> Inbox:
    """Hashes are remembered by size, times and inode, so an unchanged file is not read."""
    memo_path = folder.private / "hashes.json"
    try:
        remembered = dict(json.loads(memo_path.read_bytes()))
    except (OSError, ValueError, TypeError):
        remembered = {}
    files = _table_files(folder.inbox)
    arriving = _still_arriving(folder.inbox, [f for f in files if _identity(folder.inbox, f) not in remembered])
    hashes, memo = {}, {}
    for file in (file for file in files if file not in arriving):
        identity = _identity(folder.inbox, file)
        sha256 = remembered.get(identity) or _hash_of_inbox_file(folder.inbox, file)
        if _identity(folder.inbox, file) == identity:
            hashes[file] = memo[identity] = sha256
        else:
            arriving.add(file)
    if memo != remembered:
        write_whole(memo_path, json.dumps(memo).encode())
    return Inbox(hashes, sorted(arriving), memo)


def kept_copy(folder: FleetFolder, sha256: str, inbox: Inbox) -> Path | None:
    """The verified copy of this content, made from the inbox if need be. None if neither has it."""
    path = kept_folder(folder) / sha256
    if path.exists() and _hash(path) == sha256:
        return path
    path.parent.mkdir(exist_ok=True)
    draft = path.with_name("copy.draft")
    for file in inbox.files_by_hash.get(sha256, ()):
        shutil.copyfile(folder.inbox / file, draft)
        if inbox.states.get(_identity(folder.inbox, file)) == sha256 or _hash(draft) == sha256:
            return draft.replace(path)
        draft.unlink()
    return None


def _table_files(inbox: Path) -> list[str]:
    def refuse(error: OSError) -> None:
        raise FleetError(f"{error.filename}: this folder cannot be read ({error.strerror}). Check its permissions.")

    found = os.walk(inbox, onerror=refuse, followlinks=True) if inbox.is_dir() else ()
    paths = (Path(parent, name) for parent, _, names in found for name in names)
    files = sorted(name for path in paths if is_table_file(name := path.relative_to(inbox).as_posix()))
    for file in files:
        if not (inbox / file).is_file():
            raise FleetError(f"{file}: this is a broken link or a device, not a file. Remove it from the inbox.")
        if file != file.encode(errors="replace").decode():
            raise FleetError(f"{file!a}: the file's name is not in UTF-8. Rename it.")
    return files


def _identity(inbox: Path, file: str) -> str:
    status = (inbox / file).stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino} {file}"


def _still_arriving(inbox: Path, files: list[str]) -> set[str]:
    """Wait a little for files that are being written, and give those that still are."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while (files := [file for file in files if _is_being_written(inbox / file)]) and time.monotonic() < give_up:
        time.sleep(0.1)
    return set(files)


def _is_being_written(path: Path) -> bool:
    return abs(time.time() - path.stat().st_mtime) < _QUIET_SECONDS or _is_open_for_writing(path)


def _is_open_for_writing(path: Path) -> bool:
    """Catches a copy that has stalled. Linux refuses a read lease while any process has the file open to write."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # Should a writer come while we hold the lease, the usual signal would end this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return not _leases_always_refused(path)
    except OSError:  # another user's file, or a file system without leases
        pass
    return False


def _leases_always_refused(path: Path) -> bool:
    """Network file systems refuse a lease whenever the server has not delegated the file, writer or not."""
    device = path.stat().st_dev
    for mount in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
        if mount.split()[2] == f"{os.major(device)}:{os.minor(device)}":
            return mount.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return False


def _hash_of_inbox_file(inbox: Path, file: str) -> str:
    try:
        return _hash(inbox / file)
    except PermissionError as error:
        raise FleetError(f"{file}: it cannot be read. Check its permissions, or close the program using it.") from error


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
