"""Converting sheets that share a layout together, a chunk at a time, into Parquet parts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from io import BytesIO
from pathlib import Path
from uuid import uuid4

import polars as pl

from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.reading.conversion import Converted, convert
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.rules.records import as_records
from fleet_readiness.assets.intake.reading.rules.status_logs import spells
from fleet_readiness.assets.intake.reading.rules.validation import CUT_OFF
from fleet_readiness.assets.intake.reading.values.conventions import Conventions

CHUNK_BYTES = 32 * 2**20
_BUSY_DAY_RECORDS = 20  # a day with more is no stray, so its records need not be told apart
_MOST_FAULTS, _MOST_FAULTY_SHARE = 20, 0.2


@dataclass
class Task:
    """One sheet to be read by one layout."""

    load: Load  # as it stands before any row is read
    layout: Layout
    loaded_at: datetime
    chunks: Callable[[], Iterable[pl.DataFrame]]
    is_sample: bool = False  # the chunks are only its first rows, so later ones may settle what these leave open


@dataclass
class _Tally:
    load: Load
    sound: int = 0
    left_out: int = 0
    faulty: int = 0
    first_fault: str = ""
    remarks: Counter[str] = field(default_factory=Counter)
    remark_rows: dict[str, int] = field(default_factory=dict)
    refusal: str = ""


def run_batch(tasks: Sequence[Task], parts: Path) -> list[Load | UnreadableError]:
    conventions = Conventions()
    while True:
        reading = _Reading(tasks, parts)
        reading.read(conventions)
        if conventions.have_held():
            return reading.outcomes(conventions)
        reading.discard()
        conventions = Conventions(conventions)


class _Reading:
    """One pass over the tasks."""

    def __init__(self, tasks: Sequence[Task], parts: Path) -> None:
        self.tasks, self.layout, self.parts = tasks, tasks[0].layout, parts
        self.progress = {task.load.load_id: _Tally(task.load.model_copy(deep=True)) for task in tasks}
        self.written: list[Path] = []
        self.writing: Future[None] | None = None

    def read(self, conventions: Conventions) -> None:
        # While one chunk is converted, the next is read and the one before is written.
        with ThreadPoolExecutor(2) as self.threads:
            self._convert(conventions)
            self._finish_writing()

    def _convert(self, conventions: Conventions) -> None:
        changes = []
        for chunk in _ahead(self._chunks(), self.threads):
            converted = convert(chunk, self.layout, conventions)
            self._reject(converted.rejections)
            self._remark(converted.remarks)
            self._profile(converted)
            for load_id, count in converted.left_out.value_counts().iter_rows():
                self.progress[load_id].left_out += count
            if self.layout.is_status_log:
                changes.append(converted.records.select(pl.exclude(r"^\d+$")))
            else:
                self._keep(converted.records)
        if changes:
            log = pl.concat(changes)
            self._keep(as_records(spells(log, self.layout.timezone), self.layout))
            for load_id, count in log["load_id"].value_counts().iter_rows():
                self.progress[load_id].sound = count

    def discard(self) -> None:
        for path in self.written:
            path.unlink()

    def outcomes(self, conventions: Conventions) -> list[Load | UnreadableError]:
        for (load_id, topic, name), choice in conventions.choices().items():
            progress = self.progress[load_id]
            progress.load.guesses |= {f"{topic} of {name}": choice.style} if choice.style else {}
            progress.load.notes += [choice.note] if choice.note else []
            if choice.refusal and self.tasks[0].is_sample:
                progress.load.notes.append(f"Unless a later row settles it: {choice.refusal}")
            else:
                progress.refusal = progress.refusal or choice.refusal
        for load_id, currencies in conventions.currencies.items():
            self.progress[load_id].load.profile.currencies = dict(currencies)
        return [_outcome(progress, self.layout) for progress in self.progress.values()]

    def _chunks(self) -> Iterator[pl.DataFrame]:
        waiting: list[pl.DataFrame] = []
        size = 0
        for task in self.tasks:
            try:
                for chunk in task.chunks():
                    waiting.append(_labelled(chunk, task))
                    # Blank cells take memory too, which the estimate leaves out.
                    size += max(int(chunk.estimated_size()), 6 * chunk.height * chunk.width)
                    if size >= CHUNK_BYTES:
                        yield pl.concat(waiting, rechunk=len(self.tasks) > 1)
                        waiting, size = [], 0
            except UnreadableError as error:
                self.progress[task.load.load_id].refusal = str(error)
        if waiting:
            yield pl.concat(waiting, rechunk=len(self.tasks) > 1)

    def _keep(self, records: pl.DataFrame) -> None:
        if records.is_empty():
            return
        part = self._write(records)
        days = [self._write(_by_day(records, self.layout))] if self.layout.kind.date_column else []
        first, last = _dates(self.layout)
        is_sound = pl.col("kind_class") != "ignored" if self.layout.kind.name == "events" else pl.col("row_number") > 0
        totals = records.group_by("load_id").agg(pl.len(), sound=is_sound.sum(), first=first, last=last)
        for load_id, rows, sound, first_at, last_at in totals.iter_rows():
            self.progress[load_id].sound += sound
            load = self.progress[load_id].load
            load.rows_loaded += rows
            load.record_parts.append(part)
            load.day_parts += days
            load.first_at = min(filter(None, (load.first_at, first_at)), default=None)
            load.last_at = max(filter(None, (load.last_at, last_at)), default=None)

    def _reject(self, rejections: pl.DataFrame) -> None:
        if rejections.is_empty():
            return
        part = self._write(rejections)
        for load_id, row in rejections.filter(detail=CUT_OFF).select("load_id", "row_number").unique().iter_rows():
            self.progress[load_id].load.is_cut = True
            self.progress[load_id].load.notes.append(
                f"It ends in the middle of row {row:,}, which was set aside, so the export may have been cut off. "
                "Export it again or, if the row is whole, end it with a line break."
            )
        is_fault = (pl.col("reason") != "in_future") & (pl.col("detail") != CUT_OFF)
        example = pl.format("row {}: {}", "row_number", "detail").filter(is_fault).first()
        totals = rejections.group_by("load_id").agg(pl.len(), faulty=is_fault.sum(), example=example)
        for load_id, rows, faulty, first_fault in totals.iter_rows():
            progress = self.progress[load_id]
            progress.load.rows_rejected += rows
            progress.load.rejection_parts.append(part)
            progress.faulty += faulty
            progress.first_fault = progress.first_fault or first_fault

    def _profile(self, converted: Converted) -> None:
        for counts in converted.filled.iter_rows(named=True):
            filled = self.progress[counts.pop("load_id")].load.profile.filled
            filled |= {name: filled.get(name, 0) + count for name, count in counts.items()}
        for load_id, at in converted.ahead.group_by("load_id").min().iter_rows():
            load = self.progress[load_id].load
            load.next_due = min(load.next_due or at, at)

    def _remark(self, remarks: pl.DataFrame) -> None:
        for load_id, remark, rows, row_number in remarks.iter_rows():
            self.progress[load_id].remarks[remark] += rows
            self.progress[load_id].remark_rows.setdefault(remark, row_number)

    def _write(self, frame: pl.DataFrame) -> str:
        path = self.parts / f"{uuid4().hex}.parquet"
        self.written.append(path)
        self._finish_writing()
        self.writing = self.threads.submit(_write_part, frame, path)
        return path.name

    def _finish_writing(self) -> None:
        if self.writing:
            self.writing.result()


def _write_part(frame: pl.DataFrame, path: Path) -> None:
    content = BytesIO()  # so that a full disk is an OSError, which Polars would wrap in one of its own
    frame.write_parquet(content, compression="snappy")
    path.write_bytes(content.getbuffer())


def _ahead(chunks: Iterator[pl.DataFrame], threads: ThreadPoolExecutor) -> Iterator[pl.DataFrame]:
    coming = threads.submit(next, chunks, None)
    while (chunk := coming.result()) is not None:
        coming = threads.submit(next, chunks, None)
        yield chunk


def _labelled(chunk: pl.DataFrame, task: Task) -> pl.DataFrame:
    load_id = pl.Series("load_id", [task.load.load_id], pl.Int64)
    loaded_at = pl.Series("loaded_at", [task.loaded_at], pl.Datetime("us"))
    return chunk.hstack([label.new_from_index(0, chunk.height) for label in (load_id, loaded_at)])


def _dates(layout: Layout) -> tuple[pl.Expr, pl.Expr]:
    """The earliest and the latest moment of a load's records."""
    if not (name := layout.kind.date_column):
        return pl.lit(None), pl.lit(None)
    start = pl.col(name).cast(pl.Datetime("us"))
    end = start.dt.offset_by(pl.format("{}mo", "period_months")) if layout.kind.name == "periods" else start
    return start.min(), end.max()


def _by_day(records: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """The rows of loaded_days."""
    if layout.kind.name == "events":
        records = records.select("load_id", "equipment_id", "down_at").filter(records["kind_class"] != "ignored")
    at = pl.col(str(layout.kind.date_column)).cast(pl.Datetime("us"))
    dated = records.select("load_id", "equipment_id", at=at, key=pl.col("load_id") * 2**32 + at.dt.epoch("d"))
    days = dated.group_by("key").agg(pl.min("load_id", "at"), records=pl.len().cast(pl.Int64))
    is_busy = pl.col("records") > _BUSY_DAY_RECORDS
    quiet = dated.filter(pl.col("key").is_in(days.filter(~is_busy)["key"].implode()))
    return pl.concat([quiet.with_columns(records=pl.lit(1, pl.Int64)), days.filter(is_busy)], how="diagonal").drop(
        "key"
    )


def _outcome(progress: _Tally, layout: Layout) -> Load | UnreadableError:
    load, faulty = progress.load, progress.faulty
    rows = progress.sound + load.rows_rejected
    if progress.refusal:
        return UnreadableError(progress.refusal)
    if faulty and layout.kind.needs_every_row:
        more = f" and {counted(faulty - 1, 'more row')}" if faulty > 1 else ""
        return UnreadableError(
            f"{progress.first_fault}. Correct that row{more}, for the plan must follow all the {load.record_kind}."
        )
    if (faulty and faulty == rows + progress.left_out) or faulty > max(_MOST_FAULTS, _MOST_FAULTY_SHARE * rows):
        keys = "columns, date_format, decimal"
        if "wide kg" in load.guesses:
            keys = 'if its columns hold no Kg, say what they do, as in wide = { cost = "{period}" }'
        return UnreadableError(
            f"{faulty:,} of its {counted(rows, 'row')} cannot be used as {load.record_kind}. The first is "
            f"{progress.first_fault}. Correct the file, or say how to read it in its [[source]] in readiness.toml "
            f"({keys})."
        )
    for remark, count in sorted(progress.remarks.items()):
        load.notes.append(f"{remark} ({counted(count, 'row')}, first row {progress.remark_rows[remark]:,}).")
    if progress.left_out:
        load.guesses["rows left out"] = str(progress.left_out)
    return load
