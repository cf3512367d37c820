"""Telling the sheets that planners type, such as funds and parts, from exports that share a column's name."""

import re

from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header, simplified
from fleet_readiness.assets.intake.reading.mapping.period_headers import PERIOD, plan_year_columns
from fleet_readiness.assets.record_kinds import KINDS, RecordKind
from fleet_readiness.assets.settings import Source

_MACHINE = r"(equipment|asset|vehicle|machine|fleet|bus|truck)(id|no|nr|number|code|tag)?|unit(id|no|nr|number)"
# What planners also call a field, as patterns of simplified names.
_OTHER_NAMES = {
    "equipment_id": _MACHINE,
    "equipment_group": r"(equipment|vehicle|asset)?(group|class)",
    "unit": r"department|dept|depot",
    "year": r"fy|(fiscal|financial|plan|budget)year",
    "fund": r"fundname|funding(source)?",
    "amount": r"budget",
    "share": r"grantshare",
    "machines": r"quantity|qty",
    "cost": r"price|quote|quotedprice",
    "note": r"notes|comments?|remarks?|reason",
    "starts": r"start(date|day)?|from",
    "ends": r"end(date|day)?|to|until",
    "component": r"part|partname|spare|sparepart|item",
    "price": r"(unit)?(price|cost)(each)?(usd|eur|gbp|chf|cad|aud)?",
    "lead_days": r"(lead|delivery)(time|(time)?(in)?days)",
    "stock": r"(qty|quantity|stock)?(instock|onhand)|(current)?stock(level|qty)?",
    "demand_per_year": r"(annual|yearly)(demand|usage|use)|(demand|usage|used?)(per|a)?(year|yr)",
}
_LAST_RESORTS = {"component": r"(part|item)(no|nr|number|code)", "stock": r"quantity|qty"}
_PLAN_SHEETS = [kind for kind in KINDS.values() if kind.is_plan_sheet]
_EXPORT_MARKS = {name for kind in KINDS.values() if not kind.is_plan_sheet for name in kind.recognised_by}
_COMPONENT_MARKS = KINDS["components"].by_name.keys() - KINDS["parts"].by_name.keys()
_REGISTER_MARKS = KINDS["equipment"].by_name.keys() - KINDS["decisions"].by_name.keys() - {"status"}


def as_plan_sheet(sheet: Sheet, header: Header, source: Source) -> Source:
    """The source, with the kind and the columns filled in if the sheet holds funds, decisions, tasks or parts."""
    for kind in _PLAN_SHEETS:
        if source.records == kind.name or not (source.records or source.profile):
            completed = _completed(kind, header, source)
            if source.records or _is_of_kind(kind, sheet, header, completed):
                return completed
    return source


def holds_decisions(sheet: Sheet, header: Header, source: Source) -> bool:
    """Whether its column of decisions has any of the words for one."""
    field = KINDS["decisions"]["decision"]
    words = {*map(simplified, (*field.choices, *dict(field.synonyms)))}
    return any(simplified(cell) in words for cell in _decision_cells(sheet, header, source))


def _completed(kind: RecordKind, header: Header, source: Source) -> Source:
    """Adds the columns that go by another name, and those of a fund's years."""
    taken = {name for names in source.columns.values() for name in names}
    columns: dict[str, list[str]] = {}
    for field in (name for name in kind.by_name if name in _OTHER_NAMES and not _gives(name, header, source)):
        found = (
            [name for name in header.names if re.fullmatch(patterns[field], simplified(name))]
            for patterns in (_OTHER_NAMES, _LAST_RESORTS)
            if field in patterns
        )
        names = next(filter(None, found), [])
        columns |= {field: names} if len(names) == 1 and names[0] not in taken else {}
    source = source.overlaid(Source(records=kind.name, columns=columns))
    if kind.name == "funds" and not _gives("year", header, source) and not _gives("amount", header, source):
        for pattern in (PERIOD, f"*{PERIOD}*"):
            if any(plan_year_columns(header, range(header.own_width), pattern)):
                return source.overlaid(Source(wide={"amount": pattern}))
    return source


def _is_of_kind(kind: RecordKind, sheet: Sheet, header: Header, source: Source) -> bool:
    def gives(field: str) -> bool:
        return _gives(field, header, source)

    # A parts list that lacks only its lead time is refused for that, and does not pass for a list of components.
    lacks_lead = kind.name == "parts" and gives("component") and gives("price") and gives("stock")
    is_marked = lacks_lead or any(map(gives, kind.recognised_by))
    if not is_marked or any(map(gives, _EXPORT_MARKS - {"required", "component"})):
        return False
    mapped = {name for names in source.columns.values() for name in names}
    own = {header.find(name) for name in (*kind.by_name, *mapped) if header.has(name)}
    has_only_its_own = all(position in own for position, name in enumerate(header.names) if name)
    if kind.name == "decisions":
        if any(map(gives, _REGISTER_MARKS)):
            return False
        if holds_decisions(sheet, header, source):
            return has_only_its_own or gives("year") or header.has("equipment_id")
        return has_only_its_own and (gives("year") or not _decision_cells(sheet, header, source))
    if "equipment_id" in source.columns or any(re.fullmatch(_MACHINE, simplified(name)) for name in header.names):
        return False
    if kind.name == "funds":
        return has_only_its_own or gives("amount")
    if kind.name == "parts":
        return (gives("component") or gives("price")) and not any(map(gives, _COMPONENT_MARKS))
    # Work orders have a task, a unit, a start and an end too.
    return header.has("starts") or (gives("starts") and gives("required"))


def _gives(field: str, header: Header, source: Source) -> bool:
    return field in source.columns or field in source.values or field in source.wide or header.has(field)


def _decision_cells(sheet: Sheet, header: Header, source: Source) -> list[str]:
    if "decision" in source.values:
        return [source.values["decision"]]
    position = header.find(source.columns.get("decision", ["decision"])[0])
    return [] if position is None else sheet.first_cells(position, header.first_data_row)
