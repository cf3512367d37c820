"""What the declaration of a kind of record consists of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

FieldType = Literal[
    "name",  # text that identifies something, so that "NA" or "None" is never taken for a blank
    "text",
    "flag",  # only for derived columns
    "instant",  # a date and time, stored in UTC
    "date",
    "period",  # a year, a quarter or a month
    "hours",  # a duration
    "count",  # a whole number
    "number",
    "money",  # a number that may have a currency beside it
    "meter",  # a number that may have km, miles or hours beside it, which is stored as FIELD_unit
    "years",
    "year",  # a year of the plan, which is named for the calendar year in which it ends
    "share",  # a fraction or a percentage
]
DATE_TYPES = ("instant", "date", "period")
NUMBER_TYPES = ("hours", "count", "number", "money", "meter", "years", "year", "share")
Range = Literal["any", "not negative", "positive", "0 to 1", "above 0 to 1"]


@dataclass(frozen=True)
class Field:
    """A column that users supply, or one that is derived from those."""

    name: str
    type: FieldType
    meaning: str
    range: Range = "any"
    choices: tuple[str, ...] = ()  # the only words that it takes, in any case and spacing
    synonyms: tuple[tuple[str, str], ...] = ()  # other words, each with the choice that it means
    not_before: str | None = None  # the field that this one may not be earlier or lower than
    zero_is_blank: bool = False
    is_lenient: bool = False  # a bad value is left blank and pointed out, rather than rejecting its row
    is_mapped_only: bool = False  # it is read only where a source or a profile names its column
    is_stored: bool = True  # False if it only serves to derive other columns

    @property
    def is_text(self) -> bool:
        return self.type in ("name", "text")

    @property
    def is_number(self) -> bool:
        return self.type in NUMBER_TYPES


@dataclass(frozen=True, kw_only=True)
class RecordKind:
    name: str
    fields: tuple[Field, ...]
    derived: tuple[Field, ...] = ()  # further columns of its loaded table, which reading/rules fills
    # Each requirement is met by any one of its alternatives. An alternative names fields that go together.
    required: tuple[tuple[str, ...], ...]
    recognised_by: tuple[str, ...]  # a sheet with one of these fields is of this kind, or else it lacks a column
    identity: tuple[str, ...]  # a later load replaces the rows that agree in these
    identity_note: str = ""  # an exception to that, for the manual
    # A new version of a file replaces dated records from its own earliest date on, and undated ones whole. There is
    # no default, because a dated kind that was taken for undated would lose its history to every rolling export.
    date_field: str | None
    wide_fields: tuple[str, ...] = ()  # those that a wide table may give, with a column for each period
    keeps_missing_rows: bool = False  # for an undated kind: a row that a new version lacks stays
    looks_ahead: bool = False  # its dates are plans, so they may lie ahead and a new version replaces it whole
    is_plan_sheet: bool = False  # planners type it, and mapping/plan_sheets.py recognises it
    needs_every_row: bool = False  # one unusable row refuses the file, because a plan without it would mislead
    is_enough_for_a_run: bool = True
    manual_page: str = ""

    def __post_init__(self) -> None:
        required = [name for alternatives in self.required for names in alternatives for name in names.split()]
        named = {*required, *self.recognised_by, *self.identity, *self.wide_fields, self.date_field}
        named |= {field.not_before for field in self.fields}
        if unknown := named - {None, *self.by_name}:
            raise ValueError(f"The kind {self.name} has no field {', '.join(sorted(map(str, unknown)))}.")
        dates = [name for name in required if self[name].type in DATE_TYPES]
        if self.date_field not in dates and ((dates and not self.looks_ahead) or self.date_field):
            raise ValueError(f"The date_field of {self.name} must be {' or '.join(dates) or None}.")

    def __getitem__(self, name: str) -> Field:
        return self.by_name[name]

    def __repr__(self) -> str:
        return f"RecordKind({self.name})"

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    @property
    def stored(self) -> tuple[Field, ...]:
        """The columns of its loaded table, after load_id and row_number."""
        units = (
            Field(f"{field.name}_unit", "text", f"The unit of {field.name}: km, mi or h; null if none is stated.")
            for field in self.fields
            if field.type == "meter"
        )
        return (*(field for field in self.fields if field.is_stored), *units, *self.derived)

    @property
    def date_column(self) -> str | None:
        """The column of its loaded table that dates a record. A period is dated by its first day."""
        is_period = self.date_field and self[self.date_field].type == "period"
        return f"{self.date_field}_start" if is_period else self.date_field
