"""Reading many files, so that like ones share the work and a bad one spoils no other."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading.batches import Task, run_batch
from fleet_readiness.assets.intake.reading.contract import Load, Profile, Request
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.mapping.joins import LookupTables
from fleet_readiness.assets.intake.reading.mapping.matching import MappedSheet, map_sheets
from fleet_readiness.assets.intake.reading.values.durations import duration_unit

_BATCH_BYTES = 64 * 2**20
_BATCH_FILES = 500


def read_files(
    requests: Sequence[Request], *, timezone: str, parts: Path, load_ids: Iterator[int]
) -> list[list[Load] | FleetError]:
    """For each request its loads, or why it is refused. Records and rejected rows go to new files in `parts`."""
    parts.mkdir(parents=True, exist_ok=True)
    return [answer for batch in _batches(requests) for answer in _read_together(batch, timezone, parts, load_ids)]


def _batches(requests: Sequence[Request]) -> Iterator[list[Request]]:
    """Few enough files at a time that those which are held in memory fit."""
    batch: list[Request] = []
    size = 0
    for request in requests:
        batch.append(request)
        size += request.path.stat().st_size
        if size >= _BATCH_BYTES or len(batch) >= _BATCH_FILES:
            yield batch
            batch, size = [], 0
    yield batch


def _read_together(
    requests: Sequence[Request], timezone: str, parts: Path, load_ids: Iterator[int]
) -> Iterator[list[Load] | FleetError]:
    planned: list[list[Task] | FleetError] = []
    alike: dict[str, list[Task]] = {}
    lookups = LookupTables()
    for request in requests:
        try:
            tasks = [task_for(request, mapped, next(load_ids)) for mapped in map_sheets(request, timezone, lookups)]
        except UnreadableError as error:
            planned.append(refusal(request, error))
            continue
        planned.append(tasks)
        for task in tasks:
            alike.setdefault(repr(task.layout), []).append(task)
    outcomes = {
        task.load.load_id: outcome
        for tasks in alike.values()
        for task, outcome in zip(tasks, run_batch(tasks, parts), strict=True)
    }
    for request, answer in zip(requests, planned, strict=True):
        yield answer if isinstance(answer, FleetError) else _answer(request, answer, outcomes)


def _answer(
    request: Request, tasks: Sequence[Task], outcomes: dict[int, Load | UnreadableError]
) -> list[Load] | FleetError:
    loads = []
    for task in tasks:
        outcome = outcomes[task.load.load_id]
        if isinstance(outcome, UnreadableError):
            return refusal(request, outcome, task.load.sheet)
        loads.append(outcome)
    return loads


def task_for(request: Request, mapped: MappedSheet, load_id: int) -> Task:
    sheet, layout, header = mapped.sheet, mapped.layout, mapped.layout.header
    guesses = sheet.guesses | {"header row": str(header.row_number or ""), "profile": mapped.profile}
    durations = [name for name in layout.fields if layout.kind[name].type == "hours"]
    guesses |= {f"unit of {name}": duration_unit(layout.caption(name), layout) for name in durations}
    guesses |= {f"wide {name}": layout.place(name) for name in layout.fields if layout.is_wide(name)}
    used = layout.used_positions
    load = Load(
        load_id=load_id,
        sheet=sheet.name,
        record_kind=layout.kind.name,
        rows_loaded=0,
        rows_rejected=0,
        replaces_all=layout.source.replace,
        repeated=layout.source.repeated,
        overrides=layout.source.overrides,
        retires_missing=layout.source.missing == "retired",
        profile=Profile(
            columns=[name for name in header.names if name],
            unread=[name for at, name in enumerate(header.names) if name and at not in used],
        ),
        guesses={topic: guess for topic, guess in guesses.items() if guess},
        notes=mapped.notes,
    )
    layout = replace(layout, as_of=request.as_of, rates=request.rates)
    return Task(load, layout, request.loaded_at, mapped.chunks)


def refusal(request: Request, error: UnreadableError, sheet: str = "") -> FleetError:
    place = f'{request.file}: sheet "{sheet}"' if sheet else request.file
    return FleetError(f"{place}: {error}")
