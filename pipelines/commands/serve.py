"""`readiness serve`."""

from pathlib import Path

import click

from fleet_readiness.assets.folder import FleetFolder


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@click.option("--debug", is_flag=True, help="Show Dagster's log.")
def serve(folder: Path, port: int, debug: bool) -> None:
    """Start the Dagster UI and the nightly schedule.

    It listens on 127.0.0.1 only. Stop it with Ctrl-C.
    """
    fleet = FleetFolder.existing(folder)
    from fleet_readiness.assets.orchestration.serving import serve_fleet

    serve_fleet(fleet, port, debug=debug)
