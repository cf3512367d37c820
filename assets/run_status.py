"""Remembering that the last run failed, so that readers of the older results can be told."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from fleet_readiness.assets.folder import FleetFolder


def note_failure(folder: FleetFolder, cause: str) -> None:
    with suppress(OSError):  # the failure may be that the disk is full
        _marker(folder).write_text(f"{datetime.now():%Y-%m-%d %H:%M}: {cause.partition(chr(10))[0]}", encoding="utf-8")


def note_success(folder: FleetFolder) -> None:
    _marker(folder).unlink(missing_ok=True)


def staleness_warning(folder: FleetFolder) -> str | None:
    try:
        failure = _marker(folder).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    return f"These results may be stale, because the last run failed. {failure}"


def _marker(folder: FleetFolder) -> Path:
    return folder.private / "last-failure.txt"
