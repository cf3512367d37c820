"""The [groups."NAME"] sections."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fleet_readiness.assets.settings.renewal import PlanYear
from fleet_readiness.assets.settings.section import NotNegative, Number, Positive, SettingsSection, Share, Target


class GroupSettings(SettingsSection):
    life_limit: Positive | None = None
    life_years: Positive | None = None
    replacement_cost: NotNegative | None = None
    overhaul_cost: NotNegative | None = None
    kg_threshold: Share | None = None
    life_threshold: Annotated[Number, Field(ge=0, lt=1)] | None = None
    reliability_target: Annotated[Number, Field(gt=0, le=1)] | None = None
    availability_target: Target | None = None
    target_hours: Positive | None = None
    repair_hours: Positive | None = None
    calendar: str | None = None
    criticality: Positive | None = None
    life_meter: str | None = None
    depreciation: Annotated[Number, Field(ge=0, le=1)] | None = None
    overhaul_life: Annotated[Number, Field(gt=0, le=1)] | None = None
    replace_with: str | None = None
    replace_with_from: PlanYear | None = None
    replace_by: PlanYear | None = None
    lead_months: Annotated[Number, Field(ge=0, le=120)] = 0

    @model_validator(mode="after")
    def _successor_is_named(self) -> Self:
        if self.replace_with_from and not self.replace_with:
            raise ValueError("replace_with_from needs replace_with, the name of the group to buy")
        return self
