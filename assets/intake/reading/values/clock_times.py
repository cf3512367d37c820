"""A column of times beside a column of days."""

from collections import Counter

import polars as pl

from fleet_readiness.assets.intake.reading.days import SERIAL_DAYS, SERIAL_ZERO
from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions, Tally

_TIME, _TEXT = pl.col("time"), pl.col("text")
_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[AP]M)?"
# Systems that have no type for a time alone write it on one of these days.
_ON_DAY_ZERO = r"^(?<month>1899-12|1900-01|1904-01|1970-01)-(?<day>[0-9]{2})(?:[ T](?<time>.+))?$"
_HAS_DATE = (
    r"^[0-9]{1,4}[-/][0-9]{1,2}[-/][0-9]{2,4}|^[0-9]{1,2}\.[0-9]{1,2}\.(?:[0-9]{4}|[0-9]{2} [0-9])"
    r"|^[^:]*\p{L}{3}.*[0-9]:"
)
_FRACTION = "fraction of a day"
_DAY_SECONDS = 86_400


def join_date_and_time(cells: pl.DataFrame, field: str, conventions: Conventions) -> pl.DataFrame:
    """From load_id, day and time: one `text`, the `days` to add for a time of 24:00 or more, and `is_whole`.

    A time that holds the whole date and time is used as it is.
    """
    cells = _without_day_zero(cells, field, conventions)
    cells = _as_clock_times(cells, field, conventions)
    hours = _TIME.str.extract(r"^([0-9]{2,7}):[0-5][0-9](?::[0-9.]+)?$").cast(pl.Int64)
    cells = cells.with_columns(days=pl.col("days") + (hours // 24).fill_null(0))
    within_day = pl.format("{}:{}", hours % 24, _TIME.str.extract(":(.*)"))
    cells = cells.with_columns(time=pl.when(hours >= 24).then(within_day).otherwise(_TIME))
    # A whole date and time in a cell that is formatted as a duration.
    is_serial = pl.col("days").is_between(SERIAL_DAYS.start, SERIAL_DAYS.stop)
    serial_day = (pl.lit(SERIAL_ZERO) + pl.duration(days=pl.when(is_serial).then("days"))).dt.strftime("%F")
    cells = cells.with_columns(
        time=pl.coalesce(serial_day + " " + _TIME, _TIME), days=pl.when(is_serial).then(0).otherwise("days")
    )
    is_whole = _TIME.str.contains(_HAS_DATE).fill_null(False)
    day = pl.col("day").str.replace(rf"[ T]{_CLOCK}$", "")
    text = pl.when(is_whole).then(_TIME).otherwise(pl.coalesce(day + " " + _TIME, "day"))
    return cells.select("days", text=text, is_whole=is_whole)


def _without_day_zero(cells: pl.DataFrame, field: str, conventions: Conventions) -> pl.DataFrame:
    """Adds `days`: how far past its system's day zero each time is written."""
    if not cells["time"].str.contains("^1[89][0-9]{2}-").any():
        conventions.choose("day zero", field, _zero_ballots(cells, pl.lit(None, pl.String)), _decide_day_zero)
        return cells.with_columns(days=pl.lit(0, pl.Int64))
    parts = cells["time"].str.extract_groups(_ON_DAY_ZERO).struct.unnest()
    month, day = pl.lit(parts["month"]), pl.lit(parts["day"]).cast(pl.Int64)
    zero = conventions.choose("day zero", field, _zero_ballots(cells, month), _decide_day_zero)
    days = pl.when(month == "1899-12").then(0).when((month == "1900-01") & (zero != "1900-01-01")).then(day)
    time = pl.when(month.is_null()).then(_TIME).otherwise(pl.lit(parts["time"]).fill_null("00:00"))
    return cells.with_columns(days=days.otherwise(day - 1).fill_null(0), time=time)


def _zero_ballots(cells: pl.DataFrame, month: pl.Expr) -> pl.DataFrame:
    is_plain = (month == "1899-12") | _TIME.str.contains("^[0-9]{1,7}:")
    vote = pl.when(month == "1900-01").then(pl.lit("1900-01-01")).when(is_plain).then(pl.lit("earlier"))
    return cells.select("load_id", text=_TIME, vote=vote)


def _decide_day_zero(_tally: Tally, whole_file: Counter[str]) -> Choice:
    """A workbook puts 26:00 on 1900-01-01. Python and SQL Server put every time there."""
    return Choice("" if whole_file["earlier"] else "1900-01-01")


def _as_clock_times(cells: pl.DataFrame, field: str, conventions: Conventions) -> pl.DataFrame:
    """Respells the times that are plain numbers: 830, 083000, or a spreadsheet's fraction of a day."""
    cells = cells.with_columns(text=_TIME.str.extract(r"^([0-9]{1,6}(?:[.,][0-9]+)?)$"))
    if cells["text"].null_count() == cells.height:
        return cells
    number, length = _TEXT.str.replace(",", ".").cast(pl.Float64), _TEXT.str.len_bytes()
    is_whole_number = ~_TEXT.str.contains("[.,]")
    vote = pl.coalesce(
        pl.when(is_whole_number & (length <= 2) & (number <= 24)).then(pl.lit("HH")),
        pl.when(is_whole_number & (length <= 4)).then(pl.lit("HHMM")),
        pl.when(is_whole_number).then(pl.lit("HHMMSS")),
    )
    style = conventions.choose("time digits", field, cells.with_columns(vote=vote), _decide_time_digits)
    # 1.25 is 30:00 among values such as 0.354, and 01:25 among values such as 8.30.
    vote = pl.when(_TEXT.str.contains(r"^(?:[0-2]|[0-9]{5})[.,][0-9]{3,}$")).then(pl.lit(_FRACTION))
    decimals = conventions.choose("time decimals", field, cells.with_columns(vote=vote), lambda *_: Choice(_FRACTION))
    is_fraction = (decimals == _FRACTION) & (~is_whole_number | (length == 1)) | _TEXT.str.contains(r"^0[.,][27]?5$")
    seconds = (number * _DAY_SECONDS).round().cast(pl.Int64)
    minutes_and_seconds = ((seconds // size % 60).cast(pl.String).str.zfill(2) for size in (60, 1))
    digits = _TEXT.str.zfill(style.str.len_bytes()).str.pad_end(6, "0")
    return cells.with_columns(
        time=pl.coalesce(
            pl.when(is_fraction).then(pl.format("{}:{}:{}", seconds // 3600, *minutes_and_seconds)),
            pl.when(is_whole_number).then(digits.str.replace(r"(..)(..)(..)", "${1}:${2}:${3}")),
            _TIME,
        )
    )


def _decide_time_digits(tally: Tally, _whole_file: Counter[str]) -> Choice:
    """Leading zeros get lost, so the longest tells whether 15 is 00:00:15, 00:15 or 15:00."""
    return Choice(max(tally.votes, key=len))
