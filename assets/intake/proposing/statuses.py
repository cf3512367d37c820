"""Which machines of a register are gone, by their status and by their day of leaving."""

from collections.abc import Sequence
from datetime import datetime

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, value_choices, with_counts
from fleet_readiness.assets.intake.proposing.hints import value_is
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.record_kinds.equipment import DISPOSED, ON_ORDER, SERVING
from fleet_readiness.assets.settings.questions import Question

_NEARLY_ALL, _RARE, _FEW_STATUSES = 0.9, 0.05, 12


def add_leaving(draft: Draft, rows: MachineRows, dated: Sequence[SampledColumn]) -> None:
    """`dated` are the columns of dates or years that could say when a machine left."""
    labels = [column for column in rows.labels if rows.is_list and not draft.uses(column)]
    status = _status(labels)
    # Dates that lie ahead are a plan.
    named = [one for one in by_name(dated, "retired") if one.rank("retired") == -1 or not lies_ahead(one)]
    retired = next(iter(named), None)
    if "replace_in" not in draft.columns:
        draft.map("replace_in", best_named((one for one in dated if one not in named), "retired"))
    others = [one for one in dated if not (one.is_named("retired") or one.is_avoided("retired") or lies_ahead(one))]
    others = [one for one in others if rows.is_list and not one.is_named("in_service") and _follows(one, draft)]
    is_sure = bool(retired) and _serving(retired, status) < 1 - _NEARLY_ALL
    # A column that is not known for a status may go with a date by chance, so then the user is asked.
    witnesses = [status] if status else [one for one in labels if 1 < len(one.counts) <= _FEW_STATUSES]
    if not retired and (found := [date for date in others for label in witnesses if _goes_with(date, label)]):
        retired, is_sure = found[0], bool(status)
    is_sales_list = rows.is_list and rows.table.is_called("disposals")
    some_have = [one for one in others if one.years.has_nulls() or is_sales_list or one.is_named("up_at")]
    if is_sure or (retired and retired.rank("retired") == -1):
        draft.map("retired", retired)
    elif retired or some_have:
        text = "Which column says when a machine left the fleet for good?"
        likely = retired if _serving(retired, status) < 0.5 else None
        likely = likely or best_named(some_have, "up_at") or (some_have[0] if is_sales_list else None)
        retired = draft.choose("retired", text, likely, [*named, *some_have], is_needed=True)
    if not (status or retired or is_sales_list):
        status = draft.choose("status", "Which column says if a machine is gone?", None, witnesses, is_needed=False)
    if status:
        _add_status(draft, rows, status, retired)
    elif is_sales_list and not retired:
        choices, is_open = {"sold": "yes", "": "no"}, not best_named(rows.numbers, "sale_price")
        [answer] = draft.ask(Question("values.status", "Are all its machines gone?", choices, ["sold"], is_open))
        draft.add("values", {"status": answer} if answer else {})


def lies_ahead(column: SampledColumn) -> bool:
    return (column.years > datetime.now().year).sum() > (1 - MOSTLY) * column.years.count()


def _follows(date: SampledColumn, draft: Draft) -> bool:
    if not (service := draft.columns.get("in_service")):
        return True
    years = (date.years - service[0].years).drop_nulls()
    return (years >= 0).sum() >= _NEARLY_ALL * len(years) and (years > 0).sum() * 2 > len(years)


def _status(labels: Sequence[SampledColumn]) -> SampledColumn | None:
    flags = [column for column in labels if column.is_flag]
    named = [column for column in by_name(labels, "status") if column.words != "state"]
    by_values = [one for one in labels if one.share_of("disposed") and (one.share_of("active") or one in named)]
    gone_flags = [flag for flag in by_name(flags, "disposed_flag") if flag.share_of("yes")]
    active_flags = [flag for flag in by_name(flags, "active_flag") if flag.share_of("no")]
    some_gone = [one for one in labels if one.share_of("disposed")]
    return next(iter([*by_values, *gone_flags, *named, *active_flags, *some_gone]), None)


def _serves(value: str) -> bool:
    return value.casefold() in (*SERVING, *ON_ORDER) or value_is(value, "active")


def _serving(date: SampledColumn | None, status: SampledColumn | None) -> float:
    """The share of the dated machines whose status says that they serve."""
    if not (date and status):
        return 0.0
    statuses = status.values.filter(date.years.is_not_null())
    return int(statuses.is_in(list(filter(_serves, status.counts))).sum()) / max(len(statuses), 1)


def _dated_values(date: SampledColumn, status: SampledColumn) -> list[str]:
    """The statuses whose machines nearly all have this date."""
    dated = dict(status.values.filter(date.years.is_not_null()).value_counts(name="rows ").iter_rows())
    values = [value for value, count in status.counts.items() if dated.get(value, 0) >= MOSTLY * count]
    return [value for value in values if not _serves(value)]


def _goes_with(date: SampledColumn, status: SampledColumn) -> bool:
    """Whether the date is filled just where the status has certain values. That holds in any language."""
    values = _dated_values(date, status)
    both = status.values.filter(date.years.is_not_null()).is_in(values).sum()
    return 0 < len(values) < len(status.counts) and both >= _NEARLY_ALL * date.years.count()


def _add_status(draft: Draft, rows: MachineRows, status: SampledColumn, retired: SampledColumn | None) -> None:
    draft.map("status", status)
    draft.comments.append(f"Seen as status: {with_counts(status)}")
    is_gone_flag = status.is_flag and status.is_named("disposed_flag")
    gone = status.values_that_are("yes" if is_gone_flag else "disposed")
    gone += _dated_values(retired, status) if retired and _goes_with(retired, status) else []
    unknown = [value for value in status.counts if not (value in gone or _serves(value) or is_gone_flag)]
    if unknown:
        # Where no machine of a status has a service date, it may be one of machines that were never delivered.
        service = draft.columns.get("in_service")
        dated = set(status.values.filter(service[0].years.is_not_null())) if service else set(unknown)
        # Beside the dated statuses, the commonest is that of the machines that serve, and rare ones hardly count.
        others = sum(status.counts[value] for value in unknown[not any(map(_serves, status.counts)) :])
        is_explained = retired and gone and others < _RARE * len(status.filled)
        is_settled = is_explained or best_named(rows.numbers, "kg") or len(status.counts) == 1
        likely = [*gone, *(status.values_that_are("no") if status.is_named("active_flag") else [])]
        likely += [value for value in unknown if value not in dated]
        text = f'Which values of "{status.name}" mean that the machine is not in the fleet?'
        choices = value_choices(status, [value for value in status.counts if value in gone + unknown])
        is_needed = not is_settled or not dated >= {*unknown}
        gone = draft.ask(Question("disposed", text, choices, [*dict.fromkeys(likely)], is_needed, takes_many=True))
    draft.keys["disposed"] = sorted({value for value in gone if value.casefold() not in DISPOSED})
