"""What every section of the settings has in common."""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from fleet_readiness.assets.errors import nearest


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _day(value: Any) -> Any:
    # Left alone, pydantic would take `2024` for seconds since 1970.
    if isinstance(value, str):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise ValueError("it must be a date such as 2024-12-31") from None
    if not isinstance(value, date) or isinstance(value, datetime) or not 1900 <= value.year <= 2200:
        raise ValueError("it must be a date such as 2024-12-31, from the year 1900 on")
    return value


Number = Annotated[float, BeforeValidator(_no_flag)]
Count = Annotated[int, BeforeValidator(_no_flag)]
Share = Annotated[Number, Field(gt=0, lt=1)]
Target = Annotated[Number, Field(gt=0, le=1)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Day = Annotated[date, BeforeValidator(_day)]


class SettingsSection(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKeyError(key, nearest(key, cls.model_fields) or "")
        return given


class UnknownKeyError(ValueError):
    def __init__(self, key: str, suggestion: str) -> None:
        super().__init__(f'"{key}" is not a setting. Did you mean "{suggestion}"?')
        self.key = key
