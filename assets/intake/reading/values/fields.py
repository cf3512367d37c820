"""From a chunk of a sheet to its fields, each typed and with the text it came from."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import tidy, without_blanks
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.schemas import stored_type
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.durations import read_hours
from fleet_readiness.assets.intake.reading.values.meters import read_meter_values
from fleet_readiness.assets.intake.reading.values.numbers import read_numbers, read_shares
from fleet_readiness.assets.intake.reading.values.periods import read_periods, read_years
from fleet_readiness.assets.intake.reading.values.timestamps import (
    in_utc,
    join_date_and_time,
    local_days,
    read_timestamps,
    with_captioned_offset,
)
from fleet_readiness.assets.record_kinds import Field

_READERS = {
    "period": read_periods,
    "year": read_years,
    "hours": read_hours,
    "meter": read_meter_values,
    "share": read_shares,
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
    text = _text(chunk, field, layout, conventions)
    if layout.kind[field].is_text:
        return [text.alias(field)]
    field_type = layout.kind[field].type
    cells = pl.DataFrame({"load_id": chunk["load_id"], "text": text})
    if layout.is_wide(field):
        cells = cells.with_columns(caption=chunk[f"{field} column"])
    if field_type == "instant":
        read = read_timestamps(cells, field, layout, conventions)
        if not layout.source.timezone:
            read = with_captioned_offset(read, layout.caption(field))
        read = read.with_columns(value=in_utc(read, layout.timezone), local=pl.when(~pl.col("is_utc")).then("value"))
    elif field_type == "date":
        read = read_timestamps(cells, field, layout, conventions)
        read = read.with_columns(value=local_days(read, layout.timezone))
    else:
        read = _READERS.get(field_type, read_numbers)(cells, field, layout, conventions)
    return [column.alias(field if column.name == "value" else f"{field} {column.name}") for column in read]


def _text(chunk: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.Series:
    field_type = layout.kind[field].type
    if field in layout.source.values:
        return tidy(pl.Series([layout.source.values[field]])).new_from_index(0, chunk.height)
    if field_type == "instant" and len(layout.columns[field]) == 1:
        return chunk[str(layout.columns[field][0])]  # tidied as it is read, where it needs to be
    parts = [tidy(chunk[str(position)]) for position in layout.columns[field]]
    if field_type != "name":
        parts = [without_blanks(part) for part in parts]
    if len(parts) == 1:
        return parts[0]
    if field_type == "instant" and len(parts) == 2:
        return join_date_and_time(chunk.select("load_id", day=parts[0], time=parts[1]), field, conventions)
    return pl.select(
        pl.concat_str(map(pl.lit, parts), separator="-" if layout.kind[field].is_text else " ")
    ).to_series()
