"""Telling readers when the published results are not the present: the last run failed, or asked about the past."""

from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder

if TYPE_CHECKING:
    from fleet_readiness.assets.database import Connection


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


def staleness_warning(folder: FleetFolder, warehouse: "Connection | None" = None) -> str | None:
    """A line for each reason why the published results may not show the present. Give `warehouse` if it is open."""
    lines = []
    if day := _past_day(folder, warehouse):
        lines.append(past_warning(folder, day))
    if failure := last_failure(folder):
        at = f"{failure.at:%Y-%m-%d %H:%M}"
        lines.append(f"These results may be stale, because the last run failed. {at}: {failure.cause}")
    return "\n".join(lines) or None


def past_warning(folder: FleetFolder, day: date) -> str:
    way_back = "" if folder.origin_marker.exists() else " Run the fleet without it to return to the present."
    return f"These results show the past: they are as of {day}, from a run with --as-of.{way_back}"


def _past_day(folder: FleetFolder, warehouse: "Connection | None") -> date | None:
    # Imported here, because `--help` imports this module.
    import duckdb

    from fleet_readiness.assets.database import open_published

    try:
        with nullcontext(warehouse) if warehouse else open_published(folder) as published:
            query = "select arg_max(as_of, finished_at), arg_max(is_retrospective, finished_at) from runs"
            ((day, is_retrospective),) = published.execute(query).fetchall()
    except (FleetError, duckdb.Error):  # there is no warehouse, or the first release made it
        return None
    return day if is_retrospective else None


def _marker(folder: FleetFolder) -> Path:
    return folder.private / "last-failure.txt"
