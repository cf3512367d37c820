"""Running a per-machine step on one shard of the machines at a time: here, to bound memory, or on a cluster."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from threading import Lock
from uuid import uuid4

import polars as pl

from fleet_readiness.assets.database import Connection, literal
from fleet_readiness.assets.engine.cluster import Cluster
from fleet_readiness.assets.engine.computing import QUICK_PARQUET, Inputs, compute_table
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.scans import machine_column, parquet_scan, scan_frame
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.settings import Settings

# Of the memory limit, for each record in a shard: with this much DuckDB sorts a shard without spilling.
BYTES_PER_RECORD = 320


class Shards:
    def __init__(self, results: Results, settings: Settings, scratch: Path) -> None:
        self._results, self._settings, self._scratch = results, settings, scratch
        self._cluster = Cluster(settings.compute.cluster, scratch) if settings.compute.cluster else None
        self._splits: dict[tuple[Path, ...], list[list[Path]]] = {}  # by a table's files, those of each shard
        self._splitting = Lock()

    @cached_property
    def count(self) -> int:
        loads = scan_frame(self._results.files("file_versions")).filter("is_in_force")
        records = loads.select(pl.col("rows_loaded").sum()).collect().item()
        to_fit: int = math.ceil(records * BYTES_PER_RECORD / self._settings.compute.memory_limit)
        return max(to_fit, self._cluster.slots, 2) if self._cluster else to_fit

    def compute(self, session: Connection, table: Table, inputs: Inputs, folder: Path) -> list[Path]:
        with self._splitting:
            split = {name: self._split(session, tuple(files)) for name, files in inputs.items()}
        shard_inputs = [{name: shards[shard] for name, shards in split.items()} for shard in range(self.count)]
        targets = [folder / f"{uuid4().hex}.parquet" for _ in range(self.count)]
        if self._cluster:
            self._cluster.compute(table, shard_inputs, self._settings, targets)
        else:
            for given, target in zip(shard_inputs, targets, strict=True):
                compute_table(session, table, given, self._settings, target)
        return targets

    def close(self) -> None:
        if self._cluster:
            self._cluster.close()

    def _split(self, session: Connection, files: tuple[Path, ...]) -> list[list[Path]]:
        """For each shard, the files with its machines' rows. A table that is not about machines goes to all, whole."""
        if machine_column(files) is None:
            return [list(files)] * self.count
        if files not in self._splits:
            if self._is_split(session, files):
                self._splits[files] = [[file] for file in files]
            else:
                self._splits[files] = self._partition(session, self._with_shard(files))
        return self._splits[files]

    def _is_split(self, session: Connection, files: Sequence[Path]) -> bool:
        """Most sharded results are split already, but a step may give a row to another machine, as for a part."""
        return len(files) == self.count and not any(
            session.execute(f"from ({self._with_shard([file])}) where shard <> {shard} limit 1").fetchall()
            for shard, file in enumerate(files)
        )

    def _with_shard(self, files: Sequence[Path]) -> str:
        shard = f"hash(equipment_id) % {self.count} as shard"
        if machine_column(files) == "equipment_id":
            return f"select *, {shard} from {parquet_scan(files)}"
        machines = parquet_scan(self._results.files("machines"))
        return f"from {parquet_scan(files)} join (select machine, {shard} from {machines}) using (machine)"

    def _partition(self, session: Connection, rows: str) -> list[list[Path]]:
        folder = self._scratch / uuid4().hex
        folder.mkdir()
        session.execute(f"copy ({rows}) to {literal(folder)} ({QUICK_PARQUET}, partition_by (shard))")
        empty = folder / "empty.parquet"
        session.execute(f"copy (select * exclude (shard) from ({rows}) limit 0) to {literal(empty)}")
        return [sorted((folder / f"shard={shard}").glob("*.parquet")) or [empty] for shard in range(self.count)]
