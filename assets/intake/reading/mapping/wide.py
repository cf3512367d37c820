"""Wide tables, which have a column for each period. They are read as one row for each machine and period."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import combinations

import numpy as np
import polars as pl

from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import tidy, without_blanks
from fleet_readiness.assets.intake.reading.days import read_day, read_period
from fleet_readiness.assets.intake.reading.errors import UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.formats.sheets import CHUNK_CELLS
from fleet_readiness.assets.intake.reading.mapping.headers import Header
from fleet_readiness.assets.intake.reading.mapping.layout import Layout, WideColumns
from fleet_readiness.assets.settings import Source

PERIOD = "{period}"
_WORD = re.compile(r"[0-9]+|[^\W\d_]+")
_TWO_YEARS = re.compile(r"([0-9]{4}) ?[-/] ?(?:19|20)?([0-9]{2})")
_MOST_WORDS = 20  # a longer header is a sentence, whatever dates it mentions
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")  # a workbook's date cell


@dataclass(frozen=True)
class _Span:
    """A period within a header."""

    before: str
    text: str
    after: str
    key: tuple[object, ...]  # equal for two spellings of one period
    lacks_year: bool = False


def wide_patterns(header: Header) -> dict[str, list[int]]:
    """The patterns that two or more headers share, and those columns. Months without a year are left out.

    >>> wide_patterns(Header(("Pump", "2022 Cost", "2023 Cost", "Built 1990"), ("",) * 4, 1, 2))
    {'{period} Cost': [1, 2]}
    """
    found: dict[str, list[int]] = {}
    for position, name in enumerate(header.names):
        if span := next((span for span in _spans(name) if not span.lacks_year), None):
            found.setdefault(span.before + PERIOD + span.after, []).append(position)
    return {pattern: positions for pattern, positions in found.items() if len(positions) > 1}


def wide_columns(header: Header, source: Source) -> WideColumns:
    """The columns that the patterns of `wide` match, by period."""
    named = [name for names in source.columns.values() for name in names] + [*source.only, *source.exclude]
    taken = {header.find(name) for name in named}
    free = [position for position in range(header.own_width) if position not in taken]
    spans = {field: dict(_matching(header, free, pattern)) for field, pattern in source.wide.items()}
    has_year = "period" in source.columns or "period" in source.values or header.has("year")
    periods: dict[tuple[object, ...], str] = {}
    columns: dict[str, dict[tuple[object, ...], int]] = {field: {} for field in spans}
    for field, matches in spans.items():
        dated = {position: span for position, span in matches.items() if not span.lacks_year}
        # Beside a column of years the headers are months, and one that is a year is their total.
        undated = {position: span for position, span in matches.items() if span.lacks_year}
        for position, span in (undated if undated and has_year and len(dated) < 2 else dated).items():
            periods.setdefault(span.key, span.text)
            if (other := columns[field].setdefault(span.key, position)) != position:
                raise _too_loose(header, field, source.wide[field], other, position)
        if not columns[field]:
            raise _no_columns(header, field, source.wide[field], lacks_year=bool(undated))
    for position, fields in Counter(at for by_period in columns.values() for at in by_period.values()).items():
        if fields > 1:
            raise UnreadableError(f'the column "{header.names[position]}" fits two patterns of wide. Narrow one.')
    lacks_year = any(key[0] == "any year" for key in periods)
    if lacks_year and "reading" in columns and "period" not in source.values:
        raise UnreadableError('the headers of its readings lack their year. Write it in them, as in "Jan 2024".')
    if not lacks_year and ("period" in source.columns or "period" in source.values):
        raise UnreadableError("its headers give the periods, and so does its [[source]]. Remove period there.")
    return WideColumns(
        header=header,
        periods=tuple(periods.values()),
        columns={field: tuple(map(by_period.get, periods)) for field, by_period in columns.items()},
        lacks_year=lacks_year,
        year=source.values.get("period", ""),
    )


def long_form(wide: WideColumns, source: Source) -> tuple[Header, Source]:
    """The header and the source by which the stacked rows are read like any others."""
    header, date_field = wide.header, _date_field(wide)
    added = [PERIOD, *(f"{{{field}}}" for field in wide.columns)]
    own = [position for position in wide.other_positions if position < header.own_width]
    joined = range(header.own_width, len(header.names))
    long = replace(
        header,
        names=(*(header.names[at] for at in own), *added, *(header.names[at] for at in joined)),
        units=(*(header.units[at] for at in own), *[""] * len(added), *(header.units[at] for at in joined)),
    )
    year = source.columns.get("period", ["year"]) if wide.lacks_year and "period" not in source.values else []
    columns = {field: [f"{{{field}}}"] for field in wide.columns} | {date_field: [PERIOD, *year]}
    update = {
        "records": "meters" if date_field == "read_at" else "periods",
        "columns": {field: names for field, names in source.columns.items() if field != "period"} | columns,
        "values": {field: value for field, value in source.values.items() if field != "period"},
    }
    return long, source.model_copy(update=update)


def stacked(chunk: pl.DataFrame, layout: Layout, wide: WideColumns) -> Iterator[pl.DataFrame]:
    """A row for each period of a row that has a value, in pieces. "FIELD column" says where each value stood."""
    own = [position for position in wide.other_positions if position < wide.header.own_width]
    count, width = len(wide.periods), layout.header.own_width
    periods = pl.Series([_dating(text, wide) for text in wide.periods])
    for rows in chunk.iter_slices(max(CHUNK_CELLS // (count * len(layout.header.names)), 1)):
        cells = {field: _stacked_cells(rows, positions) for field, positions in wide.columns.items()}
        [filled] = np.nonzero(np.any([values.is_not_null().to_numpy() for values in cells.values()], axis=0))
        period, row = np.divmod(filled, rows.height)
        order = np.lexsort((period, row))
        filled, period, row = filled[order], period[order], row[order]
        columns = [*(rows[str(at)].gather(row) for at in own), periods.gather(period)]
        columns += [values.gather(filled) for values in cells.values()]
        yield pl.DataFrame(
            {str(position): column for position, column in enumerate(columns)}
            | {str(width): rows[str(wide.header.own_width)].gather(row), "row_number": rows["row_number"].gather(row)}
            | {f"{field} column": pl.Series(wide.captions(field)).gather(period) for field in wide.columns}
        )


def _stacked_cells(rows: pl.DataFrame, positions: Sequence[int | None]) -> pl.Series:
    blank = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    return without_blanks(tidy(pl.concat([blank if at is None else rows[str(at)] for at in positions], rechunk=True)))


def _date_field(wide: WideColumns) -> str:
    return "read_at" if "reading" in wide.columns else "period"


def _dating(text: str, wide: WideColumns) -> str:
    """What stands in the column of periods. A period's meter reading is that of its last day."""
    text = f"{text} {wide.year}" if wide.year else text
    if _date_field(wide) == "read_at" and (period := read_period(text)):
        start, months = period
        years, month = divmod(start.month - 1 + months, 12)
        return str(date(start.year + years, month + 1, 1) - timedelta(days=1))
    return text


def _matching(header: Header, positions: Iterable[int], pattern: str) -> Iterator[tuple[int, _Span]]:
    def fits(text: str, part: str) -> bool:
        return fnmatchcase(_plain(text), _plain(part).replace("[", "[[]"))

    before, _, after = pattern.partition(PERIOD)
    for position in positions:
        spans = _spans(header.names[position])
        if span := next((span for span in spans if fits(span.before, before) and fits(span.after, after)), None):
            yield position, span


def _plain(text: str) -> str:
    return re.sub(r"[\s_]", "", text.casefold())


@lru_cache(maxsize=2 * limits.COLUMNS)
def _spans(name: str) -> list[_Span]:
    """The periods in a header, the longest first. One within another, such as the year of 2024-03, is none."""
    name = _MIDNIGHT.sub("", name)
    if len(words := list(_WORD.finditer(name))) > _MOST_WORDS:
        return []
    starts, ends = [word.start() for word in words], [word.end() for word in words]
    # No period has more than four words: "March 1st, 2024".
    borders = [
        (starts[first], ends[last - 1]) for first, last in combinations(range(len(words) + 1), 2) if last - first <= 4
    ]
    spans: list[_Span] = []
    covered: set[int] = set()
    for start, end in sorted(borders, key=lambda border: border[0] - border[1]):
        text = name[start:end].replace("_", " ")
        if not covered & {*range(start, end)} and (key := _period_key(text)):
            spans.append(_Span(name[:start], text, re.sub(r"^\.0$", "", name[end:]), key, key[0] == "any year"))
            covered |= {*range(start, end)}
    return sorted(spans, key=lambda span: span.lacks_year)


def _period_key(text: str) -> tuple[object, ...] | None:
    if (years := _TWO_YEARS.fullmatch(text)) and int(years[2]) == (int(years[1]) + 1) % 100 and int(years[2]) > 12:
        return "fiscal year", text  # taken whole, so that it is refused as one rather than read as its first year
    if period := read_period(text):
        return period if limits.FIRST_YEAR <= period[0].year <= limits.LAST_YEAR else None
    day = read_day(text)
    # A plain number such as 45000 could be a spreadsheet's day, but is far more often a code or a limit.
    if (start := day.day_first or day.month_first) and start.year <= limits.LAST_YEAR and len(text) > 5:
        return day.day_first, day.month_first
    if not text.isdigit() and (period := read_period(f"{text} 2000")):
        return "any year", period
    return None


def _too_loose(header: Header, field: str, pattern: str, *positions: int) -> UnreadableError:
    names = " and ".join(f'"{header.names[position]}"' for position in positions)
    return UnreadableError(
        f'the columns {names} are of one period, and both fit "{pattern}" for {field}. '
        "Narrow that pattern in wide, or rename one of the columns."
    )


def _no_columns(header: Header, field: str, pattern: str, *, lacks_year: bool) -> UnreadableError:
    if lacks_year:
        return UnreadableError(
            f'the columns that fit "{pattern}" do not say their year. Add columns = {{ period = "the column of '
            'years" } or values = { period = "2024" } to its [[source]].'
        )
    patterns = listed(f'"{found}"' for found in wide_patterns(header))
    hint = f"Its headers follow {patterns}." if patterns else f"Its columns are {header.describe()}."
    return UnrecognisedError(f'its [[source]] has "{pattern}" for {field} in wide, but no column fits that. {hint}')
