"""`readiness demo`."""

import os
import shutil
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from fleet_readiness.assets.engine.painter import painter
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.pipelines.demo import EXAMPLES, write_demo, write_example


@click.command()
@click.argument("folder", metavar="[DIR]", default="demo-fleet", type=click.Path(path_type=Path))
@click.option("--example", type=click.Choice(EXAMPLES), help="Write this worked example instead.")
def demo(folder: Path, example: str | None) -> None:
    """Write a simulated fleet, and run it.

    DIR is demo-fleet unless you name another.
    """
    painter.start()  # on the core that is idle during the import
    from fleet_readiness.pipelines.running import run_fleet

    with TemporaryDirectory() as scratch:
        written = FleetFolder.at(scratch)
        if example:
            write_example(example, written.root)
        else:
            write_demo(written.root, date.today())
        if not _is_earlier_demo(FleetFolder.at(folder), written):
            _refuse_other_fleet(FleetFolder.at(folder), written)
            _copy_missing(written.root, folder)
    run_fleet(FleetFolder.existing(folder))


def _is_earlier_demo(folder: FleetFolder, demo: FleetFolder) -> bool:
    """One from another month has other records under the same names. It is run as it stands."""
    return (
        folder.settings.is_file()
        and folder.settings.read_bytes().splitlines()[:1] == demo.settings.read_bytes().splitlines()[:1]
        and _contents(folder.inbox).keys() == _contents(demo.inbox).keys()
    )


def _refuse_other_fleet(folder: FleetFolder, demo: FleetFolder) -> None:
    """Simulated records must never mix with real ones. An earlier demo is welcome, with its settings as edited."""
    present, wanted = _contents(folder.inbox), _contents(demo.inbox)
    has_fleet = present or folder.private.exists()
    if folder.root.is_file() or (present != wanted if has_fleet else folder.settings.exists()):
        raise FleetError(f"{folder.root}: it holds another fleet, and was left alone. Name a new folder for the demo.")


def _contents(folder: Path) -> dict[Path, int]:
    return {path.relative_to(folder): path.stat().st_size for path in folder.rglob("*") if path.is_file()}


def _copy_missing(source: Path, target: Path) -> None:
    for name in _contents(source):
        if not (target / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, target / name)
            # Dated back, or the run would wait to see whether the file is still being written.
            os.utime(target / name, (time.time() - 60,) * 2)
