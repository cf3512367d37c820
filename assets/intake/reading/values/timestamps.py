"""Columns of dates and times."""

import re
from calendar import month_name
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import polars as pl

from fleet_readiness.assets.intake.reading.cells import patched, tidy, without_blanks
from fleet_readiness.assets.intake.reading.days import (
    BLANK,
    SERIAL_DAYS,
    SERIAL_ZERO,
    Day,
    read_day,
    read_day_as,
    read_period,
)
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions, Tally
from fleet_readiness.assets.time_zones import to_local, to_utc

_TIMESTAMP = pl.Datetime("us")
_TEXT = pl.col("text")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:([ T])\d\d:\d\d(:\d\d)?(\.\d+)?(Z|[+-]\d\d:\d\d)?)?")
_TIME = (
    r"(?i)^(?<hour>[0-9]{1,2}):(?<minute>[0-5][0-9])(?::(?<second>[0-5][0-9])(?:[.,](?<fraction>[0-9]+))?)?"
    r"\s*(?:(?<half>[ap])\.? ?m\b\.?)?\s*(?<zone>[a-z]{1,5})?"
    r"\s*(?:(?<sign>[+-])(?<zone_hours>[01]?[0-9]):?(?<zone_minutes>[0-5][0-9])?)?$"
)
# Times without colons, and the year after the time as C writes it.
_RESPELLINGS = {
    r"^([0-9]{8})[T ]?([0-9]{2})([0-9]{2})([0-9]{2})?(Z|[+-][0-9]{4})?$": "${1} ${2}:${3}:0${4}${5}",
    r":0([0-9]{2})(Z|[+-][0-9]{4})?$": ":${1}${2}",
    r":0(Z|[+-][0-9]{4})?$": "${1}",
    r"^(\S{6,}|\S+ \S+ \S{2,})[ -]([0-9]{1,2})[.h]([0-9]{2})$": "${1} ${2}:${3}",
    r"^(\S{6,}?)[ -]([0-9]{2})\.([0-9]{2})\.([0-9]{2})\b": "${1} ${2}:${3}:${4}",
    r"([a-zA-Z][0-9]{4}):": "${1} ",
    r"(?i)^([^:]+ [0-9]{1,2}) ?([ap]m)$": "${1}:00 ${2}",
    r"^(.* [0-9]{1,2}) ([0-9]{2}:[0-9:]+(?: [A-Z]+)?) ([0-9]{4})$": "${1} ${3} ${2}",
}
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_CAPTIONED_OFFSET = re.compile(
    r"(?i)(?<![a-z])(?:utc|gmt)(?:\s*([-+\u2212])\s*([01]?[0-9])(?::?([0-5][0-9]))?(?![0-9.,:])|(?![a-z]|\s*[-+\u2212]))"
)
_USUAL_FROM, _USUAL_TO = datetime(1904, 1, 2), datetime(9999, 1, 1)  # placeholders lie outside
_STRAY_SHARE = 0.05  # of dates in the other order, which are taken for typing errors


def read_timestamps(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """From load_id and text: `value`, `is_utc` (or else it is local), and `text`, which is null for a blank.

    Only the cells that fail in the column's usual format are tidied, and only those that fail again are spelt out.
    """

    def in_one_format(cells: pl.DataFrame, otherwise: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
        timestamps = _in_one_format(cells["text"], layout.source.date_format)
        value = timestamps.dt.replace_time_zone(None)
        read = pl.DataFrame({"text": cells["text"], "value": value}).with_columns(is_utc=timestamps.dtype != _TIMESTAMP)
        is_rest = cells["text"].is_not_null() & ~((value >= _USUAL_FROM) & (value < _USUAL_TO)).fill_null(False)
        return patched(read, is_rest, otherwise(cells.filter(is_rest))) if is_rest.any() else read

    def tidied(rest: pl.DataFrame) -> pl.DataFrame:
        rest = rest.with_columns(without_blanks(tidy(rest["text"])))
        return in_one_format(rest, partial(_in_any_spelling, field=field, layout=layout, conventions=conventions))

    return in_one_format(cells, tidied)


def with_captioned_offset(read: pl.DataFrame, caption: str) -> pl.DataFrame:
    """Local times in UTC, if their column is named as "Start (UTC)" or "Start GMT+2" are."""
    if not (found := _CAPTIONED_OFFSET.search(caption)):
        return read
    sign, hours, minutes = found.groups("0")
    offset = timedelta(hours=int(hours), minutes=int(minutes)) * (1 if sign == "+" else -1)
    return read.with_columns(value=pl.when("is_utc").then("value").otherwise(pl.col("value") - offset), is_utc=True)


def in_utc(read: pl.DataFrame, timezone: str) -> pl.Series:
    if timezone == "UTC" or read["is_utc"].all():
        return read["value"]
    return read.select(pl.when("is_utc").then("value").otherwise(to_utc(pl.col("value"), timezone))).to_series()


def local_days(read: pl.DataFrame, timezone: str) -> pl.Series:
    """Midnight UTC is how many systems write a plain date, so it keeps its day."""
    if not read["is_utc"].any():
        return read["value"].dt.date()
    timestamp = pl.col("value")
    local = to_local(timestamp, timezone).dt.date()
    is_instant = pl.col("is_utc") & (timestamp != timestamp.dt.truncate("1d"))
    return read.select(pl.when(is_instant).then(local).otherwise(timestamp.dt.date())).to_series()


def _in_one_format(text: pl.Series, date_format: str | None) -> pl.Series:
    """The quick way: the given format, or else the ISO form of the first value."""
    first = text.drop_nulls().first() if text.has_nulls() else text.first()
    if (iso := _ISO.fullmatch(str(first))) and not (date_format or "").startswith("%Y-%d"):
        separator, seconds, fraction, zone = iso.groups()
        time = f"{separator}%H:%M{':%S' if seconds else ''}{'%.f' if fraction else ''}" if separator else ""
        if zone == "Z":
            return _parsed(text, f"%Y-%m-%d{time}Z").dt.replace_time_zone("UTC")
        return _parsed(text, f"%Y-%m-%d{time}{'%:z' if zone else ''}")
    # Polars turns the century at another year, and reads zone names and %f in its own way.
    if date_format and not re.search("%[Zf]|%y.*:|%y$", date_format):
        try:
            return _parsed(text, date_format)
        except pl.exceptions.PolarsError:
            pass  # a code that it does not know: the order of day and month still holds
    return pl.repeat(None, len(text), dtype=_TIMESTAMP, eager=True)


def _parsed(text: pl.Series, pattern: str) -> pl.Series:
    parsed = _TEXT.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)
    return text.to_frame("text").lazy().select(parsed).collect(engine="streaming").to_series()  # on every core


def _in_any_spelling(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    spelt = cells["text"]
    if not spelt.str.contains(r"[ T][0-9]{1,2}:[0-9:]+( ?[AP]M)?$").all():
        for pattern, replacement in _RESPELLINGS.items():
            spelt = spelt.str.replace(pattern, replacement)
    day = spelt.str.replace(r"[0-9]{1,2}:[0-9]{2}(?s:.*)", "")
    parts = cells.with_columns(day=day, time=spelt.str.slice(day.str.len_chars()))
    parts = parts.join(_days(day.unique(), layout), "day", "left", maintain_order="left")
    parts = parts.join(_times(parts["time"].unique(), layout.timezone), "time", "left", maintain_order="left")
    order = conventions.choose("date order", field, parts, partial(_decide_order, layout, field))
    day_start = pl.when(order == "month first").then("month_first").otherwise("day_first")
    # A workbook gives a time without a day as one on its day zero, which is no blank but a bad date.
    is_bare_time = pl.col("day").str.contains("^1899-12-31|^1904-01-01") & (pl.col("micros") > 0)
    is_blank = (pl.col("day_first") == BLANK).fill_null(False)
    written = day_start.cast(_TIMESTAMP) + pl.duration(microseconds=pl.col("micros") - pl.col("offset").fill_null(0))
    serial, epoch = _from_numbers()
    return parts.select(
        text=pl.when(~is_blank | is_bare_time).then(_TEXT),
        value=pl.when(~is_blank).then(pl.coalesce(written, serial, epoch)),
        is_utc=pl.col("offset").is_not_null() | epoch.is_not_null(),
    )


def _from_numbers() -> tuple[pl.Expr, pl.Expr]:
    """A spreadsheet's count of days, and Unix time in seconds or milliseconds."""
    number = _TEXT.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    days = pl.when(number.is_between(SERIAL_DAYS.start, SERIAL_DAYS.stop)).then(number)
    unix = pl.when(number.is_between(3e8, 4e9)).then(number).when(number.is_between(3e11, 4e12)).then(number / 1000)
    # 2024130108 is a bad date rather than a moment in 2034.
    seconds = pl.when(~_TEXT.str.contains(r"^20[0-9]{8}([0-9]{2})?$")).then(unix)
    return (
        pl.lit(SERIAL_ZERO) + pl.duration(seconds=(days * 86400).round().cast(pl.Int64)),
        (seconds * 1e6).round().cast(pl.Int64).cast(_TIMESTAMP),
    )


def _days(texts: pl.Series, layout: Layout) -> pl.DataFrame:
    def meaning(text: str) -> Day:
        # A register may give just the year or the month.
        if layout.kind.name == "equipment" and re.search(r"\b[0-9]{4}\b", text) and (period := read_period(text)):
            return Day(period[0], period[0])
        return read_day_as(text, layout.source.date_format) if layout.source.date_format else read_day(text)

    # Identifiers and serial numbers are all different, and must not reach the loop.
    is_day_like = texts.str.contains(r"[0-9][^0-9]+[0-9]|^[0-9]{1,8}[T ]?$|\b[0-9]{4}\b")
    could_be_days = texts.filter(is_day_like & ~texts.str.contains(r"^[0-9]{5}[.,][0-9]+$|[0-9]{9}"))
    schema = {"day": pl.String, "day_first": pl.Date, "month_first": pl.Date, "vote": pl.String}
    return pl.DataFrame([(text, *meaning(text)) for text in could_be_days], schema, orient="row")


def _times(texts: pl.Series, timezone: str) -> pl.DataFrame:
    """For each text, the microseconds since midnight and those of its offset from UTC."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64).fill_null(0)

    half, zone = pl.col("half").str.to_lowercase(), pl.col("zone").str.to_uppercase()
    of_half = pl.when(number("hour") <= 12).then(number("hour") % 12 + (half == "p") * 12)
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(of_half)
    seconds = hour * 3600 + number("minute") * 60 + number("second")
    fraction = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    named = zone.replace_strict(_zone_seconds(timezone), default=None, return_dtype=pl.Int64)
    sign = pl.col("sign").replace_strict({"+": 1, "-": -1}, default=None, return_dtype=pl.Int64)
    offset = pl.coalesce(sign * (number("zone_hours") * 3600 + number("zone_minutes") * 60), named)
    is_time = pl.col("hour").is_not_null() & (seconds <= 86400) & (zone.is_null() | offset.is_not_null())
    parts = texts.to_frame("time").with_columns(texts.str.extract_groups(_TIME).struct.unnest())
    micros = pl.when(pl.col("time") == "").then(0).when(is_time).then(seconds * 10**6 + fraction)
    return parts.select("time", micros=micros, offset=offset * 10**6)


def _zone_seconds(timezone: str) -> dict[str, int]:
    """Names that mean one offset everywhere, and the fleet's own."""
    seasons = [datetime(2024, month, 1, tzinfo=ZoneInfo(timezone)) for month in (1, 7)]
    own = {str(moment.tzname()): int((moment.utcoffset() or timedelta()).total_seconds()) for moment in seasons}
    return {name: hours * 3600 for name, hours in _ZONE_HOURS.items()} | own


def _decide_order(layout: Layout, field: str, tally: Tally, whole_file: Counter[str]) -> Choice:
    if pattern := layout.source.date_format:
        month, day = re.search("%-?[mbBF]|$", pattern), re.search("%-?[de]|$", pattern)
        return Choice("month first" if month and day and month.start() < day.start() else "day first")
    votes = tally.votes if tally.votes["day"] or tally.votes["month"] else whole_file
    fewer, more = sorted((votes["day"], votes["month"]))
    style = "month first" if votes["month"] > votes["day"] else "day first"
    fix = "Add date_format = {} to this file's [[source]] in readiness.toml."
    either = fix.format('"%d/%m/%Y" (or "%m/%d/%Y")')
    place = layout.place(field)
    if "year" in tally.examples:
        doubt = f'"{tally.examples["year"]}" in {place} could start with the year, the day or the month. '
        return Choice(style, doubt + fix.format('"%y-%m-%d" (or "%d-%m-%y", or "%m-%d-%y")'))
    if fewer > _STRAY_SHARE * more and votes is tally.votes:
        doubt = f'{place} has both "{tally.examples["day"]}", day first, and "{tally.examples["month"]}", month first. '
        return Choice(style, f"{doubt}Write its dates one way. Or, to set the others aside: {either}")
    if "either" in tally.examples and (not more or fewer > _STRAY_SHARE * more):
        example = tally.examples["either"]
        first, second = (int(number) for number in re.findall("[0-9]+", example)[:2])
        meanings = f"{first} {month_name[second]} or {second} {month_name[first]}"
        return Choice(style, f'"{example}" in {place} could be {meanings}, and no row settles it. {either}')
    return Choice(style)
