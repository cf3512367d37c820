"""Guessing at meter readings, which fuel cards, work orders and registers may all hold."""

import re
from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows

_HOURS = re.compile(r"\b(hours|smr|smu|betriebsstunden)\b")


def guess_meters(rows: MachineRows, events: Draft | None) -> Iterator[Draft]:
    """One source for the meter of distance, and one for that of hours."""
    when = events.columns.get("down_at") if events else _reading_time(rows)
    if not when:
        return
    numbers = [column for column in rows.numbers if not (column.join or (events and events.uses(column)))]
    readings = [column for column in by_name(numbers, "reading") if _is_cumulative(rows, column, when[0])]
    by_unit = {bool(_HOURS.search(column.words)): column for column in reversed(readings)}
    for is_hours, reading in sorted(by_unit.items()):
        draft = Draft(rows.table, "meters", {"read_at": when, "reading": [reading]})
        if len(by_unit) > 1:
            draft.add("values", {"meter": "hours" if is_hours else "odometer"})
        elif name := next((text for text in rows.texts if re.search(r"^meter (name|type)$", text.words)), None):
            draft.map("meter", name)
        # Drivers and mechanics leave the reading out, or type 0.
        missing = [value for value in reading.counts if re.fullmatch(r"0+([.,]0+)?", value)]
        if missing := [""] * reading.values.has_nulls() + missing:
            draft.add("exclude", {reading.name: missing})
        yield draft


def ask_for_columns(rows: MachineRows, records: str) -> Draft:
    """For a table that is said to hold readings or stages, where the headers do not show them."""
    draft, is_meter = Draft(rows.table, records), records == "meters"
    fields = ("read_at", "reading") if is_meter else ("entered_at", "stage")
    for field, columns in zip(fields, (rows.dates, rows.numbers if is_meter else rows.labels), strict=True):
        draft.choose(field, "", next(iter(columns), None), columns, is_needed=True)
    return draft


def _reading_time(rows: MachineRows) -> list[SampledColumn] | None:
    dates = [date for date in rows.dates if not (date.join or date.is_avoided("read_at"))]
    if rows.is_list:  # in a register, most dates are about something else
        dates = [date for date in dates if date.rank("read_at") in (-1, 0, 1, 2)]
    else:
        dates = [
            date for date in dates if date.filled_share >= MOSTLY and (len(dates) == 1 or rows.steadiness(date) < 0.9)
        ]
    day = best_named(dates, "read_at") or next(iter(dates), None)
    return rows.with_time(day, "read_at") if day else None


def _is_cumulative(rows: MachineRows, column: SampledColumn, when: SampledColumn) -> bool:
    """ "Mileage" may as well be that of one trip or month. Typing slips make a real meter fall now and then."""
    readings = rows.in_time(when, column.numbers).filter(pl.col("value") > 0).unique(["id", "at"], maintain_order=True)
    changes = readings.select(pl.col("value").diff().over("id"))["value"]
    rises, steps = int((changes > 0).sum()), int((changes != 0).sum())
    if column.rank("reading") == -1:
        return True
    if not steps:  # either each machine has one reading, or its present one stands on all its rows
        return bool(column.typical) and column.rank("reading") != 2 and (rows.is_list or len(column.filled) < 10)
    return rises >= 0.7 * steps and (column.rank("reading") != 2 or steps >= 5 or len(rows.numbers) == 1)
