"""What kinds of record each table of an inbox holds, seen beside the others."""

from collections.abc import Sequence
from dataclasses import replace

from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn
from fleet_readiness.assets.intake.proposing.draft import EACH_SHEETS_OWN, Draft, quoted
from fleet_readiness.assets.intake.proposing.events import guess_events
from fleet_readiness.assets.intake.proposing.lookups import joined_on, lookup_columns
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.proposing.machines import Machines, find_machines
from fleet_readiness.assets.intake.proposing.meters import ask_for_day_of_reading, guess_meters, guess_stages
from fleet_readiness.assets.intake.proposing.periods import guess_fiscal_years, guess_periods
from fleet_readiness.assets.intake.proposing.register import group_column, guess_register, unit_column
from fleet_readiness.assets.intake.proposing.survey import SampledTable
from fleet_readiness.assets.intake.proposing.wide import guess_wide

_MANY_BLANK = 0.1  # up to this share, rows without a machine are left to be rejected, where each can be seen


def guess_drafts(tables: Sequence[SampledTable]) -> dict[SampledTable, list[Draft]]:
    """The sources for each table that has a column of machines."""
    found = {table: find_machines(table, [other for other in tables if other is not table]) for table in tables}
    lookups = [table for table, machines in found.items() if not (machines and machines.is_sure)]
    views = [_with_lookups(MachineRows(table, machines), lookups) for table, machines in found.items() if machines]
    drafts = {rows: _dated_records(rows) for rows in views}
    lists = [rows for rows in views if rows.is_list and not any(d.records == "events" for d in drafts[rows])]
    lists = [rows for rows in lists if not rows.machines.ids.is_label]
    registers = _registers(lists, drafts)
    given = {field for draft in registers.values() for field in draft.columns}

    guesses = {}
    for rows, own in drafts.items():
        machines = _as_registered(rows, list(registers))
        if rows in registers:
            own.insert(0, registers[rows])
        elif (rows not in lists or own) and not machines.ids.is_label:
            _add_what_no_register_gives(rows, own, given)
        for draft in (draft for draft in own if draft.records):
            _add_machines(draft, rows, machines)
        if own and not machines.is_sure:
            names = " with ".join(f'"{part.name}"' for part in machines.parts)
            examples = quoted(list(machines.ids.counts)[:3])
            own[0].questions.insert(0, f"{names} is taken for the machine ({examples}). Correct equipment_id if not.")
        guesses[rows.table] = own
    if not any(draft.records == "meters" for own in guesses.values() for draft in own):
        for rows, register in registers.items():
            ask_for_day_of_reading(rows, register)
    return guesses


def _with_lookups(rows: MachineRows, lookups: Sequence[SampledTable]) -> MachineRows:
    own = [column for column in rows.columns if column is not rows.machines.ids]
    added = [one for lookup in lookups if lookup is not rows.table for one in lookup_columns(rows.table, own, lookup)]
    return _with_columns(rows, added)


def _with_columns(rows: MachineRows, added: Sequence[SampledColumn]) -> MachineRows:
    """Of joined columns with one name the first is offered, for the second's name would depend on the first's use."""
    by_name = {column.name.casefold(): column for column in reversed([*rows.joined, *added])}
    return replace(rows, joined=tuple(reversed(by_name.values())))


def _dated_records(rows: MachineRows) -> list[Draft]:
    events = guess_events(rows)
    figures = [] if events else list(guess_fiscal_years(rows)) or list(guess_wide(rows)) or list(guess_periods(rows))
    others = [] if events else [*figures, *filter(None, [guess_stages(rows)])]
    meters = [] if any(draft.records == "meters" for draft in others) else guess_meters(rows, events)
    if rows.machines.ids.is_label:  # a machine's own file is as often one of sensor readings, of which some only rise
        meters = [one for one in meters if all(part.is_named("reading") for part in one.columns["reading"])]
    return [*filter(None, [events]), *others, *meters]


def _registers(lists: Sequence[MachineRows], drafts: dict[MachineRows, list[Draft]]) -> dict[MachineRows, Draft]:
    """A later entry replaces an earlier one whole, so a second list of the same machines is joined to the fullest."""
    guesses = {rows: guess_register(rows) for rows in lists}
    is_only = len(lists) == 1 and not drafts[lists[0]]
    guesses = {rows: draft for rows, draft in guesses.items() if _is_register(rows, draft, is_only=is_only)}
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
        if missing := len(ids.keys - main.machines.ids.keys):
            registers[rows], views[rows] = guesses[rows], rows
            registers[main].keys["overrides"] = True
            fullest = main.table.places[0].file.name
            guesses[rows].comments.append(f"It adds {counted(missing, 'machine')}. For the others, {fullest} counts.")
    return registers


def _is_register(rows: MachineRows, draft: Draft, *, is_only: bool) -> bool:
    if not rows.machines.is_sure:  # a list of people or parts has names and departments too
        return "in_service" in draft.columns and len(draft.columns) > 1
    # A bare list of machines still says which ones have never failed.
    return bool(draft.columns) or (is_only and not rows.dates)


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
                    return Machines((column,), column)
    return rows.machines


def _add_what_no_register_gives(rows: MachineRows, drafts: list[Draft], given: set[str]) -> None:
    """Work orders and reports often repeat each machine's type, depot and year."""
    taken = [column for column in rows.columns if any(draft.uses(column) for draft in drafts)]
    steady = [column for column in rows.columns if column not in taken and rows.steadiness(column) >= MOSTLY]
    group = group_column(rows, steady)
    labels = {"equipment_group": group, "unit": unit_column(rows, [one for one in steady if one is not group])}
    labelled = [draft for draft in drafts if draft.records in ("events", "periods")]
    for draft in labelled:
        for field, column in labels.items():
            draft.map(field, None if field in given else column)
    if not given and not rows.is_list:
        register = guess_register(rows)
        # A machine may move, and then its latest record should name its unit.
        register.columns = {
            field: own
            for field, own in register.columns.items()
            if own[0] not in taken and not (labelled and field in labels)
        }
        if "in_service" in register.columns:
            drafts += [register, *_rows_of_leaving(rows, register)]
            given.update(register.columns)


def _rows_of_leaving(rows: MachineRows, register: Draft) -> list[Draft]:
    """With a row for each year, only one of a machine's rows says that it left, and that need not be the last."""
    if "retired" not in register.columns:
        return []
    [retired], ids = register.columns["retired"], rows.machines.ids.values
    is_dated = retired.values.is_in(list(retired.counts)).fill_null(False)
    if set(ids.filter(is_dated)).isdisjoint(ids.filter(~is_dated)):
        return []
    keys = {
        "exclude": {retired.name: ["", *sorted(set(retired.values.filter(~is_dated).drop_nulls()))]},
        "overrides": True,
    }
    return [
        Draft("equipment", dict(register.columns), keys, ["The row with a day of leaving beats a machine's others."])
    ]


def _add_machines(draft: Draft, rows: MachineRows, machines: Machines) -> None:
    if machines.ids.is_label:
        draft.add("values", {"equipment_id": EACH_SHEETS_OWN})
        draft.comments.append("No column names the machine, so it is taken from the title or the name.")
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
