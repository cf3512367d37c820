"""A [calendars.NAME] section: the hours that count as working time."""

from typing import Literal

from fleet_readiness.assets.settings.section import Day, Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class CalendarSettings(Section):
    days: list[Weekday] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    hours: list[str] = ["00:00-24:00"]
    holidays: list[Day] = []
