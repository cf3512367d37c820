"""Why a row cannot be used. The first rule that a row breaks is its reason."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.formats.scanning import NO_RESULT
from fleet_readiness.assets.intake.reading.formats.sheets import CUT_MARK
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.schemas import REJECTION_SCHEMA
from fleet_readiness.assets.intake.reading.values.fields import text_of
from fleet_readiness.assets.record_kinds import Field
from fleet_readiness.assets.time_zones import to_local

CUT_OFF = "the file ends in the middle of this row"
_CELLS_TOLD = 3
_NOUNS = {
    "period": "a period such as 2024, 2024-Q1 or 2024-03",
    "instant": "a date",
    "date": "a date",
    "hours": "a duration",
    "year": "a year",
}


@dataclass(frozen=True)
class Rule:
    reason: str
    is_broken: pl.Expr
    detail: pl.Expr


def rules_for(layout: Layout) -> list[Rule]:
    return [
        *_cut_off(layout),
        *_missing(layout),
        *_split_numbers(layout),
        *_bad_values(layout),
        *_out_of_order(layout),
        *_in_future(layout),
    ]


def _written(field: Field) -> pl.Expr:
    return pl.col(field.name) if field.is_text else text_of(field.name)


def _quoted(layout: Layout, field: str, complaint: str) -> pl.Expr:
    place = pl.format('column "{}"', f"{field} column") if layout.is_wide(field) else pl.lit(layout.place(field))
    return pl.format('"{}" in {} {}', _written(layout.kind[field]).str.head(80), place, pl.lit(complaint))


def _cut_off(layout: Layout) -> Iterator[Rule]:
    if layout.delimiter and not layout.kind.is_plan_sheet:  # people leave out the blanks at the end of a row
        yield Rule("missing_value", pl.col(str(len(layout.header.names))) == CUT_MARK, pl.lit(CUT_OFF))


def _missing(layout: Layout) -> Iterator[Rule]:
    for alternatives in layout.kind.required:
        groups = [names.split() for names in alternatives if {*names.split()} <= {*layout.fields}]
        is_missing = pl.all_horizontal(
            pl.any_horizontal(_written(layout.kind[name]).is_null() for name in group) for group in groups
        )
        places = " or ".join(layout.place(name) for group in groups for name in group)
        yield Rule("missing_value", is_missing, pl.lit(f"{places} is blank"))
        # A bad value that would be left blank rejects the row after all, if the row has nothing else to say.
        lenient = [layout.kind[name] for name, *_ in groups if layout.kind[name].is_lenient]
        has_nothing = pl.all_horizontal(
            is_unusable(layout, field) if field.is_lenient else _written(field).is_null()
            for field in (layout.kind[name] for name, *_ in groups)
        )
        for field in lenient:
            for is_bad, complaint in complaints(layout, field):
                yield Rule("bad_value", has_nothing & is_bad, _quoted(layout, field.name, complaint))


def _split_numbers(layout: Layout) -> Iterator[Rule]:
    """In a row that is too long, 2,5 without quotes has become two cells."""
    is_too_long = pl.col(str(len(layout.header.names))).str.replace(CUT_MARK, "").str.strip_chars() != ""
    for field, (position, *_) in layout.columns.items():
        if layout.is_wide(field) and layout.delimiter == ",":
            complaint = "may be in the wrong column, for the row has more cells than the header. Put numbers in quotes"
            yield Rule("bad_value", is_too_long & text_of(field).is_not_null(), _quoted(layout, field, complaint))
        elif layout.kind[field].is_number and layout.delimiter == "," and position < layout.header.own_width:
            following = position + 1 if position + 1 < layout.header.own_width else len(layout.header.names)
            is_split = is_too_long & pl.col(str(following)).str.contains(r"^[0-9]+(\.[0-9]+)?%?\s*$")
            complaint = "seems cut at a comma, for the row has more cells than the header. Put the number in quotes"
            yield Rule("bad_value", is_split, _quoted(layout, field, complaint))


def _bad_values(layout: Layout) -> Iterator[Rule]:
    if "state" in layout.fields:
        complaint = "is neither up nor down. List it under up, down, planned or ignore"
        yield Rule("bad_value", pl.col("state_class").is_null(), _quoted(layout, "state", complaint))
    for field in (layout.kind[name] for name in layout.fields):
        # The start of work is checked as down_at.
        if not field.is_lenient and field.name not in ("work_started_at", "planned_down_at"):
            for is_bad, complaint in complaints(layout, field):
                yield Rule("bad_value", is_bad, _quoted(layout, field.name, complaint))


def is_unusable(layout: Layout, field: Field) -> pl.Expr:
    """Whether the value is blank or bad."""
    return pl.any_horizontal(pl.col(field.name).is_null(), *(is_bad for is_bad, _ in complaints(layout, field)))


def complaints(layout: Layout, field: Field) -> Iterator[tuple[pl.Expr, str]]:
    """Each way in which a value of this field can be bad, and how to say so."""
    if not layout.delimiter and field.name in layout.columns:
        yield _written(field).eq_missing(NO_RESULT), "has no value until the workbook is saved by a spreadsheet"
    if field.choices:
        yield ~pl.col(field.name).is_in(field.choices), f"is none of {', '.join(field.choices)}"
    if field.is_text:
        return
    value, is_event = pl.col(field.name), layout.kind.name == "events"
    is_used = text_of("up_at").is_null() if is_event and field.name == "down_hours" else pl.lit(True)
    is_written = text_of(field.name).is_not_null() if layout.delimiter else text_of(field.name) != NO_RESULT
    yield is_used & is_written.fill_null(False) & value.is_null(), f"is not {_NOUNS.get(field.type, 'a number')}"
    if not field.is_number:
        year = limits.FIRST_SERVICE_YEAR if field.type == "date" else limits.FIRST_YEAR
        yield value < pl.date(year, 1, 1), f"is before the year {year}, which is the limit"
    if field.type == "hours":
        yield is_used & (value > limits.DURATION_HOURS * (1 if is_event else 1000)), "is too long to be true"
    if field.range == "not negative":
        yield value < 0, "is negative"
    if field.type == "money" and layout.kind.needs_every_row:
        yield pl.col(f"{field.name} unconverted").is_not_null(), "is in a currency that has no rate in [exchange_rates]"
    if field.type == "year":
        yield (value != 0) & ~value.is_between(limits.FIRST_YEAR, limits.LAST_YEAR), "is not a year"
    if field.type == "count":
        yield value != value.round(), "is not a whole number"
    if field.range in ("0 to 1", "above 0 to 1"):
        yield ~value.is_between(0, 1), "is not within 0 to 1, or 0 to 100 in a column of per cent"
    if field.range in ("positive", "above 0 to 1"):
        yield value <= 0, "is not above 0"
    if field.is_number and field.not_before:
        yield value < pl.col(field.not_before), f"is below the {field.not_before.replace('_', ' ')}"


def _out_of_order(layout: Layout) -> Iterator[Rule]:
    for end in layout.fields:
        if (start := layout.kind[end].not_before) and start in layout.fields and not layout.kind[end].is_number:
            detail = _quoted(layout, end, 'is before the start, "') + text_of(start) + '"'
            yield Rule("ends_before_start", text_of(end).is_not_null() & (pl.col(end) < pl.col(start)), detail)
    if "down_at" in layout.fields and "down_hours" in layout.fields:
        is_negative = text_of("up_at").is_null() & (pl.col("down_hours") < 0)
        yield Rule("ends_before_start", is_negative, _quoted(layout, "down_hours", "is negative"))


def _in_future(layout: Layout) -> Iterator[Rule]:
    now = pl.col("loaded_at")
    for field in layout.fields:
        if field in (layout.date_field, "changed_at") and layout.kind[field].type == "instant":
            yield Rule("in_future", pl.col(field) > now, _quoted(layout, field, "is in the future"))
        elif layout.kind[field].type == "period":
            today = to_local(now, layout.timezone).dt.date()
            yield Rule("in_future", pl.col(field) > today, _quoted(layout, field, "is in the future"))


def rejections(rows: pl.DataFrame, rules: list[Rule]) -> pl.DataFrame:
    frames = [
        rows.filter(rule=number).select(
            "load_id", "row_number", reason=pl.lit(rules[number].reason), detail=rules[number].detail
        )
        for number in rows["rule"].unique().sort()
    ]
    return pl.concat([REJECTION_SCHEMA.to_frame(), *frames]).sort("load_id", "row_number", maintain_order=True)


def told_by_row(rejected: pl.DataFrame) -> pl.DataFrame:
    """A row of a wide table is listed once, so each of its rejected cells tells of the others too."""
    details = pl.col("detail").unique(maintain_order=True)
    more = pl.when(details.len() > _CELLS_TOLD).then(pl.format("; and {} more", details.len() - _CELLS_TOLD))
    told = details.head(_CELLS_TOLD).str.join("; ") + more.fill_null("")
    return rejected.with_columns(expr.over("load_id", "row_number") for expr in (pl.col("reason").first(), told))


def first_broken(rules: list[Rule]) -> pl.Expr:
    """The number of the first rule that a row breaks, or null."""
    return pl.coalesce(pl.when(rule.is_broken).then(pl.lit(number, pl.UInt8)) for number, rule in enumerate(rules))
