"""DuckDB connections that never reach the network."""

from datetime import date
from pathlib import Path

import duckdb

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | str = ":memory:", *, read_only: bool = False, **options: str | int | bool) -> Connection:
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    connection = duckdb.connect(str(path), read_only=read_only, config={**offline, **options})
    connection.execute("set global timezone = 'UTC'; set enable_progress_bar = false")
    return connection


def open_published(folder: FleetFolder, *, may_write_files: bool = False) -> Connection:
    """The published warehouse, read-only, and by default with no way to write to any other file.

    It is attached rather than opened by its path, because DuckDB would give the old warehouse again for as long as
    any other connection of this process, such as a notebook's, holds that open.
    """
    if not folder.warehouse.exists():
        raise FleetError(f"{folder.warehouse}: nothing has been published yet. Run `readiness run` first.")
    connection = connect(temp_directory=f"{folder.warehouse}.tmp")
    try:
        connection.execute(f"attach {literal(folder.warehouse)} as readiness (read_only); use readiness")
    except duckdb.Error as error:
        connection.close()
        raise FleetError(
            f"{folder.warehouse}: it cannot be opened ({str(error).splitlines()[0]}). "
            "Close any program that has it open for writing, or publish it again with `readiness run`."
        ) from error
    if not may_write_files:
        connection.execute("set enable_external_access = false; set lock_configuration = true")
    return connection


def published_as_of(warehouse: Connection) -> date:
    as_of: date = warehouse.execute("select arg_max(as_of, finished_at) from runs").fetchall()[0][0]
    return as_of


def identifier(name: str) -> str:
    """A name quoted for SQL."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """Text quoted for SQL, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"
