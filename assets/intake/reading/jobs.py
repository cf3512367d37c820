"""Deciding what to read from one file: which sheets, by which sources."""

from collections.abc import Iterator, Sequence
from functools import partial

from fleet_readiness.assets.intake.reading.batches import Job
from fleet_readiness.assets.intake.reading.contract import Load, Request
from fleet_readiness.assets.intake.reading.fields import HOURS
from fleet_readiness.assets.intake.reading.headers import count_known, find_header, simplified
from fleet_readiness.assets.intake.reading.numbers import duration_unit
from fleet_readiness.assets.intake.reading.opening import open_sheets
from fleet_readiness.assets.intake.reading.plans import Plan, make_plan
from fleet_readiness.assets.intake.reading.sheets import Sheet, UnreadableError
from fleet_readiness.assets.settings.source import ALL_FIELDS, Source

_FIELD_NAMES = frozenset(map(simplified, ALL_FIELDS))


def plan_jobs(request: Request, timezone: str, load_ids: Iterator[int]) -> list[Job]:
    general, sources = _sources(request.sources)
    names = [name for source in sources for names in source.columns.values() for name in names]
    known = _FIELD_NAMES | {*map(simplified, names)}
    sheets = open_sheets(request.file, request.path, sources[0], names, partial(count_known, known=known))
    jobs = []
    for source in sources:
        for sheet in sheets:
            header = find_header(sheet, known, source.header_row)
            if header is None:
                raise UnreadableError("it is empty. Export it again, or take it out of the inbox.")
            jobs.append(_job(request, sheet, make_plan(sheet, header, source, timezone), next(load_ids)))
    return jobs


def _sources(given: Sequence[Source]) -> tuple[Source, list[Source]]:
    """An entry that names no records, columns, values or sheet gives defaults to the others."""
    specific = [one for one in given if one.records or one.columns or one.values or one.sheet or one.profile]
    general = Source()
    for source in given:
        general = general if source in specific else general.overlaid(source)
    return general, [general.overlaid(source) for source in specific] or [general]


def _job(request: Request, sheet: Sheet, plan: Plan, load_id: int) -> Job:
    guesses = sheet.guesses | {"header row": str(plan.header.row_number)}
    guesses |= {f"unit of {name}": duration_unit(plan, name) for name in plan.fields if name in HOURS}
    load = Load(
        load_id=load_id,
        sheet=sheet.name,
        record_kind=plan.kind,
        rows_loaded=0,
        rows_rejected=0,
        replaces_all=plan.source.replace,
        guesses=guesses,
        notes=list(sheet.notes),
    )
    return Job(load, plan, request.loaded_at, partial(sheet.read, plan.header.first_data_row, len(plan.header.names)))
