"""A [[source]] entry in the making, and its text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

import tomlkit

from fleet_readiness.assets.intake.proposing.columns import SampledColumn
from fleet_readiness.assets.settings.source import Join

FILL_IN = "FILL IN"
EACH_SHEETS_OWN = "its own"  # stands for the machine until each sheet gets its entry
_MOST_ITEMS = 40
_WIDTH = 118


@dataclass
class Draft:
    records: str | None  # None if there is only a question to put
    columns: dict[str, list[SampledColumn]] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)  # its other settings
    comments: list[str] = field(default_factory=list)  # for the settings file
    questions: list[str] = field(default_factory=list)  # what only the user can settle; also printed
    recognised_as: str = ""  # what a run takes the sheet for, if it needs no mapping

    def map(self, name: str, column: SampledColumn | None) -> None:
        if column:
            self.columns[name] = [column]

    def add(self, key: str, entries: dict[str, Any]) -> None:
        """Add to a setting that is a table, such as values or exclude."""
        self.keys[key] = self.keys.get(key, {}) | entries

    def uses(self, column: SampledColumn) -> bool:
        return any(column in (one, *one.parts) for columns in self.columns.values() for one in columns)

    @property
    def joins(self) -> list[Join]:
        used = [column.join for columns in self.columns.values() for column in columns if column.join]
        return [join for at, join in enumerate(used) if join not in used[:at]]

    def settings(self) -> dict[str, Any]:
        """As they stand in readiness.toml, without `files` and `sheet`."""
        names = {
            name: [part.name for column in columns for part in column.parts or [column]]
            for name, columns in self.columns.items()
        }
        settings = {
            "records": self.records,
            "join": [_join_settings(join) for join in self.joins],
            "columns": {name: own[0] if len(own) == 1 else own for name, own in names.items()},
        }
        return {key: value for key, value in (settings | self.keys).items() if value}


def entry_text(settings: dict[str, Any], comments: Iterable[str] = ()) -> str:
    lines = ["[[source]]", *(f"{key} = {toml(value)}" for key, value in settings.items())]
    return "\n".join([*lines, *(line for comment in comments for line in _comment_lines(comment))])


def toml(value: Any) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{tomlkit.key(key).as_string()} = {toml(own)}' for key, own in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return str(tomlkit.item(value).as_string())


def quoted(texts: Iterable[str]) -> str:
    return _shortened([toml(text[:60]) for text in texts])


def with_counts(column: SampledColumn, values: Iterable[str] | None = None) -> str:
    shown = column.counts if values is None else values
    return _shortened([f"{toml(value[:60])} {column.counts[value]:,}" for value in shown])


def _shortened(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_ITEMS:,} more" if len(items) > _MOST_ITEMS else ""
    return ", ".join(items[:_MOST_ITEMS]) + more


def _join_settings(join: Join) -> dict[str, Any]:
    [(own, theirs)] = join.on.items()
    return (
        {"files": join.files}
        | ({"sheet": join.sheet} if join.sheet else {})
        | {"on": own if own == theirs else join.on}
    )


def _comment_lines(comment: str) -> Iterator[str]:
    text = "".join(character if character.isprintable() else " " for character in comment)
    yield from wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)
