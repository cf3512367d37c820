"""`readiness run`."""

from datetime import date
from pathlib import Path

import click

from fleet_readiness.assets.engine.painter import painter
from fleet_readiness.assets.folder import FleetFolder


def _day_or_today(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
    try:
        return value if value is None or value == "today" else date.fromisoformat(value).isoformat()
    except ValueError:
        raise click.BadParameter(f'"{value}" is not a date. Write it as 2024-12-31, or "today".') from None


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--as-of", metavar="DATE", callback=_day_or_today, help="The last day covered; nothing later is used.")
@click.option("--cluster", metavar="ADDRESS", help="Run the per-machine steps on this Dask scheduler's workers.")
@click.option("--full", is_flag=True, help="Recompute every table, also those that are up to date.")
@click.option("--debug", is_flag=True, help="Show Dagster's log.")
def run(folder: Path, as_of: str | None, cluster: str | None, full: bool, debug: bool) -> None:
    """Load what is new, recompute, and publish."""
    fleet = FleetFolder.existing(folder)
    painter.start()  # on the core that is idle during the import
    from fleet_readiness.pipelines.running import run_fleet

    run_fleet(fleet, as_of=as_of, cluster=cluster, full=full, debug=debug)
