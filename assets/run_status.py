"""Remembering that the last run failed, so that readers of the older results can be told."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fleet_readiness.assets.folder import FleetFolder


@dataclass(frozen=True)
class Failure:
    at: datetime  # on this computer's clock
    cause: str


_unwritten: dict[FleetFolder, Failure] = {}


def note_failure(folder: FleetFolder, cause: str) -> None:
    failure = Failure(datetime.now(), cause.partition("\n")[0])
    _unwritten.pop(folder, None)
    try:
        _marker(folder).write_text(f"{failure.at:%Y-%m-%d %H:%M}: {failure.cause}", encoding="utf-8", errors="replace")
    except OSError:  # the failure may be that the disk is full, and that needs an alert too
        _unwritten[folder] = failure


def note_success(folder: FleetFolder) -> None:
    _unwritten.pop(folder, None)
    _marker(folder).unlink(missing_ok=True)


def last_failure(folder: FleetFolder) -> Failure | None:
    """None if a run has succeeded since."""
    if folder in _unwritten:
        return _unwritten[folder]
    try:
        text = _marker(folder).read_text(encoding="utf-8", errors="replace")
        return Failure(datetime.fromtimestamp(_marker(folder).stat().st_mtime), text.partition(": ")[2])
    except OSError:
        return None


def staleness_warning(folder: FleetFolder) -> str | None:
    if failure := last_failure(folder):
        return f"These results may be stale, because the last run failed. {failure.at:%Y-%m-%d %H:%M}: {failure.cause}"
    return None


def _marker(folder: FleetFolder) -> Path:
    return folder.private / "last-failure.txt"
