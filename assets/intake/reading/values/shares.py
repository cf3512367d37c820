"""Columns of shares, written from 0 to 1 or in per cent."""

import re
from collections import Counter
from functools import partial

import polars as pl

from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions, Tally
from fleet_readiness.assets.intake.reading.values.numbers import read_numbers

_TEXT, _VALUE = pl.col("text"), pl.col("value")
_HIGHEST_KG = 1.05  # reports that divide by nominal hours pass 100% by a little
_LOW_PER_CENT = 20  # a fleet with most of its Kg below this is rarer than a column of counts that was taken for Kg
_FEW_CELLS = 2
_STRAY_SHARE = 0.02  # machines that were hardly ever ready are rarer than this; a year in another scale is not
_PER_CENT, _FRACTION = "per cent", "0 to 1"


def read_shares(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text`, `value` from 0 to 1, and `is_capped` for a Kg a little over 100%."""
    read = read_numbers(cells, field, layout, conventions).with_columns(cells["load_id"])
    highest = _HIGHEST_KG if field == "kg" else 1
    has_sign = _TEXT.str.contains("[%％]")
    classes = {"sign": has_sign, "high": _VALUE > _LOW_PER_CENT, "low": highest < _VALUE, "fraction": _VALUE > 0}
    ballots = read.with_columns(vote=pl.coalesce(pl.when(is_so).then(pl.lit(vote)) for vote, is_so in classes.items()))
    is_per_cent = conventions.choose("scale", field, ballots, partial(_decide_scale, layout, field)) == _PER_CENT
    share = pl.when(has_sign | is_per_cent).then((_VALUE / 100).round(15)).otherwise(_VALUE)
    is_capped = (share > 1) & (share <= highest)
    return read.select("text", value=pl.when(is_capped).then(1.0).otherwise(share), is_capped=is_capped)


def _decide_scale(layout: Layout, field: str, tally: Tally, _whole_file: Counter[str]) -> Choice:
    """Most of the cells decide, so that one slip cannot rescale the others."""
    if layout.source.per_cent is not None:
        return Choice(_PER_CENT if layout.source.per_cent else _FRACTION)
    votes, place = tally.votes, layout.place(field)
    signed, over, under = votes["sign"], votes["high"] + votes["low"], votes["fraction"]
    is_named = bool(re.search("[%％]|per ?cent|pct", layout.caption(field).lower()))
    has_cells = layout.origin(field).has_per_cent_cells
    # A probability may well be under 1%. So may a Kg or two, but not those of a whole fleet.
    if is_named and not has_cells and (field != "kg" or signed + over < under <= _FEW_CELLS):
        note = f"Most values in {place} are 1 or less, yet its name says per cent, so 1 was read as 1%. "
        fix = "If 1 means 100%, set per_cent = false in its [[source]]."
        return Choice(_PER_CENT, note=note + fix if under > signed + over else "")
    if has_cells and field == "kg" and under:  # a per-cent cell holds 0.9, whatever has been typed beside it
        signed = 0
    in_favour = signed + over * (field == "kg" or is_named)
    if in_favour < under or (in_favour == under and not signed and (has_cells or not is_named)):
        note = f"The name of {place} says per cent, yet most of its values are 1 or less, so 1 was read as 100%. "
        fix = "If 1 means 1%, set per_cent = true in its [[source]]."
        return Choice(_FRACTION, note=note + fix if is_named and not has_cells else "")
    if field == "kg" and not is_named and votes["low"] > signed + votes["high"]:
        note = f"Most values in {place} are {_LOW_PER_CENT} or less, and were read as Kg in per cent. "
        fix = "If they are something else, such as failures, say so in its [[source]]; if not, set per_cent = true."
        return Choice(_PER_CENT, note=note + fix)
    if field == "kg" and under > _STRAY_SHARE * votes.total():
        note = f'Most values in {place} are per cent, so "{tally.examples["fraction"]}" was read as at most 1%. '
        return Choice(_PER_CENT, note=note + "If some of them are shares of 1, write them as the others are.")
    return Choice(_PER_CENT)
