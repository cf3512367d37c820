"""Keeping what an analyst has added to the published warehouse, before it is replaced."""

import shutil
from datetime import datetime
from pathlib import Path

import duckdb

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.models.model import ORIGIN, SCHEMA
from fleet_readiness.assets.publishing.warehouse import warehouse_tables

# Every table and column of ours has a comment, so one without is the analyst's even under one of our names.
_THEIR_OBJECTS = """
    select table_name from duckdb_tables()
    where not (schema_name = 'main' and table_name in (select unnest($ours)))
        and not (schema_name = $models and contains(ifnull(comment, ''), $origin))
    union select table_name from duckdb_columns() where comment is null and not internal
    union select view_name from duckdb_views() where not internal
    union select function_name from duckdb_functions() where not internal
    order by 1
"""


def write_ahead_log(database: Path) -> Path:
    return Path(f"{database.resolve()}.wal")


def keep_analyst_work(folder: FleetFolder, notices: Notices) -> None:
    if not folder.warehouse.exists():
        return
    try:
        theirs = _their_objects(folder)
        found = f"had tables or views that are not the product's ({listed(theirs)})" if theirs else None
    except duckdb.Error:
        found = "could not be opened, and may hold somebody's work"
    if found:
        aside = folder.output / f"readiness.kept-{datetime.now():%Y%m%d-%H%M%S}.duckdb"
        for source, target in _with_logs(folder.warehouse, aside):
            try:
                target.hardlink_to(source)  # so that what an open connection writes later is kept too
            except OSError:
                shutil.copyfile(source, target)
        notices.warn(
            "warehouse",
            f"{folder.warehouse.name} {found}. That file was kept aside as {aside.name}. "
            "Every run replaces the warehouse: put your own queries and tables in the fleet's models/ folder.",
        )


def _their_objects(folder: FleetFolder) -> list[str]:
    """Looks at a copy, because the analyst may hold the file itself locked."""
    scratch = folder.private / "inspected"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    try:
        for source, target in _with_logs(folder.warehouse, scratch / "copy.duckdb"):
            shutil.copyfile(source, target)
        with connect(scratch / "copy.duckdb", read_only=True) as copy:
            ours = [table.name for table in warehouse_tables()]
            found = copy.execute(_THEIR_OBJECTS, {"ours": ours, "models": SCHEMA, "origin": ORIGIN})
            return [name for (name,) in found.fetchall()]
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _with_logs(source: Path, target: Path) -> list[tuple[Path, Path]]:
    pairs = [(source.resolve(), target), (write_ahead_log(source), write_ahead_log(target))]
    return [pair for pair in pairs if pair[0].exists()]
