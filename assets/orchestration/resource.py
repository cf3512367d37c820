"""The Dagster resource through which every asset reaches the fleet."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import dagster as dg
import duckdb
from pydantic import Field, PrivateAttr

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.lock import fleet_lock
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import refuse_newer_format
from fleet_readiness.assets.intake.loading import is_loaded
from fleet_readiness.assets.intake.record_tables import FILE_VERSIONS
from fleet_readiness.assets.orchestration.alerts import alerting
from fleet_readiness.assets.orchestration.event_log import keep_event_log_open
from fleet_readiness.assets.orchestration.history import give_up, tidy_history
from fleet_readiness.assets.publishing.handover import recover_handover
from fleet_readiness.assets.publishing.publication import is_published
from fleet_readiness.assets.run_status import note_failure
from fleet_readiness.assets.settings import Settings, read_settings

RunContext = dg.AssetExecutionContext | dg.OpExecutionContext

PUBLICATION = ["warehouse", "report"]
# When nothing has changed, a run only looks at the inbox. The history shows it, and the other assets keep their state.
QUIET_NIGHT = [FILE_VERSIONS.name]


class FleetResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """A fleet folder. A run holds its lock from the first step to the last."""

    folder: str = Field(description="The fleet folder.")
    as_of: str | None = Field(
        default=None,
        description="Overrides the as_of setting: a date such as 2024-12-31, or today. Such a run enters no history.",
    )
    cluster: str | None = Field(default=None, description="Overrides compute.cluster: the address of a Dask scheduler.")
    _builder: Builder | None = PrivateAttr(None)
    _held: ExitStack = PrivateAttr(default_factory=ExitStack)

    def teardown_after_execution(self, context: dg.InitResourceContext) -> None:
        self._held.close()

    @contextmanager
    def step(self, context: RunContext) -> Iterator[Builder]:
        """The run's builder. A refusal inside becomes a Dagster failure that reads as plainly in the UI."""
        try:
            with plain_errors():
                self._builder = self._builder or self._open(context)
                yield self._builder
        except Exception as error:
            note_failure(FleetFolder.at(self.folder), str(error))
            if isinstance(error, FleetError):
                raise dg.Failure(str(error), allow_retries=False) from None
            raise

    def _open(self, context: RunContext) -> Builder:
        # Opened by the first step and not with the resource, so that a bad setting fails as any refusal does.
        folder = FleetFolder.existing(self.folder)
        refuse_newer_format(folder)
        self._held.enter_context(fleet_lock(folder, context.log.info))
        self._held.enter_context(alerting(folder, context.log.warning))
        self._held.enter_context(tidy_history(context.instance, folder, context.run.run_id, context.log.warning))
        keep_event_log_open(context.instance)
        recover_handover(folder)
        settings = self._settings(folder)
        return self._held.enter_context(self._builder_with(folder, settings, self.cluster or settings.compute.cluster))

    def due_assets(self) -> list[str]:
        """The assets that a run has to materialise. On any doubt that is all of them, and the run will say why."""
        try:
            folder = FleetFolder.existing(self.folder)
            refuse_newer_format(folder)
            settings = self._settings(folder)
            with plain_errors(), fleet_lock(folder, give_up), self._builder_with(folder, settings, None) as builder:
                if is_loaded(builder):
                    return QUIET_NIGHT if is_published(builder) else [*builder.results.outdated(settings), *PUBLICATION]
        except FleetError:
            pass
        return [*all_steps(), *PUBLICATION]

    def _settings(self, folder: FleetFolder) -> Settings:
        return read_settings(folder.settings, **({"as_of": self.as_of} if self.as_of else {}))

    def _builder_with(self, folder: FleetFolder, settings: Settings, cluster: str | None) -> closing[Builder]:
        compute = settings.compute.model_copy(update={"cluster": cluster})
        builder = Builder(folder, settings.model_copy(update={"compute": compute}))
        builder.is_retrospective = self.as_of is not None
        return closing(builder)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns the faults of the machine, which each library reports in its own way, into refusals."""
    try:
        yield
    except FleetError:
        raise
    except duckdb.OutOfMemoryException as error:
        raise FleetError(
            "The work did not fit in memory. Raise compute.memory_limit in readiness.toml, "
            f"or free disk space for it to spill to ({str(error).splitlines()[0]})."
        ) from error
    except Exception as error:
        causes = ("No space left on device", "disk is full", "File too large", "quota exceeded", "disk I/O error")
        if getattr(error, "errno", None) == errno.ENOSPC or any(cause in str(error) for cause in causes):
            raise FleetError(
                f"The disk that holds the fleet folder is full ({str(error).splitlines()[0]}). "
                "Free some space, and run again."
            ) from error
        if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EROFS):
            raise FleetError(f"{error.filename}: {error.strerror}. The fleet folder must be writable.") from error
        raise
