"""A [[source]] entry in the making, with its questions, and its text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.intake.proposing.columns import SampledColumn
from fleet_readiness.assets.intake.proposing.survey import SampledTable
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings.questions import Question, toml
from fleet_readiness.assets.settings.source import Join

EACH_SHEETS_OWN = "its own"  # stands for the machine or the period until each sheet gets its entry
_MOST_ITEMS = 40
_WIDTH = 118


@dataclass
class Draft:
    table: SampledTable
    records: str | None  # None if there is only a question to put
    columns: dict[str, list[SampledColumn]] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)  # its other settings
    comments: list[str] = field(default_factory=list)  # for the settings file
    notes: list[str] = field(default_factory=list)  # comments that are also printed
    questions: list[Question] = field(default_factory=list)
    recognised_as: str = ""  # what a run takes the sheet for, if it needs no mapping
    also_read: set[str] = field(default_factory=set)  # the columns that it reads without naming them

    def ask(self, question: Question) -> list[str]:
        """The answer, or the default while there is none."""
        self.questions.append(question)
        return self.table.answers.get(question.setting, question.default)

    def choose(
        self, name: str, text: str, likely: SampledColumn | None, others: Sequence[SampledColumn], *, is_needed: bool
    ) -> SampledColumn | None:
        """Ask which column gives a field, if there is any to choose. Without a text, the field's meaning serves."""
        columns = {column.name: column for column in [likely, *others] if column and not self.uses(column)}
        if not columns:
            return None
        text = text or f"Which column gives {name}? {KINDS[self.records or ''][name].meaning}"
        choices = {title: column.examples for title, column in columns.items()} | {"": "none of these"}
        [answer] = self.ask(Question(f"columns.{name}", text, choices, [likely.name if likely else ""], is_needed))
        self.map(name, columns.get(answer))
        return columns.get(answer)

    @property
    def open_questions(self) -> list[Question]:
        return [one for one in self.questions if one.is_needed and one.setting not in self.table.answers]

    def map(self, name: str, column: SampledColumn | None) -> None:
        if column:
            self.columns[name] = [column]

    def add(self, key: str, entries: dict[str, Any]) -> None:
        """Add to a setting that is a table, such as values or exclude."""
        self.keys[key] = self.keys.get(key, {}) | entries

    def uses(self, column: SampledColumn) -> bool:
        mapped = (part for columns in self.columns.values() for one in columns for part in (one, *one.parts))
        return column in mapped or column.name in self.also_read

    @property
    def joins(self) -> list[Join]:
        used = [column.join for columns in self.columns.values() for column in columns if column.join]
        return [join for at, join in enumerate(used) if join not in used[:at]]

    def settings(self) -> dict[str, Any]:
        """As they would stand in readiness.toml with every default taken, without `files` and `sheet`."""
        names = {name: [part.name for one in own for part in one.parts or [one]] for name, own in self.columns.items()}
        columns = {name: own[0] if len(own) == 1 else own for name, own in names.items()}
        settings = {"records": self.records, "join": list(map(_join_settings, self.joins)), "columns": columns}
        return {key: value for key, value in (settings | self.keys).items() if value}


def entry_text(settings: dict[str, Any], comments: Iterable[str] = ()) -> str:
    lines = ["[[source]]", *(f"{key} = {toml(value)}" for key, value in settings.items())]
    for comment in comments:
        text = "".join(character if character.isprintable() else " " for character in comment)
        lines += wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)
    return "\n".join(lines)


def quoted(texts: Iterable[str]) -> str:
    return listed((toml(text[:60]) for text in texts), _MOST_ITEMS)


def with_counts(column: SampledColumn) -> str:
    return listed((f"{toml(value[:60])} {count:,}" for value, count in column.counts.items()), _MOST_ITEMS)


def value_choices(column: SampledColumn, values: Iterable[str]) -> dict[str, str]:
    return {value: counted(column.counts[value], "row") for value in values}


def _join_settings(join: Join) -> dict[str, Any]:
    [(own, theirs)] = join.on.items()
    sheet = {"sheet": join.sheet} if join.sheet else {}
    return {"files": join.files} | sheet | {"on": own if own == theirs else join.on}
