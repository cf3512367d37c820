"""Which rows become records, and the columns that are stored."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import is_among, tidy
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.schemas import record_schema


def is_filtered_out(chunk: pl.DataFrame, layout: Layout) -> pl.Expr:
    def has(name: str, words: list[str]) -> pl.Series:
        return is_among(tidy(chunk[str(layout.header.find(name))]), words)

    unwanted = [~has(name, words) for name, words in layout.source.only.items()]
    unwanted += [has(name, words) for name, words in layout.source.exclude.items()]
    return pl.any_horizontal(pl.lit(False), *unwanted)


def with_withdrawals(rows: pl.DataFrame, is_used: pl.Series) -> pl.DataFrame:
    """An ignored row that has an identity is kept, for it withdraws an earlier row."""
    is_ignored, start = pl.col("is_left_out"), pl.col("down_at")
    is_dated = start.is_between(pl.datetime(1900, 1, 1), pl.col("loaded_at"))
    rows = rows.with_columns(down_at=pl.when(is_dated).then(start), up_at=pl.when(~is_ignored).then("up_at"))
    has_identity = pl.col("equipment_id").is_not_null() & (start.is_not_null() | pl.col("event_id").is_not_null())
    return rows.filter(is_used | (is_ignored & has_identity))


def as_records(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    rows = rows.with_columns(pl.col(name).replace(0, None) for name in layout.fields if layout.kind[name].zero_is_blank)
    if layout.kind.name == "periods":
        has_hours = pl.col("up_hours").is_not_null() & pl.col("down_hours").is_not_null()
        hours = pl.when(has_hours).then(pl.col("up_hours", "down_hours")).name.keep()
        rows = rows.with_columns(hours, period_start="period", period_months="period months")
    elif layout.kind.name == "components":
        rows = rows.with_columns(pl.col("cut_sets").str.replace_all(r"[\s,;]+", " ").str.strip_chars())
    return rows.select(pl.col(name).cast(dtype) for name, dtype in record_schema(layout.kind).items())
