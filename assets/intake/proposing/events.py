"""Drafting work orders, outage logs and logs of changes between up and down."""

import re
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.costs import cost_columns
from fleet_readiness.assets.intake.proposing.draft import Draft
from fleet_readiness.assets.intake.proposing.kinds_of_work import class_states, class_values, kind_column, status_column
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.values.durations import unit_in
from fleet_readiness.assets.record_kinds.events import DOWN, UP
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.questions import Question

_ENTERED, _CLOSING = 4, 2  # the ranks of a start that is only the order's entry, and of an end that is its closing
_LONGEST_USUAL_STOP = timedelta(days=120)
_VALUE, _ENOUGH_ROWS = pl.col("value"), 20


@dataclass(frozen=True)
class Log:
    """The columns that a table would have as a log of events."""

    start: SampledColumn
    ends: list[SampledColumn]  # the likeliest first
    length: SampledColumn | None
    kind: SampledColumn | None
    state: SampledColumn | None  # if its rows may be changes of state
    has_known_states: bool
    is_lifelong: bool  # its likeliest end comes so long after the start that it ends no stop
    overlaps: bool  # its machines are mostly in two stops at once, so each is several machines

    @property
    def is_downtime(self) -> bool:
        return bool(self.length and self.length.rank("down_hours") in (-1, 0))


def find_log(rows: MachineRows, start: SampledColumn | None = None) -> Log | None:
    if not (start := start or _start(rows)):
        return None
    ends = _ends(rows, start)
    gaps = [(end.dates - start.dates).median() for end in ends]
    is_long = [isinstance(gap, timedelta) and gap > _LONGEST_USUAL_STOP for gap in gaps]
    ends = [end for end, is_too_late in zip(ends, is_long, strict=True) if not is_too_late]
    length = best_named(_lengths(rows), "down_hours")
    state = None if ends or length or rows.is_list else _state(rows, start)
    stops = rows.in_time(start, ends[0].dates if ends else start.dates)
    within = stops.select((pl.col("at") < _VALUE.cum_max().shift()).over("id"))["at"].sum()
    overlaps, is_known = within > max(stops.height / 2, _ENOUGH_ROWS), bool(state and _is_up_or_down(state))
    return Log(start, ends, length, kind_column(rows.columns), state, is_known, any(is_long[:1]), overlaps)


def guess_events(rows: MachineRows, log: Log | None) -> Draft:
    draft = Draft(rows.table, "events")
    rivals = [one for one in rows.dates if not (one.is_avoided("down_at") or (log and one in log.ends))]
    if not log or (log.start.rank("down_at") in (_ENTERED, None) and len(rivals) > 1):
        likely = log.start if log else next(iter(rows.dates), None)
        start = draft.choose("down_at", "Which column says when it went down?", likely, rows.dates, is_needed=True)
        log = find_log(rows, start) if start else None
    if not log:
        return draft
    draft.columns["down_at"] = rows.with_time(log.start, "down_at")
    state, text = log.state, "Is each row a change of state, until the machine's next row? Which column has the state?"
    if state and (log.has_known_states or (state := draft.choose("state", text, state, rows.labels, is_needed=True))):
        draft.columns = {"changed_at": draft.columns["down_at"], "state": [state]}
        class_states(draft, state)
        return draft
    _add_length(draft, rows, log)
    draft.map("status", status := status_column([column for column in rows.labels if column is not log.kind]))
    draft.map("event_id", _event_id(rows))
    draft.map("component", best_named((one for one in rows.texts if one is not log.kind), "component"))
    if cost := cost_columns([one for one in rows.numbers if not one.join], is_order=True):
        draft.columns["cost"] = cost
    else:
        sums = [one for one in _varying(rows, rows.numbers) if one.typical > 10 and not one.is_avoided("cost")]
        draft.choose("cost", "Which column gives the cost of the work?", None, sums, is_needed=False)
    kind = log.kind
    if rows.table.is_called("planned") and not (kind and kind.is_named("kind")):
        kind = None
        draft.add("values", {"kind": "planned"})
        draft.notes.append("By its name, the file holds only planned work.")
    elif not kind:
        text = "Which column tells planned work from failures? Without one, every row counts as a failure."
        is_of_faults = rows.table.is_called("faults") or log.start.rank("down_at") in (-1, 0)
        labels = _varying(rows, rows.labels)
        is_mixed = any(label.share_of("planned") > 0.05 for label in labels if label.filled_share > MOSTLY)
        kind = draft.choose("kind", text, None, labels, is_needed=is_mixed or not is_of_faults)
        draft.notes += ["No column gives the kind of work, so every row counts as a failure."] * (not kind)
    draft.map("kind", kind)
    class_values(draft, kind, status, Source())
    return draft


def _state(rows: MachineRows, start: SampledColumn) -> SampledColumn | None:
    """A column of states has the words for up and down, or changes with nearly every row of a machine, or is named."""

    def alternates(column: SampledColumn) -> bool:
        changes = rows.in_time(start, column.values).select((_VALUE.shift() != _VALUE).over("id"))["value"]
        is_often_one = max(column.counts.values()) >= len(column.filled) / 3
        return is_often_one and changes.sum() >= max(0.9 * changes.count(), _ENOUGH_ROWS)

    labels = [one for one in rows.labels if len(one.counts) > 1]
    unknown = [one for one in labels if not any(map(one.share_of, ("finished", "open", "planned")))]
    named = [one for one in unknown if one.is_named("status") and rows.steadiness(one) < 1]
    return next(iter([*filter(_is_up_or_down, labels), *named, *filter(alternates, unknown)]), None)


def _is_up_or_down(column: SampledColumn) -> bool:
    return is_among(column.filled, UP).any() and is_among(column.filled, DOWN).any()


def _start(rows: MachineRows) -> SampledColumn | None:
    """Of the dates that nearly every row has. One that stays the same for a machine is the machine's."""
    dates = [date for date in rows.dates if date.filled_share >= MOSTLY or date.rank("down_at") == -1]
    if not (rows.is_list or rows.machines.ids.is_label):
        dates = [date for date in dates if date.dates.min() == date.dates.max() or rows.steadiness(date) < 0.9]
    unnamed = [date for date in dates if not date.is_avoided("down_at") and not date.is_named("in_service")]
    # A service history may have only the day on which the work was done.
    done = by_name(dates, "up_at") if len(dates) == 1 and not rows.is_list else []
    start = next(iter([*by_name(dates, "down_at"), *unnamed, *done]), None)
    # "Date in" is into the shop for some, and into service for others.
    earlier = [date for date in dates if re.fullmatch("date out|out date", date.words) or date in unnamed]
    is_weak = start and (start.rank("down_at") in (_ENTERED, None) or re.fullmatch("date in|in date", start.words))
    return next((one for one in earlier if start and is_weak and start.is_after(one) > one.is_after(start)), start)


def _ends(rows: MachineRows, start: SampledColumn) -> list[SampledColumn]:
    later = [date for date in rows.dates if date is not start and date.is_after(start)]
    named = by_name(later, "up_at")
    # An end that few rows have would leave the others open for ever.
    fullest = max((date.filled_share for date in named), default=0)
    named = [date for date in named if date.filled_share >= MOSTLY * fullest]
    unnamed = [one for one in later if not (one.is_avoided("up_at") or one.is_named("up_at"))]
    unnamed = [one for one in unnamed if (one.dates > start.dates).sum() > (one.dates < start.dates).sum()]
    unnamed = [one for one in unnamed if not one.is_named("down_at") or start.is_named("up_at")]
    same_day = [start] if best_named((column for column in rows.columns if column.is_time), "up_at") else []
    return [*named, *same_day, *unnamed]


def _varying(rows: MachineRows, columns: list[SampledColumn]) -> list[SampledColumn]:
    """Those that are an event's own, and no property of its machine."""
    return [column for column in columns if rows.is_list or rows.steadiness(column) < 0.95]


def _lengths(rows: MachineRows) -> list[SampledColumn]:
    lengths = [column for column in rows.columns if not column.is_date and column.mostly(r"^(PT?)?[0-9.]")]
    return [column for column in lengths if column not in rows.clock_times and not column.is_year]


def _add_length(draft: Draft, rows: MachineRows, log: Log) -> None:
    end, length = next(iter(log.ends), None), log.length
    times = rows.with_time(end, "up_at") if end else []
    is_exact = any(one.is_time or (one.has_times and one.rank("up_at") not in (_CLOSING, None)) for one in times)
    if end and (is_exact or end.rank("up_at") == -1 or not (length and length.typical)):
        is_only_end = len(log.ends) == 1 and log.start.is_named("down_at") and log.start.rank("down_at") in (-1, 0, 2)
        if not (end.is_named("up_at") or end is log.start or is_only_end):
            end = draft.choose("up_at", "Which column says when it was back in service?", end, log.ends, is_needed=True)
        if end:
            draft.columns["up_at"] = rows.with_time(end, "up_at")
            if end.rank("up_at") in (_CLOSING, None) and end is not log.start:
                draft.comments.append(f'"{end.name}" may come well after the machine is back, which would lower Kg.')
            return
    # A bare "Hours" may be the time worked, and a delay is seldom the time that the machine is out of action.
    if not length or length.rank("down_hours") == 2:
        others = [one for one in _lengths(rows) if one.is_named("delay") or not one.is_avoided("down_hours")]
        text = "Which column says how long it was out of action? Without one, Kg is unknown."
        length = draft.choose("down_hours", text, length, _varying(rows, others), is_needed=bool(length))
    if length:
        draft.map("down_hours", length)
        _add_unit(draft, length)
        return
    # A list of the days on which machines were out has each day once, and often the next day too.
    days = rows.in_time(log.start, log.start.dates).select(_VALUE.diff().over("id").dt.total_hours())["value"]
    if not log.start.has_times and (days == 0).sum() <= len(days) / 50 and (days == 24).sum() > max(len(days) / 5, 2):
        text = "Many rows follow each other day by day. For how many hours was the machine out on each?"
        choices = {"24": "the whole day, so that days in a row are one failure", "": "not known: each row is a failure"}
        if draft.ask(Question("values.down_hours", text, choices, ["24"])) == ["24"]:
            draft.add("values", {"down_hours": "24"})
            return
    draft.notes.append("No column gives an end (up_at) or a length (down_hours), so Kg is unknown.")


def _add_unit(draft: Draft, length: SampledColumn) -> None:
    if unit_in(length.name) or not length.mostly("^[0-9.,]+$") or not length.typical:
        return
    if not (unit := unit_in(length.words)):
        choices = {one: f"a usual stop is {length.typical:,g} {one}" for one in ("hours", "minutes", "seconds", "days")}
        [unit] = draft.ask(Question("duration_unit", f'In what unit is "{length.name}"?', choices, ["hours"]))
    draft.keys["duration_unit"] = unit


def _event_id(rows: MachineRows) -> SampledColumn | None:
    """Lines of one order may share its number, but two machines may not."""

    def is_of_one_machine(column: SampledColumn) -> bool:
        pairs = (column.values + " " + rows.machines.ids.values).drop_nulls().n_unique()
        return pairs <= 1.02 * len(column.counts) and len(column.counts) >= len(column.filled) / 10

    named = [column for column in by_name(rows.columns, "event_id") if not (column.join or column.is_date)]
    ids = [column for column in named if column.filled_share >= MOSTLY and column.mostly("[0-9]")]
    return max(filter(is_of_one_machine, ids), key=lambda column: len(column.counts), default=None)
