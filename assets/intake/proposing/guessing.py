"""What kinds of record an unknown sheet holds, and which column is which."""

from collections.abc import Iterable, Sequence

from fleet_readiness.assets.intake.proposing.machines import machine_column
from fleet_readiness.assets.intake.proposing.survey import SampledColumn, SampledSheet, best_named
from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.record_kinds.events import DOWN, UP
from fleet_readiness.assets.settings import Source

FILL_IN = "FILL IN"
_Mapping = dict[str, list[str]]


def guess_sources(table: SampledSheet, others: Sequence[SampledSheet]) -> list[Source]:
    found = machine_column(table, others)
    if found is None:
        return []
    names, machines = found
    sheet = _Guess([column for column in table.columns if column.name not in names], is_list=machines.is_key)
    events = sheet.events()
    kinds = {"events": events} if events else sheet.other_kinds()
    return [
        Source.model_validate(
            {
                "records": kind,
                "columns": {"equipment_id": names} | columns,
                "values": {"period": FILL_IN} if kind == "periods" and "period" not in columns else {},
            }
        )
        for kind, columns in kinds.items()
        if columns is not None
    ]


class _Guess:
    def __init__(self, columns: list[SampledColumn], *, is_list: bool) -> None:
        self.columns = columns
        self.is_list = is_list  # each machine has one row
        self.dates = [column for column in columns if column.is_date]
        self.numbers = [column for column in columns if column.is_number and not column.is_date]
        self.words = [column for column in columns if not (column.is_number or column.is_date or column.is_time)]

    def events(self) -> _Mapping | None:
        named = best_named(self.dates, "down_at")
        start = named or next(iter(self.dates), None)
        is_register = self.is_list and (named is None or best_named(self.dates, "in_service"))
        if start is None or is_register or best_named(self.numbers, "kg"):
            return None
        later = [column for column in self.dates if column is not start and _is_after(column, start)]
        unnamed = [column for column in later if column.rank("down_at") is None and not column.is_avoided("up_at")]
        end = best_named(later, "up_at") or next(iter(unnamed), None)
        if not end and best_named((column for column in self.columns if column.is_time), "up_at"):
            end = start  # one day, with a time for each end
        length = (
            None if end else best_named((column for column in self.columns if column not in self.dates), "down_hours")
        )
        if not end and not length and (best_named(self.numbers, "reading") or best_named(self.words, "stage")):
            return None
        state = next((column for column in self.words if _is_up_or_down(column)), None)
        if state and not end and not length:
            return {"changed_at": self._with_time(start), "state": [state.name]}
        if not (named or end or length or _named(self.words, "kind", "status", "component")):
            return None  # a dated list of anything, such as fuel
        mapping = {"down_at": self._with_time(start)}
        mapping |= {"up_at": self._with_time(end, "up_at")} if end else {"down_hours": [length.name]} if length else {}
        mapping |= _named(self.words, "kind", "status", "component") | _named(self.numbers, "cost")
        return mapping | _named((column for column in self.columns if column.is_key), "event_id")

    def other_kinds(self) -> dict[str, _Mapping | None]:
        when = self._with_time(self.dates[0]) if self.dates else None
        reading, stage = _named(self.numbers, "reading"), _named(self.words, "stage")
        is_dated = not self.is_list or not best_named(self.dates, "in_service")
        kinds = {
            "periods": self._periods(),
            "meters": {"read_at": when} | reading if when and reading and is_dated else None,
            "stages": {"entered_at": when} | stage if when and stage and is_dated else None,
        }
        register = self._register()
        is_register = self.is_list and (register or (self.columns and not any(kinds.values())))
        return {"equipment": register if is_register else None} | kinds

    def _register(self) -> _Mapping:
        labels = _named(self.words, "equipment_group", "unit") | _named(self.dates, "in_service", "retired")
        return labels | _named(self.numbers, "life_limit", "life_years", "replacement_cost")

    def _periods(self) -> _Mapping | None:
        hours = _named(self.numbers, "up_hours", "down_hours")
        if len(hours) == 2:
            hours |= _named(self.numbers, "planned_hours", "failures")
        figures = hours if {"up_hours", "down_hours"} <= hours.keys() else _named(self.numbers, "kg")
        # Beside each machine's one row, a year that varies is the year it was built.
        periods = (column for column in self.columns if not self.is_list or len(column.distinct) == 1)
        return _named(periods, "period") | figures if figures else None

    def _with_time(self, day: SampledColumn, field: str = "down_at") -> list[str]:
        """The column of days and that of their times: one named for the field, else the next one."""
        times = [column for column in self.columns if column.is_time and column.rank("down_hours") is None]
        following = [column for column in self.columns[self.columns.index(day) + 1 :][:1] if column in times]
        has_time = (day.dates.dt.truncate("1d") != day.dates).any()
        time = None if has_time else best_named(times, field) or next(iter(following), None)
        return [day.name, time.name] if time else [day.name]


def _named(columns: Iterable[SampledColumn], *fields: str) -> _Mapping:
    free, mapping = list(columns), {}
    for field in fields:
        if column := best_named(free, field):
            mapping[field] = [column.name]
            free.remove(column)
    return mapping


def _is_after(column: SampledColumn, start: SampledColumn) -> bool:
    is_after = (column.dates >= start.dates).drop_nulls()
    return is_after.sum() > len(is_after) / 2


def _is_up_or_down(column: SampledColumn) -> bool:
    return is_among(column.filled, UP).any() and is_among(column.filled, DOWN).any()
