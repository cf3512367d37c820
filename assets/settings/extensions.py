"""The [models] and [[export]] sections."""

from fleet_readiness.assets.settings.section import Positive, SettingsSection


class ModelSettings(SettingsSection):
    timeout_seconds: Positive = 300


class ExportSettings(SettingsSection):
    to: str
    tables: list[str] | None = None
