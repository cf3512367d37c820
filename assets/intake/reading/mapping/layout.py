"""How a sheet is to be read: the result of mapping, and all that the later stages know of the sheet."""

from dataclasses import dataclass
from datetime import date

from fleet_readiness.assets.intake.reading.currencies import NO_RATES, Rates
from fleet_readiness.assets.intake.reading.mapping.headers import Header, Origin
from fleet_readiness.assets.record_kinds import RecordKind
from fleet_readiness.assets.settings import Source


@dataclass(frozen=True)
class Dialect:
    """A vendor's habits, for which a [[source]] has no key."""

    blanks: tuple[str, ...] = ()  # what it writes in an empty field
    has_id_name_pairs: bool = False  # it refers to a record as [3, 'Lathe']
    closing_days_early: int = 0  # a closing day may fall this far before the start's, being in another time zone
    planned_start: str = ""  # if so, down_at is no start of planned work; these columns would give it


@dataclass(frozen=True)
class WideColumns:
    """Where a wide table has its values."""

    header: Header  # as in the file
    periods: tuple[str, ...]  # as its headers write them
    columns: dict[str, tuple[int | None, ...]]  # by field, the position for each period
    lacks_year: bool  # the headers are months or quarters, of a year that is given elsewhere
    year: str  # that year, if the source gives it

    @property
    def other_positions(self) -> list[int]:
        taken = {position for positions in self.columns.values() for position in positions}
        return [position for position in range(len(self.header.names)) if position not in taken]

    def captions(self, field: str) -> list[str | None]:
        return [None if position is None else self.header.caption(position) for position in self.columns[field]]


@dataclass(frozen=True)
class Layout:
    """How to read a sheet. Sheets with equal layouts are converted together."""

    kind: RecordKind
    header: Header
    columns: dict[str, tuple[int, ...]]  # by field
    source: Source
    timezone: str
    delimiter: str = ""
    has_per_cent_cells: bool = False
    is_continental: bool = False
    units_position: int | None = None  # a column that gives each row's unit of measure
    dialect: Dialect = Dialect()
    as_of: date | None = None  # if the settings state it
    rates: Rates = NO_RATES
    wide: WideColumns | None = None  # if so, `header` and `columns` are those of its stacked rows

    @property
    def fields(self) -> list[str]:
        return [name for name in self.kind.by_name if name in self.columns or name in self.source.values]

    @property
    def is_status_log(self) -> bool:
        return self.kind.name == "events" and "down_at" not in self.fields

    @property
    def date_field(self) -> str | None:
        return "changed_at" if self.is_status_log else self.kind.date_field

    @property
    def dated_by(self) -> str | None:
        """The field that dates each row, if it comes from a column."""
        return self.date_field if self.date_field in self.columns and not self.wide else None

    @property
    def shares_date_column(self) -> bool:
        """Whether an event has one column of days, and a column of times for each of its ends."""
        start, end = (self.columns.get(field, ()) for field in ("down_at", "up_at"))
        return len(start) == len(end) == 2 and start[0] == end[0]

    @property
    def used_positions(self) -> set[int | None]:
        """The columns that a field, a filter or a join reads."""
        source = self.source
        names = [*source.only, *source.exclude, *(name for join in source.join for name in join.on)]
        mapped = (position for positions in self.columns.values() for position in positions)
        return {*map(self.header.find, names), *mapped, self.units_position}

    def is_wide(self, field: str) -> bool:
        return self.wide is not None and field in self.wide.columns

    def origin(self, field: str) -> Origin:
        """The file that gives a field. A constant from the settings is like a stored number."""
        if field not in self.columns:
            return Origin("", "", False)
        return self._origin_at(self.columns[field][0])

    def place(self, field: str) -> str:
        """Where a field comes from, for messages."""
        if field not in self.columns:
            return f"the [[source]] value for {field}"
        if self.wide and (self.is_wide(field) or field in (self.date_field, "year")):
            first, *rest = filter(
                None, self.wide.captions(field if self.is_wide(field) else next(iter(self.wide.columns)))
            )
            noun = "column" if self.is_wide(field) else "header"
            return f'{noun}s "{first}" to "{rest[-1]}"' if rest else f'{noun} "{first}"'
        return "column " + " + ".join(map(self._name_at, self.columns[field]))

    def caption(self, field: str) -> str:
        if self.wide and self.is_wide(field):
            return " ".join(filter(None, self.wide.captions(field)))
        return " ".join(self.header.caption(position) for position in self.columns.get(field, ()))

    def _origin_at(self, position: int) -> Origin:
        if position >= self.header.own_width:
            return self.header.joined[position - self.header.own_width]
        return Origin("", self.delimiter, self.has_per_cent_cells)

    def _name_at(self, position: int) -> str:
        file = self._origin_at(position).file
        return f'"{self.header.names[position]}"' + (f" of {file}" if file else "")
