"""What is remembered from one published run to the next: readiness_history, and the values that `changes` compares.

No record could rebuild either, so both are stored beside the kept copies, which users back up. They are gzipped CSV,
which any tool opens and which has a checksum. The published warehouse serves as a second copy.
"""

import gzip
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.assets.database import open_published
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import kept_folder
from fleet_readiness.assets.publishing.changes import compare_values
from fleet_readiness.assets.publishing.news import news_of, store_news, warning_key
from fleet_readiness.assets.publishing.publication_tables import CHANGES, READINESS_HISTORY
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.readiness.outlook import SHORT

HISTORY_INPUTS = ("tracked_values", "unit_headlines", "short_lines")

_HISTORY, _VALUES = "readiness_history.csv.gz", "last_values.csv.gz"
_VALUES_SCHEMA = pl.Schema(dict.fromkeys(("subject", "measure", "value"), pl.String))
# The measures under which warnings and short lines are remembered. They are for alerts, and are not in `changes`.
_WARNING, _SHORT = "warning", "short"


@dataclass(frozen=True)
class History:
    readiness: pl.DataFrame
    last_values: pl.DataFrame | None  # None before the first run


def read_history(folder: FleetFolder, notices: Notices) -> History:
    last_values = _read(_history_folder(folder) / _VALUES, _VALUES_SCHEMA)
    if last_values is None and not _is_warehouse_retrospective(folder):  # this is also how format 1 is migrated
        tracked_values = all_steps()["tracked_values"]
        assert isinstance(tracked_values, Table) and tracked_values.sql
        last_values = _from_warehouse(folder, tracked_values.sql, _VALUES_SCHEMA)
    return History(_read_readiness(folder, notices), last_values)


def advance_history(
    builder: Builder, earlier: History, run: PublishedRun, notices: Sequence[Notice], outgoing: FleetFolder
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Gives `changes` and `readiness_history`. What is to be stored goes to `outgoing`, and moves in with the rest."""
    changes, target = CHANGES.schema.to_frame(), _history_folder(outgoing)
    target.mkdir(parents=True, exist_ok=True)
    if run.is_retrospective:
        # Written again all the same, for the warehouse that they may have come from is about to be replaced.
        if earlier.last_values is not None:
            _write(earlier.last_values, target / _VALUES)
        _write(earlier.readiness, target / _HISTORY)
        return changes, earlier.readiness

    values, headlines, short = (scan_frame(builder.results.files(name)).collect() for name in HISTORY_INPUTS)
    today = headlines.with_columns(as_of=run.as_of).select(READINESS_HISTORY.schema.names())
    readiness = pl.concat([earlier.readiness.filter(pl.col("as_of") != run.as_of), today]).sort("as_of", "unit")
    newly_short = short = short.with_columns(subject=pl.struct("unit", "equipment_group").struct.json_encode())
    known_warnings = None
    if earlier.last_values is not None:
        changes = compare_values(earlier.last_values.filter(~pl.col("measure").is_in([_WARNING, _SHORT])), values)
        newly_short = short.join(
            earlier.last_values.filter(measure=_SHORT), on="subject", how="anti", maintain_order="left"
        )
        known_warnings = set(earlier.last_values.filter(measure=_WARNING)["subject"])
    warnings = [notice for notice in notices if notice.level == "warning"]
    if builder.settings.alerts.send_to:
        first_year = builder.settings.renewal.plan_years(run.as_of, 1)[0]
        # Short lines are told once: under their own trigger if that is on, and else as any other warning.
        told = [each for each in warnings if each.topic != SHORT or "short" not in builder.settings.alerts.on]
        store_news(outgoing, run, news_of(changes, told, known_warnings, first_year, newly_short))

    keys = [(key, _WARNING, "") for key in sorted({warning_key(warning) for warning in warnings})]
    keys += [(subject, _SHORT, "") for subject in short["subject"].sort()]
    remembered = pl.concat([values.sort("measure", "subject"), pl.DataFrame(keys, _VALUES_SCHEMA, orient="row")])
    _write(remembered, target / _VALUES)
    _write(readiness, target / _HISTORY)
    return changes, readiness


def _read_readiness(folder: FleetFolder, notices: Notices) -> pl.DataFrame:
    path, schema = _history_folder(folder) / _HISTORY, READINESS_HISTORY.schema
    if (stored := _read(path, schema)) is not None:
        return stored
    if (published := _from_warehouse(folder, "from readiness_history", schema)) is not None:
        notices.note("store", "The kept readiness_history was damaged or missing, and was restored from the warehouse.")
        return published
    if path.exists():
        aside = path.replace(path.with_name(f"damaged-{datetime.now():%Y%m%d-%H%M%S}-{path.name}"))
        notices.warn(
            "store",
            f"readiness_history was damaged, and starts again from this run. The old file is kept as {aside.name}. "
            f"To have the earlier days back, restore {path.relative_to(folder.output)} from a backup.",
        )
    return schema.to_frame()


def _history_folder(folder: FleetFolder) -> Path:
    return kept_folder(folder) / "history"


def _write(rows: pl.DataFrame, path: Path) -> None:
    path.write_bytes(gzip.compress(rows.write_csv().encode(), compresslevel=3, mtime=0))


def _read(path: Path, schema: pl.Schema) -> pl.DataFrame | None:
    """None if the file is missing or damaged."""
    try:
        return pl.read_csv(gzip.decompress(path.read_bytes()), schema=schema)
    except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error, pl.exceptions.PolarsError):
        return None


def _is_warehouse_retrospective(folder: FleetFolder) -> bool:
    query = "select arg_max(is_retrospective, finished_at) from runs"
    answer = _from_warehouse(folder, query, pl.Schema({"is_retrospective": pl.Boolean}))
    return answer is not None and bool(answer.item())


def _from_warehouse(folder: FleetFolder, query: str, schema: pl.Schema) -> pl.DataFrame | None:
    try:
        with open_published(folder) as warehouse:
            return pl.DataFrame(warehouse.execute(query).fetchall(), schema, orient="row")
    except (FleetError, duckdb.Error):  # there is none, it is damaged, or an earlier release made it
        return None
