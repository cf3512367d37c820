"""The one pipeline, as the command line, the schedule and the UI all run it."""

import dagster as dg

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.orchestration.asset_definitions import all_assets
from fleet_readiness.assets.orchestration.database_assets import database_specs
from fleet_readiness.assets.orchestration.history import report_failed_run
from fleet_readiness.assets.orchestration.resource import QUIET_NIGHT, FleetResource
from fleet_readiness.assets.orchestration.stages import REUSE_TAG
from fleet_readiness.assets.settings import Settings

JOB_NAME = "refresh"


def build_definitions(fleet: FleetResource, settings: Settings) -> dg.Definitions:
    job = dg.define_asset_job(
        JOB_NAME,
        description="Load what is new, recompute what it affects, and publish.",
        run_tags={REUSE_TAG: "true"},
    )

    @dg.schedule(
        job=job,
        cron_schedule=settings.schedule,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def nightly() -> dg.RunRequest:
        """Refreshes the fleet at the time of the `schedule` setting."""
        # Settings may change before the run starts, so it is given all the assets or none of those that compute.
        is_quiet = fleet.due_assets() == QUIET_NIGHT
        return dg.RunRequest(asset_selection=[dg.AssetKey(name) for name in QUIET_NIGHT] if is_quiet else None)

    @dg.run_failure_sensor(minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
    def failed_runs(context: dg.RunFailureSensorContext) -> None:
        """Raises the alert for a run that was killed, and so could not raise it itself."""
        folder = FleetFolder.at(fleet.folder)
        report_failed_run(context.instance, folder, context.dagster_run.run_id, context.log.warning)

    return dg.Definitions(
        assets=[*database_specs(settings), *all_assets(settings)],
        jobs=[job],
        schedules=[nightly],
        sensors=[failed_runs],
        resources={"fleet": fleet},
        # A process for each step would spend seconds on imports each time. DuckDB brings its own threads.
        executor=dg.in_process_executor,
    )
