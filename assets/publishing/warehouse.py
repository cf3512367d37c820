"""Writing the warehouse file: every published table, with its comments."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.code_digest import code_digest
from fleet_readiness.assets.engine.computing import count_rows, parquet_scan
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.publishing.publication_tables import PUBLICATION_TABLES

# Rows are put in key order for those who browse a table. Nobody browses a larger one, and sorting it takes seconds.
_SORTED_UP_TO_ROWS = 200_000


def warehouse_tables() -> list[Table]:
    return [*published_tables(), *PUBLICATION_TABLES]


def table_versions(builder: Builder) -> dict[str, str]:
    """For each computed table that goes into the warehouse, a digest of its rows and of the code that describes it."""
    return {
        table.name: digest_of(code_digest(), builder.results.required_manifest(table.name).version)
        for table in published_tables()
        if builder.settings.publish_records or not table.holds_records
    }


def write_warehouse(
    builder: Builder, own_tables: Mapping[str, list[Path]], path: Path, published_versions: Mapping[str, str]
) -> None:
    """`own_tables` has the files of the publication's own tables.

    `published_versions` has the versions of the tables in the present warehouse, if it can be trusted. When most of
    the data is the same, as after a change of budget, the new warehouse starts as a copy of that one.
    """
    versions = table_versions(builder)
    files = {name: builder.results.files(name) for name in versions} | dict(own_tables)
    sizes = {name: sum(file.stat().st_size for file in paths) for name, paths in files.items()}
    kept = {name for name, version in versions.items() if published_versions.get(name) == version}
    if published_versions.keys() == versions.keys() and 2 * sum(sizes[name] for name in kept) > sum(sizes.values()):
        shutil.copyfile(builder.folder.warehouse, path)
    else:
        kept = set()
    with builder.engine.cursor() as session:
        # In the oldest format, so that an analyst's client need not be as new as this product's DuckDB.
        session.execute(f"attach {literal(path)} as outgoing (storage_version 'v1.0.0'); use outgoing; begin")
        for table in warehouse_tables():
            if table.name in files.keys() - kept:
                _copy_table(session, table, files[table.name])
        session.execute("commit; checkpoint outgoing; use memory; detach outgoing")


def _copy_table(session: Connection, table: Table, files: list[Path]) -> None:
    is_sorted = table.key and 1 < count_rows(files) <= _SORTED_UP_TO_ROWS
    order = f"order by {', '.join(map(identifier, table.key))}" if is_sorted else ""
    statements = [
        f"create or replace table {table.name} as from {parquet_scan(files)} {order}",
        f"comment on table {table.name} is {literal(table.description)}",
        *(f"comment on column {table.name}.{identifier(c.name)} is {literal(c.meaning)}" for c in table.columns),
    ]
    session.execute(";".join(statements))
