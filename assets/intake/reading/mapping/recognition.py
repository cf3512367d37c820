"""What kind of record a sheet holds, and which column gives each field."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.intake.reading.errors import UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header, simplified
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.record_kinds import FIELD_NAMES, KINDS, RecordKind
from fleet_readiness.assets.settings import Source

_MOST_WORDS_IN_A_NAME = 5
_MEASURE_NAME = re.compile(r"(meter|reading|odometer|usage|duration|downtime|time)?(units?|uom|unitofmeasure)|maueh")
_AMOUNT = re.compile(r"(?i)dur|time|hours|meter|reading|usage|limit|value|auszt")
_MEASURES = {
    "hours": re.compile(r"(?i)h|hrs?|hours?|std|mins?|minutes?|s|secs?|seconds?|d|days?|tag"),
    "meter": re.compile(
        r"(?i)h|hrs?|hours?|kms?|kilomet(er|re)s?|mi|miles?|m|met(er|re)s|ms|s|secs?|seconds|mins?|minutes"
    ),
}
_MAPPED_ONLY = {field.name for kind in KINDS.values() for field in kind.fields if field.is_mapped_only}


def find_layout(
    sheet: Sheet, header: Header, source: Source, timezone: str, in_sheet: Sequence[int] | None = None
) -> Layout:
    """`in_sheet` gives where the header's columns stand in the sheet, if a wide table's were taken out."""
    mapped = {field: tuple(_position(header, name, field) for name in names) for field, names in source.columns.items()}
    for key, filters in (("only", source.only), ("exclude", source.exclude)):
        for name in filters:
            _position(header, name, key)
    taken = {position for positions in mapped.values() for position in positions}
    measures = _measure_columns(sheet, header, taken, in_sheet or range(header.own_width))
    taken |= {*measures}
    free = [
        name for name in FIELD_NAMES if name not in mapped and name not in source.values and name not in _MAPPED_ONLY
    ]
    own = [name for name in free if header.has(name, besides=taken)]
    present = {*mapped, *source.values, *own}
    kind = KINDS[source.records] if source.records else _recognise(present, header)
    if lacking := _lacking(kind, present):
        raise _incomplete(kind, lacking, header, is_declared=source.records is not None, present=present)
    unused = {"status", "up_at", "down_hours"} if "state" in mapped else set()
    others = replace(header, names=tuple("" if at in measures else name for at, name in enumerate(header.names)))
    found = {name: (_position(others, name, name),) for name in own if name in kind.by_name and name not in unused}
    layout = Layout(
        kind,
        header,
        found | mapped,
        source,
        source.timezone or timezone,
        sheet.delimiter,
        sheet.has_per_cent_cells,
        sheet.is_continental,
    )
    if kind.name == "equipment" and not source.records and _is_prose(sheet, layout):
        raise UnrecognisedError(
            f"{layout.place('equipment_id')} holds sentences or names of fields, so it seems to be notes rather than a "
            'register. If it is a register, say records = "equipment" in a [[source]]; if not, say skip = true.'
        )
    return replace(layout, units_position=_units_position(layout, measures))


def _measure_columns(
    sheet: Sheet, header: Header, taken: Collection[int], in_sheet: Sequence[int]
) -> dict[int, set[str]]:
    """The columns that hold units of measure, and the types of field that each suits. SAP calls one "Unit"."""
    found: dict[int, set[str]] = {}
    has_amounts = any(_AMOUNT.search(name) for name in header.names)
    for position, name in enumerate(header.names[: min(len(in_sheet), header.own_width)]):
        if has_amounts and position not in taken and _MEASURE_NAME.fullmatch(simplified(name)):
            cells = sheet.first_cells(in_sheet[position], header.first_data_row)
            fits = {field_type for field_type, units in _MEASURES.items() if all(map(units.fullmatch, cells))}
            found |= {position: fits} if fits and cells else {}
    return found


def _units_position(layout: Layout, measures: dict[int, set[str]]) -> int | None:
    """The column of units, if it is plain which field it belongs to: the only one with a unit, or the one before it."""
    measured = [name for name in layout.columns if layout.kind[name].type in _MEASURES]
    types = {layout.kind[name].type for name in measured}
    fitting = [position for position, suits in measures.items() if types and types <= suits]
    following = [position for position in fitting if any(layout.columns[name] == (position - 1,) for name in measured)]
    return next(iter(following or fitting), None) if len(types) == 1 and len(following or fitting) == 1 else None


def _is_prose(sheet: Sheet, layout: Layout) -> bool:
    """A sheet that explains the columns has "equipment_id" in it too."""
    [position, *_] = layout.columns.get("equipment_id", (layout.header.own_width,))
    cells = sheet.first_cells(position, layout.header.first_data_row)
    fields = {*map(simplified, FIELD_NAMES)}
    is_bare = layout.fields == ["equipment_id"]
    notes = sum(simplified(cell) in fields or (is_bare and len(cell.split()) > _MOST_WORDS_IN_A_NAME) for cell in cells)
    return notes * 2 > len(cells)


def _position(header: Header, name: str, purpose: str) -> int:
    position = header.find(name)
    if position is None:
        raise UnrecognisedError(
            f'its [[source]] names the column "{name}" for {purpose}, but row {header.row_number or 1} has no such '
            f'column. Did you mean "{nearest(name, header.names)}"? Its columns are {header.describe()}.'
        )
    return position


def _recognise(present: Collection[str], header: Header) -> RecordKind:
    # A register may have a column such as "component", which marks a kind only in a sheet without machines.
    possible = [kind for kind in KINDS.values() if "equipment_id" in kind.by_name or "equipment_id" not in present]
    possible = [kind for kind in possible if not kind.is_plan_sheet]
    # Of the kinds without machines, the one that requires most is the likeliest to be meant.
    possible.sort(key=lambda kind: (0, 0) if "equipment_id" in kind.by_name else (1, -len(kind.required)))
    marked = [kind for kind in possible if {*kind.recognised_by} & {*present}]
    if {*present} >= {"changed_at", "state"}:
        marked.append(KINDS["events"])
    if marked:
        return next((kind for kind in marked if not _lacking(kind, present)), marked[0])
    if "equipment_id" in present:
        return KINDS["equipment"]
    # In many exports "Unit" is the vehicle, so that name is not enough among unknown ones.
    if "unit" in present and {simplified(name) for name in header.names} <= {"unit", "equipmentgroup", ""}:
        return KINDS["requirements"]
    raise UnrecognisedError(
        f"its columns are not recognised: {header.describe()}. Name them as the manual does (equipment_id, down_at, "
        "up_at and so on), or map them in a [[source]] in readiness.toml; `readiness init` proposes one. "
        "If it holds no records, take it out of the inbox."
    )


def _lacking(kind: RecordKind, present: Collection[str]) -> list[tuple[str, ...]]:
    return [
        alternatives
        for alternatives in kind.required
        if not any({*names.split()} <= {*present} for names in alternatives)
    ]


def _incomplete(
    kind: RecordKind, lacking: list[tuple[str, ...]], header: Header, *, is_declared: bool, present: Collection[str]
) -> UnreadableError:
    wanted = ", and no ".join(
        " or ".join(names.replace(" ", " with ") for names in alternatives if "state" not in names)
        for alternatives in lacking
    )
    # A sheet of notes may well mention one such word.
    is_stray = is_declared or len(present) < 2
    return (UnrecognisedError if is_stray else UnreadableError)(
        f"it {'is declared as' if is_declared else 'looks like'} {kind.name}, but has no column {wanted}. "
        f"Its columns are {header.describe()}. Rename the column, or map it in a [[source]] in readiness.toml: "
        f'columns = {{ {lacking[0][0]} = "its name" }}.'
    )
