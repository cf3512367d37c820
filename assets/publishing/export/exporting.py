"""One export, from the warehouse to its target."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

import duckdb

from fleet_readiness.assets.database import Connection, open_published
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.errors import FleetError, counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.planning.published_plan import published_purchases
from fleet_readiness.assets.publishing.export.contents import (
    ExportedTable,
    exported_tables,
    tables_among,
    with_plain_numbers,
)
from fleet_readiness.assets.publishing.export.files import write_csv, write_parquet
from fleet_readiness.assets.publishing.export.request_sheets import Request
from fleet_readiness.assets.publishing.export.target import refuse_own_files, staged
from fleet_readiness.assets.publishing.export.workbook import Page, sheets_needed, write_workbook

_MEMORY_LIMIT = "512MB"
_CELLS_A_MINUTE = 10_000_000

Say = Callable[[str], None]


def export_tables(
    fleet: FleetFolder, target: Path, style: str, wanted: Sequence[str], say: Say, *, with_records: bool = False
) -> None:
    """`style` is xlsx, csv or parquet. All tables come through one connection, and so from one run."""
    records = [table.name for table in published_tables() if table.is_view]
    with _reading(fleet, target) as warehouse:
        held = tables_among(warehouse, records)
        if with_records:
            tables = exported_tables(warehouse, [*wanted, *held] if wanted else [], set(records) - set(held))
        else:
            tables = exported_tables(warehouse, wanted, records)
        if style == "xlsx":
            has_request = not wanted and any(table.name == "capital_request" and table.rows for table in tables)
            pages = [Request.published(warehouse).summary()] if has_request else []
            _to_workbook(fleet, warehouse, tables, pages, target.resolve(), say)
        else:
            _to_folder(fleet, warehouse, tables, target.resolve(), style)
    say(f"Wrote {counted(len(tables) - 1, 'table')} and the meanings of the columns to {target}")
    if held and not (wanted or with_records):
        say(f"Left out, being as large as the records: {listed(held)}. Add --records to export them too.")


def export_requests(fleet: FleetFolder, target: Path, say: Say) -> None:
    """A short workbook for each unit, in the folder `target`."""
    with _reading(fleet, target) as warehouse:
        if published_purchases(warehouse).is_empty():
            raise FleetError("The published plan buys nothing, so no unit has a request. The run's summary says why.")
        requests, folder = list(Request.published(warehouse).by_unit(warehouse)), target.resolve()
        names = _file_names([request.owner for request in requests])
        refuse_own_files(fleet, [folder, *(folder / name for name in names)])
        with staged(folder, names) as place:
            for request, name in zip(requests, names, strict=True):
                write_workbook(warehouse, [], place / name, [request.summary(), *request.details()])
    say(f"Wrote {counted(len(names), 'workbook')}, one for each unit, to {target}")


def _file_names(units: Sequence[str]) -> list[str]:
    """Names that any file system takes, and tells apart whatever their case."""
    names: dict[str, str] = {}
    for unit in units:
        stem = re.sub(r"[^\w &(),'-]", "_", unit).strip()[:60] or "_"
        stem += "_" * PureWindowsPath(stem).is_reserved()
        name = next(
            name for name in (stem, *(f"{stem} ({n + 2})" for n in range(len(names)))) if name.casefold() not in names
        )
        names[name.casefold()] = f"{name}.xlsx"
    return list(names.values())


@contextmanager
def _reading(fleet: FleetFolder, target: Path) -> Iterator[Connection]:
    try:
        with open_published(fleet, may_write_files=True) as warehouse:
            warehouse.execute("set memory_limit = ?", [_MEMORY_LIMIT])
            yield warehouse
    except (OSError, duckdb.Error) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise FleetError(
            f"{target}: it could not be written ({cause}). Close any program that has it open, "
            "and check that the folder can be written to and has room. Nothing was changed."
        ) from error


def _to_workbook(
    fleet: FleetFolder, warehouse: Connection, tables: list[ExportedTable], pages: list[Page], path: Path, say: Say
) -> None:
    refuse_own_files(fleet, [path])
    for table in tables:
        if (sheets := sheets_needed(table)) > 1:
            say(f"{table.name} has {table.rows:,} rows, too many for one sheet. It is spread over {sheets} sheets.")
    if (cells := sum(table.rows * len(table.fields) for table in tables)) > _CELLS_A_MINUTE:
        say(f"Writing {cells:,} cells takes minutes. Pick tables with --table, or export a folder, to be quicker.")
    with staged(path.parent, [path.name]) as place:
        write_workbook(warehouse, list(map(with_plain_numbers, tables)), place / path.name, pages)


def _to_folder(
    fleet: FleetFolder, warehouse: Connection, tables: list[ExportedTable], folder: Path, style: str
) -> None:
    names = [re.sub(r"(?!(?<=^models)\.)\W", "_", table.name) + f".{style}" for table in tables]
    refuse_own_files(fleet, [folder, *(folder / name for name in names)])
    write = write_parquet if style == "parquet" else write_csv
    with staged(folder, names) as place:
        for table, name in zip(tables, names, strict=True):
            write(warehouse, table, place / name)
