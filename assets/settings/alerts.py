"""The [alerts] section."""

from typing import Annotated, Literal

from pydantic import Field

from fleet_readiness.assets.settings.section import Count, Section

AlertKind = Literal["failure", "stale", "grade", "due", "warning"]


class AlertSettings(Section):
    send_to: list[str] = []
    on: list[AlertKind] = ["failure", "stale", "grade", "due", "warning"]
    stale_days: Annotated[Count, Field(ge=1)] = 7
