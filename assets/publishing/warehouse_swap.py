"""Replacing the warehouse so that a connection to the old one cannot alter the new one.

DuckDB logs a connection's changes in a file beside the path that it opened, and replays that log onto whichever
database has the path later. So while a connection that can write holds a replaced warehouse, the new ones are stored
under paths of their own, and readiness.duckdb is a link to the latest. DuckDB looks for the log beside a link's target.
"""

import shutil
import sys
from pathlib import Path
from uuid import uuid4

from fleet_readiness.assets.folder import FleetFolder


def swap_warehouse(new: Path, place: Path) -> None:
    linked = FleetFolder(place.parent).private / "linked"
    held = linked / "held"  # a second name for the replaced file, to tell on later nights whether it is still open
    if not place.is_symlink() and _has_writer(place):
        linked.mkdir(exist_ok=True)
        held.unlink(missing_ok=True)
        held.hardlink_to(place)
    if _has_writer(held):
        (target := linked / uuid4().hex / place.name).parent.mkdir()
        target.hardlink_to(new)
        (link := target.with_name("link")).symlink_to(target.relative_to(place.parent))
        link.replace(place)
        for earlier in set(linked.iterdir()) - {held, target.parent}:
            shutil.rmtree(earlier)
    else:
        Path(f"{place}.wal").unlink(missing_ok=True)
        new.replace(place)
        shutil.rmtree(linked, ignore_errors=True)


def _has_writer(database: Path) -> bool:
    """Windows refuses to replace an open file, so no old connection can outlive a run there."""
    if sys.platform == "win32" or not database.exists():
        return False
    import fcntl

    with database.open("rb") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:  # a file system without locks gives another error
            return isinstance(error, BlockingIOError | PermissionError)
    return False
