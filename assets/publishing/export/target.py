"""Putting an export in place: whole or not at all, and never over the fleet's own files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder


def refuse_own_files(fleet: FleetFolder, paths: Sequence[Path]) -> None:
    linked_from_inbox = [path for path in fleet.inbox.rglob("*") if path.is_symlink()]
    own = [fleet.inbox, fleet.models, fleet.private, fleet.report.parent, fleet.warehouse, fleet.settings]
    for path in paths:
        for place in (path, *path.parents):
            for part in (*own, *linked_from_inbox):
                if place == part or (place.exists() and part.exists() and place.samefile(part)):
                    raise FleetError(
                        f"{path}: that is in the fleet's own {part.relative_to(fleet.root)}. Choose another target."
                    )


@contextmanager
def staged(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """A place to write these files, from which they go into `folder` once all are written."""
    if in_the_way := next((folder / name for name in names if (folder / name).is_dir()), None):
        raise FleetError(f"{in_the_way}: a folder is in the way. Move it, or choose another target.")
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise FleetError(f"{nearest}: a file is in the way. Move it, or choose another target.")
    with TemporaryDirectory(prefix=".readiness-export-", dir=nearest, ignore_cleanup_errors=True) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        if folder.exists():
            _swap_in(names, new, folder, old)
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            new.rename(folder)


def _swap_in(names: Sequence[str], new: Path, folder: Path, old: Path) -> None:
    """Replace the files of these names, and leave all others. If one is locked, put back those already moved."""
    *others, last = names
    moves = [(folder / name, old / name) for name in others if (folder / name).exists()]
    moves += [(new / name, folder / name) for name in (*others, last)]
    done = []
    try:
        for source, destination in moves:
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
