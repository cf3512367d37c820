"""Finding the header among a sheet's first rows, and a column by its name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, zip_longest

from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.reading.days import read_period
from fleet_readiness.assets.intake.reading.errors import UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.formats.sheets import Row, Sheet

_UNIT = re.compile(
    r"[(\[]?(%|[$€£¥₴]|usd|eur|gbp|h|hrs?|hours?|min|mins|minutes?|s|sec|seconds?|d|days?|km|mi|miles|years?|kg|m|pcs"
    r"|units?|text|date|number|count|-|[ymdhs]{1,4}([-/.: ][ymdhs]{1,4})+)[)\]]?",
    re.IGNORECASE,
)
_VALUE = re.compile(r"[-+($€£]*[0-9][-0-9.,:/ T]*([AP]M|Z|[%)€])?")
_PERIOD = re.compile(r"(19|20)[0-9]{2}($|[-/.]|[01][0-9]$)|[0-9]{1,2}[-/.]([0-9]{1,2}[-/.])?(19|20)[0-9]{2}")


@lru_cache(maxsize=4096)
def simplified(name: str) -> str:
    """A name without its case, spacing and punctuation.

    >>> simplified(" Down-At ")
    'downat'
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold()).replace("authorized", "authorised")


@lru_cache(maxsize=4096)
def _stem(name: str) -> str:
    """The simplified name without a unit in brackets after it."""
    return simplified(re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", unicodedata.normalize("NFKC", name)))


def count_known(cells: Sequence[str], known: Collection[str]) -> int:
    return len({name for cell in cells if (name := simplified(cell)) in known or (name := _stem(cell)) in known})


@dataclass(frozen=True)
class Origin:
    """The file that a column comes from, and how that writes its numbers."""

    file: str  # empty for the sheet's own columns
    delimiter: str
    has_per_cent_cells: bool


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    units: tuple[str, ...]  # from a row of units under the names
    row_number: int
    first_data_row: int
    joined: tuple[Origin, ...] = ()  # for each of the last names, which are those of lookups

    @property
    def own_width(self) -> int:
        return len(self.names) - len(self.joined)

    def find(self, name: str) -> int | None:
        """The position of the column with this name: as written, else in any spelling, else with a unit after it."""
        wanted = simplified(name)
        for spell, spelt in ((str.strip, name.strip()), (simplified, wanted), (_stem, wanted)):
            found = [position for position, own in enumerate(self.names) if spelt and spell(own) == spelt]
            if len(found) > 1:
                raise UnreadableError(
                    f'row {self.row_number} has {len(found)} columns named "{name}" (columns '
                    f"{listed(position + 1 for position in found)}). Rename or remove all but one, "
                    "or map the one to be read in a [[source]]."
                )
            if found:
                return found[0]
        return None

    def has(self, name: str, besides: Collection[int] = ()) -> bool:
        return any(position not in besides for position in self._positions.get(simplified(name), ()))

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            for spelling in {simplified(name), _stem(name)}:
                positions.setdefault(spelling, []).append(position)
        return positions

    def caption(self, position: int) -> str:
        """The column's name with its unit."""
        return self.names[position] + (f" ({self.units[position]})" if self.units[position] else "")

    def describe(self) -> str:
        return listed((f'"{name[:40]}"' for name in self.names if name), most=30)


def find_header(sheet: Sheet, known: Collection[str], row_number: int | None) -> Header:
    """In a sheet that is not blank: the row with the most known names, or else the first as wide as the table."""
    rows = [row for row in sheet.head if "".join(row.cells).strip()]
    if sheet.head[0].number == 0:  # the format names its columns
        return Header(tuple(sheet.head[0].cells), ("",) * len(sheet.head[0].cells), 0, 1)
    header = next((row for row in rows if row.number == row_number), None) if row_number else _likeliest(rows, known)
    if header is None:
        raise UnrecognisedError(f"its [[source]] has header_row = {row_number}, but that row is blank. Correct it.")
    header = _with_merged_row(header, rows)
    names = [" ".join(cell.split()) for cell in header.cells]
    while not names[-1]:
        names.pop()
    below = next((row for row in rows if row.number > header.number), None)
    units = [cell.strip() for cell in below.cells] if below and _is_units(below.cells) else []
    last = below if below and units else header
    first_data_row = next((row.number for row in sheet.head if row.number > last.number), _after(last, sheet))
    return Header(tuple(names), tuple([*units, *[""] * len(names)][: len(names)]), header.number, first_data_row)


def _with_merged_row(header: Row, rows: Sequence[Row]) -> Row:
    """A wide table may have its years in merged cells over the names of its figures, or the other way round."""
    by_number = {row.number: row for row in rows}
    above = by_number.get(header.number - 1)
    if above and (names := _merged_names(above.cells, header.cells)):
        return Row(header.number, names)
    below = by_number.get(header.number + 1)
    is_header = below and not below.cells[0].strip() and not _is_units(below.cells) and not _count_values(below.cells)
    if below and is_header and (names := _merged_names(header.cells, below.cells)):
        return Row(below.number, names)
    for years, named in ((header, below), (above, header)):
        if years and named and (names := _names_beside_years(by_number.get(years.number - 1), years, named)):
            return Row(named.number, names)
    return header


def _names_beside_years(title: Row | None, years: Row, named: Row) -> list[str] | None:
    """A row of years may stand above the row that names the first columns, and have its own title above it."""
    columns = [
        [cell.strip() for cell in cells]
        for cells in zip_longest(title.cells if title else (), years.cells, named.cells, fillvalue="")
    ]
    dated = [at for at, (_, year, _) in enumerate(columns) if _is_period(year)]
    first = columns[: dated[0]] if len(dated) > 1 else []
    names = [name for _, _, name in first if name]
    if len(names) <= sum(bool(year) for _, year, _ in first) or _count_values(names) or _is_units(named.cells):
        return None
    # Under a title such as "From 2024-01-01 to 2024-12-31", columns that have names of their own keep them.
    if len({columns[at][2] for at in dated}) > 1:
        return None
    merged, subject = [name or year for _, year, name in columns], ""
    for at in dated:
        subject, year, name = columns[at][0] or subject, *columns[at][1:]
        merged[at] = " ".join(filter(None, (subject, year.removesuffix(" 00:00:00"), name)))
    return merged


def _merged_names(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """The two rows as one, if that tells repeated names apart by their periods. A merged cell fills only its first."""
    pairs = [(top.strip(), name.strip()) for top, name in zip_longest(upper, lower, fillvalue="")]
    counts = Counter(name for _, name in pairs if name)
    spread: Iterator[str] = accumulate((top for top, _ in pairs), lambda last, top: top or last)
    repeated = {at: (top, pairs[at][1]) for at, top in enumerate(spread) if counts[pairs[at][1]] > 1}
    if not repeated or len({*repeated.values()}) < len(repeated):
        return None
    if not any(all(map(_is_period, row)) for row in zip(*repeated.values(), strict=True)):
        return None
    merged = {at: " ".join(part.removesuffix(" 00:00:00") for part in parts) for at, parts in repeated.items()}
    return [merged.get(at, name or top) for at, (top, name) in enumerate(pairs)]


def _is_period(cell: str) -> bool:
    return bool(read_period(cell) or (_PERIOD.match(cell) and _VALUE.fullmatch(cell)))


def _likeliest(rows: Sequence[Row], known: Collection[str]) -> Row:
    if count_known(rows[0].cells, known) >= max(min(3, _filled(rows[0])), 2):
        return rows[0]
    widest = max(map(_filled, rows))
    # A word that a column holds in several different rows is one of its values, however much it sounds like a name.
    seen = Counter(place for cells in {tuple(row.cells) for row in rows} for place in enumerate(cells))

    def merit(index: int) -> tuple[int, bool, bool]:
        row = rows[index]
        names = count_known([cell for at, cell in enumerate(row.cells) if seen[at, cell] == 1], known)
        values = _count_values(row.cells)
        is_within_table = (
            index > 0 and rows[index - 1].number == row.number - 1 and _filled(rows[index - 1]) >= _filled(row) > 2
        )
        is_wide = _filled(row) > widest * 0.7
        is_chance = values >= names or (names == 1 and (is_within_table or _filled(row) * 2 < widest))
        return 0 if is_chance else names, is_wide and values * 2 < _filled(row), is_wide

    return rows[max(range(len(rows)), key=merit)]


def _count_values(cells: Sequence[str]) -> int:
    """The numbers and dates in a row. A run of periods is not counted, for it may head a wide table."""
    values = [cell for cell in map(str.strip, cells) if _VALUE.fullmatch(cell)]
    is_run = len({*values}) > 1 or "fund" in map(simplified, cells)  # funds may be given for one year
    return 0 if is_run and all(map(_PERIOD.match, values)) else len(values)


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)


def _is_units(cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    # A machine or a stage may well be called "m" or "d".
    is_marked = not cells[0].strip() or any(not cell.isalnum() and cell != "-" for cell in filled)
    return is_marked and all(_UNIT.fullmatch(cell) for cell in filled)


def _after(row: Row, sheet: Sheet) -> int:
    return row.number + 1 + (sum(cell.count("\n") for cell in row.cells) if sheet.delimiter else 0)
