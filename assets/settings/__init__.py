"""What readiness.toml can say."""

from fleet_readiness.assets.settings.alerts import AlertSettings
from fleet_readiness.assets.settings.calendars import CalendarSettings
from fleet_readiness.assets.settings.file import read_settings
from fleet_readiness.assets.settings.fleet import (
    ComputeSettings,
    ForecastSettings,
    RepairSettings,
    Settings,
    UnitSettings,
)
from fleet_readiness.assets.settings.groups import GroupSettings
from fleet_readiness.assets.settings.plan_calendar import PlanCalendar
from fleet_readiness.assets.settings.readiness import ReadinessSettings
from fleet_readiness.assets.settings.renewal import RenewalSettings
from fleet_readiness.assets.settings.source import Source

__all__ = [
    "AlertSettings",
    "CalendarSettings",
    "ComputeSettings",
    "ForecastSettings",
    "GroupSettings",
    "PlanCalendar",
    "ReadinessSettings",
    "RenewalSettings",
    "RepairSettings",
    "Settings",
    "Source",
    "UnitSettings",
    "read_settings",
]
