"""The report's tables. Their cells are written here, once; the page's script only filters, sorts and pages rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import polars as pl
from markupsafe import Markup

from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.scopes import kinds_of, with_scopes

_MOST_ROWS = 500
_MOST_CHARACTERS = 400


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

    def cells(self, rows: pl.DataFrame) -> list[str]:
        values = rows[self.name].to_list()
        if self.number:
            return [f"<td class=n>{escape(self.number(value), quote=False)}" for value in values]
        if self.name == "equipment_id" and "place" in rows.columns:
            return [f"<td>{machine_link(*pair)}" for pair in zip(values, rows["place"], strict=True)]
        written = {value: self._text_cell(value) for value in set(values)}
        return [written[value] for value in values]

    def _text_cell(self, value: Any) -> str:
        text = formats.UNKNOWN if value is None else self.words.get(value, str(value))
        if len(text) > _MOST_CHARACTERS:
            text = text[:_MOST_CHARACTERS] + "…"
        look = self.tones.get(value, "prose" * self.is_prose)
        return (f"<td class={look}>" if look else "<td>") + escape(text)


@dataclass(frozen=True)
class Listing:
    name: str
    title: str
    note: str
    columns: list[ListingColumn]
    rows: list[Markup]
    follows: list[str]  # the kinds of scope that filter it
    is_narrow: bool


def listing(
    name: str,
    title: str,
    rows: pl.DataFrame,
    columns: Sequence[ListingColumn],
    *,
    scopes: pl.DataFrame | None = None,
    note: str = "",
    most_rows: int = _MOST_ROWS,
) -> Listing | None:
    """A table of the rows in their order, without the columns that are empty. None if there are no rows.

    With `scopes`, it follows the filter by whichever of equipment_group and unit the rows have.
    """
    if rows.is_empty():
        return None
    if rows.height > most_rows:
        note += f" The report holds the first {most_rows:,} of {rows.height:,} rows; the warehouse has them all."
        rows = rows.head(most_rows)
    shown = [column for column in columns if rows[column.name].null_count() < rows.height]
    follows = [] if scopes is None else kinds_of(rows)
    starts = ["<tr>"] * rows.height
    if scopes is not None:
        lists = with_scopes(rows, scopes)["scopes"].cast(pl.List(pl.String)).list.join(" ")
        starts = [f'<tr data-in="{numbers}">' for numbers in lists]
    lines = [Markup("".join(parts)) for parts in zip(starts, *(column.cells(rows) for column in shown), strict=True)]
    is_narrow = len(shown) <= 6 and not any(column.is_prose for column in shown)
    return Listing(name, title, note.strip(), shown, lines, follows, is_narrow)


def machine_link(name: str | None, place: int | None) -> Markup:
    """The machine's name, linked to its detail if the report has that."""
    text = escape(name or formats.UNKNOWN)
    return Markup(text if place is None else f'<a href="#machine" data-machine={place}>{text}</a>')


MACHINE, GROUP, UNIT = (
    ListingColumn("equipment_id", "Machine"),
    ListingColumn("equipment_group", "Group"),
    ListingColumn("unit", "Unit"),
)
