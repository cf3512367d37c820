"""Finding periods in the names of columns, as in "2024 Availability"."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from functools import lru_cache

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.days import read_day, read_period, read_year
from fleet_readiness.assets.intake.reading.mapping.headers import Header

PERIOD = "{period}"
_WORD = re.compile(r"[0-9]+|[^\W\d_]+")
_TWO_YEARS = re.compile(r"([0-9]{4}) ?[-/] ?(?:19|20)?([0-9]{2})")
_PLAN_YEAR = re.compile(
    r"(?i)(?<![0-9])(?:(?:fy ?)?(?:20)?[0-9]{2} ?[-/–] ?(?:20)?[0-9]{2}"
    r"|(?:fy ?)?20[0-9]{2}(?:\.0)?|fy ?'?[0-9]{2})(?![0-9])"
)
_ALIKE = 0.55  # "Avail." and "Availability" are, by difflib's measure
_ANY_YEAR = "any year"
_MOST_WORDS = 20  # a longer header is a sentence, whatever dates it mentions
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")  # a workbook's date cell


@dataclass(frozen=True)
class PeriodSpan:
    """A period within a header."""

    before: str
    text: str
    after: str
    key: tuple[object, ...]  # equal for two spellings of one period
    is_nested: bool  # it lies within a longer one, as the year of 2024-03 does

    @property
    def lacks_year(self) -> bool:
        return self.key[0] == _ANY_YEAR


def wide_patterns(header: Header) -> dict[str, list[int]]:
    """The patterns that two or more headers share, and those columns. Months without a year are left out.

    >>> wide_patterns(Header(("Pump", "2022 Cost", "2023 Cost", "Built 1990"), ("",) * 4, 1, 2))
    {'{period} Cost': [1, 2]}
    """
    found: dict[str, list[int]] = {}
    for position, name in enumerate(header.names):
        if span := next((span for span in _spans(name) if not (span.lacks_year or span.is_nested)), None):
            found.setdefault(span.before + PERIOD + span.after, []).append(position)
    return {pattern: positions for pattern, positions in found.items() if len(positions) > 1}


def matching_columns(header: Header, positions: Iterable[int], pattern: str) -> Iterator[tuple[int, PeriodSpan]]:
    """The columns that fit a pattern such as "{period} Cost*", whatever their case and spacing."""

    for position in positions:
        spans = _spans(header.names[position])
        if span := next((span for span in spans if _fits(span, pattern)), None):
            yield position, span


def plan_year_columns(header: Header, positions: Iterable[int], pattern: str) -> Iterator[tuple[int, PeriodSpan]]:
    """The same for years of the plan, such as 2028, FY28 and 2027/28."""
    for position in positions:
        name = header.names[position]
        if (found := _PLAN_YEAR.search(name)) and (year := read_year(found[0])):
            span = PeriodSpan(name[: found.start()], str(year), name[found.end() :], (year, 12), is_nested=False)
            if _fits(span, pattern):
                yield position, span


def _fits(span: PeriodSpan, pattern: str) -> bool:
    sides = zip((span.before, span.after), pattern.split(PERIOD), strict=True)
    return all(fnmatchcase(_plain(text), _plain(part).replace("[", "[[]")) for text, part in sides)


def near_misses(header: Header, matched: Collection[int]) -> list[str]:
    """Headers that fit no pattern, yet are of another period and otherwise spelt almost as a matched one is."""
    spans = {position: found[0] for position, name in enumerate(header.names) if (found := _spans(name))}
    periods = {spans[position].key for position in matched}
    words = {_plain(spans[position].before + spans[position].after) for position in matched}

    def is_near(span: PeriodSpan) -> bool:
        own = _plain(span.before + span.after)
        return bool(own) and any(SequenceMatcher(None, own, other).ratio() >= _ALIKE for other in words)

    return [header.names[at] for at, span in spans.items() if span.key not in periods and is_near(span)]


def as_periods(spans: Collection[PeriodSpan]) -> tuple[str, ...]:
    """Their texts. 1/1/2024, 2/1/2024 and 3/1/2024 are three months, in whichever order makes them so."""
    for order in (0, 1):
        days = [span.key[order] for span in spans if not span.lacks_year]
        are_days = all(not isinstance(span.key[1], int) for span in spans)
        if are_days and len(days) > 1 and all(isinstance(day, date) and day.day == 1 for day in days):
            return tuple(map(str, days))
    return tuple(span.text for span in spans)


def _plain(text: str) -> str:
    return re.sub(r"[\s_]", "", text.casefold())


@lru_cache(maxsize=2 * limits.COLUMNS)
def _spans(name: str) -> list[PeriodSpan]:
    """The periods in a header, the likeliest first."""
    name = _MIDNIGHT.sub("", name)
    if len(words := list(_WORD.finditer(name))) > _MOST_WORDS:
        return []
    # No period has more than four words, as "March 1st, 2024" has.
    borders = [(first.start(), last.end()) for at, first in enumerate(words) for last in words[at : at + 4]]
    spans: list[PeriodSpan] = []
    covered: set[int] = set()
    for start, end in sorted(borders, key=lambda border: border[0] - border[1]):
        text = name[start:end].replace("_", " ")
        is_end_of_word = name[start - 1 : start].isalpha() and re.match(r"[0-9]{1,2}\b", text)  # "CO2 2024"
        if not is_end_of_word and (key := _period_key(text)):
            after = re.sub(r"^\.0$", "", name[end:])
            spans.append(PeriodSpan(name[:start], text, after, key, not covered.isdisjoint(range(start, end))))
            covered.update(range(start, end))
    return sorted(spans, key=lambda span: (span.is_nested, span.lacks_year))


def _period_key(text: str) -> tuple[object, ...] | None:
    if (years := _TWO_YEARS.fullmatch(text)) and int(years[2]) == (int(years[1]) + 1) % 100 and int(years[2]) > 12:
        return "fiscal year", text  # taken whole, so that it is refused as one rather than read as its first year
    if period := read_period(text):
        return period if limits.FIRST_YEAR <= period[0].year <= limits.LAST_YEAR else None
    day = read_day(text)
    if (start := day.day_first or day.month_first) and start.year <= limits.LAST_YEAR:
        # A number such as 45000 is far more often a code than a spreadsheet's day, unless it starts or ends a month.
        is_code = len(text) == 5 and text.isdigit() and 1 not in (start.day, (start + timedelta(days=1)).day)
        return None if is_code else (day.day_first, day.month_first)
    if not text.isdigit() and (period := read_period(f"{text} 2000")):
        return _ANY_YEAR, period
    return None
