"""`readiness check`."""

from pathlib import Path

import click

from fleet_readiness.assets.errors import FleetError, counted
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.text import printable


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--rows", type=click.IntRange(min=1), metavar="N", help="Read up to N rows of each sheet.")
def check(folder: Path, rows: int | None) -> None:
    """Show how the inbox would be read, and the figures that a run would start from.

    Nothing is stored or published. Large files are sampled. The exit status is 1 if a run would refuse.
    """
    from fleet_readiness.assets.intake.checking import check_inbox, figure_lines, inbox_lines
    from fleet_readiness.assets.intake.refusals import refusal_lines
    from fleet_readiness.assets.settings import read_settings

    fleet = FleetFolder.existing(folder)
    settings = read_settings(fleet.settings)
    inbox = check_inbox(fleet, settings, rows)
    for line in inbox_lines(inbox, settings.timezone):
        click.echo(printable(line))
    if refusals := [file.refusal for file in inbox.files if file.refusal]:
        raise FleetError("\n".join([f"A run would refuse {counted(len(refusals), 'file')}:", *refusal_lines(refusals)]))
    if inbox.refusal:
        raise FleetError(f"A run would refuse. {inbox.refusal}")
    click.echo(printable(f"No file would be refused. Next: readiness run {folder}\n"))
    click.echo("\n".join(figure_lines(inbox, settings)))
