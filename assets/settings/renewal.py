"""The [renewal] section."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError, field_validator

from fleet_readiness.assets.settings.section import NotNegative, Number, Positive, SettingsSection

_Amount = Annotated[NotNegative, Field(allow_inf_nan=False)]
_Year = Annotated[int, Field(ge=1900, le=2300)]


class RenewalSettings(SettingsSection):
    budget: float | dict[int, float] | None = None
    time_limit: Positive = 10  # seconds, for each search
    first_year: _Year | Literal["current"] | None = None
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
            return TypeAdapter(_Amount | dict[_Year, _Amount] | None).validate_python(given)
        except ValidationError:
            raise ValueError(
                "it must be an amount of 0 or more, such as 500000, "
                "or amounts by year, such as { 2027 = 400000, 2028 = 600000 }"
            ) from None

    def budget_in(self, year: int) -> float | None:
        """None is no limit, as for a year that the table of budgets leaves out."""
        return self.budget.get(year) if isinstance(self.budget, dict) else self.budget

    def plan_years(self, as_of: date, years: int) -> range:
        """The plan's calendar years. A first_year that is over gives way to the as-of day's, and the run warns."""
        if self.first_year is None:
            first = as_of.year + 1
        else:
            first = as_of.year if self.first_year == "current" else max(self.first_year, as_of.year)
        return range(first, first + years)
