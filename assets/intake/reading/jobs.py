"""Deciding what to read from one file: which sheets, by which sources."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

from fleet_readiness.assets.errors import listed, nearest
from fleet_readiness.assets.intake.reading.batches import Job
from fleet_readiness.assets.intake.reading.contract import Load, Request
from fleet_readiness.assets.intake.reading.fields import HOURS
from fleet_readiness.assets.intake.reading.headers import Header, count_known, find_header, simplified
from fleet_readiness.assets.intake.reading.numbers import duration_unit
from fleet_readiness.assets.intake.reading.opening import open_sheets
from fleet_readiness.assets.intake.reading.plans import Plan, UnrecognisedError, make_plan
from fleet_readiness.assets.intake.reading.sheets import Sheet, UnreadableError
from fleet_readiness.assets.intake.reading.vendors import column_names, match_profile
from fleet_readiness.assets.settings.source import ALL_FIELDS, Source


@dataclass(frozen=True)
class Fit:
    """A sheet and a way to read it."""

    sheet: Sheet
    plan: Plan
    profile: str
    notes: list[str]


@cache
def usual_names() -> frozenset[str]:
    return frozenset(map(simplified, [*ALL_FIELDS, *column_names()]))


def plan_jobs(request: Request, timezone: str, load_ids: Iterator[int]) -> list[Job]:
    general, specific = _sources(request.sources)
    names = [name for source in specific for names in source.columns.values() for name in names]
    words = [word for one in (general, *specific) for word in (*one.planned, *one.ignore, *one.finished, *one.down)]
    known = usual_names().union(map(simplified, names)) if names else usual_names()
    options = specific[0] if specific else general
    sheets = open_sheets(request.file, request.path, options, names + words, partial(count_known, known=known))
    fits = [fit for source in specific for fit in _fits_of(source, sheets, known, timezone)]
    rest = [sheet for sheet in sheets if not sheet.is_hidden and all(sheet is not fit.sheet for fit in fits)]
    if not specific:
        fits = _fits_of(general, rest, known, timezone)
    elif rest and not any(source.sheet for source in specific):
        fits += _try_each(general, rest, known, timezone)[0]
    fits.sort(key=lambda fit: [id(sheet) for sheet in sheets].index(id(fit.sheet)))
    unread = [f'"{sheet.name}"' for sheet in sheets if sheet.is_filled and all(sheet is not fit.sheet for fit in fits)]
    if unread and fits and not any(source.sheet for source in specific):
        fits[0].notes.append(
            f"These sheets are hidden or have no recognised columns, and were not read: {listed(unread)}."
        )
    return [_job(request, fit, next(load_ids)) for fit in fits]


def fit_sheet(sheet: Sheet, header: Header, source: Source, timezone: str) -> Fit:
    match = match_profile(sheet, header, source)
    plan = make_plan(sheet, header, match.source if match else source, timezone)
    notes = [*sheet.notes, *(match.notes if match else _doubts(plan))]
    return Fit(sheet, plan, match.name if match else "", notes)


def _doubts(plan: Plan) -> list[str]:
    names = [name for name in ("down_hours", "kg", "reading", "stage") if plan.header.has(name)]
    if plan.kind != "equipment" or plan.source.records or not names:
        return []
    return [f"It has {names[0]} but no down_at, period, read_at or entered_at, so it was read only as a register."]


def _sources(given: Sequence[Source]) -> tuple[Source, list[Source]]:
    """An entry that does not say what a file holds gives defaults to those that do."""
    specific = [one for one in given if one.records or one.columns or one.sheet or one.profile]
    general = Source()
    for source in given:
        general = general if source in specific else general.overlaid(source)
    return general, [general.overlaid(source) for source in specific]


def _fits_of(source: Source, sheets: Sequence[Sheet], known: frozenset[str], timezone: str) -> list[Fit]:
    """The sheets that a source can read, of which there must be one."""
    chosen = [sheet for sheet in sheets if not sheet.is_hidden]
    if source.sheet and any(sheet.name for sheet in sheets):
        chosen = [sheet for sheet in sheets if sheet.name.strip().casefold() == source.sheet.strip().casefold()]
        if not chosen:
            names = [sheet.name for sheet in sheets]
            raise UnreadableError(
                f'its [[source]] names the sheet "{source.sheet}", but it has no such sheet. '
                f'Did you mean "{nearest(source.sheet, names)}"? Its sheets are {listed(names, 20)}.'
            )
    fits, misfits = _try_each(source, chosen, known, timezone)
    if fits or not sheets:
        return fits
    if misfits:
        raise max(misfits, key=lambda misfit: misfit[0])[1]
    if source.header_row and any(sheet.is_filled for sheet in chosen):
        raise UnreadableError(
            f"its [[source]] has header_row = {source.header_row}, but that row is blank. Correct it."
        )
    raise UnreadableError("it is empty, without even a header. Export it again, or take it out of the inbox.")


def _try_each(
    source: Source, sheets: Sequence[Sheet], known: frozenset[str], timezone: str
) -> tuple[list[Fit], list[tuple[int, UnreadableError]]]:
    """The sheets that fit, and for the others how many known names they have and what is wrong."""
    fits, misfits = [], []
    for sheet in sheets:
        if header := find_header(sheet, known, source.header_row):
            try:
                fits.append(fit_sheet(sheet, header, source, timezone))
            except UnreadableError as error:
                placed = UnreadableError(f'sheet "{sheet.name}": {error}' if sheet.name else str(error))
                if not isinstance(error, UnrecognisedError):
                    raise placed from error
                misfits.append((count_known(header.names, known), placed))
    return fits, misfits


def _job(request: Request, fit: Fit, load_id: int) -> Job:
    plan, header = fit.plan, fit.plan.header
    guesses = fit.sheet.guesses | {"header row": str(header.row_number or ""), "profile": fit.profile}
    guesses |= {f"unit of {name}": duration_unit(plan, name) for name in plan.fields if name in HOURS}
    load = Load(
        load_id=load_id,
        sheet=fit.sheet.name,
        record_kind=plan.kind,
        rows_loaded=0,
        rows_rejected=0,
        replaces_all=plan.source.replace,
        guesses={topic: guess for topic, guess in guesses.items() if guess},
        notes=fit.notes,
    )
    return Job(load, plan, request.loaded_at, partial(fit.sheet.read, header.first_data_row, len(header.names)))
