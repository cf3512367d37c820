"""The [[source]] entries for an inbox, as text for readiness.toml, with what was seen and what is left to answer."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from importlib.resources import files as package_files
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.file_roles import is_joined, sources_for
from fleet_readiness.assets.intake.local_files import LocalFile, local_files
from fleet_readiness.assets.intake.proposing.columns import SampledColumn
from fleet_readiness.assets.intake.proposing.draft import EACH_SHEETS_OWN, Draft, entry_text, quoted
from fleet_readiness.assets.intake.proposing.guessing import guess_drafts
from fleet_readiness.assets.intake.proposing.machines import find_machines
from fleet_readiness.assets.intake.proposing.patterns import patterns_for
from fleet_readiness.assets.intake.proposing.periods import FIGURES, PERIOD_IN_NAME, period_in
from fleet_readiness.assets.intake.proposing.recognised import as_it_stands
from fleet_readiness.assets.intake.proposing.survey import Place, SampledTable, survey
from fleet_readiness.assets.intake.proposing.trial import try_out
from fleet_readiness.assets.settings import Settings
from fleet_readiness.assets.settings.questions import ASKS, FILL_IN, Question, toml, with_gaps

_OLD_EXPORT = timedelta(days=730)
_FIGURES = (*FIGURES, "delay", "life_years", "life_limit")
_PREMISES = ("records", "columns.equipment_id")
Ask = Callable[[str, Question], list[str]]  # given what the question is about


@dataclass
class Proposal:
    entries: list[str] = field(default_factory=list)  # TOML
    findings: list[str] = field(default_factory=list)  # a line or two for each layout of file
    questions: list[str] = field(default_factory=list)  # those for which an entry has FILL IN
    notes: list[str] = field(default_factory=list)  # what is worth a look, but holds up no run
    currency: str = ""  # that of most sums, if they name one
    old_export: date | None = None  # the latest date of a register that is alone, if that is long ago


def settings_template(name: str) -> str:
    template = package_files(__package__).joinpath("readiness.toml").read_text(encoding="utf-8")
    return template.replace('"Fleet"', toml(name), 1)


def propose(folder: FleetFolder, settings: Settings, ask: Ask | None = None) -> Proposal:
    """Entries for the files that the settings do not cover."""
    with TemporaryDirectory() as scratch:
        files, refusals = local_files(folder, settings, Path(scratch))
        tables, problems = survey(files)
        writer = _Writer(files, tables, settings)
        while not writer.draft(ask):
            pass
        proposal = writer.write()
    problems |= {name: refusal.partition(": ")[2] for name, refusal in refusals.items()}
    for name, problem in problems.items():
        if writer.is_open(name):
            proposal.findings.append(f"{name}: {problem} Until then it is skipped (skip = true).")
            proposal.entries.append(entry_text({"files": name, "skip": True}, [f"It cannot be read: {problem}"]))
    return proposal


class _Writer:
    def __init__(self, files: Sequence[LocalFile], tables: Sequence[SampledTable], settings: Settings) -> None:
        self.files, self.tables, self.settings = files, tables, settings
        self.names = [file.name for file in files]
        places = {table: [one for one in table.places if self.is_open(one.file.name)] for table in tables}
        self.places = {table: own for table, own in places.items() if own}
        self.drafts: dict[SampledTable, list[Draft]] = {}
        self.proposal = Proposal()

    def is_open(self, file: str) -> bool:
        """Whether the settings have nothing to say about it yet."""
        return not (sources_for(file, self.settings.source) or is_joined(file, self.settings.source))

    def draft(self, ask: Ask | None) -> bool:
        """Draft and try the sources. False if an answer has made the drafts out of date."""
        self.drafts = guess_drafts(self.tables, has_records=any(not one.skip for one in self.settings.source))
        if ask and not self._keeps_defaults(ask):
            return False
        tried = (try_out(draft, self.files) for table in self.places for draft in self._sources(table))
        currencies = sum(tried, Counter[str]())
        self.proposal = Proposal(currency="".join(name for name, _ in currencies.most_common(1)))
        if len(currencies) > 1:
            self.proposal.notes.append(f"Sums are in {listed(currencies)}. Give their rates under [exchange_rates].")
        return not ask or self._keeps_defaults(ask)

    def _keeps_defaults(self, ask: Ask) -> bool:
        for table, places in self.places.items():
            for question in (one for draft in self.drafts[table] for one in draft.questions):
                if question.setting not in table.answers:
                    table.answers[question.setting] = ask(_title(places), question)
                    # Other guesses wait for what a table holds and for its machines, whatever the answer.
                    if table.answers[question.setting] != question.default or question.setting in _PREMISES:
                        return False
        return True

    def write(self) -> Proposal:
        for table, places in self.places.items():
            title, drafts = _title(places), self._sources(table) or [self._unplaced(table, places)]
            self.proposal.findings += self._findings(title, drafts) if drafts[0].records else []
            for draft in drafts:
                own = {key: one for key, one in draft.settings().items() if key != "columns" or not draft.recognised_as}
                settings, questions = with_gaps(own, draft.open_questions)
                comments = [*(ASKS + question for question in questions), *draft.notes, *draft.comments]
                needs_entry = len(drafts) > 1 or questions or settings.keys() - {"records"}
                if needs_entry or (draft.records and self._shares_its_file(table)):
                    entries = (entry_text(one, comments) for one in self._spread(table, places, settings))
                    self.proposal.entries += dict.fromkeys(entries)
                for lines, new in ((self.proposal.questions, questions), (self.proposal.notes, draft.notes)):
                    lines += [line for text in new if (line := f"{title}: {text}") not in lines]
        # With a register alone, ages are as of today, which is wrong for an export of long ago.
        drafts = [draft for table in self.drafts for draft in self._sources(table)]
        columns = [one for draft in drafts for name in ("in_service", "retired") for one in draft.columns.get(name, ())]
        days = [day for column in columns if column.is_date for day in column.dates.dt.date().unique().drop_nulls()]
        latest = max((day for day in days if day <= date.today()), default=date.today())
        if date.today() - latest > _OLD_EXPORT and all(draft.records == "equipment" for draft in drafts):
            self.proposal.old_export = latest
        return self.proposal

    def _sources(self, table: SampledTable) -> list[Draft]:
        return [draft for draft in self.drafts[table] if draft.records]

    def _findings(self, title: str, drafts: Sequence[Draft]) -> list[str]:
        """What it is read as, and the columns that a run could have used but will not."""
        unused = [one for one in drafts[0].table.columns if one.counts and not any(draft.uses(one) for draft in drafts)]
        looks = groupby(sorted(unused, key=_looks), _looks)
        lines = {look: f"Not used, {look}: {quoted(one.name for one in own)}." for look, own in looks}
        drafts[0].comments += lines.values()
        verb = "recognised as" if all(draft.recognised_as for draft in drafts) else "looks like"
        what = " and ".join(dict.fromkeys(draft.recognised_as or str(draft.records) for draft in drafts))
        return [f"{title}: {verb} {what}.", *(f"  {line}" for look, line in lines.items() if look != "others")]

    def _unplaced(self, table: SampledTable, places: list[Place]) -> Draft:
        """A table without records is a lookup, or waits for an answer, or is skipped."""
        draft = Draft(table, None, questions=[one for draft in self.drafts[table] for one in draft.open_questions])
        users = [user for own in self.drafts.values() for user in own if table.is_among(user.joins)]
        lacks = "a failure's start (down_at), a service date (in_service), a meter (reading) or a period's figures"
        lacks = lacks if find_machines(table, []).is_sure else "the machine (equipment_id)"
        finding = "as you said" if table.answers.get("records") == [""] else f"no column was found for {lacks}"
        finding = f"not {'recognised' if draft.questions else 'read'}: {finding}. It has {table.header.describe()}"
        if users:
            finding = f"a lookup, joined to {listed(dict.fromkeys(user.table.places[0].file.name for user in users))}"
        # Loaded as well as joined, a lookup would replace fuller entries.
        draft.keys["skip"] = not draft.questions and (not users or bool(as_it_stands(table)))
        draft.comments.append(f"It is {finding}.")
        self.proposal.findings.append(f"{_title(places)}: {finding}.")
        return draft

    def _spread(self, table: SampledTable, places: list[Place], settings: dict[str, Any]) -> list[dict[str, Any]]:
        """A sheet's name may give its period or its machine. A pattern that skips might hide a later file."""
        values = settings.get("values", {})
        if EACH_SHEETS_OWN not in values.values() and "skip" not in settings:
            return [where | settings for where in self._where(table, places)]
        wanted = [other for other, own in self.drafts.items() if any(one.records or one.open_questions for one in own)]
        read, entries = {place.file for other in wanted for place in other.places}, []
        for place in places:
            where = {"files": place.file.name} | ({"sheet": place.sheet} if place.sheet and place.file in read else {})
            own = {"period": period_in(place.labels) or FILL_IN, "equipment_id": place.machine or place.labels[1]}
            own = {name: own[name] if value == EACH_SHEETS_OWN else value for name, value in values.items()}
            entries.append(where | settings | ({"values": own} if own else {}))
        return entries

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


def _looks(column: SampledColumn) -> str:
    """What an unused column looks like, if it is something that a run could use."""
    is_number = column.is_number or column.is_time
    looks = {
        "dates": column.is_date or column.is_year,
        "sums of money": is_number and (column.mostly(r"\p{Sc}") or any(map(column.is_named, ("money", "cost")))),
        "statuses": column.is_label_like and bool("status" in column.words or column.share_of("disposed")),
        "meters": is_number and column.is_named("reading"),
        "figures": is_number and (any(map(column.is_named, _FIGURES)) or PERIOD_IN_NAME.search(column.name)),
    }
    return next((look for look, is_so in looks.items() if is_so), "others")


def _title(places: Sequence[Place]) -> str:
    first = places[0].file.name + (f', sheet "{places[0].sheet}"' if places[0].sheet else "")
    noun = "file" if len({place.file for place in places}) == len(places) else "sheet"
    return first if len(places) == 1 else f"{first} and {counted(len(places) - 1, noun)} like it"
