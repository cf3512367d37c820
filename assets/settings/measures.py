"""The [workshops.NAME] and [spares] sections."""

from typing import Annotated

from pydantic import Field

from fleet_readiness.assets.settings.section import Count, NotNegative, Positive, SettingsSection


class WorkshopSettings(SettingsSection):
    units: list[str] | None = None
    crews: Annotated[Count, Field(ge=1)]
    repair_hours: Positive | None = None
    crew_cost: Positive | None = None


class SparesSettings(SettingsSection):
    budget: NotNegative | None = None
    holding_rate: Positive = 0.2
