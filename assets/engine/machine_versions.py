"""Versions and fingerprints of each machine's share of a large table, so that only changed machines are computed again.

They follow the rules for whole tables. A machine's fingerprint in a step is a digest of its versions in the inputs, and
of all that the machines share: the code, the settings and the other inputs. Its version in a table is a digest of its
rows there, or its fingerprint if the table is too large to read for that.
"""

from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.results import Results, digest_of
from fleet_readiness.assets.engine.scans import column_names, machine_column, parquet_scan, scan_frame
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.settings import Settings

# With fewer rows than this, finding what changed takes about as long as computing everything.
LARGE_ROWS = 2_000_000
# It grows every night. But it is joined by load_id, so a load's row there counts as part of that load's records.
_LOADS = "file_versions"
# A step that reads it may give a row to another machine, as for a part.
_MOVES = "machine_ids"


@dataclass(frozen=True)
class Difference:
    """Between two frames of `equipment_id` and `digest`. Any further columns are kept."""

    same: int  # how many machines
    changed: pl.DataFrame  # with the machines that are new
    outdated: pl.DataFrame  # the changed ones as they were, with those that are gone

    @classmethod
    def between(cls, earlier: pl.DataFrame, later: pl.DataFrame) -> "Difference":
        key = ["equipment_id", "digest"]
        changed = later.join(earlier, on=key, how="anti")
        return cls(later.height - changed.height, changed, outdated=earlier.join(later, on=key, how="anti"))

    @property
    def is_small(self) -> bool:
        return self.changed.height < self.same


def is_large(results: Results, name: str) -> bool:
    return results.rows(name) >= LARGE_ROWS


class MachineVersions:
    def __init__(self, results: Results, settings: Settings) -> None:
        self._results, self._settings = results, settings
        self._known: dict[tuple[str, str], pl.DataFrame] = {}  # by a table's name and version

    def fingerprints(self, session: Connection, table: Table) -> pl.DataFrame | None:
        """Each machine's `digest`, and its number if the step uses those. None unless it is per-machine and large."""
        inputs = {name: self._results.files(name) for name in table.inputs if name != _LOADS and table.per_machine}
        if not any(is_large(self._results, name) for name in inputs):
            return None
        keys = {name: machine_column(files) for name, files in inputs.items()}
        shared = self._results.fingerprint(table, self._settings, [name for name, key in keys.items() if not key])
        versions = [_salted(self.versions(session, name), name) for name, key in keys.items() if key]
        machines = pl.concat(versions).group_by("equipment_id").agg(pl.sum("digest"))
        if _MOVES in inputs:
            machines = self._moving_together(machines)
        if "machine" in (*keys.values(), *table.schema):
            machines = machines.join(self._numbers(), on="equipment_id", how="left")
        return _salted(machines, shared)

    def versions(self, session: Connection, name: str) -> pl.DataFrame:
        """Each machine's `digest` in a stored table."""
        manifest = self._results.required_manifest(name)
        if (name, manifest.version) not in self._known:
            stored = self._results.machine_fingerprints(name) if manifest.version == manifest.fingerprint else None
            versions = scan_frame([stored]).collect() if stored else self._digest_rows(session, name)
            self._known[name, manifest.version] = versions.select("equipment_id", "digest")
        return self._known[name, manifest.version]

    def _digest_rows(self, session: Connection, name: str) -> pl.DataFrame:
        files = self._results.files(name)
        key, source = machine_column(files), f"{parquet_scan(files)} as given"
        # Loaded parts are never changed, so a part's name stands for its rows.
        content = "given.filename" if all_steps()[name].is_loaded else "given"
        if "load_id" in column_names(files):
            loads = f"select load_id, hash(loads) as digest from {parquet_scan(self._results.files(_LOADS))} as loads"
            source, content = f"{source} left join ({loads}) as loads using (load_id)", f"{content}, loads.digest"
        digest = f"hash(sum(hash(hash({content}))))"
        digests = pl.DataFrame(session.sql(f"select given.{key}, {digest} as digest from {source} group by all"))
        return digests if key == "equipment_id" else digests.join(self._numbers(), on="machine")

    def _moving_together(self, machines: pl.DataFrame) -> pl.DataFrame:
        """The machines that give or take rows share one digest, so that all of them are computed again or none."""
        moves = scan_frame(self._results.files(_MOVES)).collect()
        moving = pl.concat([moves["recorded_id"], moves["machine_id"]]).unique().to_frame("equipment_id")
        digest = _salted(machines.join(moving, on="equipment_id", how="semi"), _MOVES)["digest"].sum()
        others = machines.join(moving, on="equipment_id", how="anti")
        return pl.concat([others, moving.with_columns(digest=pl.lit(digest, pl.UInt64))])

    def _numbers(self) -> pl.DataFrame:
        return scan_frame(self._results.files("machines")).select("equipment_id", "machine").collect()


def _salted(machines: pl.DataFrame, salt: str) -> pl.DataFrame:
    """With digests that also depend on the salt and on the other columns."""
    return machines.with_columns(digest=machines.hash_rows(int(digest_of(salt)[:15], 16)))
