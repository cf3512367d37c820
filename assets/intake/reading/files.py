"""Reading many files, so that like ones share the work and a bad one spoils no other."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading.batches import Job, run_batch
from fleet_readiness.assets.intake.reading.contract import Load, Request
from fleet_readiness.assets.intake.reading.jobs import plan_jobs
from fleet_readiness.assets.intake.reading.sheets import UnreadableError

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
    planned: list[list[Job] | FleetError] = []
    alike: dict[str, list[Job]] = {}
    for request in requests:
        try:
            jobs = plan_jobs(request, timezone, load_ids)
        except UnreadableError as error:
            planned.append(FleetError(f"{request.file}: {error}"))
            continue
        planned.append(jobs)
        for job in jobs:
            alike.setdefault(repr(job.plan), []).append(job)
    outcomes = {
        job.load.load_id: outcome
        for jobs in alike.values()
        for job, outcome in zip(jobs, run_batch(jobs, parts), strict=True)
    }
    for request, answer in zip(requests, planned, strict=True):
        yield answer if isinstance(answer, FleetError) else _answer(request, answer, outcomes)


def _answer(
    request: Request, jobs: Sequence[Job], outcomes: dict[int, Load | UnreadableError]
) -> list[Load] | FleetError:
    loads = []
    for job in jobs:
        outcome = outcomes[job.load.load_id]
        if isinstance(outcome, UnreadableError):
            sheet = f'sheet "{job.load.sheet}": ' if job.load.sheet else ""
            return FleetError(f"{request.file}: {sheet}{outcome}")
        loads.append(outcome)
    return loads
