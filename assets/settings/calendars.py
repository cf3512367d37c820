"""A [calendars.NAME] section: the hours that count as working time."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fleet_readiness.assets.settings.section import Day, SettingsSection

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
MINUTES_A_DAY = 24 * 60

_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"\s*([0-9]{1,2}):([0-5][0-9])\s*[-–]\s*([0-9]{1,2}):([0-5][0-9])\s*")


def shift_minutes(shift: str) -> tuple[int, int]:
    """A shift's start and end, in minutes from the midnight before it starts.

    >>> shift_minutes("08:00-17:00"), shift_minutes("22:00-06:00")
    ((480, 1020), (1320, 1800))
    """
    if not (match := _SHIFT.fullmatch(shift)):
        raise ValueError('it must be a start and an end on the 24-hour clock, such as "08:00-17:00"')
    start, end = (int(match[hour]) * 60 + int(match[hour + 1]) for hour in (1, 3))
    if start >= MINUTES_A_DAY or end > MINUTES_A_DAY:
        raise ValueError('it must start before 24:00 and end by 24:00. Write a night shift as "22:00-06:00"')
    return start, end if end > start else end + MINUTES_A_DAY


def _valid_shift(shift: str) -> str:
    shift_minutes(shift)
    return shift


def _short_name(day: Any) -> Any:
    name = day.strip().lower() if isinstance(day, str) else None
    return name[:3] if name and name in (*WEEKDAYS, *_FULL_NAMES) else day


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


_Weekday = Annotated[Weekday, BeforeValidator(_short_name)]
_Shifts = Annotated[list[Annotated[str, AfterValidator(_valid_shift)]], Field(min_length=1), BeforeValidator(_as_list)]


class CalendarSettings(SettingsSection):
    days: Annotated[list[_Weekday], Field(min_length=1)] = list(WEEKDAYS)
    hours: _Shifts = ["00:00-24:00"]
    hours_on: dict[_Weekday, _Shifts] = {}
    holidays: list[Day] = []

    @model_validator(mode="after")
    def _days_agree(self) -> Self:
        if repeated := [day for day in WEEKDAYS if self.days.count(day) > 1]:
            raise ValueError(f'days has "{repeated[0]}" twice. Name each working day once')
        if unlisted := [day for day in self.hours_on if day not in self.days]:
            raise ValueError(f'hours_on has "{unlisted[0]}", which is not among the days. Add it to days')
        return self

    @property
    def shifts(self) -> list[tuple[int, int, int]]:
        """Each shift of the week: its weekday (0 is Monday), and its start and end as `shift_minutes` gives them."""
        return [
            (WEEKDAYS.index(day), *shift_minutes(shift))
            for day in self.days
            for shift in self.hours_on.get(day, self.hours)
        ]

    @property
    def hours_a_week(self) -> float:
        """In a week with no holiday or clock change. Shifts that overlap count once."""
        week = len(WEEKDAYS) * MINUTES_A_DAY
        minutes = {(day * MINUTES_A_DAY + m) % week for day, start, end in self.shifts for m in range(start, end)}
        return len(minutes) / 60

    @property
    def counts_all_hours(self) -> bool:
        return not self.holidays and self.hours_a_week == len(WEEKDAYS) * 24
