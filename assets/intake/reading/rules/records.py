"""Which rows become records, and the columns that are stored."""

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import is_among, tidy
from fleet_readiness.assets.intake.reading.formats.sheets import cell_schema
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.rules.validation import is_unusable
from fleet_readiness.assets.intake.reading.schemas import record_schema
from fleet_readiness.assets.intake.reading.values.fields import text_of
from fleet_readiness.assets.record_kinds.equipment import DISPOSED, ON_ORDER, SERVING


def filtered_out_by(chunk: pl.DataFrame, layout: Layout) -> pl.Expr:
    """The key of the source that leaves a row out, only or exclude, or else null."""

    def has(name: str, words: list[str]) -> pl.Series:
        return is_among(tidy(chunk[str(layout.header.find(name))]), words)

    keys = [pl.when(~has(name, words)).then(pl.lit("only")) for name, words in layout.source.only.items()]
    keys += [pl.when(has(name, words)).then(pl.lit("exclude")) for name, words in layout.source.exclude.items()]
    return pl.coalesce(*keys, pl.lit(None, pl.String))


def with_withdrawals(rows: pl.DataFrame, is_used: pl.Series) -> pl.DataFrame:
    """An ignored row that has an identity is kept, for it withdraws an earlier row."""
    is_ignored, start = pl.col("is_left_out"), pl.col("down_at")
    is_dated = start.is_between(pl.datetime(1900, 1, 1), pl.col("loaded_at"))
    rows = rows.with_columns(down_at=pl.when(is_dated).then(start), up_at=pl.when(~is_ignored).then("up_at"))
    has_identity = pl.col("equipment_id").is_not_null() & (start.is_not_null() | pl.col("event_id").is_not_null())
    return rows.filter(is_used | (is_ignored & has_identity))


def as_records(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    for field in (layout.kind[name] for name in layout.fields):
        if field.is_lenient:
            rows = rows.with_columns(pl.when(~is_unusable(layout, field)).then(field.name).alias(field.name))
        if field.zero_is_blank:
            rows = rows.with_columns(pl.col(field.name).replace(0, None))
    sums = {name: pl.col(f"{name} unconverted") for name in layout.fields if layout.kind[name].type == "money"}
    rows = rows.with_columns(
        *(pl.when(currency.is_null()).then(name).alias(name) for name, currency in sums.items()),
        unconverted=pl.coalesce(*sums.values(), pl.lit(None, pl.String)),
    )
    rows = rows.with_columns(**_units(layout), **_derived(rows, layout))
    return rows.select(pl.col(name).cast(dtype) for name, dtype in record_schema(layout.kind).items())


def _units(layout: Layout) -> dict[str, pl.Expr]:
    units: dict[str, pl.Expr] = {}
    for name in (field.name for field in layout.kind.fields if field.type == "meter"):
        unit = pl.col(f"{name} unit") if name in layout.fields else pl.lit(None, pl.String)
        units[f"{name}_unit"] = pl.when(pl.col(name).is_not_null()).then(unit)
    return units


def _derived(rows: pl.DataFrame, layout: Layout) -> dict[str, pl.Expr | pl.Series]:
    match layout.kind.name:
        case "equipment":
            is_short = pl.col("in_service has_short_year") if "in_service" in layout.fields else pl.lit(False)
            status, gone = rows["status"], [*DISPOSED, *layout.source.disposed]
            return {
                "is_disposed": is_among(status, gone),
                "is_on_order": is_among(status, ON_ORDER) & ~is_among(status, gone),
                "has_odd_status": ~is_among(status, [*gone, *ON_ORDER, *SERVING, ""]),
                "has_short_year": is_short.fill_null(False),
            }
        case "events":
            has_both = text_of("up_at").is_not_null() & pl.col("down_hours").is_between(0, limits.DURATION_HOURS)
            return {"stated_hours": pl.when(has_both).then("down_hours"), "row_hash": _row_hash(rows, layout)}
        case "periods":
            has_hours = pl.col("up_hours").is_not_null() & pl.col("down_hours").is_not_null()
            return {
                "up_hours": pl.when(has_hours).then("up_hours"),
                "down_hours": pl.when(has_hours).then("down_hours"),
                "planned_hours": pl.when(has_hours | pl.col("kg").is_not_null()).then("planned_hours"),
                "period_start": pl.col("period"),
                "period_months": pl.col("period months"),
            }
        case "components":
            return {"cut_sets": pl.col("cut_sets").str.replace_all(r"[\s,;]+", " ").str.strip_chars()}
    return {}


def _row_hash(rows: pl.DataFrame, layout: Layout) -> pl.Expr:
    """Only the few rows of one order are ever compared, so 32 bits are enough, and half the size."""
    if "event_id" not in layout.fields or layout.is_status_log:
        return pl.lit(None, pl.Int64)
    cells = rows.select(pl.col(*cell_schema(len(layout.header.names))).fill_null(""))
    return pl.when(pl.col("event_id").is_not_null()).then(cells.hash_rows() // 2**32)
