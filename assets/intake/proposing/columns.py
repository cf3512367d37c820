"""What a column of an unknown sheet looks like, from a sample of its rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from fleet_readiness.assets.intake.proposing.hints import is_avoided, name_rank, plain_words, value_is
from fleet_readiness.assets.intake.reading.cells import without_blanks
from fleet_readiness.assets.intake.reading.mapping.headers import Header
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.timestamps import read_timestamps
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.source import Join

MOSTLY = 0.8  # the share of cells that must agree; it is also the share that a run needs to accept a file
_CELLS_LOOKED_AT = 2_000
_MOST_LABELS = 60
_COMMONEST = 300  # of a column's different values, so many are compared with the hints
_NUMBER = r"^\(?\p{Sc}?\s?[-+]?\p{Sc}?[0-9.][0-9.,' ]*(?:[eE][-+]?[0-9]+)?\s?(?:%|\p{Sc}|km|mi|h|min|EUR|USD|GBP)?\)?$"
_WRITTEN_DATE = (
    r"[0-9].*[-/. ].*[-/., ].*[0-9]|^(?:19|20)[0-9]{6}(?:T?[0-9]{4,6}Z?)?$|^\p{L}{3,9}\.? [0-9]{1,2}.* [0-9]{4}"
)
_TIME = r"(?i)^(?:(?:1899-12-3[01]|1900-01-0[0-9])[ T])?[0-9]{1,3}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[ap]m)?$"
_CLOCK_DIGITS = r"^(?:[01]?[0-9]|2[0-3])(?:[0-5][0-9]){1,2}$"
_ENOUGH_CLOCKS = 12  # so many lengths all end in 00 to 59 about twice in a thousand columns
_HIGHEST_PER_CENT = 105
_COUNTED_DATE = r"^(?:[2-6][0-9]{4}(?:\.[0-9]+)?|1[0-9]{9}(?:[0-9]{3})?)$"  # a spreadsheet's days, or Unix time


@dataclass(frozen=True, eq=False)
class SampledColumn:
    name: str
    values: pl.Series  # one for each row; null if blank
    join: Join | None = None  # by which it comes from a lookup
    meaning: str = ""  # what the hints are tried on, if not its name
    parts: tuple["SampledColumn", ...] = ()  # the file's columns that it is put together from
    is_label: bool = False  # it is no column, but what each sheet's name or title says

    @cached_property
    def words(self) -> str:
        return plain_words(self.meaning or self.name)

    def rank(self, field: str) -> int | None:
        """A remark in brackets need not stop a name from suiting, but it may rule a field out."""
        if (rank := name_rank(self.words, field)) is not None or self.is_avoided(field) or "(" not in self.name:
            return rank
        return name_rank(plain_words(re.sub(r"\(.*\)\s*$", "", self.meaning or self.name)), field)

    def is_named(self, field: str) -> bool:
        return self.rank(field) is not None

    def is_avoided(self, field: str) -> bool:
        return is_avoided(self.words, field)

    @cached_property
    def filled(self) -> pl.Series:
        return without_blanks(self.values).drop_nulls()

    @property
    def filled_share(self) -> float:
        return len(self.filled) / max(len(self.values), 1)

    @cached_property
    def counts(self) -> dict[str, int]:
        """How often each value occurs, the commonest first."""
        counts = self.filled.to_frame("value").group_by("value").len().sort("len", "value", descending=[True, False])
        return dict(counts.iter_rows())

    @property
    def examples(self) -> str:
        first = " | ".join(value[:24] for value in self.filled.head(200).unique(maintain_order=True).head(3))
        return f"{first}; {len(self.counts):,} different"

    @property
    def is_label_like(self) -> bool:
        """It has few values, which recur: a kind or a status, and no free text."""
        is_few = len(self.counts) <= min(_MOST_LABELS, max(len(self.filled) / 2, 4))
        return is_few and (self.is_text or (self.mostly("^[0-9]+$") and not self.is_year))

    @cached_property
    def keys(self) -> frozenset[str]:
        """Its values as they compare between files, of which one may have lost leading zeros."""
        return frozenset(loose_keys(self.filled.unique()))

    @property
    def is_unique(self) -> bool:
        return 0 < len(self.counts) == len(self.filled)

    @property
    def is_flag(self) -> bool:
        """It holds only yes and no."""
        return len(self.counts) <= 4 and self.share_of("yes") + self.share_of("no") > 0.99

    def values_that_are(self, meaning: str) -> list[str]:
        return [value for value, _ in zip(self.counts, range(_COMMONEST), strict=False) if value_is(value, meaning)]

    def share_of(self, meaning: str) -> float:
        """The share of its filled cells that have this meaning in the hints."""
        return sum(self.counts[value] for value in self.values_that_are(meaning)) / max(len(self.filled), 1)

    def mostly(self, pattern: str, share: float = MOSTLY) -> bool:
        fits = self.filled.gather_every(len(self.filled) // _CELLS_LOOKED_AT + 1).str.contains(pattern)
        return fits.sum() >= max(share * len(fits), 1)

    @cached_property
    def is_number(self) -> bool:
        return self.mostly(_NUMBER) and not (self.is_date or self.is_clock_digits)

    @cached_property
    def numbers(self) -> pl.Series:
        """Roughly: enough to tell their size and order."""
        digits = self.values.str.replace_all(r"[^0-9.,\-]", "")
        has_comma = digits.str.contains(r",([0-9]{1,2}|[0-9]{4,})$").any() or digits.str.contains(r"\..*\.").any()
        plain = digits.str.replace_all(r"\." if has_comma else ",", "").str.replace(",", ".")
        return plain.cast(pl.Float64, strict=False)

    @property
    def typical(self) -> float:
        """The median of its numbers other than 0."""
        median = self.numbers.filter(self.numbers != 0).median()
        return median if isinstance(median, float) else 0.0

    @cached_property
    def is_year(self) -> bool:
        return self.mostly(r"^(?:FY ?)?(?:19[0-9]{2}|20[0-9]{2}|0)(?:\.0)?$") and 1900 < self.typical < 2100

    @cached_property
    def is_time(self) -> bool:
        """In a workbook, some cells of such a column may hold the whole date as well."""
        is_spelt = self.mostly(_TIME, 0.5) and self.mostly(f"{_TIME}|{_WRITTEN_DATE}")
        return self.is_clock_digits or (is_spelt and not self.mostly("^1900-01-01 00:00"))

    @cached_property
    def is_clock_digits(self) -> bool:
        """Times of day such as 0835. Lengths have no leading zeros, and also end in 60 to 99."""
        if not re.search(r"\btime\b", self.words) or re.search(r"\b(minutes|hours|sec\w*|s)\b", self.words):
            return False
        is_clock = self.mostly(_CLOCK_DIGITS) and self.mostly(f"{_CLOCK_DIGITS}|^[0-5]?[0-9]$|^2400$", 0.99)
        return is_clock and (len(self.counts) >= _ENOUGH_CLOCKS or self.filled.str.starts_with("0").any())

    @property
    def is_share(self) -> bool:
        numbers = self.numbers.drop_nulls()
        return numbers.is_between(0, _HIGHEST_PER_CENT).sum() >= 0.95 * len(numbers)

    @cached_property
    def is_date(self) -> bool:
        # A plain number could be a date too, but unless its header says so it is far more often not.
        is_called_date = re.search(r"\bdate\b|\bat$", self.words)
        is_spelt = not self.is_time and (self.mostly(_WRITTEN_DATE) or (is_called_date and self.mostly(_COUNTED_DATE)))
        return bool(is_spelt) and self.dates.count() >= max(MOSTLY * self._read_dates["text"].count(), 1)

    @property
    def is_text(self) -> bool:
        return bool(self.counts) and not (self.is_number or self.is_date or self.is_time)

    @property
    def dates(self) -> pl.Series:
        return self._read_dates["value"]

    @cached_property
    def years(self) -> pl.Series:
        """Of a column of dates, months or years."""
        return self.dates.dt.year() if self.is_date else self.values.str.extract("([0-9]{4})").cast(pl.Int32)

    @property
    def has_times(self) -> bool:
        return self.dates.dt.time().n_unique() > 1 + self.dates.has_nulls()

    @cached_property
    def month_starts_format(self) -> str | None:
        """In a column of months, 02/01/2024 and 03/01/2024 are the first days of February and March."""
        if self.rank("period") not in (-1, 0) or len(self.counts) < 2:
            return None
        formats = {r"^[0-9]{1,2}/0?1/[0-9]{2}": "%m/%d/", r"^0?1/[0-9]{1,2}/[0-9]{2}": "%d/%m/"}
        year = "%Y" if self.mostly("/[0-9]{4}") else "%y"
        return next((own + year for pattern, own in formats.items() if self.mostly(pattern, 1)), None)

    @cached_property
    def _read_dates(self) -> pl.DataFrame:
        source = Source(date_format=self.month_starts_format)
        layout = Layout(KINDS["events"], Header((self.name,), ("",), 1, 2), {"down_at": (0,)}, source, "UTC")
        cells = without_blanks(self.values).to_frame("text").with_columns(load_id=pl.lit(0, pl.Int64))
        return read_timestamps(cells, "down_at", layout, Conventions())

    def is_after(self, other: "SampledColumn") -> bool:
        """Whether its dates are mostly on or after the other's day."""
        is_after = (self.dates.dt.date() >= other.dates.dt.date()).drop_nulls()
        return is_after.sum() >= max(MOSTLY * len(is_after), 1)


def loose_keys(values: pl.Series) -> pl.Series:
    return values.str.to_lowercase().str.replace(r"^0+([0-9])", "${1}")


def by_name(columns: Iterable[SampledColumn], field: str) -> list[SampledColumn]:
    """The columns whose names suit the field, the best first."""
    named = [column for column in columns if column.counts and column.is_named(field)]
    return sorted(named, key=lambda column: column.rank(field) or 0)


def best_named(columns: Iterable[SampledColumn], field: str) -> SampledColumn | None:
    return next(iter(by_name(columns, field)), None)
