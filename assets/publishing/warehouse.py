"""Writing the warehouse file: every published table, with its comments."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.models.discovery import find_models
from fleet_readiness.assets.models.model import SCHEMA, Model
from fleet_readiness.assets.publishing.publication_tables import PUBLICATION_TABLES

# Rows are put in key order for those who browse a table. Nobody browses a larger one, and sorting it takes seconds.
_SORTED_UP_TO_ROWS = 200_000
# Trying these on every column takes a quarter of the time of writing, and saves about as much of the size.
_SLOW_COMPRESSION = "fsst, rle, alprd"
# These have too many values for a dictionary, and finding that out takes a fifth of the time of writing their table.
_UNCOMPRESSED = {("events", "equipment_id"), ("events", "event_id")}


def warehouse_tables() -> list[Table]:
    return [*published_tables(), *PUBLICATION_TABLES]


def fleet_models(folder: FleetFolder) -> dict[str, Model]:
    """The fleet's models as they are now. They may read any table of the warehouse."""
    return find_models(folder, [table.name for table in warehouse_tables()])


def write_warehouse(
    builder: Builder, path: Path, present: Mapping[str, str], models: Sequence[Model] = ()
) -> dict[str, str]:
    """Gives the version of each computed table. `present` has those of the published warehouse, if it can be trusted.

    The views take most of the time to write. So while they are unchanged, the new warehouse starts as a copy of the
    published one, and only the tables that differ are replaced.
    """
    tables = [table for table in published_tables() if builder.settings.publish_records or not table.is_view]
    versions = {table.name: builder.results.required_manifest(table.name).version for table in tables}
    changed = [table for table in tables if present.get(table.name) != versions[table.name]]
    if present.keys() == versions.keys() and not any(table.is_view for table in changed):
        shutil.copyfile(builder.folder.warehouse, path)
        tables = changed
    with builder.session() as session:
        session.execute(f"set disabled_compression_methods = {literal(_SLOW_COMPRESSION)}")
        # The oldest format lets analysts use a client that is older than this product's DuckDB.
        session.execute(f"attach {literal(path)} as outgoing (storage_version 'v1.0.0'); begin")
        for table in (*tables, *PUBLICATION_TABLES):
            _write_table(builder, session, table)
        _write_models(builder, session, models)
        session.execute("commit; checkpoint outgoing; detach outgoing")
    return versions


def _write_table(builder: Builder, session: Connection, table: Table) -> None:
    is_sorted = table.key and 1 < builder.results.rows(table.name) <= _SORTED_UP_TO_ROWS
    order = f"order by {', '.join(map(identifier, table.key))}" if is_sorted else ""
    target = f"outgoing.{table.name}"
    columns = (
        f"{identifier(c.name)} {c.sql_type}"
        + " using compression uncompressed" * ((table.name, c.name) in _UNCOMPRESSED)
        for c in table.columns
    )
    statements = [
        f"create or replace table {target} ({', '.join(columns)})",
        f"insert into {target} {builder.query(session, table)} {order}",
        f"comment on table {target} is {literal(table.description)}",
        *(f"comment on column {target}.{identifier(c.name)} is {literal(c.meaning)}" for c in table.columns),
    ]
    session.execute(";".join(statements))


def _write_models(builder: Builder, session: Connection, models: Sequence[Model]) -> None:
    session.execute(f"drop schema if exists outgoing.{SCHEMA} cascade")
    if not models:
        return
    # A model's rows stay in the order that its query gave them.
    session.execute(f"create schema outgoing.{SCHEMA}; set preserve_insertion_order = true")
    for model in models:
        target = f"outgoing.{SCHEMA}.{identifier(model.name.partition('.')[2])}"
        session.execute(f"create table {target} as {builder.query(session, model)}")
        session.execute(f"comment on table {target} is {literal(model.description)}")
        for name, *_ in session.execute(f"describe {target}").fetchall():
            session.execute(f"comment on column {target}.{identifier(name)} is {literal(model.meaning_of(name))}")
    session.execute("set preserve_insertion_order = false")
