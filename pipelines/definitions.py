"""What Dagster loads: the definitions for the fleet named by READINESS_FLEET, or else for a demo in ./demo-fleet."""

import os

import dagster as dg

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.pipelines.api import build_definitions
from fleet_readiness.pipelines.demo import write_demo

__all__ = ["defs"]


def _fleet_folder() -> FleetFolder:
    if named := os.environ.get("READINESS_FLEET"):
        return FleetFolder.existing(named)
    demo = FleetFolder.at("demo-fleet")
    if not demo.root.exists():
        write_demo(demo.root)
    return demo


# The fleet is alone here, so the assets that are picked in the UI can run in one process too.
defs = dg.Definitions.merge(build_definitions(_fleet_folder().root), dg.Definitions(executor=dg.in_process_executor))
