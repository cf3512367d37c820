"""The sources for each table of an inbox, seen beside the others."""

from collections.abc import Sequence
from dataclasses import replace

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn
from fleet_readiness.assets.intake.proposing.draft import EACH_SHEETS_OWN, Draft
from fleet_readiness.assets.intake.proposing.holdings import Holding, find_holding, settle
from fleet_readiness.assets.intake.proposing.lookups import joined_on, lookup_columns
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.proposing.machines import Machines, find_machines, joined, machine_question
from fleet_readiness.assets.intake.proposing.recognised import recognised_kind, with_recognised
from fleet_readiness.assets.intake.proposing.register import guess_register, label_column
from fleet_readiness.assets.intake.proposing.survey import SampledTable

_MANY_BLANK = 0.1  # up to this share, rows without a machine are left to be rejected, where each can be seen


def guess_drafts(tables: Sequence[SampledTable], *, has_records: bool) -> dict[SampledTable, list[Draft]]:
    """`has_records` says that the settings already read some files."""
    found = {table: find_machines(table, [other for other in tables if other is not table]) for table in tables}
    lookups = [table for table, machines in found.items() if not (machines.is_sure or recognised_kind(table))]
    holdings = [find_holding(_with_lookups(MachineRows(table, found[table]), lookups)) for table in tables]
    has_records |= any(one.records and not one.doubt and found[one.rows.table].is_sure for one in holdings)
    joins = [join for holding in holdings for draft in holding.drafts for join in draft.joins]
    for table, holding in zip(tables, holdings, strict=True):
        settle(holding, has_machines=found[table].is_sure, has_records=has_records, is_lookup=table.is_among(joins))
    is_alone = not any(draft.records for holding in holdings for draft in holding.drafts)
    registers = _registers([one.rows for one in holdings if one.has_register], holdings, is_alone=is_alone)
    given = {field for draft in registers.values() for field in draft.columns}

    guesses = {}
    for holding in holdings:
        rows, own = holding.rows, holding.drafts
        machines = _as_registered(rows, list(registers))
        if rows in registers:
            own.insert(0, registers[rows])
        elif holding.records and not (holding.has_register or machines.ids.is_label):
            _add_what_no_register_gives(rows, own, given)
        for draft in (draft for draft in own if draft.records):
            _add_machines(draft, rows, machines)
        own = own or [Draft(rows.table, None)]
        own[0].questions = [*holding.questions, *own[0].questions]
        guesses[rows.table] = with_recognised(rows.table, own)
    return guesses


def _with_lookups(rows: MachineRows, lookups: Sequence[SampledTable]) -> MachineRows:
    own = [column for column in rows.columns if column is not rows.machines.ids]
    added = [one for lookup in lookups if lookup is not rows.table for one in lookup_columns(rows.table, own, lookup)]
    return _with_columns(rows, added)


def _with_columns(rows: MachineRows, added: Sequence[SampledColumn]) -> MachineRows:
    """Of joined columns with one name the first is offered, for the second's name would depend on the first's use."""
    by_name = {column.name.casefold(): column for column in reversed([*rows.joined, *added])}
    return replace(rows, joined=tuple(reversed(by_name.values())))


def _registers(
    lists: Sequence[MachineRows], holdings: Sequence[Holding], *, is_alone: bool
) -> dict[MachineRows, Draft]:
    """A later entry replaces an earlier one whole, so a second list of the same machines is joined to the fullest."""
    guesses = {rows: guess_register(rows, is_alone=is_alone) for rows in lists}
    # A bare list of machines still says which ones have never failed.
    bare = [one.rows for one in holdings if one.records == "equipment"] if len(lists) == 1 else []
    guesses = {rows: draft for rows, draft in guesses.items() if draft.columns or draft.open_questions or rows in bare}
    registers: dict[MachineRows, Draft] = {}
    views: dict[MachineRows, MachineRows] = {}
    for rows in sorted(guesses, key=lambda rows: (-len(guesses[rows].columns), -rows.table.rows)):
        ids = rows.machines.ids
        main = next((other for other in registers if len(ids.keys & other.machines.ids.keys) * 2 > len(ids.keys)), None)
        if main is None:
            registers[rows], views[rows] = guesses[rows], rows
            continue
        if len(rows.machines.parts) == len(main.machines.parts) == 1:
            views[main] = _with_columns(views[main], list(joined_on(main.table, main.machines.ids, rows.table, ids)))
            registers[main] = replace(fuller := guess_register(views[main]), keys=registers[main].keys | fuller.keys)
        if ids.keys - main.machines.ids.keys:
            registers[rows], views[rows], registers[main].keys["overrides"] = guesses[rows], rows, True
    return registers


def _as_registered(rows: MachineRows, registers: Sequence[MachineRows]) -> Machines:
    """A fuel card may know a machine by its plate, where the register has both that and the machine's number."""
    ids = rows.machines.ids
    if ids.is_label or rows in registers or any(ids.keys & register.machines.ids.keys for register in registers):
        return rows.machines
    for register in (one for one in registers if len(one.machines.parts) == len(rows.machines.parts) == 1):
        for key in (key for key in register.table.columns if len(ids.keys & key.keys) >= MOSTLY * len(ids.keys)):
            wanted = register.machines.ids.name
            for column in joined_on(rows.table, ids, register.table, key):
                if column.meaning == wanted or column.name == wanted:
                    return joined(column)
    # Records of machines that no register knows would double the fleet.
    return rows.machines.doubted() if registers else rows.machines


def _add_what_no_register_gives(rows: MachineRows, drafts: list[Draft], given: set[str]) -> None:
    """Work orders and reports often repeat each machine's type, depot and year."""
    taken = [column for column in rows.columns if any(draft.uses(column) for draft in drafts)]
    steady = [column for column in rows.columns if column not in taken and rows.steadiness(column) >= MOSTLY]
    group = label_column(rows, steady, "equipment_group")
    labels = {"equipment_group": group, "unit": label_column(rows, [one for one in steady if one is not group], "unit")}
    labelled = [draft for draft in drafts if draft.records in ("events", "periods")]
    for draft in labelled:
        for field, column in labels.items():
            draft.map(field, None if field in given else column)
    if not given and not rows.is_list:
        register = guess_register(rows)
        # A machine may move, and then its latest record should name its unit.
        free = {name: own for name, own in register.columns.items() if own[0] not in taken}
        register.columns = {name: own for name, own in free.items() if not (labelled and name in labels)}
        if "in_service" in register.columns:
            drafts += [register, *_rows_of_leaving(rows, register)]
            given.update(register.columns)


def _rows_of_leaving(rows: MachineRows, register: Draft) -> list[Draft]:
    """With a row for each year, only one of a machine's rows says that it left, and that need not be the last."""
    if "retired" not in register.columns:
        return []
    [retired], ids = register.columns["retired"], rows.machines.ids.values
    is_dated = retired.years.is_not_null()
    if set(ids.filter(is_dated)).isdisjoint(ids.filter(~is_dated)):
        return []
    keys = {"exclude": {retired.name: ["", *sorted(set(retired.values.filter(~is_dated).drop_nulls()))]}}
    comment = "The row with a day of leaving beats a machine's others."
    return [Draft(rows.table, "equipment", dict(register.columns), keys | {"overrides": True}, [comment])]


def _add_machines(draft: Draft, rows: MachineRows, machines: Machines) -> None:
    if not machines.is_sure:
        draft.questions = [machine_question(rows.table, machines), *draft.questions]
    if machines.ids.is_label:
        draft.add("values", {"equipment_id": EACH_SHEETS_OWN})
        return
    draft.columns = {"equipment_id": list(machines.parts)} | draft.columns
    own = rows.machines.parts[-1]
    if len(rows.machines.parts) == 1 and (missing := _no_machine(own)):
        draft.add("exclude", {own.name: missing})
    # A column called "Unit" is read as the depot unless something else is.
    stray = next((column for column in rows.columns if column.words == "unit" and not draft.uses(column)), None)
    is_no_depot = stray and (stray.share_of("measure") > 0.5 or len(stray.counts) >= max(0.9 * len(own.counts), 12))
    if is_no_depot and "unit" not in draft.columns and draft.records in ("equipment", "events", "periods"):
        draft.add("values", {"unit": "fleet"})


def _no_machine(column: SampledColumn) -> list[str]:
    """The values that stand for no machine. "0" may well be one, but not with far more rows than any other."""
    words = column.values_that_are("no_machine")
    most = max((count for value, count in column.counts.items() if value not in words), default=0)
    blank = [""] if column.values.null_count() > _MANY_BLANK * len(column.values) else []
    return blank + [word for word in words if not word.isdigit() or column.counts[word] > 2 * most]
