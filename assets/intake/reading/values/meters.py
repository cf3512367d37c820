"""Columns of distances and running hours, in kilometres, miles or hours."""

import re
from collections.abc import Callable

import polars as pl

from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.numbers import METER_UNITS, by_caption, read_numbers

# Beside the units themselves. "Mileage" is not among them, for it is often in kilometres.
_METER_NAMES = {
    "km": r"kilometerstand|kilom[eé]trage|kmstand",
    "h": r"(?:engine)?hours?(?:meter)?|\w*stunden\w*|мото\w+",
}


# The units that are converted as they are read: their spellings, and what one is in a unit that is stored.
OTHER_UNITS = {
    r"m|met(?:er|re)s": (0.001, "km"),
    r"nmi?|nauticalmiles": (1.852, "km"),
    r"tkm|(?:x?1?000|k|thousands?(?:of)?)km|kmx1000": (1000.0, "km"),
    r"(?:x?1?000|k|thousands?(?:of)?)mi(?:les)?|mi(?:les)?x1000": (1000.0, "mi"),
    r"ft|feet": (1 / 5280, "mi"),
    r"yds?|yards": (1 / 1760, "mi"),
    r"ms|msecs?|millis(?:econds)?": (1 / 3_600_000, "h"),
    r"s|secs?|seconds": (1 / 3600, "h"),
    r"mins?|minutes": (1 / 60, "h"),
    r"days": (24.0, "h"),
}
_PLURAL = re.compile(r"(?i)(hour|hr|mile|km|met(?:er|re)|reading|value)\(s\)")


def read_meter_values(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text`, `value`, and `unit`: the one beside the number, else the one in the column's or the meter's name."""
    read = read_numbers(cells, field, layout, conventions)
    units = [by_caption(cells, field, layout, named_unit, pl.String())]
    sizes = [by_caption(cells, field, layout, _size, pl.Float64())]
    if cells["text"].str.contains(r"\p{L}").any():
        units.insert(0, _each(cells["text"].str.replace_all(r"[^\p{L}]", ""), named_unit, pl.String()))
        sizes.insert(0, pl.when(units[0].is_not_null()).then(1.0))
    if "meter" in cells:
        units.append(_each(cells["meter"], named_unit, pl.String()))
        sizes.append(_each(cells["meter"], _size, pl.Float64()))
    return read.with_columns(pl.col("value") * pl.coalesce(*sizes, 1.0), unit=pl.coalesce(units))


def _each(names: pl.Series, meaning: Callable[[str], object], dtype: pl.DataType) -> pl.Expr:
    meanings = {name: meaning(name) for name in names.drop_nulls().unique()}
    return pl.lit(names.replace_strict(meanings, default=None, return_dtype=dtype))


def _size(name: str) -> float | None:
    """What one of the unit in a name is in its named_unit.

    >>> _size("obdOdometerMeters"), _size("engine_hours_s") * 3600, _size("Odometer (1,000 km)"), _size("Hour(s)")
    (0.001, 1.0, 1000.0, 1.0)
    """
    return other[0] if (other := _other_unit(name)) else 1.0 if named_unit(name) else None


def _other_unit(name: str) -> tuple[float, str] | None:
    """A unit in brackets, or as the last word. "Hour meters" and "Meters" are the instruments."""
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]", name := _PLURAL.sub(r"\1s", name))
    *before, last = _words(name) or [""]
    is_instrument = last == "meters" and not re.search("odo|dist|travel|reading|usage|limit", "".join(before))
    unit = re.sub(r"^in |[\W_]", "", bracketed[1].lower()) if bracketed else "" if is_instrument else last
    return next((size for spellings, size in OTHER_UNITS.items() if re.fullmatch(spellings, unit)), None)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def named_unit(name: str) -> str | None:
    """The unit in the name of a column or a meter, if it has just one.

    >>> named_unit("life_limit (km)"), named_unit("miles2020"), named_unit("EngineHours"), named_unit("Miles/Hours")
    ('km', 'mi', 'h', None)
    """
    if other := _other_unit(name):
        return other[1]
    words = _words(name)
    patterns = {unit: f"{spellings}|{_METER_NAMES.get(unit, unit)}" for unit, spellings in METER_UNITS.items()}
    found = [unit for unit, pattern in patterns.items() if any(re.fullmatch(pattern, word) for word in words)]
    return found[0] if len(found) == 1 else None
