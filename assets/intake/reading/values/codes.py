"""Columns of identifiers and codes, which a spreadsheet or a data frame may have written as 2001.0."""

from collections import Counter

import polars as pl

from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions, Tally

_ZEROS = "[.,]00?"  # three would be thousands
_WHOLE = "2001.0 is 2001"
_GLANCE = 100  # rows. One that is no whole number settles the column, and most columns begin with one


def read_codes(text: pl.Series, loads: pl.Series, field: str, conventions: Conventions) -> pl.Series:
    """The text, without its .0 where every value of the column is a whole number."""
    cells, code = pl.DataFrame({"load_id": loads, "text": text}), pl.col("text")
    is_whole = code.str.contains(f"^-?[0-9]+(?:{_ZEROS})?$")
    is_settled = loads[0] == loads[-1] and not cells.head(_GLANCE).select(is_whole.all()).item()
    signs = (
        (cells.head(_GLANCE) if is_settled else cells)
        .group_by("load_id")
        .agg(other=~is_whole.all(), zeros=code.str.contains_any([".", ","]).any())
    )
    vote = pl.when("other").then(pl.lit("other")).when("zeros").then(pl.lit("zeros"))
    style = conventions.choose("codes", field, signs.with_columns(vote=vote, text=pl.lit("")), _decide)
    if signs.select(vote.ne_missing("zeros").all()).item():
        return text
    return cells.select(pl.when(style == _WHOLE).then(code.str.replace(f"{_ZEROS}$", "")).otherwise(code)).to_series()


def _decide(tally: Tally, _whole_file: Counter[str]) -> Choice:
    return Choice("" if tally.votes["other"] else _WHOLE)
