"""How a sheet is to be read: the result of mapping, and all that the later stages know of the sheet."""

from dataclasses import dataclass

from fleet_readiness.assets.intake.reading.mapping.headers import Header
from fleet_readiness.assets.record_kinds import RecordKind
from fleet_readiness.assets.settings import Source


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
        return self.date_field if self.date_field in self.columns else None

    def place(self, field: str) -> str:
        """Where a field comes from, for messages."""
        if field not in self.columns:
            return f"the [[source]] value for {field}"
        return "column " + " + ".join(f'"{self.header.names[position]}"' for position in self.columns[field])

    def caption(self, field: str) -> str:
        return " ".join(self.header.caption(position) for position in self.columns.get(field, ()))
