"""Running the job in this process, with progress in place of Dagster's log."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import dagster as dg
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from fleet_readiness.assets.engine.lock import fleet_lock
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import refuse_newer_format
from fleet_readiness.assets.orchestration.alerts import alerting
from fleet_readiness.assets.orchestration.command_line_job import command_line_job
from fleet_readiness.assets.orchestration.dagster_home import LOCATION_NAME, open_instance, prepare_home
from fleet_readiness.assets.orchestration.event_log import keep_event_log_open
from fleet_readiness.assets.orchestration.resource import FleetResource, full_disk, plain_errors
from fleet_readiness.assets.orchestration.stages import REUSE_TAG, STAGES
from fleet_readiness.assets.publishing.elsewhere import published_elsewhere
from fleet_readiness.assets.publishing.summary import print_summary
from fleet_readiness.assets.settings import read_settings
from fleet_readiness.pipelines.jobs import JOB_NAME

_TITLES = {stage.name: stage.title for stage in STAGES}


class _FleetElsewhere(FleetResource):
    """For `run --into`. The UI does not offer this, because the other folder has to be prepared first."""

    into: str

    def fleet_folder(self) -> FleetFolder:
        return FleetFolder(super().fleet_folder().root, Path(self.into))


def run_fleet(
    folder: FleetFolder,
    *,
    as_of: str | None = None,
    into: Path | None = None,
    cluster: str | None = None,
    full: bool = False,
    debug: bool = False,
) -> None:
    """Load, recompute, publish and print the summary."""
    errors = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    refuse_newer_format(folder)
    with plain_errors(), ExitStack() as held:
        if into:
            folder = held.enter_context(published_elsewhere(folder, into, errors.print))
            fleet: FleetResource = _FleetElsewhere(
                folder=str(folder.root), as_of=as_of, cluster=cluster, into=str(folder.output)
            )
        else:
            held.enter_context(fleet_lock(folder, errors.print))
            held.enter_context(alerting(folder, errors.print))
            fleet = FleetResource(folder=str(folder.root), as_of=as_of, cluster=cluster)
        due = fleet.all_assets() if full else fleet.due_assets()
        home = prepare_home(folder, errors.print)
        with open_instance(home) as instance, _Progress(errors, shown=not debug) as progress:
            keep_event_log_open(instance)
            loggers = None if debug else {"console": _event_logger(progress.follow)}
            progress.expect(len(due))
            result = command_line_job(JOB_NAME, fleet, due, loggers).execute_in_process(
                instance=instance,
                raise_on_error=False,
                run_config={"loggers": {"console": {}}},
                # The second tag is the one by which the UI lists a run under its job.
                tags={REUSE_TAG: str(not full).lower(), ".dagster/repository": f"__repository__@{LOCATION_NAME}"},
            )
        if not result.success:
            raise FleetError(f"{_cause(result)}\nNothing was published.")
        changed = any(event.step_key == "publish" for event in result.get_step_success_events())
        print_summary(folder, read_settings(folder.settings), changed=changed, is_past=as_of is not None)


def _cause(result: dg.ExecuteInProcessResult) -> str:
    causes = [check.description or "" for check in result.get_asset_check_evaluations() if _blocks(check)]
    if causes:
        return "\n".join(
            [*causes, "Such figures must not be published. This is a fault in the product: please report it."]
        )
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data and failure.user_failure_data.description:
            causes.append(failure.user_failure_data.description)
        elif failure.error:
            message = (failure.error.cause or failure.error).message.strip()
            unexplained = f"The step {event.step_key} failed: {message}\nRun with --debug to see where."
            causes.append(full_disk(message) or unexplained)
    return "\n".join(dict.fromkeys(causes)) or "The run was interrupted."


def _blocks(check: dg.AssetCheckEvaluation) -> bool:
    """A model's check does not."""
    return bool(check.blocking) and not check.passed


class _Progress(Progress):
    """A bar on a terminal. Elsewhere, such as in cron's mail, a line for each stage."""

    def __init__(self, console: Console, *, shown: bool) -> None:
        columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
        super().__init__(*columns, console=console, transient=True, disable=not (shown and console.is_terminal))
        self._assets = self.add_task("Starting", total=None)

    def expect(self, assets: int) -> None:
        self.update(self._assets, total=assets)

    def follow(self, event: dg.DagsterEvent) -> None:
        if event.is_step_materialization:
            self.advance(self._assets)
        elif event.is_step_start:
            stage = _TITLES[event.step_key or ""]
            self.update(self._assets, description=stage)
            if self.disable:
                self.console.print(f"{stage}…")


def _event_logger(follow: Callable[[dg.DagsterEvent], None]) -> dg.LoggerDefinition:
    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if event := getattr(record, "dagster_event", None):
                follow(event)

    logger = logging.Logger("progress")
    logger.addHandler(Handler())
    return dg.LoggerDefinition(lambda context: logger)
