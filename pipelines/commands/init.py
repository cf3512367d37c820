"""`readiness init`: a new fleet folder."""

from pathlib import Path

import click

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.text import printable

_HEADING = "# Guessed from the files in inbox/. Check each one. Kinds that are not listed as planned count as failures."


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
def init(directory: Path) -> None:
    """Make a fleet folder with commented settings.

    For files already in DIR/inbox, it proposes [[source]] entries and says what is left to decide.
    Settings that exist are never changed: the
    proposals are then printed instead.
    """
    from fleet_readiness.assets.intake.proposing import propose, settings_template
    from fleet_readiness.assets.settings import read_settings

    folder = FleetFolder(directory)
    try:
        folder.inbox.mkdir(parents=True, exist_ok=True)
        has_settings = folder.settings.exists()
        proposal = propose(folder, read_settings(folder.settings))
        entries = "\n\n".join([_HEADING, *proposal.entries]) if proposal.entries else ""
        if not has_settings:
            text = "\n".join([settings_template(directory.resolve().name), entries]).rstrip() + "\n"
            with folder.settings.open("x", encoding="utf-8", errors="replace") as file:
                file.write(text)
    except OSError as error:
        raise FleetError(
            f"{error.filename or directory}: it cannot be written ({error.strerror}). Choose another folder."
        ) from error

    click.echo(f"{folder.settings} exists, and was left as it is." if has_settings else f"Wrote {folder.settings}.")
    for finding in proposal.findings:
        click.echo(printable(f"  {finding}"))
    if proposal.questions:
        click.echo("\nTo decide, because the files do not say:")
    for number, question in enumerate(proposal.questions, 1):
        click.echo(printable(f"  {number}. {question}"))
    if entries and has_settings:
        click.echo(printable(f"\nYou could add:\n\n{entries}\n"))
    is_empty = not any(folder.inbox.iterdir())
    first = f"Put your exports in {folder.inbox}" if is_empty else "Look through the settings, above all the time zone"
    click.echo(printable(f"\n{first}. Then see how the files are read: readiness check {directory}"))
