"""Writing the warehouse file: every published table, with its comments."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.machine_versions import Difference, is_large
from fleet_readiness.assets.engine.scans import only_machines, parquet_scan
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.publishing.publication_tables import PUBLICATION_TABLES

# Rows are put in key order for those who browse a table. Nobody browses a larger one, and sorting it takes seconds.
_SORTED_UP_TO_ROWS = 200_000
# Trying these on every column takes a quarter of the time of writing, and saves about as much of the size.
_SLOW_COMPRESSION = "fsst, rle, alprd"
# Of the data's size. With less than this to keep, writing a new file is quicker than changing a copy.
_LEAST_REUSED_SHARE = 0.5


@dataclass(frozen=True)
class Versions:
    """Of the computed tables in a warehouse, by name."""

    tables: Mapping[str, str] = field(default_factory=dict)
    machines: Mapping[str, pl.DataFrame] = field(default_factory=dict)  # within the large per-machine tables


def warehouse_tables() -> list[Table]:
    return [*published_tables(), *PUBLICATION_TABLES]


def write_warehouse(builder: Builder, path: Path, present: Versions) -> Versions:
    """`present` describes the published warehouse, and is empty unless that can be trusted.

    When most of the data is the same, the new warehouse starts as a copy of that one, and only changed tables and rows
    are written.
    """
    with builder.session() as session:
        versions = _versions(builder, session)
        names = [*versions.tables, *(table.name for table in PUBLICATION_TABLES)]
        files = {name: builder.results.files(name) for name in names}
        kept, patched = _reusable(present, versions, files)
        if kept or patched:
            shutil.copyfile(builder.folder.warehouse, path)
        session.execute(f"set disabled_compression_methods = {literal(_SLOW_COMPRESSION)}")
        # In the oldest format, so that an analyst's client need not be as new as this product's DuckDB.
        session.execute(f"attach {literal(path)} as outgoing (storage_version 'v1.0.0'); use outgoing; begin")
        for table in warehouse_tables():
            if table.name in patched:
                _patch_table(session, table, files[table.name], patched[table.name], builder.scratch)
            elif table.name in files.keys() - kept:
                _copy_table(session, table, files[table.name], builder.results.rows(table.name))
        session.execute("commit; checkpoint outgoing; use memory; detach outgoing")
    return versions


def _versions(builder: Builder, session: Connection) -> Versions:
    tables = [table for table in published_tables() if builder.settings.publish_records or not table.holds_records]
    large = [table for table in tables if table.per_machine and is_large(builder.results, table.name)]
    return Versions(
        tables={table.name: builder.results.required_manifest(table.name).version for table in tables},
        machines={table.name: builder.machines.versions(session, table.name) for table in large},
    )


def _reusable(
    present: Versions, wanted: Versions, files: Mapping[str, list[Path]]
) -> tuple[set[str], dict[str, Difference]]:
    """The tables that stay as they are, and those that need a patch. There are none if a new file is quicker."""
    kept = {name for name, version in wanted.tables.items() if present.tables.get(name) == version}
    differences = {
        name: Difference.between(present.machines[name], wanted.machines[name])
        for name in (present.machines.keys() & wanted.machines.keys()) - kept
    }
    patched = {name: difference for name, difference in differences.items() if difference.is_small}
    sizes = {name: sum(file.stat().st_size for file in paths) for name, paths in files.items()}
    is_most = sum(sizes[name] for name in (*kept, *patched)) > _LEAST_REUSED_SHARE * sum(sizes.values())
    return (kept, patched) if is_most and present.tables.keys() == wanted.tables.keys() else (set(), {})


def _copy_table(session: Connection, table: Table, files: list[Path], rows: int) -> None:
    is_sorted = table.key and 1 < rows <= _SORTED_UP_TO_ROWS
    order = f"order by {', '.join(map(identifier, table.key))}" if is_sorted else ""
    statements = [
        f"create or replace table {table.name} as from {parquet_scan(files)} {order}",
        f"comment on table {table.name} is {literal(table.description)}",
        *(f"comment on column {table.name}.{identifier(c.name)} is {literal(c.meaning)}" for c in table.columns),
    ]
    session.execute(";".join(statements))


def _patch_table(session: Connection, table: Table, files: list[Path], machines: Difference, scratch: Path) -> None:
    """Write only the rows that differ. Deleting all of a machine's would soon make DuckDB rewrite the whole table."""
    machines.outdated.select("equipment_id").write_parquet(outdated := scratch / "outdated.parquet")
    new_rows = parquet_scan(only_machines(files, machines.changed, scratch))
    digest = f"hash(hash(({', '.join(identifier(column.name) for column in table.columns)})))"
    session.execute(f"""
        create or replace temporary table old_rows as
        select rowid as place, {digest} as digest from {table.name}
        semi join {parquet_scan([outdated])} using (equipment_id);
        create or replace temporary table differing as
        select digest from (select digest, -1 as gain from old_rows union all select {digest}, 1 from {new_rows})
        group by digest having sum(gain) <> 0;
        delete from {table.name} where rowid in (select place from old_rows semi join differing using (digest));
        insert into {table.name} from {new_rows} where {digest} in (from differing)
    """)
