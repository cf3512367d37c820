"""The [models] and [[export]] sections."""

from pathlib import PurePath
from typing import Annotated, Literal, Self

from pydantic import ByteSize, Field, model_validator

from fleet_readiness.assets.export_formats import export_format
from fleet_readiness.assets.settings.section import Positive, SettingsSection


class ModelSettings(SettingsSection):
    """The limits of each model. The memory's default is compute.memory_limit."""

    timeout_seconds: Positive = 300
    memory_limit: Annotated[ByteSize, Field(ge=2 * 10**8)] | None = None


class ExportSettings(SettingsSection):
    """The arguments of one `readiness export`."""

    to: Annotated[str, Field(min_length=1)]
    tables: Annotated[list[str], Field(min_length=1)] | None = None
    format: Literal["csv", "parquet", "xlsx"] | None = None
    records: bool = False

    @model_validator(mode="after")
    def _format_suits_target(self) -> Self:
        if export_format(PurePath(self.to), self.format) is None:
            raise ValueError("`to` must end in .xlsx for a workbook, and be a folder for CSV or Parquet")
        return self
