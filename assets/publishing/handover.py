"""Moving a finished warehouse and report into place.

Both are built under the private folder, with the history that goes with them. Entering the run in the ledger is the
point of no return: before it a killed run has changed nothing, and after it the next command finishes the moves. Each
move is one atomic rename.
"""

import shutil
from collections.abc import Callable
from contextlib import ExitStack
from os import name as system_name
from pathlib import Path

from fleet_readiness.assets.durable import flush_to_disk
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import read_ledger
from fleet_readiness.assets.publishing.warehouse_swap import swap_warehouse


def fresh_outgoing(folder: FleetFolder, run_id: str) -> Path:
    shutil.rmtree(_outgoing(folder), ignore_errors=True)
    (_outgoing(folder) / run_id).mkdir(parents=True)
    return _outgoing(folder) / run_id


def finish_handover(folder: FleetFolder, *, run_id: str, commit: Callable[[], None]) -> None:
    source = _outgoing(folder) / run_id
    for path in filter(Path.is_file, source.rglob("*")):
        flush_to_disk(path)
    commit()
    _move_into_place(folder, source)


def recover_handover(folder: FleetFolder) -> None:
    """Finish the moves of a run that was killed after its point of no return, or discard what it had built."""
    if _outgoing(folder).exists():
        runs = read_ledger(folder).runs
        if runs and (source := _outgoing(folder) / runs[-1]["run_id"]).exists():
            _move_into_place(folder, source)
        shutil.rmtree(_outgoing(folder), ignore_errors=True)


def _outgoing(folder: FleetFolder) -> Path:
    return folder.private / "outgoing"


def _move_into_place(folder: FleetFolder, source: Path) -> None:
    for new in sorted(filter(Path.is_file, (source / folder.private.name).rglob("*"))):
        place = folder.output / new.relative_to(source)
        place.parent.mkdir(parents=True, exist_ok=True)
        new.replace(place)
    folder.report.parent.mkdir(exist_ok=True)
    with ExitStack() as held:
        if system_name == "posix" and folder.warehouse.exists():
            # Freeing a large file is slow. Held open, it is freed after both renames and not between them.
            held.enter_context(folder.warehouse.open("rb"))
        for place, move in ((folder.warehouse, swap_warehouse), (folder.report, Path.replace)):
            try:
                if (new := source / place.relative_to(folder.output)).exists():
                    move(new, place)
            except PermissionError as error:
                raise FleetError(
                    f"{place}: it cannot be replaced. Close the program using it, and run again."
                ) from error
    charts = folder.report.with_name("charts")
    if (new_charts := source / charts.relative_to(folder.output)).exists():
        shutil.rmtree(charts, ignore_errors=True)
        new_charts.replace(charts)
    shutil.rmtree(_outgoing(folder), ignore_errors=True)
