"""How a file would be read, without storing anything."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleet_readiness.assets.intake.reading.batches import Task, run_batch
from fleet_readiness.assets.intake.reading.contract import Load, Request
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.files import refusal, task_for
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.mapping.matching import map_sheets
from fleet_readiness.assets.intake.reading.schemas import REJECTION_SCHEMA, record_schema


@dataclass(frozen=True)
class Preview:
    """One sheet, read as one kind of record."""

    load: Load  # its sheet, kind, counts, guesses and notes
    layout: Layout  # layout.fields are the fields that it gives, and layout.place(field) says from where
    records: pl.DataFrame  # as in its loaded table
    rejections: pl.DataFrame
    is_sample: bool  # the sheet has more rows than were read


def preview_file(request: Request, *, timezone: str, max_rows: int | None = None) -> list[Preview]:
    """Raises the FleetError with which a run would refuse the file.

    What a sample leaves open, such as whether the day or the month comes first, is a note rather than a refusal.
    """
    try:
        sheets = map_sheets(request, timezone, max_rows=max_rows)
    except UnreadableError as error:
        raise refusal(request, error) from error
    with TemporaryDirectory() as parts:
        tasks = (task_for(request, mapped, load_id) for load_id, mapped in enumerate(sheets))
        return [_preview(request, task, max_rows, Path(parts)) for task in tasks]


def _preview(request: Request, task: Task, max_rows: int | None, parts: Path) -> Preview:
    try:
        chunks = list(_first_rows(task, None if max_rows is None else max_rows + 1))
    except UnreadableError as error:
        raise refusal(request, error, task.load.sheet) from error
    if is_sample := max_rows is not None and sum(map(len, chunks)) > max_rows:
        chunks[-1] = chunks[-1].head(-1)
    [load] = run_batch([replace(task, chunks=lambda: chunks, is_sample=is_sample)], parts)
    if isinstance(load, UnreadableError):
        raise refusal(request, load, task.load.sheet)

    def stored(names: list[str], schema: pl.Schema) -> pl.DataFrame:
        return pl.concat([schema.to_frame(), *(pl.read_parquet((parts / name).read_bytes()) for name in names)])

    records = stored(load.record_parts, record_schema(task.layout.kind))
    return Preview(load, task.layout, records, stored(load.rejection_parts, REJECTION_SCHEMA), is_sample)


def _first_rows(task: Task, count: int | None) -> Iterator[pl.DataFrame]:
    for chunk in task.chunks():
        if count is not None and chunk.height >= count:
            yield chunk.head(count)
            return
        yield chunk
        count = count and count - chunk.height
