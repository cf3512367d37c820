"""`readiness run`."""

from pathlib import Path

import click

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.pipelines.api import Fleet, day_or_today


def _day_or_today(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
    try:
        return None if value is None else day_or_today(value)
    except FleetError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--as-of", metavar="DATE", callback=_day_or_today, help="The last day covered; nothing later is used.")
@click.option(
    "--into",
    metavar="OTHER",
    type=click.Path(path_type=Path),
    help="Publish in this folder, and leave the fleet's own results alone.",
)
@click.option("--cluster", metavar="ADDRESS", help="Run the per-machine steps on this Dask scheduler's workers.")
@click.option("--full", is_flag=True, help="Recompute every table, also those that are up to date.")
@click.option("--debug", is_flag=True, help="Show Dagster's log.")
def run(folder: Path, as_of: str | None, into: Path | None, cluster: str | None, full: bool, debug: bool) -> None:
    """Load what is new, recompute, and publish."""
    Fleet(folder).run(as_of=as_of, into=into, cluster=cluster, full=full, debug=debug)
