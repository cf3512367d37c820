"""The [groups."NAME"] sections."""

from typing import Annotated

from pydantic import Field

from fleet_readiness.assets.settings.section import NotNegative, Number, Positive, SettingsSection, Share


class GroupSettings(SettingsSection):
    life_limit: Positive | None = None
    life_years: Positive | None = None
    replacement_cost: NotNegative | None = None
    overhaul_cost: NotNegative | None = None
    kg_threshold: Share | None = None
    life_threshold: Annotated[Number, Field(ge=0, lt=1)] | None = None
    reliability_target: Annotated[Number, Field(gt=0, le=1)] | None = None
    target_hours: Positive | None = None
    calendar: str | None = None
    criticality: Positive | None = None
    life_meter: str | None = None
    depreciation: Annotated[Number, Field(ge=0, le=1)] | None = None
