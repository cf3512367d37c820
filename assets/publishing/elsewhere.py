"""Publishing into another folder, for a question that must leave the fleet's own results alone.

The run reads the fleet's settings, inbox and models where they are. It works on a copy of the stored records, so
that what it loads or publishes enters neither the fleet's ledger nor its history.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fleet_readiness.assets.engine.lock import fleet_lock
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import kept_folder
from fleet_readiness.assets.intake.parts import parts_folder
from fleet_readiness.assets.publishing.export.target import refuse_own_files


@contextmanager
def published_elsewhere(fleet: FleetFolder, into: Path, say: Callable[[str], object]) -> Iterator[FleetFolder]:
    """The fleet with `into` for its output, locked. Only the warehouse and the report stay there afterwards."""
    folder = FleetFolder(fleet.root, into.resolve())
    _refuse_target(fleet, FleetFolder(folder.output))
    folder.private.mkdir(parents=True, exist_ok=True)
    folder.origin_marker.write_text(str(fleet.root), encoding="utf-8", errors="replace")
    with fleet_lock(folder, say):
        try:
            _clear(folder)  # a killed run leaves its copy behind
            with fleet_lock(fleet, say):
                for part in (kept_folder, parts_folder):
                    if part(fleet).exists():
                        shutil.copytree(part(fleet), part(folder))
            yield folder
        finally:
            _clear(folder)


def _refuse_target(fleet: FleetFolder, target: FleetFolder) -> None:
    refuse_own_files(fleet, [target.root])
    if "?" in str(target.root):
        raise FleetError(f"{target.root}: DuckDB cannot write under a name with a question mark. Choose another.")
    if file := next((path for path in (target.root, *target.root.parents) if path.is_file()), None):
        raise FleetError(f"{file}: it is a file. Give --into a folder.")
    parts = [target.inbox, target.settings]
    parts += [] if target.origin_marker.exists() else [target.private, target.warehouse, target.report.parent]
    if taken := next((part for part in parts if part.exists()), None):
        raise FleetError(f"{target.root}: it has its own {taken.name}, and was left alone. Give --into a new folder.")


def _clear(folder: FleetFolder) -> None:
    for path in folder.private.iterdir():
        # The warehouse is a link into `linked` while an analyst holds its predecessor open.
        if path.is_dir() and path.name != "linked":
            shutil.rmtree(path, ignore_errors=True)
        elif path.is_file() and path.name not in (folder.origin_marker.name, "lock"):
            path.unlink()
