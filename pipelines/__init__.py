"""The Python API, the Dagster definitions, the command line and the demo fleet."""

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.pipelines.api import Fleet, build_definitions

__all__ = ["Fleet", "FleetError", "build_definitions"]
