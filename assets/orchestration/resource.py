"""The Dagster resource through which every asset reaches the fleet."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

import dagster as dg
import duckdb
from pydantic import Field, PrivateAttr, TypeAdapter

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.lock import fleet_lock
from fleet_readiness.assets.engine.notices import Notice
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
from fleet_readiness.assets.publishing.warehouse import fleet_models
from fleet_readiness.assets.run_status import note_failure
from fleet_readiness.assets.settings import Settings, read_settings

RunContext = dg.AssetExecutionContext | dg.OpExecutionContext

PUBLICATION = ["warehouse", "report"]
# When nothing has changed, a run only looks at the inbox. The history shows it, and the other assets keep their state.
QUIET_NIGHT = [FILE_VERSIONS.name]
OPERATION_TAG = "readiness/resource"  # says which fleet an operation belongs to

_CARRIED_NOTICES = TypeAdapter(dict[str, list[Notice]])  # by the id of their run


class FleetResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """A fleet folder. A run holds its lock from the fleet's first step to its last."""

    folder: str = Field(description="The fleet folder.")
    as_of: str | None = Field(
        default=None,
        description="Overrides the as_of setting: a date such as 2024-12-31, or today. Such a run enters no history.",
    )
    cluster: str | None = Field(default=None, description="Overrides compute.cluster: the address of a Dask scheduler.")
    _builder: Builder | None = PrivateAttr(None)
    _held: ExitStack = PrivateAttr(default_factory=ExitStack)

    def teardown_after_execution(self, context: dg.InitResourceContext) -> None:
        self.release()

    def release(self, *, has_published: bool = False) -> None:
        """Let other runs have the fleet, and send its alerts. Whatever fails later in this run is not the fleet's."""
        if self._builder and has_published:
            self._builder.run_notices.items.clear()
        self._builder = None
        self._held.close()

    def fleet_folder(self) -> FleetFolder:
        return FleetFolder.at(self.folder)

    @contextmanager
    def step(self, context: RunContext) -> Iterator[Builder]:
        """The run's builder. A refusal inside becomes a Dagster failure that reads as plainly in the UI."""
        try:
            with plain_errors():
                self._builder = self._builder or self._open(context)
                yield self._builder
        except Exception as error:
            note_failure(self.fleet_folder(), str(error))
            if isinstance(error, FleetError):
                raise dg.Failure(str(error), allow_retries=False) from None
            raise

    @contextmanager
    def reading(self, say: Callable[[str], object]) -> Iterator[Builder]:
        """A builder for reading stored results on behalf of a user's asset. It leaves no trace in the fleet."""
        try:
            if self._builder:
                yield self._builder
            else:
                folder = self._existing_folder()
                with fleet_lock(folder, say), self._builder_with(folder, self._settings(folder), None) as builder:
                    yield builder
        except FleetError as error:
            raise dg.Failure(str(error), allow_retries=False) from None

    def _existing_folder(self) -> FleetFolder:
        FleetFolder.existing(self.folder)
        refuse_newer_format(folder := self.fleet_folder())
        return folder

    def _open(self, context: RunContext) -> Builder:
        # Opened by the first step and not with the resource, so that a bad setting fails as any refusal does.
        folder, run_id = self._existing_folder(), context.run.run_id
        is_alone = len({node.definition.tags.get(OPERATION_TAG) for node in context.job_def.nodes}) == 1
        self._held.enter_context(fleet_lock(folder, context.log.info))
        self._held.enter_context(alerting(folder, context.log.warning))
        self._held.enter_context(tidy_history(context.instance, folder, run_id, context.log.warning, is_own=is_alone))
        keep_event_log_open(context.instance)
        recover_handover(folder)
        settings = self._settings(folder)
        cluster = self.cluster or settings.compute.cluster
        builder = self._held.enter_context(self._builder_with(folder, settings, cluster))
        self._held.enter_context(_carrying_notices(builder, run_id))
        return builder

    def due_assets(self) -> list[str]:
        """The assets that a run has to materialise. On any doubt that is all of them, and the run will say why."""
        with suppress(FleetError):
            folder = self._existing_folder()
            settings = self._settings(folder)
            with plain_errors(), fleet_lock(folder, give_up), self._builder_with(folder, settings, None) as builder:
                if is_loaded(builder):
                    if is_published(builder):
                        return QUIET_NIGHT
                    return [*builder.results.outdated(settings), *fleet_models(folder), *PUBLICATION]
        return self.all_assets()

    def all_assets(self) -> list[str]:
        return [*all_steps(), *fleet_models(self.fleet_folder()), *PUBLICATION]

    def _settings(self, folder: FleetFolder) -> Settings:
        return read_settings(folder.settings, **({"as_of": self.as_of} if self.as_of else {}))

    def _builder_with(self, folder: FleetFolder, settings: Settings, cluster: str | None) -> closing[Builder]:
        compute = settings.compute.model_copy(update={"cluster": cluster})
        builder = Builder(folder, settings.model_copy(update={"compute": compute}))
        builder.is_retrospective = self.as_of is not None
        return closing(builder)


@contextmanager
def _carrying_notices(builder: Builder, run_id: str) -> Iterator[None]:
    """A user's executor may give each stage a process of its own. What loading had to say must still be published."""
    path = builder.folder.private / "run-notices.json"
    with suppress(OSError, ValueError):
        builder.run_notices.items += _CARRIED_NOTICES.validate_json(path.read_bytes()).get(run_id, [])
    path.unlink(missing_ok=True)
    try:
        yield
    finally:
        if builder.run_notices.items:
            with suppress(OSError):
                path.write_bytes(_CARRIED_NOTICES.dump_json({run_id: builder.run_notices.items}))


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
        if full := full_disk(str(error)):
            raise FleetError(full) from error
        if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EROFS):
            raise FleetError(f"{error.filename}: {error.strerror}. The fleet folder must be writable.") from error
        raise


def full_disk(error: str) -> str | None:
    """The plain message for an error that a full disk gives, or None for any other."""
    causes = (os.strerror(errno.ENOSPC), "disk is full", "File too large", "quota exceeded", "disk I/O error")
    if not any(cause in error for cause in causes):
        return None
    return f"The disk that holds the fleet folder is full ({error.splitlines()[0]}). Free some space, and run again."
