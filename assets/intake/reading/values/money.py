"""Columns of money, converted to the fleet's currency."""

import re
from collections.abc import Sequence
from functools import lru_cache

import polars as pl

from fleet_readiness.assets.intake.reading.currencies import CURRENCY, currency_named
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.numbers import MULTIPLES, by_caption, multiple, read_numbers

_TEXT = pl.col("text")


def read_money(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text`, `value`, and `unconverted`: the currency of a value that has no rate.

    A sum's own currency comes first, then the `currency` beside it, then the one in its header.
    """
    read = read_numbers(cells, field, layout, conventions)
    captions = cells["caption"].drop_nulls().unique() if "caption" in cells else [layout.caption(field)]
    if any(map(_multiple_in, captions)):
        in_caption = by_caption(cells, field, layout, _multiple_in, pl.Float64())
        read = read.with_columns((pl.col("value") * pl.coalesce(multiple() * 0 + 1, in_caption, 1)).round(6))
    written = []
    if cells["text"].cast(pl.Float64, strict=False).null_count() > cells["text"].null_count():
        written.append(_named(cells["text"].str.extract(f"({CURRENCY})")))
    if "currency" in cells:
        written.append(_named(cells["currency"]))
    if any(map(_currency_in, captions)):
        written.append(by_caption(cells, field, layout, _currency_in, pl.String()))
    if not written:
        return read.with_columns(unconverted=pl.lit(None, pl.String))
    currency = pl.col("currency")
    read = read.with_columns(cells["load_id"], currency=pl.when(pl.col("value") != 0).then(pl.coalesce(written)))
    counts = read.group_by("load_id", currency).len().drop_nulls()
    for load_id, name, count in counts.iter_rows():
        conventions.currencies[load_id][name] += count
    rates = {name: layout.rates.of(name) for name in counts["currency"]}
    rate = currency.replace_strict(rates, default=1.0, return_dtype=pl.Float64)
    value = pl.when(rate != 1).then((pl.col("value") * rate).round(6)).otherwise("value")
    return read.select("text", value=value, unconverted=pl.when(rate.is_null()).then(currency))


def read_sums(
    rows: pl.DataFrame, parts: Sequence[pl.Series], field: str, layout: Layout, conventions: Conventions
) -> pl.DataFrame:
    """Sums of money in several columns, added. A blank adds nothing, but an unreadable part makes the sum unknown.

    `rows` has load_id, and may have currency. One of the parts may be a column of currencies too.
    """
    signs = [pl.when(part.str.contains(f"^(?:{CURRENCY})$")).then(part) for part in parts]
    rows = rows.with_columns(currency=pl.coalesce(*signs, *rows.drop("load_id")))
    cells = pl.concat(
        rows.with_columns(text=pl.when(sign.is_null()).then(part), caption=pl.lit(layout.header.caption(position)))
        for part, sign, position in zip(parts, signs, layout.columns[field], strict=True)
    )
    read = read_money(cells, field, layout, conventions)
    each = [read.slice(at * rows.height, rows.height) for at in range(len(parts))]
    texts, values = ([pl.lit(one[name]) for one in each] for name in ("text", "value"))
    is_filled = pl.any_horizontal(text.is_not_null() for text in texts)
    is_read = pl.all_horizontal(pl.lit(one["text"].is_null() | one["value"].is_not_null()) for one in each)
    return pl.select(
        text=pl.when(is_filled).then(pl.concat_str(texts, separator=" + ", ignore_nulls=True)),
        value=pl.when(is_filled & is_read).then(pl.sum_horizontal(values)),
        unconverted=pl.coalesce(one["unconverted"] for one in each),
    )


def _named(texts: pl.Series) -> pl.Expr:
    names = {text: currency_named(text) for text in texts.drop_nulls().unique()}
    return pl.lit(texts.replace_strict(names, default=None, return_dtype=pl.String))


@lru_cache(maxsize=1024)
def _currency_in(caption: str) -> str | None:
    """The currency in a column's name.

    >>> [_currency_in(name) for name in ("cost_usd", "PriceEUR", "Amount (k€)", "Europe cost", "INDUSTRY PRICE")]
    ['USD', 'EUR', 'EUR', None, None]
    """
    words = (
        pl.Series([re.sub("(?<=[a-z])(?=[A-Z])", " ", caption)]).str.extract_all(r"[A-Z]{0,2}\p{Sc}|\p{L}+").explode()
    )
    names = words.str.extract(rf"^[KM]?({CURRENCY})$").drop_nulls()
    return currency_named(names[-1]) if len(names) else None


@lru_cache(maxsize=1024)
def _multiple_in(caption: str) -> float | None:
    """The multiple in brackets in a column's name.

    >>> _multiple_in("Amount (£'000)"), _multiple_in("Price [M€]"), _multiple_in("Cost (M&R)")
    (1000.0, 1000000.0, None)
    """
    bracketed = pl.Series([caption]).str.extract(r"[(\[]([^()\[\]]*)[)\]]$")
    note = (bracketed.str.replace_all(rf"{CURRENCY}|[' ’]|\bin\b", "").item() or "").lower()
    if re.fullmatch("000s?", note):
        return 1e3
    return next((size for size, words in MULTIPLES.items() if re.fullmatch(words, note)), None)
