"""`readiness init`: a new fleet folder, and the settings for its files."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.text import printable

if TYPE_CHECKING:
    from fleet_readiness.assets.intake.proposing import Proposal
    from fleet_readiness.assets.settings import Settings

_HEADING = "# Proposed for the files in inbox/. Kinds of work that are in no list count as failures."


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--no-input", is_flag=True, help="Ask nothing, even in a terminal, and write FILL IN for each answer.")
def init(directory: Path, no_input: bool) -> None:
    """Make a fleet folder, with settings for the files in DIR/inbox.

    In a terminal it asks what the files do not settle. Otherwise it writes FILL IN there, and a run refuses until that
    is replaced. Settings that exist are added to only if you say so.
    """
    from fleet_readiness.assets.intake.proposing import propose, settings_template
    from fleet_readiness.assets.settings.file import settings_to_complete
    from fleet_readiness.pipelines.prompts import ask, has_terminal

    folder, is_asking = FleetFolder(directory), not no_input and has_terminal()
    try:
        folder.inbox.mkdir(parents=True, exist_ok=True)
        has_settings = folder.settings.exists()
        text, settings = settings_to_complete(folder.settings)
        proposal = propose(folder, settings, ask if is_asking else None)
        keys = _top_keys(proposal, settings, is_asking=is_asking)
        entries = "\n\n".join([_HEADING, *proposal.entries]) if proposal.entries else ""
        is_added = has_settings and is_asking and bool(entries or keys)
        is_added = is_added and click.confirm(printable(f"\nAdd what was found to {folder.settings}?"), default=True)
        if is_added or not has_settings:
            text = _with_keys(text if has_settings else settings_template(directory.resolve().name), keys)
            content = f"{text.rstrip()}\n\n{entries}".rstrip() + "\n"
            # Writing in place keeps the file's owner and permissions, which may guard a database's password.
            with folder.settings.open("r+b" if has_settings else "xb") as file:
                file.write(content.encode(errors="replace"))
                file.truncate()
    except OSError as error:
        raise FleetError(
            f"{error.filename or directory}: it cannot be written ({error.strerror}). Choose another folder."
        ) from error

    is_left = has_settings and not is_added
    done = f"{folder.settings} exists, and was left as it is." if is_left else f"Wrote {folder.settings}."
    lines = ["\n" * is_asking + done, *(f"  {finding}" for finding in proposal.findings)]
    lines += _listed("Worth a look:", proposal.notes)
    lines += _listed('To answer, in place of each "FILL IN" or by running this in a terminal:', proposal.questions)
    if is_left and (entries or keys):
        lines.append(f"\nYou could add:\n\n{_with_keys(entries, keys)}")
    if not any(folder.inbox.iterdir()):
        lines.append(f"\nPut your exports in {folder.inbox}, and run this again.")
    elif is_asking and not is_left:
        lines += ["", *_figures(folder)]
    else:
        first = "Look through the settings, above all the time zone."
        lines.append(f"\n{first} Then see how the files are read: readiness check {directory}")
    click.echo(printable("\n".join(lines)))


def _top_keys(proposal: "Proposal", settings: "Settings", *, is_asking: bool) -> dict[str, str]:
    """The keys for the top of the file. One that the user has set is not asked about."""
    from fleet_readiness.assets.settings.questions import Question
    from fleet_readiness.pipelines.prompts import ask, zone_question

    keys, given = {"currency": proposal.currency}, settings.model_fields_set
    if proposal.old_export and "as_of" not in given:
        text = f"The register's latest date is {proposal.old_export}, and ages and the plan will be as of today."
        if is_asking:
            choices = {str(proposal.old_export): "it was exported then", "": "today"}
            text += ' As of which day does it hold? You may type one, such as "2024-12-31".'
            [keys["as_of"]] = ask("The fleet", Question("as_of", text, choices, [""], accepts=_is_day))
        else:
            proposal.notes.append(f"{text} If it was exported long ago, set as_of to that day.")
    if is_asking and proposal.findings and "timezone" not in given:
        [keys["timezone"]] = ask("The fleet", zone_question())
    return {key: value for key, value in keys.items() if value and key not in given}


def _is_day(text: str) -> bool:
    try:
        return date(1900, 1, 1) <= date.fromisoformat(text) <= date.today()
    except ValueError:
        return False


def _with_keys(text: str, keys: dict[str, str]) -> str:
    """Each takes the place of its commented example, if that stands above the first section."""
    for key, value in keys.items():
        top, line = re.split(r"(?m)^\s*\[", text, maxsplit=1)[0], f'{key} = "{value}"'
        example = re.search(rf"(?m)^# {key} = .*", top)
        text = f"{text[: example.start()]}{line}{text[example.end() :]}" if example else f"{line}\n{text}"
    return text


def _listed(title: str, items: list[str]) -> list[str]:
    return [f"\n{title}", *(f"  {number}. {item}" for number, item in enumerate(items, 1))] if items else []


def _figures(folder: FleetFolder) -> list[str]:
    from fleet_readiness.assets.intake.checking import check_inbox, figure_lines
    from fleet_readiness.assets.settings import read_settings

    try:
        settings = read_settings(folder.settings)
    except FleetError as refusal:
        return [str(refusal)]
    inbox = check_inbox(folder, settings)
    if refusals := [refusal for refusal in (*(file.refusal for file in inbox.files), inbox.refusal) if refusal]:
        return ["A run would refuse:", *(f"  {refusal}" for refusal in refusals)]
    return [*figure_lines(inbox, settings), f"If that is what you know of the fleet: readiness run {folder.root}"]
