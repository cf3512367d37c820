"""The years of the plan, which are fiscal years. Each is named for the calendar year in which it ends."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class PlanCalendar:
    first_month: int = 1
    first_year: int | Literal["current"] | None = None

    @property
    def lead(self) -> float:
        """How long before 1 January a plan year starts, in years. Added to a fractional year, it gives plan time."""
        if self.first_month == 1:
            return 0
        # The earlier of a leap year and a common one, so that the first day is always inside the plan year.
        days = ((date(year, self.first_month, 1) - date(year, 1, 1)).days for year in (2023, 2024))
        return 1 - min(day / length for day, length in zip(days, (365, 366), strict=True)) + 1e-9

    def year_of(self, day: date) -> int:
        return day.year + (1 < self.first_month <= day.month)

    def years(self, as_of: date, count: int) -> range:
        """A first_year that is over gives way to the as-of day's, and the run warns."""
        current = self.year_of(as_of)
        if self.first_year is None:
            return range(current + 1, current + 1 + count)
        first = current if self.first_year == "current" else max(self.first_year, current)
        return range(first, first + count)

    def calendar_year(self, year: int) -> int:
        """The calendar year that has most of a plan year, and whose forecast of Kg stands for it."""
        return year - (1 < self.first_month < 7)

    def label(self, year: int) -> str:
        """
        >>> PlanCalendar().label(2028), PlanCalendar(7).label(2028)
        ('2028', '2027/28')
        """
        return str(year) if self.first_month == 1 else f"{year - 1}/{year % 100:02}"


def plan_year(written: object) -> object:
    """The year that a fiscal year's name means. Anything else is returned as it is.

    >>> [plan_year(name) for name in ("FY2028", "fy 28", "2027/28", "2099-2100", "2027/29")]
    [2028, 2028, 2028, 2100, '2027/29']
    """
    text = str(written).strip()
    if found := re.fullmatch(r"(?i)FY ?(\d\d)?(\d\d)", text):
        return int((found[1] or "20") + found[2])
    if (found := re.fullmatch(r"(?i)(?:FY ?)?(\d{4})[/–-](\d\d|\d{4})", text)) and str(int(found[1]) + 1).endswith(
        found[2]
    ):
        return int(found[1]) + 1
    return written
