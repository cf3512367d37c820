"""The one pipeline, as the command line, the schedule and the UI all run it."""

import dagster as dg

from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.orchestration.asset_definitions import all_assets
from fleet_readiness.assets.orchestration.database_assets import database_specs
from fleet_readiness.assets.orchestration.history import FLEET_TAG, report_failed_run
from fleet_readiness.assets.orchestration.io_manager import table_io_manager
from fleet_readiness.assets.orchestration.names import Names
from fleet_readiness.assets.orchestration.resource import QUIET_NIGHT, FleetResource
from fleet_readiness.assets.orchestration.stages import REUSE_TAG
from fleet_readiness.assets.publishing.warehouse import fleet_models
from fleet_readiness.assets.settings import Settings, read_settings

JOB_NAME = "refresh"


def fleet_definitions(folder: FleetFolder, names: Names) -> dg.Definitions:
    """They set no executor, and concern only this fleet, so that they can be merged with any others."""
    fleet, settings, models = FleetResource(folder=str(folder.root)), _schedule_settings(folder), fleet_models(folder)
    assets = all_assets(settings, models, names)
    job = dg.define_asset_job(
        names.of(JOB_NAME),
        selection=assets,
        description="Load what is new, recompute what it affects, and publish.",
        run_tags={REUSE_TAG: "true"},
        # A process for each step would spend seconds on imports each time. DuckDB brings its own threads.
        executor_def=dg.in_process_executor,
    )

    @dg.schedule(
        name=names.of("nightly"),
        job=job,
        cron_schedule=settings.schedule,
        execution_timezone=settings.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def nightly() -> dg.RunRequest:
        """Refreshes the fleet at the time of the `schedule` setting."""
        # Settings may change before the run starts, so it is given all the assets or none of those that compute.
        is_quiet = fleet.due_assets() == QUIET_NIGHT
        return dg.RunRequest(asset_selection=list(map(names.key, QUIET_NIGHT)) if is_quiet else None)

    @dg.run_failure_sensor(
        name=names.of("failed_runs"), minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING
    )
    def failed_runs(context: dg.RunFailureSensorContext) -> None:
        """Raises the alert for a run of this fleet that was killed, and so could not raise it itself."""
        is_own = _is_unexplained_failure(context, folder, job.name, assets)
        report_failed_run(context.instance, folder, context.dagster_run.run_id, context.log.warning, is_own=is_own)

    tables = {names.key(table.name): table for table in (*published_tables(), *models.values())}
    return dg.Definitions(
        assets=[*database_specs(settings, names), *assets],
        jobs=[job],
        schedules=[nightly],
        sensors=[failed_runs],
        resources={names.fleet_resource: fleet, names.io_manager: table_io_manager(tables, names)},
    )


def _schedule_settings(folder: FleetFolder) -> Settings:
    try:
        return read_settings(folder.settings)
    except FleetError:
        # Every run loads the definitions afresh. Its first step reads the settings, and fails with the plain message.
        return Settings()


def _is_unexplained_failure(
    context: dg.RunFailureSensorContext, folder: FleetFolder, job_name: str, assets: list[dg.AssetsDefinition]
) -> bool:
    """Whether the fleet's part of the run failed, and none of its steps has given the cause."""
    run, operations = context.dagster_run, {asset.op.name for asset in assets}
    if failures := [event for event in context.get_step_failure_events() if event.step_key in operations]:
        return not all(event.step_failure_data.user_failure_data for event in failures)
    is_selected = bool(run.asset_selection and run.asset_selection <= {key for each in assets for key in each.keys})
    return run.job_name == job_name or is_selected or run.tags.get(FLEET_TAG) == str(folder.root)
