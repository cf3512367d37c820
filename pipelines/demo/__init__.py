"""Fleet folders to try the product on: a simulated fleet, and worked examples."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

EXAMPLES = ("repair-system",)

_FILES = files(__name__) / "files"


def write_demo(folder: Path) -> None:
    """Write the simulated fleet's settings and inbox. The bytes are the same every time."""
    from fleet_readiness.pipelines.demo.exports import simulated_exports

    _copy(_FILES / "simulated", folder)
    for name, rows in simulated_exports().items():
        rows.write_csv(folder / "inbox" / name, datetime_format="%Y-%m-%d %H:%M")


def write_example(name: str, folder: Path) -> None:
    """Write the settings and inbox of one of EXAMPLES."""
    _copy(_FILES / name.replace("-", "_"), folder)


def _copy(source: Traversable, target: Path) -> None:
    # Contents only: an installed package's files may be read-only, and these are for the user to edit.
    target.mkdir(parents=True, exist_ok=True)
    for entry in source.iterdir():
        if entry.is_dir():
            _copy(entry, target / entry.name)
        else:
            (target / entry.name).write_bytes(entry.read_bytes())
