"""From a chunk of a sheet to its fields, each typed and with the text it came from."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import BLANKS, dashes_as_zero, tidy, without_blanks
from fleet_readiness.assets.intake.reading.days import read_period
from fleet_readiness.assets.intake.reading.mapping.headers import simplified
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.schemas import stored_type
from fleet_readiness.assets.intake.reading.values.clock_times import join_date_and_time
from fleet_readiness.assets.intake.reading.values.codes import read_codes
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.durations import read_hours
from fleet_readiness.assets.intake.reading.values.meters import read_meter_values
from fleet_readiness.assets.intake.reading.values.money import read_money, read_sums
from fleet_readiness.assets.intake.reading.values.numbers import read_life_years, read_numbers
from fleet_readiness.assets.intake.reading.values.periods import read_periods, read_years
from fleet_readiness.assets.intake.reading.values.shares import read_shares
from fleet_readiness.assets.intake.reading.values.timestamps import (
    in_utc,
    local_days,
    read_timestamps,
    with_captioned_offset,
)
from fleet_readiness.assets.record_kinds import Field

MONTH_AND_YEAR = r"^(?:[0-9]{1,2}[/.][0-9]{4}|\p{L}{3,9}\.?(?:-[0-9]{2}|[- ][0-9]{4}))$"  # 03/2015, Mar-15
_YEARS_ON_ORDER = 2
_ID_AND_NAME = r"""^[\[(][0-9]+, ?["'](.*)["'][\])]$"""
_READERS = {
    "money": read_money,
    "period": read_periods,
    "year": read_years,
    "hours": read_hours,
    "meter": read_meter_values,
    "share": read_shares,
    "years": read_life_years,
}


def text_of(field: str) -> pl.Expr:
    """A typed field as it was written; null if it is blank."""
    return pl.col(f"{field} text")


def read_fields(chunk: pl.DataFrame, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """The chunk with a column for every field of its kind, null where the sheet has no such column."""
    columns: list[pl.Series | pl.Expr] = []
    for field in layout.kind.by_name:
        if field in layout.fields:
            columns += _read(chunk, field, layout, conventions)
        else:
            columns += [
                pl.lit(None, _type(layout.kind[field])).alias(field),
                pl.lit(None, pl.String).alias(f"{field} text"),
            ]
    return chunk.with_columns(columns)


def _type(field: Field) -> pl.DataType:
    return pl.Float64() if field.is_number else stored_type(field)


def _read(chunk: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> list[pl.Series]:
    field_type = layout.kind[field].type
    if choices := layout.kind[field].choices:
        text = _text(chunk, field, layout)
        known = {
            simplified(word): choice
            for word, choice in (*zip(choices, choices, strict=True), *layout.kind[field].synonyms)
        }
        return [text.replace({word: known.get(simplified(word), word) for word in text.drop_nulls()}).alias(field)]
    if layout.kind[field].is_text:
        text = _text(chunk, field, layout)
        return [
            (read_codes(text, chunk["load_id"], field, conventions) if field in layout.columns else text).alias(field)
        ]
    if field_type == "instant":
        read = _read_instants(chunk, field, layout, conventions)
    elif field_type == "date":
        read = _read_days(chunk, field, layout, conventions)
    elif field_type == "money" and len(layout.columns.get(field, ())) > 1:
        read = read_sums(
            chunk.select("load_id", **_unit_field(chunk, field, layout)),
            _parts(chunk, field, layout),
            field,
            layout,
            conventions,
        )
    else:
        cells = chunk.select(
            "load_id",
            text=_text(chunk, field, layout),
            **_captions(chunk, field, layout),
            **_unit_field(chunk, field, layout),
        )
        read = _READERS.get(field_type, read_numbers)(cells, field, layout, conventions)
    return [column.alias(field if column.name == "value" else f"{field} {column.name}") for column in read]


def _read_instants(chunk: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text`, `value` in UTC, `local` where it was written so, and from two columns `is_time_only`."""
    if len(layout.columns.get(field, ())) == 2:
        day, time = _parts(chunk, field, layout)
        joined = join_date_and_time(chunk.select("load_id", day=day, time=time), field, conventions)
        if field == "up_at" and layout.shares_date_column:  # the day is the start's, so it does not make an end
            joined = joined.with_columns(text=pl.when(time.is_not_null()).then("text"))
        read = read_timestamps(chunk.select("load_id", joined["text"]), field, layout, conventions)
        read = read.with_columns(
            pl.col("value") + pl.duration(days=pl.lit(joined["days"]), time_unit="us"), is_time_only=~joined["is_whole"]
        )
    else:
        read = read_timestamps(chunk.select("load_id", text=_text(chunk, field, layout)), field, layout, conventions)
    if not layout.source.timezone:
        read = with_captioned_offset(read, layout.caption(field))
    return read.with_columns(value=in_utc(read, layout.timezone), local=pl.when(~pl.col("is_utc")).then("value"))


def _read_days(chunk: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text`, `value`, `has_short_year`, and for in_service `is_century_back`."""
    written = _text(chunk, field, layout)
    periods = {text: read_period(text) for text in written.filter(written.str.contains(MONTH_AND_YEAR)).unique()}
    days = written.replace({text: str(period[0]) for text, period in periods.items() if period})
    read = read_timestamps(chunk.select("load_id", text=days), field, layout, conventions)
    read = read.with_columns(text=pl.when(days != written).then(written).otherwise("text"))
    text, day = pl.col("text"), pl.col("value")
    read = read.with_columns(
        value=local_days(read, layout.timezone),
        has_short_year=~text.str.replace(r"[0-9]:[0-9]{2}.*", "").str.contains("[0-9]{4}"),
    )
    if field not in ("in_service", "built"):
        return read
    # A machine may be on order, but not for decades: "01-Jan-46" is 1946.
    as_of = pl.lit(layout.as_of) if layout.as_of else pl.lit(chunk["loaded_at"]).dt.date()
    is_too_late = pl.col("has_short_year") & (day > as_of.dt.offset_by(f"{_YEARS_ON_ORDER}y"))
    return read.with_columns(
        value=pl.when(is_too_late).then(day.dt.offset_by("-100y")).otherwise(day), is_century_back=is_too_late
    )


def _captions(chunk: pl.DataFrame, field: str, layout: Layout) -> dict[str, pl.Expr]:
    """`caption`, where the unit can differ from row to row: in a wide table, or beside a column of units."""
    captions = [pl.col(f"{field} column")] if layout.is_wide(field) else []
    if layout.units_position is not None and layout.kind[field].type in ("hours", "meter"):
        captions.insert(0, "(" + pl.lit(without_blanks(tidy(chunk[str(layout.units_position)]))) + ")")
    return {"caption": pl.coalesce(*captions, pl.lit(layout.caption(field)))} if captions else {}


def _unit_field(chunk: pl.DataFrame, field: str, layout: Layout) -> dict[str, pl.Series]:
    """The field that may say what this one's values are in."""
    name = {"money": "currency", "meter": "meter"}.get(layout.kind[field].type, "")
    return {name: _text(chunk, name, layout)} if name in layout.fields else {}


def _text(chunk: pl.DataFrame, field: str, layout: Layout) -> pl.Series:
    if field in layout.source.values:
        return tidy(pl.Series([layout.source.values[field]])).new_from_index(0, chunk.height)
    if layout.kind[field].type == "instant" and len(layout.columns[field]) == 1 and not layout.dialect.blanks:
        return chunk[str(layout.columns[field][0])]  # tidied as it is read, where it needs to be
    if len(parts := _parts(chunk, field, layout)) == 1:
        return parts[0]
    separator = "-" if layout.kind[field].is_text else " "
    return pl.select(pl.concat_str(map(pl.lit, parts), separator=separator)).to_series()


def _parts(chunk: pl.DataFrame, field: str, layout: Layout) -> list[pl.Series]:
    """The tidied text of each of a field's columns."""
    parts = [tidy(chunk[str(position)]) for position in layout.columns[field]]
    if field == "amount":
        parts = [dashes_as_zero(part) for part in parts]
    if layout.dialect.has_id_name_pairs and layout.kind[field].is_text:
        parts = [part.str.replace(_ID_AND_NAME, "${1}") for part in parts]
    blanks = [*layout.dialect.blanks, *(BLANKS if layout.kind[field].type != "name" else ())]
    return [without_blanks(part, blanks) for part in parts] if blanks else parts
