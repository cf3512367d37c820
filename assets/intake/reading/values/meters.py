"""Columns of distances and running hours, with their units. Nothing is converted."""

import re

import polars as pl

from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.numbers import METER_UNITS, by_caption, read_numbers

# Beside the units themselves. "Mileage" is not among them, for it is often in kilometres.
_METER_NAMES = {
    "km": r"kilometerstand|kilom[eé]trage|kmstand",
    "h": r"(?:engine)?hours?(?:meter)?|\w*stunden\w*|мото\w+",
}


def read_meter_values(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text`, `value`, and `unit`: the one beside the number, or else the one in the column's name."""
    read = read_numbers(cells, field, layout, conventions)
    unit = by_caption(cells, field, layout, named_unit, pl.String())
    if cells["text"].str.contains(r"\p{L}").any():
        unit = pl.coalesce(units_named(cells["text"].str.replace_all(r"[^\p{L}]", "")), unit)
    return read.with_columns(unit=unit)


def units_named(names: pl.Series) -> pl.Series:
    units = {name: named_unit(name) for name in names.drop_nulls().unique()}
    return names.replace_strict(units, default=None, return_dtype=pl.String)


def named_unit(name: str) -> str | None:
    """The unit in the name of a column or a meter, if it has just one.

    >>> named_unit("life_limit (km)"), named_unit("miles2020"), named_unit("EngineHours"), named_unit("Miles/Hours")
    ('km', 'mi', 'h', None)
    """
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())
    patterns = {unit: f"{spellings}|{_METER_NAMES.get(unit, unit)}" for unit, spellings in METER_UNITS.items()}
    found = [unit for unit, pattern in patterns.items() if any(re.fullmatch(pattern, word) for word in words)]
    return found[0] if len(found) == 1 else None
