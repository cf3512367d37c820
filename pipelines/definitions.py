"""What Dagster loads: the definitions for the fleet named by READINESS_FLEET, or else for a demo in ./demo-fleet."""

import os

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.settings import Settings, read_settings
from fleet_readiness.pipelines.demo import write_demo
from fleet_readiness.pipelines.jobs import build_definitions

__all__ = ["defs"]


def _fleet_folder() -> FleetFolder:
    if named := os.environ.get("READINESS_FLEET"):
        return FleetFolder.existing(named)
    demo = FleetFolder.at("demo-fleet")
    if not demo.root.exists():
        write_demo(demo.root)
    return demo


def _schedule_settings(folder: FleetFolder) -> Settings:
    try:
        return read_settings(folder.settings)
    except FleetError:
        # Every run loads this module afresh. Its first step reads the settings again, and fails with the plain message.
        return Settings()


_folder = _fleet_folder()
defs = build_definitions(FleetResource(folder=str(_folder.root)), _schedule_settings(_folder))
