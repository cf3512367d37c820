"""The [renewal] section."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, field_validator

from fleet_readiness.assets.settings.plan_calendar import PlanCalendar, plan_year
from fleet_readiness.assets.settings.section import Count, NotNegative, Number, Positive, SettingsSection

_Amount = Annotated[NotNegative, Field(allow_inf_nan=False)]
PlanYear = Annotated[int, BeforeValidator(plan_year), Field(ge=1900, le=2300)]
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]


class RenewalSettings(SettingsSection):
    budget: float | dict[int, float] | None = None
    time_limit: Positive = 10  # seconds, for each search
    first_year: PlanYear | Literal["current"] | None = None
    year_starts: int = 1
    request_years: Annotated[Count, Field(ge=1, le=50)] = 5
    criteria: list[Literal["stated", "kg", "life", "cost", "history"]] = ["stated", "kg", "life", "cost", "history"]
    objective: Literal["lateness", "readiness", "priority"] = "lateness"
    carry_over: bool = False
    inflation: Annotated[Number, Field(gt=-0.5, le=1)] = 0
    discount_rate: Annotated[Number, Field(ge=0, le=1)] = 0.035
    depreciation: Annotated[Number, Field(ge=0, le=1)] = 0.2

    @field_validator("budget", mode="before")
    @classmethod
    def _amount_or_table(cls, given: Any) -> Any:
        # One message, where pydantic would give one for each form that the value fails to take.
        try:
            return TypeAdapter(_Amount | dict[PlanYear, _Amount] | None).validate_python(given)
        except ValidationError:
            raise ValueError(
                "it must be an amount of 0 or more, such as 500000, "
                "or amounts by year, such as { 2027 = 400000, 2028 = 600000 }"
            ) from None

    @field_validator("year_starts", mode="before")
    @classmethod
    def _month(cls, given: Any) -> int:
        for number, name in enumerate(_MONTHS, start=1):
            if str(given).strip().lower() in (name, name[:3], str(number), f"{number:02}"):
                return number
        raise ValueError('it must be a month, such as "July" or 7')

    @property
    def plan_calendar(self) -> PlanCalendar:
        return PlanCalendar(self.year_starts, self.first_year)

    def budget_in(self, year: int) -> float | None:
        """None is no limit, as for a year that the table of budgets leaves out."""
        return self.budget.get(year) if isinstance(self.budget, dict) else self.budget

    def plan_years(self, as_of: date, years: int) -> range:
        return self.plan_calendar.years(as_of, years)
