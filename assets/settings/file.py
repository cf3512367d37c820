"""Reading readiness.toml, and saying what is wrong with it."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings.fleet import Settings


def read_settings(path: Path, **overrides: Any) -> Settings:
    """The settings in a file, or the defaults if there is none. Overrides replace top-level keys."""
    try:
        given = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise FleetError(f"{path.name}: it is not valid TOML: {error}. Correct that line.") from error
    try:
        return Settings.model_validate(given | overrides)
    except ValidationError as error:
        faults = [f"{path.name}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()]
        raise FleetError("\n".join(faults)) from error
