"""What each column of an unknown sheet looks like, from its first rows."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.assets.intake.reading.cells import tidy, without_blanks
from fleet_readiness.assets.intake.reading.formats.opening import open_sheets
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet, cell_schema
from fleet_readiness.assets.intake.reading.mapping.headers import Header, count_known, find_header
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.mapping.matching import usual_names
from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions
from fleet_readiness.assets.intake.reading.values.timestamps import read_timestamps
from fleet_readiness.assets.record_kinds import KINDS, Field
from fleet_readiness.assets.settings import Source

_ROWS = 100_000
_MOSTLY = 0.8


@cache
def hints() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("hints.toml").read_text(encoding="utf-8"))


def _declared(field: str) -> list[Field]:
    """The field of this name in each kind that has one."""
    return [kind[field] for kind in KINDS.values() if field in kind.by_name]


@dataclass(frozen=True, eq=False)
class SampledColumn:
    name: str
    values: pl.Series  # one for each row; null if blank

    @cached_property
    def filled(self) -> pl.Series:
        return without_blanks(self.values).drop_nulls()

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.filled.unique())

    @property
    def is_key(self) -> bool:
        return len(self.distinct) >= 0.95 * len(self.values)

    @property
    def is_number(self) -> bool:
        return self._mostly(r"^\p{Sc}?[-+]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?\s?(?:%|\p{Sc}|km|mi|h|min)?$")

    @property
    def is_time(self) -> bool:
        return self._mostly(r"(?i)^(?:1899-12-31 )?[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[ap]m)?$")

    @cached_property
    def is_date(self) -> bool:
        # A plain number could be a date too, but far more often it is not.
        if not self._mostly(r"[0-9].*[-/. ].*[-/., ].*[0-9]|^(?:19|20)[0-9]{6}$"):
            return False
        return self.dates.count() >= max(_MOSTLY * self._read_dates[0]["text"].count(), 1)

    @property
    def dates(self) -> pl.Series:
        return self._read_dates[0]["value"]

    @property
    def date_orders(self) -> list[Choice]:
        """Whether the day or the month comes first; empty if that does not arise."""
        return list(self._read_dates[1].choices().values())

    @cached_property
    def _read_dates(self) -> tuple[pl.DataFrame, Conventions]:
        conventions = Conventions()
        layout = Layout(KINDS["events"], Header((self.name,), ("",), 1, 2), {"down_at": (0,)}, Source(), "UTC")
        return read_timestamps(
            self.values.to_frame("text").with_columns(load_id=0), "down_at", layout, conventions
        ), conventions

    @cached_property
    def words(self) -> str:
        return " ".join(re.findall(r"[^\W_]+|%", re.sub("(?<=[a-z])(?=[A-Z])", " ", self.name).lower()))

    def is_avoided(self, field: str) -> bool:
        return any(one.avoid and re.search(one.avoid, self.words) for one in _declared(field))

    def rank(self, field: str) -> int | None:
        """How well its name suits the field: 0 is best, and None is not at all."""
        if self.is_avoided(field):
            return None
        patterns = [f"^{field.replace('_', ' ')}$", *(hint for one in _declared(field) for hint in one.hints)]
        return next((rank for rank, pattern in enumerate(patterns) if re.search(pattern, self.words)), None)

    def _mostly(self, pattern: str) -> bool:
        fits = self.filled.head(2_000).str.contains(pattern)
        return fits.sum() >= max(_MOSTLY * len(fits), 1)


@dataclass(frozen=True, eq=False)
class SampledSheet:
    file: str
    sheet: Sheet
    header: Header
    columns: list[SampledColumn]


def surveyed(file: str, sheet: Sheet, header: Header) -> SampledSheet:
    names = header.names
    chunk = next(sheet.read(header.first_data_row, len(names)), pl.DataFrame(schema=cell_schema(len(names))))
    cells = pl.DataFrame([tidy(chunk[str(position)].head(_ROWS)) for position in range(len(names))])
    # Totals and footers fill few cells.
    cells = cells.filter(pl.sum_horizontal(pl.all().is_not_null()) >= min(2, len(names)))
    columns = [SampledColumn(name, values) for name, values in zip(names, cells, strict=True) if names.count(name) == 1]
    return SampledSheet(file, sheet, header, [column for column in columns if column.name])


def headed_sheets(file: str, path: Path) -> Iterator[tuple[Sheet, Header]]:
    for sheet in open_sheets(file, path, Source(), (), partial(count_known, known=usual_names())):
        if sheet.is_filled and not sheet.is_hidden:
            yield sheet, find_header(sheet, usual_names(), None)


def best_named(columns: Iterable[SampledColumn], field: str) -> SampledColumn | None:
    ranked = [(rank, column) for column in columns if column.distinct and (rank := column.rank(field)) is not None]
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None
