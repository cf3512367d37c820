"""The report's tables. Their cells are written here, once; the page's script only filters, sorts and pages rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import polars as pl
from markupsafe import Markup

from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.scopes import FLEET, kinds_of

MOST_ROWS = 25_000
_FIRST_ROWS = 10
_MOST_CHARACTERS = 400
_KEYS = ("unit", "equipment_group", "place")


@dataclass(frozen=True)
class ListingColumn:
    """Text, unless it has a `number` format. `term` is the key of the term that explains its label."""

    name: str
    label: str
    number: Callable[[Any], str] | None = None
    term: str | None = None
    words: Mapping[Any, str] = field(default_factory=dict)  # what to write for a code
    tones: Mapping[Any, str] = field(default_factory=dict)  # good, warn or bad, by code
    is_prose: bool = False  # its sentences need a table of the full width

    @property
    def look(self) -> str:
        return "n" if self.number else "machine" if self.name == "equipment_id" else "prose" * self.is_prose

    @property
    def tones_by_text(self) -> dict[str, str]:
        return {self._text(value): tone for value, tone in self.tones.items()}

    def texts(self, rows: pl.DataFrame) -> list[str]:
        values = rows[self.name].to_list()
        written = {value: self._text(value) for value in set(values)}
        return [written[value] for value in values]

    def _text(self, value: Any) -> str:
        if value is None:
            return self.words.get(None, formats.UNKNOWN)
        text = self.number(value) if self.number else self.words.get(value, str(value))
        return text if len(text) <= _MOST_CHARACTERS or self.look == "machine" else text[:_MOST_CHARACTERS] + "…"


@dataclass(frozen=True)
class Listing:
    name: str
    title: str
    note: str
    columns: list[ListingColumn]
    texts: list[list[str]]  # by column
    keys: dict[str, list[Any]]  # what the script filters the rows by, and finds their machine's history with
    follows: list[str]  # the kinds of scope that filter it
    all_rows: int  # those that the report has no room for too

    @property
    def is_narrow(self) -> bool:
        return len(self.columns) <= 6 and not any(column.is_prose for column in self.columns)

    @property
    def fleet_rows(self) -> Sequence[int]:
        if "scope" in self.keys:
            return [row for row, scope in enumerate(self.keys["scope"]) if scope == FLEET]
        return range(len(self.texts[0]))

    @property
    def first_rows(self) -> list[list[tuple[ListingColumn, str]]]:
        """What the page shows before its script runs, or without it."""
        columns = list(zip(self.columns, self.texts, strict=True))
        return [[(column, texts[row]) for column, texts in columns] for row in self.fleet_rows[:_FIRST_ROWS]]

    @property
    def packed(self) -> dict[str, Any]:
        columns = [
            {"name": column.name, "label": column.label, "look": column.look, "texts": texts}
            | {"tones": list(column.tones_by_text.items())}
            for column, texts in zip(self.columns, self.texts, strict=True)
        ]
        return {"columns": columns, "left_out": self.all_rows - len(self.texts[0]), **self.keys}


def listing(
    name: str,
    title: str,
    rows: pl.DataFrame,
    columns: Sequence[ListingColumn],
    *,
    note: str = "",
    is_by_scope: bool = False,
    most_rows: int = MOST_ROWS,
) -> Listing | None:
    """A table of the rows in their order, without the columns that are empty. None if there are no rows.

    It follows the filter by whichever of equipment_group and unit the rows have. With `is_by_scope` it has other rows
    for each scope, such as its totals, and their column `scope` says which.
    """
    if rows.is_empty():
        return None
    all_rows = rows.height
    if is_by_scope:
        follows, keys = ["group", "unit"], ["scope"]
    else:
        follows, keys, rows = kinds_of(rows), [key for key in _KEYS if key in rows.columns], rows.head(most_rows)
    if all_rows > rows.height:
        note += f" The report holds the first {rows.height:,} of {all_rows:,} rows; an export has them all."
    shown = [column for column in columns if rows[column.name].null_count() < rows.height]
    texts = [column.texts(rows) for column in shown]
    return Listing(
        name, title, note.strip(), shown, texts, {key: rows[key].to_list() for key in keys}, follows, all_rows
    )


def machine_link(name: str) -> Markup:
    return Markup('<a href="#machine={}">{}</a>').format(quote(name, safe=""), name)


MACHINE, GROUP, UNIT = (
    ListingColumn("equipment_id", "Machine"),
    ListingColumn("equipment_group", "Group"),
    ListingColumn("unit", "Unit"),
)
