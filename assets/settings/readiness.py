"""The [readiness] section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleet_readiness.assets.settings.section import Count, NotNegative, Number, SettingsSection, Target


class ReadinessSettings(SettingsSection):
    window_months: Annotated[Count, Field(ge=1, le=1200)] = 12
    mission_hours: NotNegative = 0
    outlook_days: Annotated[Count, Field(ge=0, le=366)] = 30
    law: Literal["exponential", "weibull", "rayleigh", "normal", "auto"] = "exponential"
    ready: Annotated[Number, Field(gt=0, le=1)] = 0.9
    limited: Annotated[Number, Field(ge=0, le=1)] = 0.7
    availability_target: Target | None = None

    @model_validator(mode="after")
    def _grades_in_order(self) -> Self:
        if self.limited > self.ready:
            raise ValueError(f"limited ({self.limited}) must not be above ready ({self.ready})")
        return self
