"""Columns of durations."""

import re
from datetime import datetime

import polars as pl

from fleet_readiness.assets.intake.reading.cells import patched
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.numbers import by_caption, read_numbers

_TEXT = pl.col("text")
_TIME_UNITS = {
    "days": (24.0, "days?|d|tage?|jours?|días?|giorni|днів|дні|дней|дн|діб"),
    "hours": (1.0, "hours?|hrs?|h|std|stunden|годин[иа]?|год|час(?:ов|а|ы)?|ч"),
    "minutes": (1 / 60, "minutes?|minuten|minutos?|minuti|mins?|m|хвилин[иа]?|хв|минут[ыа]?|мин"),
    "seconds": (1 / 3600, "seconds?|secs?|s|sekunden|secondes?|segundos?|сек"),
}
_CAPTION_UNITS = {
    **{unit: _TIME_UNITS[unit] for unit in ("hours", "minutes", "seconds", "days")},
    "weeks": (168.0, "weeks?|wks?|wochen"),
    "milliseconds": (1 / 3_600_000, "milliseconds?|millis|msecs?|ms"),
}


def read_hours(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """Hours, from numbers in the column's unit, or from 2:30, 2h 30m, PT2H30M and the like."""
    is_spelt = cells["text"].str.contains(r"[:\p{L}&&[^eE]]").fill_null(False)
    numbers = read_numbers(cells.select("load_id", pl.when(~is_spelt).then(_TEXT)), field, layout, conventions)
    size = by_caption(
        cells, field, layout, lambda caption: _CAPTION_UNITS[duration_unit(caption, layout)][0], pl.Float64()
    )
    read = cells.select("text", value=size * numbers["value"])
    if is_spelt.any():
        read = patched(read, is_spelt, _spelt_hours(cells.filter(is_spelt), field, layout, conventions))
    return read


def duration_unit(caption: str, layout: Layout) -> str:
    """The unit that the settings give or, failing that, the column's name."""
    return layout.source.duration_unit or unit_in(caption) or "hours"


def unit_in(caption: str) -> str | None:
    """The unit of time that a column's name gives."""
    caption = re.sub("(?<=[a-z])(?=[A-Z])", " ", caption).lower().replace("(s)", "")
    name, _, bracketed = re.sub(r"[(\[,]", "(", caption).partition("(")
    # In brackets or after a comma, a letter is enough. In "D/T" or "Day shift" there is no unit.
    words = re.findall(r"[^\W\d_]+", name)
    named = [word for word in words if word != "day" and (len(word) > 1 or name.rstrip().endswith(f"_{word}"))]
    notes = re.findall(r"[^\W\d_]+", bracketed)
    run_together = re.findall(r"(minutes|seconds|days|weeks)$", name.strip())
    for candidates in (notes[:1], [word for word in notes if len(word) > 1 and word != "day"], named, run_together):
        for unit, (_, spellings) in _CAPTION_UNITS.items():
            if any(re.fullmatch(spellings, word) for word in candidates):
                return unit
    return None


def _spelt_hours(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    amounts = "".join(
        rf"(?:(?<{unit}>[0-9]+(?:[.,][0-9]+| [0-9]{{3}})*) ?(?:{names})\.?[,t ]*(?:and )?)?"
        for unit, (_, names) in _TIME_UNITS.items()
    )
    clock = r"(?:(?<h>[0-9]{1,7}):(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9](?:\.[0-9]+)?))?(?: ?h)?)?"
    text = _TEXT.str.to_lowercase().str.replace(r"^([0-9]+ ?h) ?([0-5][0-9])$", "${1}${2}m")
    if re.search(r"(?i)(?<![h:])\bm+:ss", layout.caption(field)):
        text = text.str.replace(r"^([0-9]+):([0-5][0-9])$", "${1}m${2}s")
    text = text.str.replace(r"^([0-9]+)[. ]([0-9]{2}:[0-9]{2}:)", "${1}d ${2}").str.replace(r"^p[0-9]+m$", "months")
    parts = cells.select("load_id", text.str.extract_groups(rf"^(?<minus>-)?p?t?{amounts}{clock}$").struct.unnest())
    hours = [parts[name].cast(pl.Float64) / per_hour for name, per_hour in (("h", 1), ("m", 60), ("s", 3600))]
    is_whole = pl.lit(True)
    for unit, (size, _) in _TIME_UNITS.items():
        amount = read_numbers(parts.select("load_id", text=unit), field, layout, conventions)["value"]
        hours.append((amount * size).alias(unit))
        is_whole &= parts[unit].is_null() | amount.is_not_null()
    total = pl.when(is_whole & pl.any_horizontal(part.is_not_null() for part in hours)).then(pl.sum_horizontal(hours))
    signed = pl.when(parts["minus"].is_null()).then(total).otherwise(-total)
    return cells.select("text", value=pl.coalesce(signed, _workbook_hours()))


def _workbook_hours() -> pl.Expr:
    """A workbook gives a duration as a moment after its day zero, and counts a 29 February 1900."""
    moment = _TEXT.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)
    zeros = {(1904, 1, 1): (1904, 1, 1), (1900, 3, 1): (1899, 12, 30), (1899, 12, 31): (1899, 12, 31)}
    zero = pl.coalesce(pl.when(moment >= datetime(*since)).then(datetime(*day)) for since, day in zeros.items())
    return pl.when(moment.dt.year() < 1910).then((moment - zero).dt.total_milliseconds() / 3_600_000)
