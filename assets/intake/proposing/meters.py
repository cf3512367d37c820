"""Guessing at meter readings, which fuel cards, work orders and registers may all hold, and at repair stages."""

import re
from collections.abc import Iterator

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, toml
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows

_ENOUGH_STEPS = 30  # to take a column for a meter by its values alone; by chance, that is under one in a million
_HOURS = re.compile(r"\b(hours|smr|smu|betriebsstunden)\b")
_NO_METER = re.compile(r"\b(id|number|code|key|cost|price|amount|year|age|total|previous|prev|prior|next|due|start)\b")


def guess_meters(rows: MachineRows, events: Draft | None) -> Iterator[Draft]:
    """One source for the meter of distance, and one for that of hours."""
    when = events.columns.get("down_at") if events else _reading_time(rows)
    if not when:
        return
    numbers = [column for column in rows.numbers if not (column.join or (events and events.uses(column)))]
    readings = [column for column in by_name(numbers, "reading") if _is_cumulative(rows, column, when[0])]
    readings = readings or [column for column in numbers if _is_meter_by_values(rows, column, when[0])][:1]
    by_unit = {bool(_HOURS.search(column.words)): column for column in reversed(readings)}
    for is_hours, reading in sorted(by_unit.items()):
        draft = Draft("meters", {"read_at": when, "reading": [reading]})
        if len(by_unit) > 1:
            draft.add("values", {"meter": "hours" if is_hours else "odometer"})
        elif name := next((text for text in rows.texts if re.search(r"^meter (name|type)$", text.words)), None):
            draft.map("meter", name)
        # Drivers and mechanics leave the reading out, or type 0.
        missing = [value for value in reading.counts if re.fullmatch(r"0+([.,]0+)?", value)]
        if missing := [""] * reading.values.has_nulls() + missing:
            draft.add("exclude", {reading.name: missing})
        if not reading.is_named("reading"):
            draft.comments.append(f'"{reading.name}" is taken for a meter because it keeps rising for each machine.')
        yield draft


def ask_for_day_of_reading(rows: MachineRows, register: Draft) -> None:
    """A register's limit on the meter is of no use without a reading, and a reading needs its day."""
    reading = best_named((column for column in rows.numbers if not register.uses(column)), "reading")
    if reading and "life_limit" in register.columns:
        columns = {"equipment_id": [part.name for part in rows.machines.parts], "reading": reading.name}
        register.questions.append(
            f'It does not say when "{reading.name}" was read, so life is not counted on the meter. To count it, add a '
            f'[[source]] for it with records = "meters", columns = {toml(columns)} and the day of the export in '
            'values = { read_at = "2024-12-31" }.'
        )


def guess_stages(rows: MachineRows) -> Draft | None:
    stage, when = best_named(rows.texts, "stage"), _reading_time(rows)
    return Draft("stages", {"entered_at": when, "stage": [stage]}) if stage and when else None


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
    rises, steps = rows.rises(column, when)
    if column.rank("reading") == -1:
        return True
    if not steps:  # either each machine has one reading, or its present one stands on all its rows
        return bool(column.typical) and column.rank("reading") != 2 and (rows.is_list or len(column.filled) < 10)
    return rises >= 0.7 * steps and (column.rank("reading") != 2 or steps >= 5 or len(rows.numbers) == 1)


def _is_meter_by_values(rows: MachineRows, column: SampledColumn, when: SampledColumn) -> bool:
    if _NO_METER.search(column.words) or column.is_year or column.typical < 100:
        return False
    rises, steps = rows.rises(column, when)
    # An invoice's number also rises for each machine, but it does so for the whole fleet.
    fleet_rises, fleet_steps = rows.rises(column, when, by_machine=False)
    return steps >= _ENOUGH_STEPS and rises >= 0.95 * steps and fleet_rises < MOSTLY * fleet_steps
