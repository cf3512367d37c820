"""Deciding what to read from one file: which sheets, by which sources."""

import re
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
from fleet_readiness.assets.intake.reading.plans import Plan, make_plan
from fleet_readiness.assets.intake.reading.sheets import Sheet, UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.vendors import column_names, match_profile
from fleet_readiness.assets.settings.source import ALL_FIELDS, Source

_ROUNDED_NUMBER = re.compile(r"[1-9][.,][0-9]+E\+[0-9]{2}")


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
    book = _Book(sheets, known, timezone)
    for source in specific or [general]:
        book.read_by(source)
    if len(sheets) > 1 and not any(source.sheet for source in specific):
        book.read_the_rest_by(general)
    elif len(sheets) > 1:
        book.point_out_the_rest()
    return [_job(request, fit, next(load_ids)) for sheet in sheets for fit in book.fits if fit.sheet is sheet]


@dataclass(frozen=True)
class _Misfit:
    sheet: Sheet
    error: UnreadableError
    known_names: int
    is_near: bool  # it has most of the source's columns, so it was meant to fit


class _Book:
    """The sheets of a file, and which of them the sources have been found to fit."""

    def __init__(self, sheets: Sequence[Sheet], known: frozenset[str], timezone: str) -> None:
        self.sheets, self.known, self.timezone = sheets, known, timezone
        self.fits: list[Fit] = []
        self.misfits: list[_Misfit] = []

    def read_by(self, source: Source) -> None:
        """A source must fit at least one sheet."""
        chosen = self._chosen(source)
        misfits = self._try(source, chosen)
        if len(misfits) < sum(sheet.is_filled for sheet in chosen):
            self.misfits += misfits
        elif misfits:
            raise max(misfits, key=lambda misfit: misfit.known_names).error
        elif self.sheets:
            raise UnreadableError("it is empty, without even a header. Export it again, or take it out of the inbox.")

    def read_the_rest_by(self, source: Source) -> None:
        for misfit in self.misfits:
            if misfit.is_near and misfit.sheet in self._unread():
                raise misfit.error
        self._try(source, [sheet for sheet in self._unread() if not sheet.is_hidden])
        # A pivot table or a lookup list names machines too, and as a register it would blank their entries.
        registers = [fit for fit in self.fits if fit.plan.kind == "equipment"]
        bare = [id(fit) for fit in registers if fit.plan.fields == ["equipment_id"]]
        if len(bare) < len(registers):
            self.fits = [fit for fit in self.fits if id(fit) not in bare]
        if names := [f'"{sheet.name}"' for sheet in self._unread()]:
            self.fits[0].notes.append(f"Not read, being hidden or without recognised columns: sheet {listed(names)}.")

    def point_out_the_rest(self) -> None:
        """Sources name the sheets to read, but next year's sheet is easily forgotten."""
        headers = {fit.plan.header.names for fit in self.fits}
        visible = [sheet for sheet in self._unread() if not sheet.is_hidden]
        if names := [f'"{sheet.name}"' for sheet in visible if find_header(sheet, self.known, None).names in headers]:
            self.fits[0].notes.append(f"Not read, for no [[source]] names it: sheet {listed(names)}.")

    def _unread(self) -> list[Sheet]:
        return [sheet for sheet in self.sheets if sheet.is_filled and all(fit.sheet is not sheet for fit in self.fits)]

    def _chosen(self, source: Source) -> list[Sheet]:
        names = [sheet.name for sheet in self.sheets]
        if not source.sheet or not any(names):
            return [sheet for sheet in self.sheets if not sheet.is_hidden]
        chosen = [sheet for sheet in self.sheets if sheet.name.strip().casefold() == source.sheet.strip().casefold()]
        if not chosen:
            raise UnreadableError(
                f'its [[source]] names the sheet "{source.sheet}", but it has no such sheet. '
                f'Did you mean "{nearest(source.sheet, names)}"? Its sheets are {listed(names, 20)}.'
            )
        return chosen

    def _try(self, source: Source, sheets: Sequence[Sheet]) -> list[_Misfit]:
        misfits = []
        wanted = {simplified(name) for names in source.columns.values() for name in names}
        for sheet in (sheet for sheet in sheets if sheet.is_filled):
            names: Sequence[str] = ()
            try:
                header = find_header(sheet, self.known, source.header_row)
                names = header.names
                self.fits.append(fit_sheet(sheet, header, source, self.timezone))
            except UnreadableError as error:
                placed = UnreadableError(f'sheet "{sheet.name}": {error}' if sheet.name else str(error))
                if not isinstance(error, UnrecognisedError):
                    raise placed from error
                is_near = count_known(names, wanted) > max(len(wanted) / 2, 1)
                misfits.append(_Misfit(sheet, placed, count_known(names, self.known), is_near))
        return misfits


def fit_sheet(sheet: Sheet, header: Header, source: Source, timezone: str) -> Fit:
    match = match_profile(sheet, header, source)
    plan = make_plan(sheet, header, match.source if match else source, timezone)
    notes = [*sheet.notes, *(match.notes if match else ()), *_doubts(sheet, plan)]
    return Fit(sheet, plan, match.name if match else "", notes)


def _doubts(sheet: Sheet, plan: Plan) -> Iterator[str]:
    """What the first rows suggest is not as the user meant."""
    positions = plan.columns.get("equipment_id", ())
    machines = sheet.first_cells(positions[0], plan.header.first_data_row) if len(positions) == 1 else []
    if rounded := next(filter(_ROUNDED_NUMBER.fullmatch, machines), None):
        yield f'A spreadsheet seems to have rounded identifiers such as "{rounded}". Export that column as text.'
    if plan.kind == "equipment" and not plan.source.records:
        is_repeated = len({*machines}) < 0.8 * len(machines)
        if is_repeated or any(map(plan.header.has, ("down_hours", "kg", "reading", "stage"))):
            yield (
                "It has no down_at, period, read_at or entered_at, so it was read only as a register. If it holds "
                'other records, map them in a [[source]]; if not, say records = "equipment" there.'
            )


def _sources(given: Sequence[Source]) -> tuple[Source, list[Source]]:
    """An entry that does not say what a file holds gives defaults to those that do."""
    specific = [one for one in given if one.records or one.columns or one.sheet or one.profile]
    general = Source()
    for source in given:
        general = general if source in specific else general.overlaid(source)
    return general, [general.overlaid(source) for source in specific]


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
