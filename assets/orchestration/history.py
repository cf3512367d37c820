"""Keeping Dagster's run history true and bounded."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import read_ledger

RUNS_KEPT = 60
FLEET_TAG = "readiness/fleet"


@contextmanager
def tidy_history(instance: dg.DagsterInstance, folder: FleetFolder, run_id: str) -> Iterator[None]:
    """To be held inside the fleet's lock. Only this fleet's runs are touched, for a team may share the storage."""
    instance.add_run_tags(run_id, {FLEET_TAG: str(folder.root)})
    _drop_old_runs(instance, folder)
    # A run that is killed cannot say so, and would show as running for ever. It leaves this marker behind.
    marker = folder.private / "running.txt"
    killed = instance.get_run_by_id(marker.read_text(encoding="ascii", errors="replace")) if marker.exists() else None
    if killed and not killed.is_finished and killed.run_id != run_id:
        instance.report_run_failed(killed, "The process of this run was killed.")
    marker.write_text(run_id, encoding="ascii")
    try:
        yield
    finally:
        marker.unlink(missing_ok=True)


def _drop_old_runs(instance: dg.DagsterInstance, folder: FleetFolder) -> None:
    old = instance.get_run_ids(dg.RunsFilter(tags={FLEET_TAG: str(folder.root)}))[RUNS_KEPT:]
    # The run that published last holds the previews that the UI shows, however many quiet nights have followed.
    last_published = [run["run_id"] for run in read_ledger(folder).runs[-1:]] if old else []
    for run_id in old:
        if run_id not in last_published:
            instance.delete_run(run_id)
