"""One export, from the warehouse to its target."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import duckdb

from fleet_readiness.assets.database import Connection, open_published
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.errors import FleetError, counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.publishing.export.contents import ExportedTable, exported_tables, tables_among
from fleet_readiness.assets.publishing.export.files import write_csv, write_parquet
from fleet_readiness.assets.publishing.export.target import refuse_own_files, staged
from fleet_readiness.assets.publishing.export.workbook import sheets_needed, write_workbook

_MEMORY_LIMIT = "512MB"
_CELLS_A_MINUTE = 10_000_000

Say = Callable[[str], None]


def export_tables(
    fleet: FleetFolder, target: Path, style: str, wanted: Sequence[str], say: Say, *, with_records: bool = False
) -> None:
    """`style` is xlsx, csv or parquet. All tables come through one connection, and so from one run."""
    records = [table.name for table in published_tables() if table.is_view]
    try:
        with open_published(fleet, may_write_files=True) as warehouse:
            warehouse.execute("set memory_limit = ?", [_MEMORY_LIMIT])
            held = tables_among(warehouse, records)
            if with_records:
                tables = exported_tables(warehouse, [*wanted, *held] if wanted else [], set(records) - set(held))
            else:
                tables = exported_tables(warehouse, wanted, records)
            if style == "xlsx":
                _to_workbook(fleet, warehouse, tables, target.resolve(), say)
            else:
                _to_folder(fleet, warehouse, tables, target.resolve(), style)
    except (OSError, duckdb.Error) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise FleetError(
            f"{target}: it could not be written ({cause}). Close any program that has it open, "
            "and check that the folder can be written to and has room. Nothing was changed."
        ) from error
    say(f"Wrote {counted(len(tables) - 1, 'table')} and the meanings of the columns to {target}")
    if held and not (wanted or with_records):
        say(f"Left out, being as large as the records: {listed(held)}. Add --records to export them too.")


def _to_workbook(fleet: FleetFolder, warehouse: Connection, tables: list[ExportedTable], path: Path, say: Say) -> None:
    refuse_own_files(fleet, [path])
    for table in tables:
        if (sheets := sheets_needed(table)) > 1:
            say(f"{table.name} has {table.rows:,} rows, too many for one sheet. It is spread over {sheets} sheets.")
    if (cells := sum(table.rows * len(table.fields) for table in tables)) > _CELLS_A_MINUTE:
        say(f"Writing {cells:,} cells takes minutes. Pick tables with --table, or export a folder, to be quicker.")
    with staged(path.parent, [path.name]) as place:
        write_workbook(warehouse, tables, place / path.name)


def _to_folder(
    fleet: FleetFolder, warehouse: Connection, tables: list[ExportedTable], folder: Path, style: str
) -> None:
    names = [re.sub(r"\W", "_", table.name) + f".{style}" for table in tables]
    refuse_own_files(fleet, [folder, *(folder / name for name in names)])
    write = write_parquet if style == "parquet" else write_csv
    with staged(folder, names) as place:
        for table, name in zip(tables, names, strict=True):
            write(warehouse, table, place / name)
