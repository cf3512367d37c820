"""Sheets that need no mapping, because they have the manual's column names or a known vendor's."""

from collections.abc import Sequence

from fleet_readiness.assets.intake.proposing.draft import Draft
from fleet_readiness.assets.intake.proposing.kinds_of_work import class_states, class_values
from fleet_readiness.assets.intake.proposing.survey import SampledTable
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.mapping.matching import MappedSheet, map_sheet
from fleet_readiness.assets.intake.reading.mapping.vendors import profiles
from fleet_readiness.assets.settings import Source

# Many a file has these beside an equipment_id without being a register.
_NO_SIGN_OF_A_REGISTER = {"equipment_id", "status", "unit"}


def as_it_stands(table: SampledTable) -> MappedSheet | None:
    """How a run would read the table with no settings."""
    try:
        return map_sheet(table.sheet, table.header, Source(), "UTC")
    except UnreadableError:
        return None


def recognised_kind(table: SampledTable) -> str | None:
    """The kind that its headers settle. Any table with machines passes for a register, so that is none."""
    fit = as_it_stands(table)
    is_implied = not fit or (fit.layout.wide and not fit.layout.kind.is_plan_sheet)
    return fit.layout.kind.name if fit and not is_implied and fit.layout.kind.name != "equipment" else None


def with_recognised(table: SampledTable, guesses: Sequence[Draft]) -> list[Draft]:
    """The guesses, except that what is recognised stands unless a guess of its kind adds to it."""
    if (fit := as_it_stands(table)) is None or "records" in table.answers:
        return list(guesses)
    layout, kind = fit.layout, fit.layout.kind.name
    if layout.kind.is_plan_sheet:
        return [Draft(table, kind, recognised_as=kind, also_read={*table.header.names})]
    read = {layout.header.names[position] for positions in layout.columns.values() for position in positions}
    own = next((draft for draft in guesses if draft.records == kind), None)
    others = [draft for draft in guesses if draft is not own]
    if own and not fit.profile:
        adds = own.columns.keys() - {*layout.fields} or own.settings().keys() - {"records", "columns"}
        own.recognised_as = "" if adds or own.open_questions else kind
        own.also_read |= read
        return list(guesses)
    is_doubtful = {*layout.fields} <= _NO_SIGN_OF_A_REGISTER or any(one.records or one.open_questions for one in others)
    if layout.wide or (kind == "equipment" and is_doubtful):
        return others
    draft = Draft(table, kind, recognised_as=profiles()[fit.profile].title if fit.profile else kind, also_read=read)
    by_name = {column.name: column for column in table.columns if column.counts}
    mapped = {field: by_name.get(layout.header.names[positions[0]]) for field, positions in layout.columns.items()}
    if state := mapped.get("state"):
        class_states(draft, state)
    elif kind == "events":
        class_values(draft, mapped.get("kind"), mapped.get("status"), layout.source)
        # No profile maps a cost, since each site exports other parts of it.
        if own and "cost" in own.columns and "cost" not in layout.fields:
            draft.columns["cost"] = own.columns["cost"]
            draft.keys["profile"], draft.recognised_as = fit.profile, ""
    return [draft, *(other for other in others if other.records == "meters" and kind == "events")]
