"""Handing shards to the workers of a Dask cluster, which read and write them in the fleet folder."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any
from uuid import uuid4

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.code_digest import code_digest
from fleet_readiness.assets.engine.computing import Inputs, compute_table, open_engine
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings import Settings

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 30
_catalog_lock = Lock()  # a worker's threads may all meet their first task at once


class Cluster:
    def __init__(self, address: str, scratch: Path) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise FleetError("A cluster needs Dask: install this product with its `cluster` extra.") from error
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its faults are told here, in plain words
        self._address = address
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise self._refusal(
                f"it cannot be reached ({error})", "Check the address and that the scheduler runs"
            ) from error
        self._proof = scratch / uuid4().hex
        self._proof.write_text(code_digest(), encoding="ascii")
        try:
            self.slots = self._wait_for_workers()
        except FleetError:
            self.close()
            raise

    def compute(self, table: Table, inputs: Sequence[Inputs], settings: Settings, targets: Sequence[Path]) -> None:
        """Dask runs the shard of a worker that dies again on another."""
        from distributed import KilledWorker

        tasks = [
            self._client.submit(
                _compute_shard, table.name, given, settings, target.parent, self._proof, key=f"{table.name}-{uuid4()}"
            )
            for given, target in zip(inputs, targets, strict=True)
        ]
        try:
            for task, target in zip(tasks, targets, strict=True):
                self._await(task).replace(target)
        except (ImportError, AttributeError) as error:
            raise self._refusal(f"a worker cannot load the product ({error})", "Install it on every worker") from error
        except KilledWorker as error:
            raise self._refusal(f"{table.name} killed several workers", "Give them more memory") from error
        except Exception as error:
            if self._client.status != "running" or any(task.cancelled() for task in tasks):
                raise self._refusal("the connection to it was lost", "Check that the scheduler runs") from error
            raise

    def close(self) -> None:
        self._client.close()

    def _await(self, task: Any) -> Path:
        while not task.done():
            try:
                task.exception(timeout=2)
            except TimeoutError:
                self._wait_for_workers()
        return Path(task.result())

    def _wait_for_workers(self) -> int:
        """The number of tasks that they can run at once."""
        give_up = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while not (slots := int(sum(self._client.nthreads().values()))):
            if time.monotonic() > give_up:
                raise self._refusal(f"it has had no workers for {_SECONDS_WITHOUT_WORKERS} s", "Start some")
            time.sleep(0.5)
        return slots

    def _refusal(self, cause: str, fix: str) -> FleetError:
        return FleetError(
            f"The cluster at {self._address}: {cause}. {fix}, or run without --cluster and compute.cluster."
        )


def _compute_shard(name: str, inputs: Inputs, settings: Settings, folder: Path, proof: Path) -> Path:
    """Runs on a worker, and gives the file that it wrote. `proof` holds the digest of the code of this very run."""
    from distributed import get_worker

    worker = get_worker()
    if not proof.exists():
        raise FleetError(
            f"The worker at {worker.address} does not see {proof.parents[2]}. Share it under that same path."
        )
    if proof.read_text(encoding="ascii") != code_digest():
        raise FleetError(f"The worker at {worker.address} has another release of the product. Install the same on all.")
    with _catalog_lock:
        table = all_steps()[name]
    assert isinstance(table, Table)
    own_memory = (worker.memory_manager.memory_limit or settings.compute.memory_limit) // worker.state.nthreads
    # Dask repeats even finished tasks of a worker that dies, so each attempt has a file of its own.
    draft = folder / f"{uuid4().hex}.draft"
    with (
        TemporaryDirectory(dir=worker.local_directory) as spill,
        open_engine(min(own_memory, settings.compute.memory_limit), Path(spill)) as engine,
    ):
        compute_table(engine, table, inputs, settings, draft)
    return draft
