"""Exports that need no settings, each described by a file in profiles/. See docs/maintenance-systems.md."""

import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from pydantic import BaseModel, ConfigDict

from fleet_readiness.assets.errors import listed, nearest
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header
from fleet_readiness.assets.intake.reading.mapping.layout import Dialect
from fleet_readiness.assets.record_kinds.events import DOWN, UP
from fleet_readiness.assets.settings import Source

# A sheet that has one of these under its own name is no vendor's export.
_OWN_FIELDS = ("down_at", "up_at", "period", "read_at", "entered_at", "in_service", "retired")


class _Filter(BaseModel):
    model_config = ConfigDict(extra="forbid")

    column: list[str]
    only: list[str] = []
    exclude: list[str] = []
    if_absent: str = ""


class Profile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    title: str
    needs: list[str]  # the fields whose columns identify the export
    columns: dict[str, list[str | list[str]]]  # for each field, the names it goes by; the first that is there is used
    together: list[str] = []  # fields that are used only if all are there
    if_absent: dict[str, str] = {}  # what to tell the user when a field is not there
    note: str = ""
    dialect: Dialect = Dialect()
    filter: list[_Filter] = []
    source: Source = Source()

    def spellings(self, field: str) -> list[list[str]]:
        return [[names] if isinstance(names, str) else names for names in self.columns[field]]


@dataclass(frozen=True)
class Match:
    name: str
    source: Source
    notes: list[str]
    dialect: Dialect


@cache
def profiles() -> dict[str, Profile]:
    paths = sorted(files(__package__).joinpath("profiles").iterdir(), key=lambda path: path.name)
    return {
        path.name.removesuffix(".toml"): Profile.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
        for path in paths
        if path.name.endswith(".toml")
    }


def column_names() -> Iterator[str]:
    for profile in profiles().values():
        yield from (name for field in profile.columns for names in profile.spellings(field) for name in names)


def match_profile(sheet: Sheet, header: Header, source: Source) -> Match | None:
    """The profile that the source names or the sheet fits, with the source's own settings on top."""
    if source.profile == "none":
        return None
    if source.profile:
        if source.profile not in profiles():
            raise UnreadableError(
                f'its [[source]] has profile = "{source.profile}", and there is no such profile. Did you mean '
                f'"{nearest(source.profile, profiles())}"? The profiles are {listed(profiles(), 20)} and none.'
            )
        return _match(source.profile, header, source)
    joined = range(header.own_width, len(header.names))
    is_mapped = any(name in {*source.columns, *source.values} or header.has(name, joined) for name in _OWN_FIELDS)
    if is_mapped or source.records not in (None, "events"):
        return None
    for name, profile in profiles().items():
        match = _match(name, header, source)
        if {*profile.needs} <= {*match.source.columns, *source.values} and _is_plausible(match.source, sheet, header):
            return match
    return None


def _match(name: str, header: Header, source: Source) -> Match:
    profile = profiles()[name]
    free = [field for field in profile.columns if field not in source.columns and field not in source.values]
    found = {
        field: names
        for field in free
        if (names := next((names for names in profile.spellings(field) if all(map(header.has, names))), None))
    }
    if not all(field in found or field not in free for field in profile.together):
        found = {field: names for field, names in found.items() if field not in profile.together}
    notes = [profile.note, *(note for field, note in profile.if_absent.items() if field in free and field not in found)]
    notes += [
        f'No column of times was found for "{names[0]}", so {field} has days only. If there is one, map both.'
        for field, names in found.items()
        if len(names) < len(profile.spellings(field)[0])
    ]
    only, exclude = {}, {}
    for rule in profile.filter:
        if (column := next(filter(header.has, rule.column), None)) is None:
            notes.append(rule.if_absent)
        elif rule.only:
            only[column] = rule.only
        else:
            exclude[column] = rule.exclude
    own = Source(records="events", columns=found, only=only, exclude=exclude)
    # A start that the user has mapped is the start of any work.
    is_start = "down_at" not in found or found["down_at"] == found.get("work_started_at")
    dialect = replace(profile.dialect, planned_start="") if is_start else profile.dialect
    return Match(name, profile.source.overlaid(own).overlaid(source), [note for note in notes if note], dialect)


def _is_plausible(source: Source, sheet: Sheet, header: Header) -> bool:
    """A register may have a status and a date too, but it has each machine once, and seldom the word down."""
    if "state" not in source.columns or source.up or source.down or header.has("changed_at"):
        return True

    def values(names: Sequence[str]) -> list[str]:
        return [cell.lower() for cell in sheet.first_cells(header.find(names[0]) or 0, header.first_data_row)]

    machines, states = values(source.columns.get("equipment_id", [""])), {*values(source.columns["state"])}
    is_repeated = len({*machines}) < len(machines)
    if is_repeated:
        return bool(states & {*UP, *DOWN} or len(states) < 4)
    return states <= {"up", "down"} and not any(
        map(header.has, ("equipment_group", "unit", "life_limit", "life_years"))
    )
