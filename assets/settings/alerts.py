"""The [alerts] section."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from fleet_readiness.assets.settings.section import Count, SettingsSection

AlertKind = Literal["failure", "stale", "short", "grade", "due", "warning"]


class AlertSettings(SettingsSection):
    send_to: list[str] = Field(default=[], repr=False)
    on: list[AlertKind] = ["failure", "stale", "short", "grade", "due", "warning"]
    stale_days: Annotated[Count, Field(ge=1)] = 7

    @field_validator("send_to", "on", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given
