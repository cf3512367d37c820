"""The [workshops.NAME] and [spares] sections."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fleet_readiness.assets.settings.section import Count, NotNegative, Number, Positive, SettingsSection

_Names = Annotated[list[str], Field(min_length=1)]


class WorkshopSettings(SettingsSection):
    units: _Names | None = None
    groups: _Names | None = None
    crews: Annotated[Count, Field(ge=1, le=1_000_000)]
    repair_hours: Positive | None = None
    hours_a_week: Annotated[Number, Field(gt=0, le=168)] | None = None
    crew_cost: Positive | None = None


class SparesSettings(SettingsSection):
    budget: NotNegative | None = None
    fill_rate: Annotated[Number, Field(gt=0, le=0.9999)] = 0.95
    holding_rate: Annotated[Number, Field(gt=0, le=1)] = 0.2

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.budget is not None and self.fill_rate != SparesSettings.model_fields["fill_rate"].default:
            raise ValueError("budget and fill_rate each decide the stock. Give only one of them")
        return self
