"""Deciding what to read from one file: which sheets, by which sources."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import polars as pl

from fleet_readiness.assets.errors import listed, nearest
from fleet_readiness.assets.intake.reading.contract import Lookup, Request
from fleet_readiness.assets.intake.reading.errors import UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.formats.opening import open_sheets
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header, count_known, find_header, simplified
from fleet_readiness.assets.intake.reading.mapping.joins import (
    LookupTable,
    LookupTables,
    joined_header,
    with_joined_cells,
)
from fleet_readiness.assets.intake.reading.mapping.layout import Layout, WideColumns
from fleet_readiness.assets.intake.reading.mapping.period_headers import (
    PERIOD,
    near_misses,
    plan_year_columns,
    wide_patterns,
)
from fleet_readiness.assets.intake.reading.mapping.plan_sheets import as_plan_sheet, holds_decisions
from fleet_readiness.assets.intake.reading.mapping.recognition import find_layout
from fleet_readiness.assets.intake.reading.mapping.vendors import column_names, match_profile
from fleet_readiness.assets.intake.reading.mapping.wide import (
    has_register_fields,
    implied_wide,
    long_form,
    stacked,
    wide_columns,
)
from fleet_readiness.assets.record_kinds import FIELD_NAMES
from fleet_readiness.assets.settings import Source

_ROUNDED_NUMBER = re.compile(r"[1-9][.,][0-9]+E\+[0-9]{2}")


@dataclass(frozen=True)
class MappedSheet:
    """A sheet and a way to read it."""

    sheet: Sheet
    layout: Layout
    profile: str
    notes: list[str]
    lookups: Sequence[LookupTable] = ()  # one for each join of its source

    def chunks(self) -> Iterator[pl.DataFrame]:
        """Its rows, with a column for each name of the layout's header."""
        layout = self.layout
        header = layout.wide.header if layout.wide else layout.header
        for chunk in self.sheet.read(header.first_data_row, header.own_width):
            for rows in stacked(chunk, layout, layout.wide) if layout.wide else [chunk]:
                yield with_joined_cells(rows, layout, self.lookups) if self.lookups else rows


@cache
def usual_names() -> frozenset[str]:
    return frozenset(map(simplified, [*FIELD_NAMES, *column_names()]))


def map_sheets(
    request: Request, timezone: str, tables: LookupTables | None = None, max_rows: int | None = None
) -> list[MappedSheet]:
    general, specific = _sources(request.sources)
    names = [name for source in specific for names in source.columns.values() for name in names]
    names += [name for source in (general, *specific) for join in source.join for name in join.on]
    words = [
        word
        for one in (general, *specific)
        for word in (*one.planned, *one.external, *one.stored, *one.ignore, *one.finished, *one.down)
    ]
    known = usual_names().union(map(simplified, names)) if names else usual_names()
    options = specific[0] if specific else general
    sheets = open_sheets(
        request.file, request.path, options, names + words, partial(count_known, known=known), max_rows
    )
    skipped = [one.sheet for one in request.sources if one.skip and one.sheet]
    # A sheet that is joined to another of its workbook holds no records, unless a source says that it does.
    joins = [join for source in (general, *specific) for join in source.join if join.matches(request.file)]
    skipped += [join.sheet for join in joins if join.sheet and all(one.sheet != join.sheet for one in specific)]
    sheets = [sheet for sheet in sheets if not any(map(sheet.is_called, skipped))]
    tables = tables or LookupTables()
    matcher = _Matcher(sheets, known, partial(map_sheet, timezone=timezone, lookups=request.lookups, tables=tables))
    for source in specific or [general]:
        matcher.read_by(source)
    if len(sheets) > 1 and not any(source.sheet for source in specific):
        matcher.read_the_rest_by(general)
    elif len(sheets) > 1:
        matcher.point_out_the_rest()
    return [fit for sheet in sheets for fit in matcher.mapped if fit.sheet is sheet]


_Mapper = Callable[[Sheet, Header, Source], MappedSheet]


@dataclass(frozen=True)
class _Mismatch:
    sheet: Sheet
    error: UnreadableError
    known_names: int
    is_near: bool  # it has most of the source's columns, so it was meant to fit


class _Matcher:
    """The sheets of a file, and which of them the sources have been found to fit."""

    def __init__(self, sheets: Sequence[Sheet], known: frozenset[str], map_sheet: _Mapper) -> None:
        self.sheets, self.known, self.map_sheet = sheets, known, map_sheet
        self.mapped: list[MappedSheet] = []
        self.mismatches: list[_Mismatch] = []

    def read_by(self, source: Source) -> None:
        """A source must fit at least one sheet."""
        chosen = self._chosen(source)
        mismatches = self._try(source, chosen)
        if len(mismatches) < sum(sheet.is_filled for sheet in chosen):
            self.mismatches += mismatches
        elif mismatches:
            raise max(mismatches, key=lambda mismatch: mismatch.known_names).error
        elif self.sheets:
            raise UnreadableError("it is empty, without even a header. Export it again, or take it out of the inbox.")

    def read_the_rest_by(self, source: Source) -> None:
        for mismatch in self.mismatches:
            if mismatch.is_near and mismatch.sheet in self._unread():
                raise mismatch.error
        self._try(source, [sheet for sheet in self._unread() if not sheet.is_hidden])
        # A pivot table or a lookup list names machines too, and as a register it would blank their entries.
        registers = [fit for fit in self.mapped if fit.layout.kind.name == "equipment"]
        bare = [id(fit) for fit in registers if fit.layout.fields == ["equipment_id"]]
        if len(bare) < len(registers):
            self.mapped = [fit for fit in self.mapped if id(fit) not in bare]
        self._point_out(self._unread(), ", being hidden or without recognised columns")

    def point_out_the_rest(self) -> None:
        """Sources name the sheets to read, but next year's sheet is easily forgotten."""
        headers = {find_header(fit.sheet, self.known, fit.layout.source.header_row).names for fit in self.mapped}
        visible = [sheet for sheet in self._unread() if not sheet.is_hidden]
        self._point_out([sheet for sheet in visible if find_header(sheet, self.known, None).names in headers], "")

    def _point_out(self, skipped: Sequence[Sheet], cause: str) -> None:
        if names := [f'"{sheet.name}"' for sheet in skipped]:
            self.mapped[0].notes.append(
                f"Skipped sheet {listed(names)}{cause}: add a [[source]] with sheet = {names[0]} to load it, "
                "or one with skip = true as well to leave it out."
            )

    def _unread(self) -> list[Sheet]:
        return [
            sheet for sheet in self.sheets if sheet.is_filled and all(fit.sheet is not sheet for fit in self.mapped)
        ]

    def _chosen(self, source: Source) -> list[Sheet]:
        names = [sheet.name for sheet in self.sheets]
        if not source.sheet or not any(names):
            return [sheet for sheet in self.sheets if not sheet.is_hidden]
        chosen = [sheet for sheet in self.sheets if sheet.is_called(source.sheet)]
        if not chosen:
            raise UnreadableError(
                f'its [[source]] names the sheet "{source.sheet}", but it has no such sheet. '
                f'Did you mean "{nearest(source.sheet, names)}"? Its sheets are {listed(names, 20)}.'
            )
        return chosen

    def _try(self, source: Source, sheets: Sequence[Sheet]) -> list[_Mismatch]:
        mismatches = []
        wanted = {simplified(name) for names in source.columns.values() for name in names}
        for sheet in (sheet for sheet in sheets if sheet.is_filled):
            names: Sequence[str] = ()
            try:
                header = find_header(sheet, self.known, source.header_row)
                names = header.names
                self.mapped.append(fit := self.map_sheet(sheet, header, source))
                is_implied = fit.layout.kind.name == "periods" and not source.wide and not source.records
                if fit.layout.wide and is_implied and has_register_fields(header, source):
                    machine = {"equipment_id": own} if (own := fit.layout.source.columns.get("equipment_id")) else {}
                    register = source.overlaid(Source(records="equipment", columns=machine))
                    self.mapped.append(self.map_sheet(sheet, header, register))
            except UnreadableError as error:
                placed = UnreadableError(f'sheet "{sheet.name}": {error}' if sheet.name else str(error))
                if not isinstance(error, UnrecognisedError):
                    raise placed from error
                is_near = count_known(names, wanted) > max(len(wanted) / 2, 1)
                mismatches.append(_Mismatch(sheet, placed, count_known(names, self.known), is_near))
        return mismatches


def map_sheet(
    sheet: Sheet,
    header: Header,
    source: Source,
    timezone: str,
    lookups: Sequence[Lookup] = (),
    tables: LookupTables | None = None,
) -> MappedSheet:
    joined = [(tables or LookupTables()).get(join, lookups) for join in source.join]
    header = joined_header(header, source.join, joined)
    source = implied_wide(sheet, header, as_plan_sheet(sheet, header, source))
    if source.wide:
        wide = wide_columns(header, source)
        layout = replace(find_layout(sheet, *long_form(wide, source), timezone, wide.other_positions), wide=wide)
        return MappedSheet(sheet, layout, "", [*sheet.notes, *_missed_columns(wide)], joined)
    match = match_profile(sheet, header, source)
    layout = find_layout(sheet, header, match.source if match else source, timezone)
    layout = replace(layout, dialect=match.dialect) if match else layout
    notes = [*sheet.notes, *(match.notes if match else ()), *_doubts(sheet, layout)]
    return MappedSheet(sheet, layout, match.name if match else "", notes, joined)


def _missed_columns(wide: WideColumns) -> Iterator[str]:
    matched = {position for positions in wide.columns.values() for position in positions if position is not None}
    if "amount" in wide.columns:
        others = plan_year_columns(wide.header, wide.other_positions, f"*{PERIOD}*")
        if names := listed(f'"{wide.header.names[at]}"' for at, span in others if span.text not in wide.periods):
            yield f"No amounts were read from {names}. If that is a year of the funds, head it like the others."
        return
    if names := listed(f'"{name}"' for name in near_misses(wide.header, matched)):
        yield f"No pattern in wide fits {names}. If that is a period to be read, widen the pattern with *."


def _doubts(sheet: Sheet, layout: Layout) -> Iterator[str]:
    """What the first rows suggest is not as the user meant."""
    positions = layout.columns.get("equipment_id", ())
    machines = sheet.first_cells(positions[0], layout.header.first_data_row) if len(positions) == 1 else []
    if rounded := next(filter(_ROUNDED_NUMBER.fullmatch, machines), None):
        yield f'A spreadsheet seems to have rounded identifiers such as "{rounded}". Export that column as text.'
    if layout.kind.name == "equipment" and not layout.source.records:
        if PERIOD in wide_patterns(layout.header):
            yield (
                "Its columns of periods hold no Kg, so it was read only as a register. To read them too, add a "
                '[[source]] for each, with records = "equipment" and with wide = { cost = "{period}" } or the like.'
            )
        if holds_decisions(sheet, layout.header, layout.source):
            yield (
                'It was read as a register, so the plan does not follow its column "decision". Put the decisions in a '
                'sheet of their own, or say records = "equipment" in a [[source]] if they are only remarks.'
            )
        is_repeated = len({*machines}) < 0.8 * len(machines)
        if is_repeated or any(map(layout.header.has, ("down_hours", "kg", "reading", "stage"))):
            yield (
                "It has no down_at, period, read_at or entered_at, so it was read only as a register. If it holds "
                'other records, map them in a [[source]]; if not, say records = "equipment" there.'
            )


def _sources(given: Sequence[Source]) -> tuple[Source, list[Source]]:
    """An entry that does not say what a file holds gives defaults to those that do."""
    given = [one for one in given if not one.skip]
    specific = [one for one in given if one.records or one.columns or one.wide or one.sheet or one.profile]
    general = Source()
    for source in given:
        general = general if source in specific else general.overlaid(source)
    return general, [general.overlaid(source) for source in specific]
