"""The [[source]] entries for an inbox, as text for readiness.toml, with what was seen and what is left to decide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from importlib.resources import files as package_files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.file_roles import is_joined, sources_for
from fleet_readiness.assets.intake.local_files import LocalFile, local_files
from fleet_readiness.assets.intake.proposing.draft import EACH_SHEETS_OWN, FILL_IN, Draft, entry_text, quoted, toml
from fleet_readiness.assets.intake.proposing.guessing import guess_drafts
from fleet_readiness.assets.intake.proposing.patterns import patterns_for
from fleet_readiness.assets.intake.proposing.periods import period_in
from fleet_readiness.assets.intake.proposing.recognised import as_it_stands, is_plan_sheet, with_recognised
from fleet_readiness.assets.intake.proposing.survey import Place, SampledTable, survey
from fleet_readiness.assets.intake.proposing.trial import try_out
from fleet_readiness.assets.settings import Settings

_OLD_EXPORT = timedelta(days=730)


@dataclass
class Proposal:
    entries: list[str] = field(default_factory=list)  # TOML
    findings: list[str] = field(default_factory=list)  # a line for each layout of file
    questions: list[str] = field(default_factory=list)  # what the files do not settle


def settings_template(name: str) -> str:
    template = package_files(__package__).joinpath("readiness.toml").read_text(encoding="utf-8")
    return template.replace('"Fleet"', toml(name), 1)


def propose(folder: FleetFolder, settings: Settings) -> Proposal:
    """Entries for the files that the settings do not cover."""
    with TemporaryDirectory() as scratch:
        files, refusals = local_files(folder, settings, Path(scratch))
        tables, problems = survey(files)
        guesses = guess_drafts([table for table in tables if not is_plan_sheet(table)])
        writer = _Writer(files, settings, {table: with_recognised(table, guesses.get(table, [])) for table in tables})
        proposal = writer.write(with_machines=set(guesses))
    problems |= {name: refusal.partition(": ")[2] for name, refusal in refusals.items()}
    for name, problem in problems.items():
        if writer.is_open(name):
            proposal.findings.append(f"{name}: {problem} Until then it is skipped (skip = true).")
            proposal.entries.append(entry_text({"files": name, "skip": True}, [f"It cannot be read: {problem}"]))
    return proposal


class _Writer:
    def __init__(self, files: Sequence[LocalFile], settings: Settings, drafts: dict[SampledTable, list[Draft]]) -> None:
        self.files, self.settings, self.drafts = files, settings, drafts
        self.names = [file.name for file in files]
        self.proposal = Proposal()

    def is_open(self, file: str) -> bool:
        """Whether the settings have nothing to say about it yet."""
        return not (sources_for(file, self.settings.source) or is_joined(file, self.settings.source))

    def write(self, with_machines: set[SampledTable]) -> Proposal:
        places = {table: [one for one in table.places if self.is_open(one.file.name)] for table in self.drafts}
        places = {table: own for table, own in places.items() if own}
        for table in places:
            for draft in self._sources(table):
                try_out(draft, table, self.files)
        for table, own in places.items():
            if self._sources(table):
                self._add_sources(table, own)
            else:
                self._add_unplaced(table, own, has_machines=table in with_machines)
        self._ask_for_as_of()
        return self.proposal

    def _sources(self, table: SampledTable) -> list[Draft]:
        return [draft for draft in self.drafts[table] if draft.records]

    def _add_sources(self, table: SampledTable, places: list[Place]) -> None:
        drafts, title = self._sources(table), _title(places)
        is_recognised = all(draft.recognised_as for draft in drafts)
        unused = [one.name for one in table.columns if not any(draft.uses(one) for draft in drafts)]
        if unused and not any(draft.recognised_as or draft.keys.keys() & {"wide", "profile"} for draft in drafts):
            drafts[0].comments.append(f"Other columns: {quoted(unused)}")
        for draft in drafts:
            settings = draft.settings()
            if draft.recognised_as:
                settings = {key: value for key, value in settings.items() if key != "columns"}
            needs_entry = len(drafts) > 1 or settings.keys() - {"records"} or self._shares_its_file(table)
            for where in self._spread(draft, table, places, settings) if needs_entry else ():
                notes = [*(f"To decide: {question}" for question in draft.questions), *draft.comments]
                self.proposal.entries.append(entry_text(where, notes))
        questions = (question for draft in self.drafts[table] for question in draft.questions)
        self.proposal.questions += [f"{title}: {question}" for question in dict.fromkeys(questions)]
        what = " and ".join(dict.fromkeys(map(_described, drafts)))
        self.proposal.findings.append(f"{title}: {'recognised as' if is_recognised else 'looks like'} {what}.")

    def _spread(
        self, draft: Draft, table: SampledTable, places: list[Place], settings: dict[str, Any]
    ) -> Iterator[dict[str, Any]]:
        """The settings with their files. A sheet may have its period or its machine in its name alone."""
        values = settings.get("values", {})
        if not {FILL_IN, EACH_SHEETS_OWN} & {*values.values()}:
            yield from (where | settings for where in self._where(table, places))
            return
        periods = {place: period_in(place.labels) for place in places}
        if FILL_IN in values.values() and not all(periods.values()):
            wanted = '"2024"' if "wide" in settings else '"2024", "2024-Q1" or "2024-03"'
            draft.questions.append(
                f'It does not say what time it covers. Replace "{FILL_IN}" with the period: {wanted}.'
            )
        for place, period in periods.items():
            where = {"files": place.file.name} | ({"sheet": place.sheet} if place.sheet else {})
            own = {FILL_IN: period or FILL_IN, EACH_SHEETS_OWN: place.machine}
            yield where | settings | {"values": {name: own.get(value, value) for name, value in values.items()}}

    def _where(self, table: SampledTable, places: list[Place]) -> Iterator[dict[str, Any]]:
        """A layout that has many sheets, such as one a month, names none, so that next month's is read too."""
        sheets = list(dict.fromkeys(place.sheet for place in places))
        has_twin = any(other is not table and other.header.names == table.header.names for other in self.drafts)
        names_sheets = self._shares_its_file(table) and (len(sheets) == 1 or has_twin)
        for sheet in sheets if names_sheets else [""]:
            files = list(dict.fromkeys(place.file.name for place in places if sheet in ("", place.sheet)))
            for pattern in patterns_for(files, self.names):
                yield {"files": pattern} | ({"sheet": sheet} if sheet else {})

    def _shares_its_file(self, table: SampledTable) -> bool:
        own = {place.file for place in table.places}
        return any(place.file in own for other in self.drafts if other is not table for place in other.places)

    def _add_unplaced(self, table: SampledTable, places: list[Place], *, has_machines: bool) -> None:
        title, place = _title(places), places[0]
        users = [
            other.places[0].file.name
            for other, drafts in self.drafts.items()
            for join in (join for draft in drafts for join in draft.joins)
            if join.files == place.file.name and (join.sheet or "") == place.sheet
        ]
        if users:
            self.proposal.findings.append(f"{title}: a lookup, joined to {listed(dict.fromkeys(users))}.")
            if as_it_stands(table):
                self._skip(table, places, "It is only joined. Loaded as well, it would replace fuller entries.")
            return
        questions = [question for draft in self.drafts[table] for question in draft.questions]
        self.proposal.questions += [f"{title}: {question}" for question in questions]
        cause = "it adds no records that a run can use" if has_machines else "no column was found that names a machine"
        columns = f"Its columns are {table.header.describe()}."
        self.proposal.findings.append(f"{title}: not recognised, and skipped (skip = true): {cause}. {columns}")
        self._skip(table, places, *questions, f"Not recognised: {cause}. {columns}")

    def _skip(self, table: SampledTable, places: list[Place], *comments: str) -> None:
        """By exact names, for a pattern might hide a later file that matters."""
        read = {place.file for other in self.drafts if self._sources(other) for place in other.places}
        wheres = [
            {"files": place.file.name} | ({"sheet": place.sheet} if place.file in read else {}) for place in places
        ]
        for number, where in enumerate(wheres):
            entry = entry_text(where | {"skip": True}, () if number else comments)
            if not any(other.startswith(entry_text(where | {"skip": True})) for other in self.proposal.entries):
                self.proposal.entries.append(entry)

    def _ask_for_as_of(self) -> None:
        """With a register alone, ages are as of today, which is wrong for an export of long ago."""
        drafts = [draft for table in self.drafts for draft in self._sources(table)]
        if self.settings.as_of or not drafts or any(draft.records != "equipment" for draft in drafts):
            return
        columns = [
            draft.columns[name][0] for draft in drafts for name in ("in_service", "retired") if name in draft.columns
        ]
        days = [day for column in columns if column.is_date for day in column.dates.dt.date().unique().drop_nulls()]
        latest = max((day for day in days if day <= date.today()), default=None)
        if latest and date.today() - latest > _OLD_EXPORT:
            self.proposal.questions.append(
                f"The register's latest date is {latest}, and the plan will be as of today. If it was exported long "
                "ago, set as_of to that day."
            )


def _title(places: Sequence[Place]) -> str:
    first = places[0].file.name + (f', sheet "{places[0].sheet}"' if places[0].sheet else "")
    noun = "file" if len({place.file for place in places}) == len(places) else "sheet"
    return first if len(places) == 1 else f"{first} and {counted(len(places) - 1, noun)} like it"


def _described(draft: Draft) -> str:
    shape = " (a column for each period)" if "wide" in draft.keys else ""
    return draft.recognised_as or f"{draft.records}{shape}"
