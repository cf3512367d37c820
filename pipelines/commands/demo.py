"""`readiness demo`."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="[DIR]", default="demo-fleet", type=click.Path(path_type=Path))
@click.option("--example", type=click.Choice(["repair-system"]), help="Write this worked example instead.")
def demo(folder: Path, example: str | None) -> None:
    """Write a simulated fleet, and run it.

    DIR is demo-fleet unless you name another.
    """
    from fleet_readiness.assets.folder import FleetFolder
    from fleet_readiness.pipelines.demo import write_demo, write_example
    from fleet_readiness.pipelines.running import run_fleet

    if example:
        write_example(example, folder)
    else:
        write_demo(folder)
    run_fleet(FleetFolder.existing(folder))
