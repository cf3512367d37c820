"""The ways people write a day or a period. A file has few different ones, so each is read once, in Python."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

_MONTH_NAMES = (
    "january janvier januar jänner enero gennaio janeiro januari січень січня январь января",
    "february février fevrier februar febrero febbraio fevereiro februari лютий лютого февраль февраля",
    "march mars märz mrz marzo março maart mrt березень березня март марта",
    "april avril abril aprile квітень квітня апрель апреля",
    "may mai mayo maggio maio mei травень травня май мая",
    "june juin juni junio giugno junho червень червня июнь июня",
    "july juillet juli julio luglio julho липень липня июль июля",
    "august août aout agosto augustus серпень серпня август августа",
    "september septembre septiembre settembre setembro вересень вересня сентябрь сентября",
    "october octobre oktober octubre ottobre outubro жовтень жовтня октябрь октября",
    "november novembre noviembre novembro листопад листопада ноябрь ноября",
    "december décembre decembre dezember diciembre dicembre dezembro грудень грудня декабрь декабря",
)
_FILLERS = re.compile(
    r"(?<=\d)(st|nd|rd|th|er|t)\b|\b((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|of|at|de|um|[рг])\b|[年月日]"
)
_PLACEHOLDERS = {date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1), date(9999, 12, 31)}
_PLACEHOLDERS |= {date.min, date(1753, 1, 1), date(1904, 1, 1)}  # day one of .NET, SQL Server and Mac workbooks
_CENTURY_TURN = 50  # 49 is 2049 and 50 is 1950
BLANK = date.max
SERIAL_ZERO = datetime(1899, 12, 30)
SERIAL_DAYS = range(18_264, 73_051)  # 1950 to 2099, as a spreadsheet counts them


class Day(NamedTuple):
    """A text's meaning by the order it is read in, and what it says about that order."""

    day_first: date | None = None
    month_first: date | None = None
    vote: str | None = None


@lru_cache(maxsize=2**16)
def read_day(text: str) -> Day:
    """The day in a text, or BLANK for a placeholder.

    >>> read_day("Friday, 5th Jan 2024").day_first, read_day("13/1/24").vote
    (datetime.date(2024, 1, 5), 'day')
    """
    if re.fullmatch(r"0[-/.0 ]*T?|1900-01-00|0?[01][/.]0?0[/.]1900|00[/.]01[/.]1900", text.strip()):
        return Day(BLANK, BLANK)
    match _words(text):
        case [digits] if len(digits) == 8 and digits.isdigit():
            day = _day(digits[:4], digits[4:6], digits[6:])
        case [digits] if len(digits) == 5 and digits.isdecimal() and int(digits) in SERIAL_DAYS:
            day = SERIAL_ZERO.date() + timedelta(days=int(digits))
        case [year, month, day_number] if len(year) == 4 and year.isdigit():
            day = _day(year, month, day_number)
        case [first, second, year] if first.isdigit() and second.isdigit():
            return _in_either_order(text, first, second, year)
        case [first, second, year]:
            day = _day(year, second, first) if first.isdigit() else _day(year, first, second)
        case _:
            day = None
    return Day(day, day)


def read_day_as(text: str, date_format: str) -> Day:
    """The day by the date part of a format. Other spellings pass too, for a file seldom keeps to one.

    >>> read_day_as("24-03-04 ", "%y-%m-%d %H:%M").day_first
    datetime.date(2024, 3, 4)
    """
    pattern = re.split("%-?[HIRTX]", date_format)[0].replace("%-", "%").strip(" T,")
    try:
        found = datetime.strptime(text.strip(" T,"), pattern)
    except (ValueError, re.error):
        day = read_day(text)
        return Day() if day.vote and pattern.startswith("%y") else day
    day_read = _day(f"{found.year:04}"[2 if "%y" in pattern else 0 :], str(found.month), str(found.day))
    return Day(day_read, day_read)


@lru_cache(maxsize=2**16)
def read_period(text: str) -> tuple[date, int] | None:
    """The first day and the months of a year, a quarter or a month.

    >>> read_period("Q2 2024"), read_period("Mar-24")
    ((datetime.date(2024, 4, 1), 3), (datetime.date(2024, 3, 1), 1))
    """
    match _words(re.sub(r"^(\d{4})[.,]0$", r"\1", text)):
        case [year] if len(year) == 4:
            month, months = "1", 12
        case [digits] if len(digits) == 6:
            year, month, months = digits[:4], digits[4:], 1
        case [year, "q", quarter] | ["q", quarter, year] if quarter in ("1", "2", "3", "4"):
            month, months = str(int(quarter) * 3 - 2), 3
        case [quarter, "q", year] if quarter in ("1", "2", "3", "4"):
            month, months = str(int(quarter) * 3 - 2), 3
        case [year, month] | [year, "m", month] if len(year) == 4 and year.isdigit():
            months = 1
        case [month, year] if len(year) == 4 or not month.isdigit():
            months = 1
        case _:
            return None
    start = _day(year, month, "1")
    return (start, months) if start else None


def read_year(text: str) -> int | None:
    """The year, or 0 for a zero or a placeholder date. A fiscal year is named for the year in which it ends.

    >>> read_year("FY27"), read_year("2,027"), read_year("6/30/2027 0:00"), read_year("9999"), read_year("soon")
    (2027, 2027, 2027, 0, None)
    >>> read_year("2027/28"), read_year("FY 2027-2028"), read_year("FY27/28")
    (2028, 2028, 2028)
    """
    span = re.fullmatch(r"(?i)(?:fy ?)?([12][0-9]{3}|[0-9]{2}) ?[-/–] ?(?:[12][0-9])?([0-9]{2})", text)
    if span and (int(span[1]) + 1) % 100 == int(span[2]):
        return int(span[1]) + (1 if len(span[1]) == 4 else 2001)
    if found := re.fullmatch(r"(?i)(?:fy ?)?([12])[,. ]?([0-9]{3})(?:[.,]0+)?|fy ?'?([0-9]{2})", text):
        return 2000 + int(found[3]) if found[3] else int(found[1] + found[2])
    day = read_day(re.sub(r"[ T]+[0-9]{1,2}:[0-9]{2}.*", "", text))
    if text == "9999" or day.day_first == BLANK:
        return 0
    start = day.day_first or day.month_first or (read_period(text) or [None])[0]
    return start.year if start else None


def _words(text: str) -> list[str]:
    if len(text) > 60 or re.search(r"[^\w\s,./'\-–]", text.removesuffix(":")):
        return []
    return re.findall(r"[0-9]+|[^\W0-9_]+", _FILLERS.sub(" ", text.lower()))


def _in_either_order(text: str, first: str, second: str, year: str) -> Day:
    day_first, month_first = _day(year, second, first), _day(year, first, second)
    if BLANK in (day_first, month_first):
        return Day(BLANK, BLANK)
    if day_first == month_first:
        vote = None
    elif len(year) == 2 and "-" in text and len(first) == 2 and _day(first, second, year):
        vote = "year"
    elif day_first and month_first:
        vote = "dotted" if "." in text else "either"
    else:
        vote = "day" if day_first else "month"
    return Day(day_first, month_first, vote)


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4):
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_TURN else 1900
        found = date(century + int(year), int(month) if month.isdigit() else _month_number(month), int(day))
    except (ValueError, OverflowError):
        return None
    return BLANK if found in _PLACEHOLDERS else found


def _month_number(word: str) -> int:
    """The month whose name starts so, or 0 unless there is just one."""
    months = [number for number, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 and len(word) >= 3 else 0
