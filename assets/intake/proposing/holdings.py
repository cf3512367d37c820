"""What kind of record a table holds, judged by what each reading of it would produce."""

from dataclasses import dataclass, field, replace

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, best_named, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft
from fleet_readiness.assets.intake.proposing.events import Log, find_log, guess_events
from fleet_readiness.assets.intake.proposing.kinds_of_work import shares
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.proposing.machines import one_a_row
from fleet_readiness.assets.intake.proposing.meters import ask_for_columns, guess_meters
from fleet_readiness.assets.intake.proposing.periods import guess_dated_columns, guess_long, period_columns
from fleet_readiness.assets.intake.proposing.recognised import recognised_kind
from fleet_readiness.assets.intake.proposing.register import dated_columns
from fleet_readiness.assets.intake.proposing.wide import guess_wide
from fleet_readiness.assets.settings.questions import Question

_SHORT_LOG = 20
_CHOICES = {
    "equipment": "a register, with a row for each machine",
    "events": "failures, work orders, outages or changes of state",
    "meters": "meter readings",
    "periods": "figures for a year, a quarter or a month",
    "stages": "the stages of repair that machines entered",
    "": "none of these: skip it",
}


@dataclass
class Holding:
    rows: MachineRows
    records: str  # empty for none
    doubt: str  # why the values do not bear that out; empty if they do
    drafts: list[Draft] = field(default_factory=list)  # all but that of a register
    questions: list[Question] = field(default_factory=list)
    has_register: bool = False


def find_holding(rows: MachineRows) -> Holding:
    if answer := rows.table.answers.get("records"):
        return _drafted(rows, answer[0], "")
    kind = recognised_kind(rows.table)
    return _drafted(rows, kind, "") if kind else _drafted(rows, *_likeliest(rows))


def settle(holding: Holding, *, has_machines: bool, has_records: bool, is_lookup: bool) -> None:
    """Put a doubt as a question. Beside records that are sure, only a dated table of machines holds up a run."""
    rows = holding.rows
    is_stranger = holding.records == "equipment" and has_records and not has_machines
    if "records" in rows.table.answers or not (holding.doubt or is_stranger or not (holding.records or has_records)):
        return
    is_wanted = bool(rows.dates) and bool(
        has_machines or rows.table.mentions("faults") or by_name(rows.dates, "retired")
    )
    is_needed = not is_lookup and (is_wanted or not has_records) and rows.table.rows > 0
    if not is_needed:
        holding.records, holding.drafts, holding.has_register = "", [], False
    if is_needed or (rows.dates and not is_lookup):
        text = f"{holding.doubt} What does it hold?".strip()
        holding.questions.append(Question("records", text, _CHOICES, [holding.records], is_needed))


def _drafted(rows: MachineRows, records: str, doubt: str) -> Holding:
    if records in ("equipment", "periods") and not period_columns(rows):
        rows = replace(rows, machines=one_a_row(rows.table, rows.machines))
    drafts = []
    if records == "events":
        log = find_log(rows)
        rows = replace(rows, machines=rows.machines.doubted()) if log and log.overlaps else rows
        drafts = [events := guess_events(rows, log), *guess_meters(rows, events)]
    elif records in ("equipment", "meters", "periods", "stages"):
        drafts = _figures(rows)
        drafts += [] if any(draft.records == "meters" for draft in drafts) else guess_meters(rows, None)
        if records != "equipment" and all(draft.records != records for draft in drafts):
            drafts = list(guess_long(rows, is_told=True)) if records == "periods" else [ask_for_columns(rows, records)]
    is_register = records == "equipment" or (records in ("meters", "periods") and rows.is_list)
    return Holding(rows, records, doubt, drafts, has_register=is_register and not rows.machines.ids.is_label)


def _figures(rows: MachineRows) -> list[Draft]:
    wide = list(guess_dated_columns(rows, fiscal=True)) or list(guess_wide(rows))
    return wide or list(guess_dated_columns(rows, fiscal=False)) or list(guess_long(rows))


def _likeliest(rows: MachineRows) -> tuple[str, str]:
    """The kind of record, and the doubt about it."""
    table, log = rows.table, find_log(rows)
    is_work = bool(log and _is_work(rows, log))
    figures = [draft for draft in _figures(rows) if draft.records]
    is_regular = bool(log and _is_regular(rows, log))
    is_report = not is_work or is_regular or any(draft.columns.keys() & {"kg", "up_hours"} for draft in figures)
    dated = dated_columns(rows.columns)
    # "In service" is also how a stop ends, and a bare "Year" or "Start date" is often a record's own.
    starts = [one for one in by_name(dated, "in_service") if not (log and one in log.ends and is_work)]
    is_aged = any(one.rank("in_service") != 3 for one in starts) or any(
        one.rank("model_year") in (-1, 0) for one in dated
    )
    is_timed = log and (log.is_downtime or (log.ends and (is_work or log.start.has_times)))
    if rows.is_list and not is_timed and not (figures and not dated):
        is_named = rows.machines.is_sure and (starts or best_named(dated, "model_year") or not log)
        has_left = best_named(dated, "retired")
        if not is_work and (is_named or has_left or (is_aged and (not log or log.is_lifelong))):
            return "equipment", _other_things(rows)
        if is_aged or has_left or (log and log.is_lifelong):
            return "equipment", "It may have a row for each machine, or be a log."
    if figures and is_report:
        return figures[0].records or "", ""
    if log and is_work and not (log.is_lifelong and is_aged):
        is_once = rows.is_list and table.rows > _SHORT_LOG and log.start.rank("down_at") not in (-1, 0)
        return "events", "As a log, it has each machine fail just once, or on every date." * (is_regular or is_once)
    if any(guess_meters(rows, None)):
        # A reading may also stand on a work order whose words are not known.
        is_plain = not (log and log.ends) and all(rows.steadiness(text) >= MOSTLY for text in rows.texts)
        return "meters", "" if table.mentions("use") or is_plain else "It may hold failures too."
    if is_aged or (log and log.is_lifelong):
        is_sure = is_aged and (period_columns(rows) if rows.machines.is_sure else not log)
        return "equipment", _other_things(rows) if is_sure else "It has a register's dates, but machines seem to recur."
    if log and table.mentions("use") and not table.mentions("work"):
        return "", ""  # trips, tolls and claims have dates too
    if log and not (rows.is_list and not log.ends and not log.start.has_times):
        is_measured = is_regular or best_named(rows.numbers, "kg")
        return "" if is_measured else "events", "Nothing in it says that its rows are failures."
    return ("equipment", "No column is named as a service date.") if dated or rows.is_list else ("", "")


def _other_things(rows: MachineRows) -> str:
    is_batches = any(one.numbers.n_unique() > 2 for one in by_name(rows.numbers, "quantity"))
    is_other = is_batches or (rows.table.mentions("parts") and not rows.machines.is_sure)
    return "A row may stand for several machines, or for something else." * is_other


def _is_work(rows: MachineRows, log: Log) -> bool:
    """Whether anything says that the rows are failures or maintenance."""
    table, kind = rows.table, log.kind
    is_known = kind and (shares(kind)["planned"] + shares(kind)["fault"] > 0.2 or kind.share_of("any_fault"))
    is_stop = log.start.rank("down_at") in (-1, 0) or log.is_downtime or log.has_known_states
    is_maintenance = table.is_called("planned") or (table.mentions("work") and not table.mentions("use"))
    is_sale = rows.is_list and log.start.is_named("retired")
    return bool(is_known or is_stop or is_maintenance or table.mentions("faults")) and not is_sale


def _is_regular(rows: MachineRows, log: Log) -> bool:
    """Failures come at odd times. A report has the first of each month, or the same dates for every machine."""
    pairs = rows.in_time(log.start, log.start.dates).unique()
    days, machines = pairs["at"].unique(), pairs["id"].n_unique()
    is_monthly = not log.start.has_times and (days.dt.day() == 1).all()
    return len(days) > 2 and (is_monthly or (machines > 2 and pairs.height >= MOSTLY * machines * len(days)))
