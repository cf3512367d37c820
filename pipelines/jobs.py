"""The one pipeline, as the command line, the schedule and the UI all run it."""

from collections.abc import Mapping

import dagster as dg

from fleet_readiness.assets.orchestration.asset_definitions import REUSE_TAG, all_assets
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.settings import Settings

JOB_NAME = "refresh"


def build_definitions(
    fleet: FleetResource, settings: Settings, loggers: Mapping[str, dg.LoggerDefinition] | None = None
) -> dg.Definitions:
    job = dg.define_asset_job(
        JOB_NAME,
        description="Load what is new, recompute what it affects, and publish.",
        run_tags={REUSE_TAG: "true"},
    )
    nightly = dg.ScheduleDefinition(
        name="nightly",
        job=job,
        cron_schedule=settings.schedule,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    return dg.Definitions(
        assets=all_assets(),
        jobs=[job],
        schedules=[nightly],
        resources={"fleet": fleet},
        loggers=loggers,
        # A process for each step would spend seconds on imports each time. DuckDB brings its own threads.
        executor=dg.in_process_executor,
    )
