"""Sheets that need no mapping, because they have the manual's column names or a known vendor's."""

from collections.abc import Sequence

from fleet_readiness.assets.intake.proposing.draft import Draft
from fleet_readiness.assets.intake.proposing.kinds_of_work import class_values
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


def is_plan_sheet(table: SampledTable) -> bool:
    fit = as_it_stands(table)
    return fit is not None and fit.layout.kind.is_plan_sheet


def with_recognised(table: SampledTable, guesses: Sequence[Draft]) -> list[Draft]:
    """The guesses, except that what is recognised stands unless a guess of its kind adds to it."""
    if (fit := as_it_stands(table)) is None:
        return list(guesses)
    layout, kind = fit.layout, fit.layout.kind.name
    if layout.kind.is_plan_sheet:
        return [Draft(kind, recognised_as=kind)]
    own = next((draft for draft in guesses if draft.records == kind), None)
    others = [draft for draft in guesses if draft is not own]
    if own and not fit.profile:
        adds = own.columns.keys() - {*layout.fields} or own.settings().keys() - {"records", "columns"}
        own.recognised_as = "" if adds else kind
        return list(guesses)
    is_doubtful = layout.wide or (kind == "equipment" and ({*layout.fields} <= _NO_SIGN_OF_A_REGISTER or others))
    if is_doubtful:
        return others
    draft = Draft(kind, recognised_as=profiles()[fit.profile].title if fit.profile else kind)
    if kind == "events" and not layout.is_status_log:
        by_name = {column.name: column for column in table.columns}
        names = {name: table.header.names[positions[0]] for name, positions in layout.columns.items()}
        class_values(draft, by_name.get(names.get("kind", "")), by_name.get(names.get("status", "")), layout.source)
        # No profile maps a cost, since each site exports other parts of it.
        if own and "cost" in own.columns and "cost" not in layout.fields:
            draft.columns["cost"] = own.columns["cost"]
            draft.keys["profile"], draft.recognised_as = fit.profile, ""
    return [draft, *(other for other in others if other.records == "meters" and kind == "events")]
