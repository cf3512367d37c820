"""Guessing at work orders, outage logs and logs of changes between up and down."""

import re

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.costs import cost_columns
from fleet_readiness.assets.intake.proposing.draft import Draft, toml
from fleet_readiness.assets.intake.proposing.kinds_of_work import (
    class_values,
    is_understood,
    kind_column,
    status_column,
)
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.values.durations import unit_in
from fleet_readiness.assets.record_kinds.events import DOWN, UP
from fleet_readiness.assets.settings import Source

_LONG_STOP = 15  # whole numbers that are usually this large are as likely to be minutes as hours
_CLOSING = 2  # the rank of an end that is only the order's closing


def guess_events(rows: MachineRows) -> Draft | None:
    start = _start(rows)
    if start is None or best_named(rows.numbers, "kg") or _has_up_and_down_hours(rows):
        return None
    end, length = _end(rows, start), _length(rows)
    if not (end or length) and (state := next(filter(_is_up_or_down, rows.texts), None)):
        draft = Draft("events", {"changed_at": rows.with_time(start, "down_at"), "state": [state]})
        draft.keys["planned"] = state.values_that_are("planned")
        return None if rows.is_list else draft
    kind, event_id = kind_column(rows.columns), _event_id(rows)
    is_work = bool(event_id or (kind and is_understood(kind)) or (length and length.rank("down_hours") in (-1, 0)))
    is_work = is_work or bool(kind and best_named(rows.numbers, "delay"))
    if not _holds_events(rows, start, is_timed=bool(end or length), is_work=is_work):
        return None

    draft = Draft("events", {"down_at": rows.with_time(start, "down_at")})
    _add_length(draft, rows, start, end, length)
    draft.map("kind", kind)
    draft.map("status", status := status_column([column for column in rows.columns if column is not kind]))
    draft.map("event_id", event_id)
    draft.map("component", best_named((column for column in rows.texts if not draft.uses(column)), "component"))
    if cost := _cost(rows):
        draft.columns["cost"] = cost
    class_values(draft, kind, status, Source())
    if not (end or length) and (flag := _failed_flag(rows)):
        draft.add("only", {flag.name: flag.values_that_are("yes")})
    elif not (end or length or kind) and (result := _test_result(rows)):
        draft.add("only", {result.name: result.values_that_are("fault")})
        draft.questions.append(
            f'By "{result.name}", its rows are tests, and only the failed ones count as failures. If those put no '
            "machine out of action, remove this [[source]]."
        )
    elif not kind:
        _say_what_rows_are(draft, rows)
    return draft


def _start(rows: MachineRows) -> SampledColumn | None:
    """Of the dates that nearly every row has. One that stays the same for a machine is the machine's."""
    dates = [date for date in rows.dates if date.filled_share >= MOSTLY or date.rank("down_at") == -1]
    dates = [date for date in dates if len(date.counts) == 1 or rows.is_list or rows.steadiness(date) < 0.9]
    unnamed = [date for date in dates if not date.is_avoided("down_at") and not date.is_named("in_service")]
    # A service history may have only the day on which the work was done.
    done = by_name(dates, "up_at") if len(dates) == 1 and not rows.is_list else []
    start = next(iter([*by_name(dates, "down_at"), *unnamed, *done]), None)
    # "Date in" is into the shop for some, and into service for others.
    outs = [date for date in dates if re.fullmatch("date out|out date", date.words)]
    return next((out for out in outs if start and start.is_after(out) and not out.is_after(start)), start)


def _end(rows: MachineRows, start: SampledColumn) -> SampledColumn | None:
    later = [date for date in rows.dates if date is not start and date.is_after(start)]
    named = by_name(later, "up_at")
    # An end that few rows have would leave the others open for ever.
    fullest = max((date.filled_share for date in named), default=0)
    named = [date for date in named if date.filled_share >= MOSTLY * fullest]
    if start.is_named("up_at"):
        named += [date for date in later if re.fullmatch("date in|in date", date.words)]
    unnamed = [date for date in later if not (date.is_named("down_at") or date.is_avoided("up_at"))]
    unnamed = [date for date in unnamed if (date.dates > start.dates).sum() > (date.dates < start.dates).sum()]
    same_day = [start] if best_named((column for column in rows.columns if column.is_time), "up_at") else []
    return next(iter([*named, *same_day, *unnamed]), None)


def _length(rows: MachineRows) -> SampledColumn | None:
    lengths = [column for column in rows.columns if not column.is_date and column.mostly(r"^(PT?)?[0-9.]")]
    lengths = [column for column in lengths if column not in rows.clock_times]
    return best_named(
        (column for column in lengths if column.typical < 10**4 or not column.is_named("reading")), "down_hours"
    )


def _holds_events(rows: MachineRows, start: SampledColumn, *, is_timed: bool, is_work: bool) -> bool:
    """`is_work` says that it has an order's number, a known kind of work or a downtime."""
    table = rows.table
    if start.rank("down_at") == -1:
        return True
    if rows.is_list and not is_work and _is_register(rows, start, is_timed=is_timed):
        return False
    is_about_faults = start.rank("down_at") == 0 or table.mentions("faults")
    if table.mentions("use") and not (is_about_faults or (is_work and table.mentions("maintenance"))):
        return False  # trips, bookings and fuel have dates too
    if not is_about_faults and any(column.share_of("call_out") > 0.5 for column in by_name(rows.texts, "kind")):
        return False  # the machine was sent to these incidents, and was working
    if not is_timed and best_named(rows.texts, "stage"):
        return False
    return is_timed or is_work or is_about_faults or table.is_called("planned")


def _is_register(rows: MachineRows, start: SampledColumn, *, is_timed: bool) -> bool:
    """A short log may have each machine once too, but there "in service" follows "out of service"."""
    service = best_named(rows.dates, "in_service")
    if service and (service is start or not service.is_after(start)):
        return start.rank("down_at") != 0 or start.is_named("retired")
    has_clock_times = is_timed and (start.has_times or len(rows.with_time(start, "down_at")) > 1)
    return not has_clock_times and (rows.table.mentions("register") or not start.is_named("down_at"))


def _add_length(
    draft: Draft, rows: MachineRows, start: SampledColumn, end: SampledColumn | None, length: SampledColumn | None
) -> None:
    ends = rows.with_time(end, "up_at") if end else []
    is_exact = any(one.is_time or (one.has_times and one.rank("up_at") not in (_CLOSING, None)) for one in ends)
    if length and length.words in ("hours", "minutes") and rows.table.mentions("labour"):
        if not end:
            draft.questions.append(
                f'"{length.name}" seems to be the time worked, so it is not used, and Kg is unknown. If it is the time '
                f"out of action, add down_hours = {toml(length.name)} to `columns`."
            )
        length = None
    if length and not (is_exact or (end and end.rank("up_at") == -1)) and (length.typical or not end):
        draft.map("down_hours", length)
        if _may_be_minutes(length):
            draft.questions.append(
                f'"{length.name}" names no unit and is read as hours, which makes a usual stop {length.typical:,.0f} '
                'hours long. If that is wrong, add duration_unit = "minutes" or "seconds".'
            )
        if _is_monthly(start):
            draft.questions.append(
                "Each row seems to be a month's total. It is read as one failure, so Kg holds, but the numbers of "
                "failures and the times to repair do not. Use the single orders if you have them."
            )
    elif end:
        draft.columns["up_at"] = ends
        if end.rank("up_at") == _CLOSING:
            draft.comments.append(f'"{end.name}" may come well after the machine is back, which would lower Kg.')
        elif end is not start and not end.is_named("up_at"):
            draft.comments.append(f'"{end.name}" is taken for the end only because it follows the start.')
    elif delay := best_named(rows.numbers, "delay"):
        draft.questions.append(
            f'"{delay.name}" is a delay, which is seldom the time that the machine is out of action. Failures '
            f"therefore have no length, and Kg is unknown. To use it, add down_hours = {toml(delay.name)} to `columns`."
        )


def _failed_flag(rows: MachineRows) -> SampledColumn | None:
    flags = by_name(rows.columns, "failed_flag")
    return next((flag for flag in flags if flag.is_flag and flag.share_of("yes")), None)


def _test_result(rows: MachineRows) -> SampledColumn | None:
    """The column of passes and fails, unless the file's name says that it all is planned work."""
    shares = {} if rows.table.is_called("planned") else {one: one.share_of("passed") for one in rows.texts}
    return next(
        (one for one, passed in shares.items() if 0 < passed < 1 and passed + one.share_of("fault") >= MOSTLY), None
    )


def _may_be_minutes(length: SampledColumn) -> bool:
    has_unit = unit_in(length.name) or "hours" in length.words
    return not has_unit and length.mostly("^[0-9]+$", 1) and length.typical >= _LONG_STOP


def _is_monthly(start: SampledColumn) -> bool:
    days = start.dates.drop_nulls().unique()
    return len(days) > 2 and not start.has_times and (days.dt.day() == 1).all()


def _event_id(rows: MachineRows) -> SampledColumn | None:
    """Lines of one order may share its number, but two machines may not."""

    def is_of_one_machine(column: SampledColumn) -> bool:
        pairs = (column.values + " " + rows.machines.ids.values).drop_nulls().n_unique()
        return pairs <= 1.02 * len(column.counts) and len(column.counts) >= len(column.filled) / 10

    named = [column for column in by_name(rows.columns, "event_id") if not (column.join or column.is_date)]
    ids = [column for column in named if column.filled_share >= MOSTLY and column.mostly("[0-9]")]
    return max(filter(is_of_one_machine, ids), key=lambda column: len(column.counts), default=None)


def _cost(rows: MachineRows) -> list[SampledColumn]:
    own = [column for column in rows.numbers if not column.join]
    # The only sum of money on a work order is its cost.
    money = [column for column in own if column.mostly(r"\p{Sc}")]
    is_only = len(money) == 1 and not (money[0].is_avoided("cost") or money[0].is_named("cost_part"))
    return cost_columns(own) or (money if is_only else [])


def _say_what_rows_are(draft: Draft, rows: MachineRows) -> None:
    table = rows.table
    if table.is_called("planned"):
        draft.add("values", {"kind": "planned"})
        draft.comments.append("By its name, the file holds only planned work.")
    elif not (table.mentions("maintenance") or "event_id" in draft.columns):
        draft.questions.append(
            "Nothing says that its rows are failures, but each counts as one. If they are trips or shifts, write "
            "skip = true."
        )
    elif "event_id" in draft.columns or "cost" in draft.columns:
        draft.questions.append(
            "No column was found that tells planned work from failures, so every row counts as a failure. If there "
            "is one, map it as `kind` and list its planned values in `planned`."
        )


def _has_up_and_down_hours(rows: MachineRows) -> bool:
    return bool(best_named(rows.numbers, "up_hours") and best_named(rows.numbers, "down_hours")) and not any(
        date.is_named("down_at") for date in rows.dates
    )


def _is_up_or_down(column: SampledColumn) -> bool:
    return len(column.counts) < 20 and is_among(column.filled, UP).any() and is_among(column.filled, DOWN).any()
