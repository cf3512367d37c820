"""Tidying the text of cells."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

# How databases and people write "nothing here". Names of machines, groups and units are never taken for one.
_BLANK_WORDS = [
    "NULL",
    "N/A",
    "NA",
    "NONE",
    "NAN",
    "NAT",
    "NIL",
    "(NULL)",
    "(BLANK)",
    "<NA>",
    "\\N",
    "-",
    "--",
    "–",
    "—",
]
BLANKS = sorted({spell(word) for word in _BLANK_WORDS for spell in (str, str.lower, str.title)} | {"NaN", "NaT"})


def tidy(text: pl.Series) -> pl.Series:
    """Trimmed, with one form of each accent and of the space, and null if blank."""
    if _is_plain(text):
        return text
    plain = text.str.normalize("NFC").str.replace_all(r"[\x00\u200b\ufeff\u200e\u200f]", "")
    return plain.str.replace_all(r"[\s&&[^ ]]", " ").str.strip_chars().replace("", None)


def _is_plain(text: pl.Series) -> bool:
    """Whether it is all trimmed, printable ASCII. One look at the joined bytes is much quicker than one a cell."""
    codes = np.frombuffer(text.str.join("|").cast(pl.Binary).item(), np.uint8)
    lowest = codes.min(initial=255)
    if lowest < ord(" ") or codes.max(initial=0) > ord("~") or (text == "").any():
        return False
    return bool(lowest > ord(" ") or not (text.str.starts_with(" ") | text.str.ends_with(" ")).any())


def without_blanks(text: pl.Series, blanks: Sequence[str] = BLANKS) -> pl.Series:
    is_blank = text.is_in(blanks)
    return text.set(is_blank, None) if is_blank.any() else text


def dashes_as_zero(text: pl.Series) -> pl.Series:
    """In a budget a dash is no money. As a blank, it would let the year before go on."""
    return text.str.replace(r"^\p{Sc}? ?[-–—]+ ?\p{Sc}?$", "0")


def keyword(text: pl.Expr) -> pl.Expr:
    """A kind or a status as it is compared: without its case, its width, a full stop, or the .0 of a code."""
    plain = text.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars(". ")
    return plain.str.replace(r"^([0-9]+)\.0$", "${1}")


def is_among(text: pl.Series, words: Iterable[str]) -> pl.Series:
    """Whether each text is one of these keywords. The empty word stands for a blank."""
    wanted = pl.select(keyword(pl.lit(pl.Series(list(words), dtype=pl.String)))).to_series().to_list()
    if not wanted:
        return pl.repeat(False, len(text), eager=True)
    found = text.unique().to_frame("text").filter(keyword(pl.col("text")).is_in(wanted))
    return text.is_in(found["text"].to_list()).fill_null("" in wanted)


def patched(frame: pl.DataFrame, where: pl.Series, rows: pl.DataFrame) -> pl.DataFrame:
    """The frame with these rows in the places marked."""
    if rows.height == frame.height:
        return rows
    spread = rows[where.cum_sum().cast(pl.Int64) - 1]
    return pl.DataFrame([spread[name].zip_with(where, frame[name]) for name in frame.columns])
