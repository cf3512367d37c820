"""`readiness forget`."""

from pathlib import Path

import click

from fleet_readiness.assets.folder import FleetFolder


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("file")
def forget(folder: Path, file: str) -> None:
    """Withdraw every record of a loaded file.

    FILE is its path within inbox/, as in loads.file. Rows that it had replaced return.
    It stays forgotten until its content changes.
    """
    from fleet_readiness.assets.engine.lock import fleet_lock
    from fleet_readiness.assets.intake.ledger import refuse_newer_format
    from fleet_readiness.assets.intake.loading import forget_file

    fleet = FleetFolder.existing(folder)
    refuse_newer_format(fleet)
    with fleet_lock(fleet, lambda message: click.echo(message, err=True)):
        forget_file(fleet, file)
    click.echo(f"{file} is forgotten. The published results still include it until the next `readiness run`.")
