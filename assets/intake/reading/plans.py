"""What kind of record a sheet holds, and which column gives each field."""

from collections.abc import Collection
from dataclasses import dataclass

from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.intake.reading.headers import Header, simplified
from fleet_readiness.assets.intake.reading.sheets import Sheet, UnreadableError, UnrecognisedError
from fleet_readiness.assets.settings.source import ALL_FIELDS, FIELDS, RecordKind, Source

# Each requirement is a list of alternatives, and each alternative names fields that go together.
REQUIRED: dict[RecordKind, tuple[tuple[str, ...], ...]] = {
    "equipment": (("equipment_id",),),
    "events": (("equipment_id",), ("down_at", "changed_at state")),
    "periods": (("equipment_id",), ("period",), ("kg", "up_hours down_hours")),
    "meters": (("equipment_id",), ("read_at",), ("reading",)),
    "requirements": (("unit",),),
    "stages": (("equipment_id",), ("stage",), ("entered_at",)),
    "transitions": (("from_stage",), ("to_stage",), ("rate_per_day", "probability")),
    "components": (("equipment_group",), ("component",)),
    "measurements": (("equipment_group",), ("parameter",), ("value",), ("lower_limit", "upper_limit")),
}
# A sheet with one of these fields is of that kind, or else it lacks a column.
_SIGNS: dict[RecordKind, set[str]] = {
    "events": {"down_at", "up_at"},
    "periods": {"period"},
    "meters": {"read_at"},
    "stages": {"entered_at"},
}
_SIGNS_WITHOUT_MACHINES: dict[RecordKind, set[str]] = {
    "transitions": {"from_stage", "to_stage"},
    "measurements": {"parameter"},
    "components": {"component"},
    "requirements": {"parent_unit", "authorised", "required", "mission_hours"},
}
# Other columns are ignored, so these fields are read only where a source or a profile maps them.
_MAPPED_ONLY = {"work_started_at", "planned_down_at", "planned_down_hours", "changed_at", "state"}


@dataclass(frozen=True)
class Plan:
    """How to read a sheet. Sheets with equal plans are converted together."""

    kind: RecordKind
    header: Header
    columns: dict[str, tuple[int, ...]]  # by field
    source: Source
    timezone: str
    delimiter: str = ""
    has_per_cent_cells: bool = False
    is_continental: bool = False

    @property
    def fields(self) -> list[str]:
        return [name for name in FIELDS[self.kind] if name in self.columns or name in self.source.values]

    @property
    def is_status_log(self) -> bool:
        return self.kind == "events" and "down_at" not in self.fields

    @property
    def dated_by(self) -> str | None:
        """The field that dates each row, if it comes from a column."""
        dates = ("down_at", "changed_at", "period", "read_at", "entered_at")
        return next((name for name in dates if name in self.columns), None)

    def place(self, field: str) -> str:
        """Where a field comes from, for messages."""
        if field not in self.columns:
            return f"the [[source]] value for {field}"
        return "column " + " + ".join(f'"{self.header.names[position]}"' for position in self.columns[field])

    def caption(self, field: str) -> str:
        return " ".join(self.header.caption(position) for position in self.columns.get(field, ()))


def make_plan(sheet: Sheet, header: Header, source: Source, timezone: str) -> Plan:
    mapped = {field: tuple(_position(header, name, field) for name in names) for field, names in source.columns.items()}
    for key, filters in (("only", source.only), ("exclude", source.exclude)):
        for name in filters:
            _position(header, name, key)
    taken = {position for positions in mapped.values() for position in positions}
    free = [
        name for name in ALL_FIELDS if name not in mapped and name not in source.values and name not in _MAPPED_ONLY
    ]
    own = [name for name in free if header.has(name, besides=taken)]
    present = {*mapped, *source.values, *own}
    kind = source.records or _recognise(present, header)
    if lacking := _lacking(kind, present):
        raise _incomplete(kind, lacking, header, is_declared=source.records is not None, present=present)
    unused = {"status", "up_at", "down_hours"} if "state" in mapped else set()
    found = {name: (_position(header, name, name),) for name in own if name in FIELDS[kind] and name not in unused}
    timezone = source.timezone or timezone
    return Plan(
        kind, header, found | mapped, source, timezone, sheet.delimiter, sheet.has_per_cent_cells, sheet.is_continental
    )


def _position(header: Header, name: str, purpose: str) -> int:
    position = header.find(name)
    if position is None:
        raise UnrecognisedError(
            f'its [[source]] names the column "{name}" for {purpose}, but row {header.row_number or 1} has no such '
            f'column. Did you mean "{nearest(name, header.names)}"? Its columns are {header.describe()}.'
        )
    return position


def _recognise(present: Collection[str], header: Header) -> RecordKind:
    signed = [kind for kind, signs in _SIGNS.items() if signs & {*present}]
    if {*present} >= {"changed_at", "state"}:
        signed.append("events")
    if "equipment_id" not in present:
        signed += [kind for kind, signs in _SIGNS_WITHOUT_MACHINES.items() if signs & {*present}]
    if signed:
        return next((kind for kind in signed if not _lacking(kind, present)), signed[0])
    if "equipment_id" in present:
        return "equipment"
    # In many exports "Unit" is the vehicle, so that name is not enough among unknown ones.
    if "unit" in present and {simplified(name) for name in header.names} <= {"unit", "equipmentgroup", ""}:
        return "requirements"
    raise UnrecognisedError(
        f"its columns are not recognised: {header.describe()}. Name them as the manual does (equipment_id, down_at, "
        "up_at and so on), or map them in a [[source]] in readiness.toml; `readiness init` proposes one. "
        "If it holds no records, take it out of the inbox."
    )


def _lacking(kind: RecordKind, present: Collection[str]) -> list[tuple[str, ...]]:
    return [
        alternatives
        for alternatives in REQUIRED[kind]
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
        f"it {'is declared as' if is_declared else 'looks like'} {kind}, but has no column {wanted}. Its columns are "
        f"{header.describe()}. Rename the column, or map it in a [[source]] in readiness.toml: "
        f'columns = {{ {lacking[0][0]} = "its name" }}.'
    )
