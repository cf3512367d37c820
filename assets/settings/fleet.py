"""The settings of a fleet, with their defaults and limits."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import ByteSize, Field, TypeAdapter, field_validator, model_validator

from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.settings.alerts import AlertSettings
from fleet_readiness.assets.settings.calendars import CalendarSettings
from fleet_readiness.assets.settings.extensions import ExportSettings, ModelSettings
from fleet_readiness.assets.settings.groups import GroupSettings
from fleet_readiness.assets.settings.measures import SparesSettings, WorkshopSettings
from fleet_readiness.assets.settings.readiness import ReadinessSettings
from fleet_readiness.assets.settings.renewal import RenewalSettings
from fleet_readiness.assets.settings.section import (
    Count,
    Day,
    NotNegative,
    Number,
    Positive,
    SettingsSection,
    Share,
    Target,
)
from fleet_readiness.assets.settings.source import Source, Zone


class ForecastSettings(SettingsSection):
    years: Annotated[Count, Field(ge=1, le=50)] = 10
    kg_threshold: Share = 0.7
    life_threshold: Annotated[Number, Field(ge=0, lt=1)] = 0.1
    kg_method: Literal["auto", "logistic", "pooled"] = "auto"
    life_method: Literal["auto", "two_pair", "usage_rate"] = "auto"


class RepairSettings(SettingsSection):
    ready_stage: str = "ready"
    tasking_stage: str = "tasking"
    start: dict[str, NotNegative] | None = None
    days: Annotated[Count, Field(ge=1, le=3660)] = 30


class UnitSettings(SettingsSection):
    records_from: Day | None = None
    records_to: Day | None = None
    availability_target: Target | None = None

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.records_from and self.records_to and self.records_from > self.records_to:
            raise ValueError(f"records_from ({self.records_from}) must not be after records_to ({self.records_to})")
        return self


class ComputeSettings(SettingsSection):
    """Where and within what the work is done. None of these changes a result."""

    memory_limit: Annotated[ByteSize, Field(ge=10**9)] = ByteSize(4 * 10**9)
    cluster: str | None = None


class Settings(SettingsSection):
    name: str = "Fleet"
    timezone: Zone = "UTC"
    records_from: Day | None = None
    as_of: date | Literal["today"] | None = None
    service_dates: Literal["inferred", "stated"] = "inferred"
    calendar: str | None = None
    currency: Annotated[str, Field(max_length=12)] = ""
    exchange_rates: dict[str, Positive] = {}
    publish_records: bool = True
    confidence_level: Share = 0.9
    schedule: str = "0 2 * * *"
    readiness: ReadinessSettings = ReadinessSettings()
    forecast: ForecastSettings = ForecastSettings()
    renewal: RenewalSettings = RenewalSettings()
    repair: RepairSettings = RepairSettings()
    spares: SparesSettings = SparesSettings()
    models: ModelSettings = ModelSettings()
    compute: ComputeSettings = ComputeSettings()
    alerts: AlertSettings = AlertSettings()
    calendars: dict[str, CalendarSettings] = {}
    groups: dict[str, GroupSettings] = {}
    units: dict[str, UnitSettings] = {}
    workshops: dict[str, WorkshopSettings] = {}
    source: list[Source] = []
    export: list[ExportSettings] = []

    @field_validator("as_of", mode="before")
    @classmethod
    def _day_or_today(cls, value: Any) -> Any:
        return value if value in (None, "today") else TypeAdapter(Day).validate_python(value)

    @field_validator("schedule")
    @classmethod
    def _cron(cls, schedule: str) -> str:
        from dagster._utils.schedules import is_valid_cron_string

        if not is_valid_cron_string(schedule):
            raise ValueError('it must be a cron line of five fields, such as "0 2 * * *" for 02:00 every night')
        return schedule

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.records_from and isinstance(self.as_of, date) and self.records_from > self.as_of:
            raise ValueError(f"records_from ({self.records_from}) must not be after as_of ({self.as_of})")
        return self

    @model_validator(mode="after")
    def _known_calendars(self) -> Self:
        for name in (self.calendar, *(group.calendar for group in self.groups.values())):
            if name is not None and name not in self.calendars:
                hint = f'Did you mean "{nearest(name, self.calendars)}"?' if self.calendars else "Add that section."
                raise ValueError(f'calendar = "{name}" names no [calendars.{name}] section. {hint}')
        return self
