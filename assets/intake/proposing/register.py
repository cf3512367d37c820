"""Guessing at a register: each machine's group, unit, dates and prices."""

import re
from collections.abc import Sequence
from itertools import islice

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.proposing.statuses import add_leaving, lies_ahead
from fleet_readiness.assets.intake.reading.days import read_period, read_year
from fleet_readiness.assets.intake.reading.values.fields import MONTH_AND_YEAR

_LONGEST_LIFE = 100  # years; a larger number is in months or miles
_LONG_LIFE = 36  # from here on, lives that are all multiples of 12 are likelier months than years
_SOME_USED = 0.01  # a smaller share of machines that were years old on arrival may be typing slips
_SMALL_FLEET = 12  # below this, every machine may well be of its own type


def guess_register(rows: MachineRows, *, is_alone: bool = False) -> Draft:
    """From a list of machines, or from those columns of a log that stay the same for a machine.

    `is_alone` says that the inbox has no dated records, so that nothing can be computed without a service date.
    """
    draft = Draft(rows.table, "equipment")
    columns = [column for column in rows.columns if rows.is_list or rows.steadiness(column) > 0.99]
    dated = dated_columns(columns)
    numbers = [column for column in columns if column.is_number and not column.is_year and column.typical]
    for field in ("equipment_group", "unit"):
        draft.map(field, label_column(rows, [column for column in columns if not draft.uses(column)], field))
    draft.map("replace_in", best_named(dated, "replace_in") or best_named(filter(_has_years, columns), "replace_in"))
    _add_in_service(draft, rows, [column for column in dated if not draft.uses(column)], is_alone=is_alone)
    add_leaving(draft, rows, [column for column in dated if not draft.uses(column)])
    draft.map("life_years", next(filter(_could_be_life, by_name(columns, "life_years")), None))
    for field in ("life_limit", "replacement_cost", "sale_price", "purchase_cost"):
        draft.map(field, best_named((column for column in numbers if not draft.uses(column)), field))
    # A number that is still in the register belongs to another machine, such as the one that was replaced.
    formers = [one for one in columns if one.is_unique and len(one.keys & rows.machines.ids.keys) * 2 < len(one.keys)]
    draft.map("former_id", best_named(formers, "former_id"))
    if rows.is_list and "equipment_group" not in draft.columns:
        draft.choose("equipment_group", "Which column gives each machine's type?", None, rows.labels, is_needed=False)
    return draft


def dated_columns(columns: Sequence[SampledColumn]) -> list[SampledColumn]:
    months = [one for one in columns if one.mostly(rf"^[0-9]{{4}}-[0-9]{{2}}$|{MONTH_AND_YEAR}")]
    return [one for one in columns if one.is_date or one.is_year or (one in months and read_period(one.filled[0]))]


def _has_years(column: SampledColumn) -> bool:
    """Such as FY27 or 2027/28, among which "TBD" is common."""
    years = sum(count for value, count in islice(column.counts.items(), _LONGEST_LIFE) if read_year(value))
    return years * 2 >= len(column.filled)


def _could_be_life(column: SampledColumn) -> bool:
    """Lives that name no unit and are long multiples of 12 are likelier months than years, and are left out."""
    has_unit = re.search(r"\b(year|month)\b", column.words) or column.mostly(r"(?i)^[0-9.,]+ ?(years?|yrs?)$")
    are_months = column.typical >= _LONG_LIFE and (column.numbers % 12 == 0).sum() * 2 > len(column.filled)
    longest = _LONGEST_LIFE * (12 if "month" in column.words else 1)
    return 0 < column.typical <= longest and bool(has_unit or (column.is_number and not are_months))


def label_column(rows: MachineRows, columns: Sequence[SampledColumn], field: str) -> SampledColumn | None:
    """The group or the unit: a column whose values several machines share. A name beats a code."""

    def points(column: SampledColumn) -> float:
        rank, share = column.rank(field), column.share_of(field)
        if rank == -1 or (rank is None and (share < 0.6 or column.is_avoided(field))):
            return 99.0 * (rank == -1)
        pairs = rows.machines.ids.values.to_frame("id").with_columns(value=column.values).drop_nulls().unique()
        sizes, machines = pairs.group_by("value").len()["len"], len(rows.machines.ids.counts)
        shared = int(sizes.filter(sizes > 1 + (field != "unit")).sum()) if machines >= _SMALL_FLEET else pairs.height
        name = (1.5 if rank is None else 5 - 0.8 * rank) + 1.5 * share - 1.5 * column.mostly(r"^\S*[0-9]\S*$")
        return (name - 2 * (len(column.counts) == 1)) * min(shared / max(machines, 1), 1.0)

    labels = [one for one in columns if one.is_text or (one.is_named(field) and one.mostly("^[0-9]+$"))]
    labels = [one for one in labels if one.share_of("powertrain") + one.share_of("measure") < MOSTLY]
    best = max(
        (one for one in labels if one is not rows.machines.parts[-1] or field != "unit"), key=points, default=None
    )
    return best if best and points(best) >= 0.8 else None


def _add_in_service(draft: Draft, rows: MachineRows, dated: Sequence[SampledColumn], *, is_alone: bool) -> None:
    """A date that most machines have, or else the model year. Beside such a date, that shows who was bought used."""
    years = [year for year in by_name(dated, "model_year") if len(year.counts) > 1 or year.rank("model_year") != 1]
    named = [*by_name(dated, "in_service"), *years]
    fullest = max((one.filled_share for one in named), default=0)
    best = next((one for one in named if one.filled_share >= MOSTLY * fullest or one.rank("in_service") == -1), None)
    if not best and rows.is_list:
        others = [one for one in dated if not (one.is_named("retired") or lies_ahead(one))]
        likely = [one for one in others if one.filled_share > 0.5 and not one.is_avoided("in_service")]
        # The only date that comes before the day of leaving is that of entering service.
        if len(others) == len(likely) == 1 and best_named(dated, "retired"):
            best = likely[0]
        else:
            text = "Which column says when each machine entered service?"
            last = max(likely, key=lambda one: (len(one.counts) > 1, one.years.mean() or 0), default=None)
            best = draft.choose("in_service", text, last if is_alone else None, others, is_needed=is_alone)
    draft.map("in_service", best)
    if best and best.is_year:
        draft.comments.append(f'"{best.name}" gives only the year, so service is counted from its first day.')
    if best and years and (best.years - years[0].years > 1).sum() > _SOME_USED * len(best.values):
        draft.map("built", years[0])
    if is_alone and not (best or draft.columns.keys() & {"replace_in"} or best_named(dated, "retired")):
        draft.notes.append("No column was found for in_service. A register alone needs service dates.")
