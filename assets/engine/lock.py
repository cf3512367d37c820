"""One run at a time for each fleet."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder


@contextmanager
def fleet_lock(folder: FleetFolder, say: Callable[[str], object]) -> Iterator[None]:
    """Wait for any other run. The system frees the lock when its holder dies, so a killed run blocks nobody."""
    if not folder.into and folder.origin_marker.exists():
        origin = folder.origin_marker.read_text(encoding="utf-8", errors="replace")
        raise FleetError(f"{folder.root}: `run --into` wrote it, so it holds results and no records. Use {origin}.")
    folder.private.mkdir(exist_ok=True)
    # A singleton, because `readiness run` holds it already when Dagster's resource asks for it.
    lock = FileLock(folder.private / "lock", is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say("Another run is working on this fleet. Waiting for it to finish.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
