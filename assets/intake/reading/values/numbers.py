"""Columns of numbers."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import patched
from fleet_readiness.assets.intake.reading.currencies import CURRENCY
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions, Tally

_TEXT = pl.col("text")
METER_UNITS = {"km": "kilomet(?:er|re)s?|kms?|км", "mi": "miles?|mi", "h": "hours?|hrs?|h|std|год|ч"}
_UNITS = {  # what may stand beside a number, by the type of its field
    "money": CURRENCY,
    "meter": rf"(?i:{'|'.join(METER_UNITS.values())})\.?",
    "years": r"(?i:years?|yrs?|y)",
    "share": "%",
}
MULTIPLES = {1e3: "k|thousands?|tsd", 1e6: "m|mm|mn|mio|mln|mill?|millions?", 1e9: "bn|billions?"}
_IN_MONTHS = re.compile(r"(?i)months|(?<![a-z])(month|mos?|mths?)(?![a-z])")
_EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_VOTES = pl.Enum([".", ",", "point?", "comma?"])  # 1.234 and 1,234 could be either
_OTHER_MARK = {".": ",", ",": "."}


def read_numbers(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """From load_id and text: `text` and `value`."""
    cells = cells.select("load_id", "text")
    read = cells.with_columns(cells["text"].cast(pl.Float64, strict=False).alias("."))
    # A stored number, or one from the settings, has a decimal point whatever the text cells beside it have.
    has_say = bool(layout.origin(field).delimiter)
    unclear, clear = (pl.lit(vote, _VOTES) for vote in ("point?", "."))
    has_point = _TEXT.str.contains(".", literal=True) & has_say
    read = read.with_columns(
        vote=pl.when(has_point).then(pl.when(_TEXT.str.contains(_EITHER)).then(unclear).otherwise(clear))
    )
    thousands = pl.when(pl.col("vote") == "point?").then((pl.col(".") * 1000).round())
    read = read.with_columns(pl.when(pl.col("vote").is_null()).then(".").otherwise(thousands).alias(","))
    is_written = read["."].is_null() & read["text"].is_not_null()
    if is_written.any():
        read = patched(read, is_written, _written_numbers(cells.filter(is_written), layout.kind[field].type))
    mark = conventions.choose("decimal", field, read, partial(_decide_mark, layout, field))
    value = pl.when(mark == ",").then(",").otherwise(".")
    return read.select("text", value=pl.when(value.abs() <= limits.LARGEST_NUMBER).then(value))


def multiple() -> pl.Expr:
    """What a sum such as 1.2M or 500k is multiplied by; null for a plain one."""
    patterns = {size: rf"[0-9] ?(?i:{words})\.? ?(?:{CURRENCY})?\)?$" for size, words in MULTIPLES.items()}
    return pl.coalesce(pl.when(_TEXT.str.contains(pattern)).then(size) for size, pattern in patterns.items())


def read_life_years(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """In years, unless the header says months and the cell names no unit."""
    read = read_numbers(cells, field, layout, conventions)
    if not _IN_MONTHS.search(layout.caption(field)):
        return read
    return read.with_columns(value=pl.col("value") / pl.when(_TEXT.str.contains("(?i)y")).then(1).otherwise(12))


def by_caption(
    cells: pl.DataFrame, field: str, layout: Layout, meaning: Callable[[str], object], dtype: pl.DataType
) -> pl.Expr:
    """What the name of each cell's column means, or its own `caption` where the unit can differ by row."""
    if "caption" not in cells.columns:
        return pl.lit(meaning(layout.caption(field)), dtype)
    meanings = {caption: meaning(caption) for caption in cells["caption"].drop_nulls().unique()}
    return pl.lit(cells["caption"].replace_strict(meanings, default=None, return_dtype=dtype))


def _written_numbers(cells: pl.DataFrame, field_type: str) -> pl.DataFrame:
    """Adds the number by either decimal mark, as the columns "." and ",", and what that says about the mark."""
    digits = pl.col("digits")
    parts = cells.with_columns(digits=_bare_digits(field_type))
    parts = parts.with_columns(_with_mark(digits, mark).alias(mark) for mark in _OTHER_MARK)
    unclear = pl.when(digits.str.contains(",", literal=True)).then(pl.lit("comma?")).otherwise(pl.lit("point?"))
    clear = [
        pl.when(pl.col(mark).is_not_null() & pl.col(other).is_null()).then(pl.lit(mark))
        for mark, other in _OTHER_MARK.items()
    ]
    vote = pl.coalesce(pl.when(pl.col(".") != pl.col(",")).then(unclear), *clear)
    if field_type == "money":
        parts = parts.with_columns(pl.coalesce((pl.col(mark) * multiple()).round(6), mark) for mark in _OTHER_MARK)
    return parts.with_columns(vote=vote.cast(_VOTES)).drop("digits")


def _bare_digits(field_type: str) -> pl.Expr:
    """The number without its unit, with its minus sign in front, and with a space for any other separator."""
    text = _TEXT.str.normalize("NFKC").str.replace_all("[−–]", "-").str.replace_all("['’]", " ")
    text = text.str.replace(r"^\((.*)\)$", "-${1}")
    if unit := _UNITS.get(field_type):
        text = text.str.replace(rf"^(-?)(?:{unit}) ?", "${1}").str.replace(rf" ?(?:{unit})$", "")
    if field_type == "money":
        text = text.str.replace(rf"([0-9]) ?(?i:{'|'.join(MULTIPLES.values())})\.?$", "${1}")
    return text.str.replace(r"^([^-]+)-$", "-${1}").str.strip_chars()


def _with_mark(digits: pl.Expr, mark: str) -> pl.Expr:
    """The number if this is the decimal mark. Thousands must be in threes, or as in India."""
    group = f"[ {_OTHER_MARK[mark]}]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    is_number = digits.str.contains(rf"^[+-]?(?:{whole})(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?$")
    bare = digits.str.replace_all(group, "").str.replace(",", ".", literal=True)
    return pl.when(is_number).then(bare.cast(pl.Float64, strict=False))


def _decide_mark(layout: Layout, field: str, tally: Tally, whole_file: Counter[str]) -> Choice:
    if layout.source.decimal:
        return Choice(layout.source.decimal)
    for votes in (tally.votes, whole_file):
        if votes["."] != votes[","]:
            return Choice("." if votes["."] > votes[","] else ",")
    vote = next(vote for vote in ("comma?", "point?", ",", ".") if vote in tally.examples)
    mark = "," if vote in ("comma?", ",") else "."
    subject = f'"{mark}" of "{tally.examples[vote]}" in {layout.place(field)}'
    fix = 'decimal = "." or decimal = "," in this file\'s [[source]] in readiness.toml.'
    if not vote.endswith("?"):
        return Choice(mark, f"the {subject} is a decimal mark in as many rows as the other one. Set {fix}")
    if layout.kind[field].type == "share" or (
        mark == "." and layout.delimiter in (",", "|", "") and not layout.is_continental
    ):
        return Choice(mark)
    if layout.is_continental or layout.delimiter + mark in (",,", ";,"):
        style = "." if layout.delimiter == "," else ","
        meaning = "decimals" if style == mark else "thousands"
        return Choice(style, note=f"The {subject} was read as marking {meaning}. To be sure, set {fix}")
    return Choice(mark, f"the {subject} could mark decimals or thousands, and no row settles it. Set {fix}")
