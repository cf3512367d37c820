"""Keeping Dagster's run history true and bounded."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqlEventLogStorage, SqliteEventLogStorage
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable, SqlEventLogStorageTable
from dagster._core.storage.runs import SqlRunStorage
from dagster._core.storage.runs.schema import RunsTable, RunTagsTable, SnapshotsTable

from fleet_readiness.assets.engine.lock import fleet_lock
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import read_ledger, refuse_newer_format
from fleet_readiness.assets.orchestration.alerts import send_alerts
from fleet_readiness.assets.run_status import last_failure, note_failure

RUNS_KEPT = 60
FLEET_TAG = "readiness/fleet"

_Say = Callable[[str], object]


@contextmanager
def tidy_history(
    instance: dg.DagsterInstance, folder: FleetFolder, run_id: str, say: _Say, *, is_own: bool = True
) -> Iterator[None]:
    """To be held inside the fleet's lock. A run that has others' assets too is not the fleet's own to delete."""
    if is_own:
        instance.add_run_tags(run_id, {FLEET_TAG: str(folder.root)})
    # Told now and not at the end, for this run may be killed as well.
    report_killed_run(instance, folder, say, running=run_id)
    # A run that is killed cannot say so, and would show as running for ever. It leaves this marker behind.
    _marker(folder).write_text(run_id, encoding="ascii")
    try:
        _drop_old_runs(instance, folder)
        yield
    finally:
        _marker(folder).unlink(missing_ok=True)


def report_killed_run(instance: dg.DagsterInstance, folder: FleetFolder, say: _Say, running: str = "") -> None:
    """To be called inside the fleet's lock. If a run has left its marker, mark it as failed and raise the alert."""
    if not _marker(folder).exists() or (run_id := _marker(folder).read_text("ascii", "replace")) == running:
        return
    killed = instance.get_run_by_id(run_id) if run_id.isprintable() else None
    began = datetime.fromtimestamp(_marker(folder).stat().st_mtime)
    cause = f"The run of {began:%Y-%m-%d %H:%M} was killed, perhaps for lack of memory or by a restart."
    if killed and not killed.is_finished:
        instance.report_run_failed(killed, cause)
    note_failure(folder, cause)
    send_alerts(folder, say)
    _marker(folder).unlink()


def report_failed_run(
    instance: dg.DagsterInstance, folder: FleetFolder, run_id: str, say: _Say, *, is_own: bool = True
) -> None:
    """For a run that Dagster has seen fail. Most have said so themselves, but not one that died or never started.

    A failure that is not the fleet's own counts only if the run was killed while it worked on the fleet.
    """
    # While another run holds the lock, there is nothing to do: that run reports the marker, and its own outcome.
    with suppress(FleetError), fleet_lock(folder, give_up):
        refuse_newer_format(folder)
        report_killed_run(instance, folder, say)
        if not is_own or any(run["run_id"] == run_id for run in read_ledger(folder).runs):
            return
        failed, noted = instance.get_run_record_by_id(run_id), last_failure(folder)
        if failed is None or (noted and noted.at.timestamp() >= failed.create_timestamp.timestamp()):
            return
        later = dg.RunsFilter(tags={FLEET_TAG: str(folder.root)}, created_after=failed.create_timestamp)
        if not set(instance.get_run_ids(later)) - {run_id}:
            note_failure(folder, "The run was stopped before it could say why. See its log in the Dagster UI.")
            send_alerts(folder, say)


def give_up(waiting: str) -> None:
    """For fleet_lock, in place of waiting."""
    raise FleetError(waiting)


def _marker(folder: FleetFolder) -> Path:
    return folder.private / "running.txt"


def _drop_old_runs(instance: dg.DagsterInstance, folder: FleetFolder) -> None:
    # A team may share other storage, so there only this fleet's runs are touched.
    shards = _own_shards(instance, folder)
    runs = instance.get_run_ids(None if shards else dg.RunsFilter(tags={FLEET_TAG: str(folder.root)}))
    if len(runs) <= RUNS_KEPT:
        return
    # An asset's latest materialisation has the preview that the UI shows, however many nights have reused it.
    latest = (record.asset_entry.last_materialization for record in instance.get_asset_records())
    shown = {event.run_id for event in latest if event}
    old = [run_id for run_id in runs[RUNS_KEPT:] if run_id not in shown]
    for run_id in old:
        if shards:  # Dagster would open the run's file, which may be damaged, and would leave it behind
            instance.run_storage.delete_run(run_id)
        else:
            instance.delete_run(run_id)
    if shards:
        _drop_shards(shards, set(instance.get_run_ids()))
    _drop_leftover_rows(instance, old, is_own=shards is not None)


def _own_shards(instance: dg.DagsterInstance, folder: FleetFolder) -> Path | None:
    """The folder with a SQLite file for each run, if that is within the fleet's own."""
    storage = instance.event_log_storage
    if isinstance(storage, SqliteEventLogStorage):
        shards = Path(storage.path_for_shard("index")).resolve().parent
        return shards if shards.is_relative_to(folder.private.resolve()) else None
    return None


def _drop_shards(shards: Path, kept: set[str]) -> None:
    """Also those of runs that were deleted in the UI, or by an earlier release."""
    for file in shards.glob("*-*.db*"):
        if file.name.partition(".")[0] not in kept:
            with suppress(PermissionError):  # on Windows, while the UI has it open
                file.unlink(missing_ok=True)


def _drop_leftover_rows(instance: dg.DagsterInstance, old: list[str], *, is_own: bool) -> None:
    """Dagster has no call for these. The databases reuse the freed pages, so they stop growing."""
    events, runs = instance.event_log_storage, instance.run_storage
    if not (isinstance(events, SqlEventLogStorage) and isinstance(runs, SqlRunStorage)):
        return
    with events.index_connection() as index:
        if is_own:
            logged = index.execute(sqlalchemy.select(SqlEventLogStorageTable.c.run_id).distinct()).scalars()
            for run_id in set(logged) - {"", *instance.get_run_ids()}:  # what is reported outside a run has no id
                events.delete_events_for_run(index, run_id)
        checked = AssetCheckExecutionsTable.c.run_id
        gone = checked.not_in(["", *instance.get_run_ids()]) if is_own else checked.in_(old)
        index.execute(AssetCheckExecutionsTable.delete().where(gone))
    if is_own:
        with runs.connect() as connection:
            present = sqlalchemy.select(RunsTable.c.run_id)
            connection.execute(RunTagsTable.delete().where(RunTagsTable.c.run_id.not_in(present)))
            # A snapshot of the job is added by every upgrade, and one of its plan by every new selection of assets.
            body, snapshot = RunsTable.c.run_body, SnapshotsTable.c.snapshot_id
            in_use = sqlalchemy.exists().where(body.contains(snapshot)).correlate(SnapshotsTable)
            connection.execute(SnapshotsTable.delete().where(~in_use))
