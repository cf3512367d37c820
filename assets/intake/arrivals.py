"""Telling which files are still being written."""

import os
import signal
import sys
import time
from pathlib import Path

_QUIET_SECONDS = 2.0  # a file must have been left alone for this long
_PATIENCE_SECONDS = 10.0


def still_arriving(paths: list[Path]) -> set[Path]:
    """Wait a little for files that are being written, and give those that still are."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while (paths := [path for path in paths if _is_being_written(path)]) and time.monotonic() < give_up:
        time.sleep(0.1)
    return set(paths)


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
