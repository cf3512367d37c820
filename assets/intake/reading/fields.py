"""From a piece of a sheet to its fields, each typed and with the text it came from."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import tidy, without_blanks
from fleet_readiness.assets.intake.reading.numbers import SHARES, read_hours, read_numbers, read_shares
from fleet_readiness.assets.intake.reading.periods import read_periods
from fleet_readiness.assets.intake.reading.plans import Plan
from fleet_readiness.assets.intake.reading.stamps import (
    in_utc,
    join_date_and_time,
    local_days,
    read_stamps,
    with_captioned_offset,
)
from fleet_readiness.assets.intake.reading.styles import Styles
from fleet_readiness.assets.settings.source import FIELDS

INSTANTS = ("down_at", "up_at", "work_started_at", "planned_down_at", "changed_at", "read_at", "entered_at")
DAYS = ("in_service", "retired")
HOURS = ("up_hours", "down_hours", "planned_hours", "planned_down_hours", "mission_hours")
COUNTS = ("failures", "authorised", "required", "parts")
AMOUNTS = ("life_limit", "life_years", "replacement_cost", "overhaul_cost", "cost", "reading", "rate_per_day")
MEASURES = ("value", "lower_limit", "upper_limit", "known_mean", "known_sigma")
NUMBERS = (*HOURS, *COUNTS, *AMOUNTS, *MEASURES, *SHARES)
TYPED = (*INSTANTS, *DAYS, "period", *NUMBERS)
_MAY_SAY_BLANK = (*TYPED, "event_id", "parent_unit", "cut_sets", "kind", "status")


def text_of(field: str) -> pl.Expr:
    """A typed field as it was written; null if it is blank."""
    return pl.col(f"{field} text")


def read_fields(piece: pl.DataFrame, plan: Plan, styles: Styles) -> pl.DataFrame:
    """The piece with a column for every field of its kind, null where the sheet has no such column."""
    columns: list[pl.Series | pl.Expr] = []
    for field in FIELDS[plan.kind]:
        if field in plan.fields:
            columns += _read(piece, field, plan, styles)
        else:
            columns += [pl.lit(None, _type(field)).alias(field), pl.lit(None, pl.String).alias(f"{field} text")]
    return piece.with_columns(columns)


def _type(field: str) -> pl.DataType:
    if field in INSTANTS:
        return pl.Datetime("us")
    return pl.Float64() if field in NUMBERS else pl.Date() if field in TYPED else pl.String()


def _read(piece: pl.DataFrame, field: str, plan: Plan, styles: Styles) -> list[pl.Series]:
    text = _text(piece, field, plan, styles)
    if field not in TYPED:
        return [text.alias(field)]
    cells = pl.DataFrame({"load_id": piece["load_id"], "text": text})
    if field in INSTANTS:
        read = read_stamps(cells, field, plan, styles)
        if not plan.source.timezone:
            read = with_captioned_offset(read, plan.caption(field))
        read = read.with_columns(value=in_utc(read, plan.timezone), local=pl.when(~pl.col("is_utc")).then("value"))
    elif field in DAYS:
        read = read_stamps(cells, field, plan, styles)
        read = read.with_columns(value=local_days(read, plan.timezone))
    elif field == "period":
        read = read_periods(cells, field, plan, styles)
    else:
        reader = read_hours if field in HOURS else read_shares if field in SHARES else read_numbers
        read = reader(cells, field, plan, styles)
    return [column.alias(field if column.name == "value" else f"{field} {column.name}") for column in read]


def _text(piece: pl.DataFrame, field: str, plan: Plan, styles: Styles) -> pl.Series:
    if field in plan.source.values:
        return tidy(pl.Series([plan.source.values[field]])).new_from_index(0, piece.height)
    if field in INSTANTS and len(plan.columns[field]) == 1:
        return piece[str(plan.columns[field][0])]  # tidied as it is read, where it needs to be
    parts = [tidy(piece[str(position)]) for position in plan.columns[field]]
    if field in _MAY_SAY_BLANK:
        parts = [without_blanks(part) for part in parts]
    if len(parts) == 1:
        return parts[0]
    if field in INSTANTS and len(parts) == 2:
        return join_date_and_time(piece.select("load_id", day=parts[0], time=parts[1]), field, styles)
    return pl.select(pl.concat_str(map(pl.lit, parts), separator=" " if field in TYPED else "-")).to_series()
