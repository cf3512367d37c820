"""Running a per-machine step on one shard of the machines at a time: here, to bound memory, or on a cluster."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from uuid import uuid4

import polars as pl

from fleet_readiness.assets.database import Connection, literal
from fleet_readiness.assets.engine.cluster import Cluster
from fleet_readiness.assets.engine.computing import QUICK_PARQUET, Inputs, compute_table, parquet_scan, scan_frame
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.settings import Settings

# Of the memory limit, for each record in a shard: with this much DuckDB sorts a shard without spilling.
BYTES_PER_RECORD = 320


class Shards:
    def __init__(self, engine: Connection, results: Results, settings: Settings, scratch: Path) -> None:
        self._engine, self._results, self._settings, self._scratch = engine, results, settings, scratch
        self._cluster = Cluster(settings.compute.cluster, scratch) if settings.compute.cluster else None
        self._splits: dict[tuple[str, str], list[list[Path]]] = {}

    @cached_property
    def count(self) -> int:
        loads = scan_frame(self._results.files("file_versions")).filter("is_in_force")
        records = loads.select(pl.col("rows_loaded").sum()).collect().item()
        to_fit: int = math.ceil(records * BYTES_PER_RECORD / self._settings.compute.memory_limit)
        return max(to_fit, self._cluster.slots, 2) if self._cluster else to_fit

    def compute(self, table: Table, inputs: Inputs, folder: Path) -> list[Path]:
        split = {name: self._split(name, files) for name, files in inputs.items()}
        shard_inputs = [{name: shards[shard] for name, shards in split.items()} for shard in range(self.count)]
        targets = [folder / name for name in self._file_names()]
        if self._cluster:
            self._cluster.compute(table, shard_inputs, self._settings, targets)
        else:
            for given, target in zip(shard_inputs, targets, strict=True):
                compute_table(self._engine, table, given, self._settings, target)
        return targets

    def close(self) -> None:
        if self._cluster:
            self._cluster.close()

    def _file_names(self) -> list[str]:
        return [f"shard-{shard}-of-{self.count}.parquet" for shard in range(self.count)]

    def _split(self, name: str, files: Sequence[Path]) -> list[list[Path]]:
        """For each shard, the files with its machines' rows. A table that is not about machines goes to all, whole."""
        if [file.name for file in files] == self._file_names():
            return [[file] for file in files]
        columns = scan_frame(files).collect_schema()
        if "equipment_id" in columns:
            rows = f"select *, hash(equipment_id) % {self.count} as shard from {parquet_scan(files)}"
        elif "machine" in columns:
            shards = f"select machine, hash(equipment_id) % {self.count} as shard"
            machines = parquet_scan(self._results.files("machines"))
            rows = f"from {parquet_scan(files)} join ({shards} from {machines}) using (machine)"
        else:
            return [list(files)] * self.count
        key = name, self._results.required_stamp(name).fingerprint
        if key not in self._splits:
            self._splits[key] = self._partition(rows)
        return self._splits[key]

    def _partition(self, rows: str) -> list[list[Path]]:
        folder = self._scratch / uuid4().hex
        folder.mkdir()
        self._engine.execute(f"copy ({rows}) to {literal(folder)} ({QUICK_PARQUET}, partition_by (shard))")
        empty = folder / "empty.parquet"
        self._engine.execute(f"copy (select * exclude (shard) from ({rows}) limit 0) to {literal(empty)}")
        return [sorted((folder / f"shard={shard}").glob("*.parquet")) or [empty] for shard in range(self.count)]
