"""Why a row cannot be used. The first rule that a row breaks is its reason."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.fields import COUNTS, DAYS, HOURS, INSTANTS, NUMBERS, TYPED, text_of
from fleet_readiness.assets.intake.reading.plans import REQUIRED, Plan

_NOT_NEGATIVE = (*HOURS, *COUNTS, "reading", "life_limit", "life_years", "replacement_cost", "overhaul_cost")
_STARTS = ("down_at", "changed_at", "read_at", "entered_at")


@dataclass(frozen=True)
class Rule:
    reason: str
    is_broken: pl.Expr
    detail: pl.Expr


def rules_for(plan: Plan) -> list[Rule]:
    return [*_missing(plan), *_split_numbers(plan), *_bad_values(plan), *_out_of_order(plan), *_in_future(plan)]


def _written(field: str) -> pl.Expr:
    return text_of(field) if field in TYPED else pl.col(field)


def _quoted(plan: Plan, field: str, complaint: str) -> pl.Expr:
    return pl.concat_str(pl.lit('"'), _written(field).str.head(80), pl.lit(f'" in {plan.place(field)} {complaint}'))


def _missing(plan: Plan) -> Iterator[Rule]:
    for alternatives in REQUIRED[plan.kind]:
        groups = [names.split() for names in alternatives if {*names.split()} <= {*plan.fields}]
        is_missing = pl.all_horizontal(
            pl.any_horizontal(_written(name).is_null() for name in group) for group in groups
        )
        places = " or ".join(plan.place(name) for group in groups for name in group)
        yield Rule("missing_value", is_missing, pl.lit(f"{places} is blank"))


def _split_numbers(plan: Plan) -> Iterator[Rule]:
    """In a row that is too long, 2,5 without quotes has become two cells."""
    is_too_long = pl.col(str(len(plan.header.names))).str.strip_chars() != ""
    for field, (position, *_) in plan.columns.items():
        if field in NUMBERS and plan.delimiter == ",":
            is_split = is_too_long & pl.col(str(position + 1)).str.contains(r"^[0-9]+(\.[0-9]+)?%?\s*$")
            complaint = "seems cut at a comma, for the row has more cells than the header. Put the number in quotes"
            yield Rule("bad_value", is_split, _quoted(plan, field, complaint))


def _bad_values(plan: Plan) -> Iterator[Rule]:
    for field in plan.fields:
        for is_bad, complaint in _complaints(plan, field):
            yield Rule("bad_value", is_bad, _quoted(plan, field, complaint))


def _complaints(plan: Plan, field: str) -> Iterator[tuple[pl.Expr, str]]:
    value, is_event = pl.col(field), plan.kind == "events"
    if field == "state":
        yield pl.col("state_class").is_null(), "is neither up nor down. List it under up, down, planned or ignore"
    # An unreadable cost is noted, and its downtime kept. The start of work is checked as down_at.
    if field not in TYPED or field in ("cost", "work_started_at", "planned_down_at"):
        return
    is_used = text_of("up_at").is_null() if is_event and field == "down_hours" else pl.lit(True)
    yield is_used & text_of(field).is_not_null() & value.is_null(), f"is not {_noun(field)}"
    if field not in NUMBERS:
        year = limits.FIRST_SERVICE_YEAR if field in DAYS else limits.FIRST_YEAR
        yield value < pl.date(year, 1, 1), f"is before the year {year}, which is the limit"
    if field in HOURS:
        yield is_used & (value > limits.DURATION_HOURS * (1 if is_event else 1000)), "is too long to be true"
    if field in _NOT_NEGATIVE and not (is_event and field == "down_hours"):
        yield value < 0, "is negative"
    if field in COUNTS:
        yield value != value.round(), "is not a whole number"
    if field in ("kg", "failure_probability", "importance"):
        yield ~value.is_between(0, 1), "is not within 0 to 1, or 0 to 100 in a column of per cent"
    if field in ("importance", "known_sigma"):
        yield value <= 0, "is not above 0"
    if field == "upper_limit":
        yield value < pl.col("lower_limit"), "is below the lower limit"


def _noun(field: str) -> str:
    if field == "period":
        return "a period such as 2024, 2024-Q1 or 2024-03"
    return "a date" if field in (*INSTANTS, *DAYS) else "a duration" if field in HOURS else "a number"


def _out_of_order(plan: Plan) -> Iterator[Rule]:
    for start, end in (("down_at", "up_at"), ("in_service", "retired")):
        if start in plan.fields and end in plan.fields:
            detail = _quoted(plan, end, 'is before the start, "') + text_of(start) + '"'
            yield Rule("ends_before_start", text_of(end).is_not_null() & (pl.col(end) < pl.col(start)), detail)
    if "down_at" in plan.fields and "down_hours" in plan.fields:
        is_negative = text_of("up_at").is_null() & (pl.col("down_hours") < 0)
        yield Rule("ends_before_start", is_negative, _quoted(plan, "down_hours", "is negative"))


def _in_future(plan: Plan) -> Iterator[Rule]:
    now = pl.col("loaded_at")
    for field in plan.fields:
        if field in _STARTS:
            yield Rule("in_future", pl.col(field) > now, _quoted(plan, field, "is in the future"))
        elif field == "period":
            today = now.dt.replace_time_zone("UTC").dt.convert_time_zone(plan.timezone).dt.date()
            yield Rule("in_future", pl.col(field) > today, _quoted(plan, field, "is in the future"))
