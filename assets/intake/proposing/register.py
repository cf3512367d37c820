"""Guessing at a register: each machine's group, unit, dates and prices."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import islice

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, toml
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.proposing.statuses import add_status, gone_values
from fleet_readiness.assets.intake.reading.days import read_period, read_year
from fleet_readiness.assets.intake.reading.values.fields import MONTH_AND_YEAR

_LONGEST_LIFE = 100  # years; a larger number is in months or miles
_LONG_LIFE = 36  # from here on, lives that are all multiples of 12 are likelier months than years
_SMALL_FLEET = 12  # below this, every machine may well be of its own type


def guess_register(rows: MachineRows) -> Draft:
    """From a list of machines; or from a log, of those columns that stay the same for a machine."""
    draft = Draft("equipment")
    columns = [column for column in rows.columns if rows.is_list or rows.steadiness(column) > 0.99]
    dated = [column for column in columns if column.is_date or column.is_year or _holds_months(column)]
    numbers = [column for column in columns if column.is_number and not column.is_year and column.typical]
    draft.map("equipment_group", group_column(rows, columns))
    draft.map("unit", unit_column(rows, [column for column in columns if not draft.uses(column)]))
    status = add_status(draft, _labels(columns)) if rows.is_list else None
    draft.map("replace_in", best_named(dated, "replace_in") or best_named(filter(_has_years, columns), "replace_in"))
    _add_retired(draft, rows, [column for column in dated if not draft.uses(column)], status)
    _add_in_service(draft, rows, [column for column in dated if not draft.uses(column)])
    _add_life(draft, best_named(filter(_could_be_life, columns), "life_years"))
    for field in ("life_limit", "replacement_cost", "sale_price", "purchase_cost"):
        draft.map(field, best_named((column for column in numbers if not draft.uses(column)), field))
    money = [column for column in numbers if column.mostly(r"\p{Sc}")]
    if len(money) == 1 and rows.is_list and not (draft.uses(money[0]) or money[0].is_named("cost")):
        field = "sale_price" if rows.table.is_called("disposals") else "purchase_cost"
        draft.questions.append(
            f'"{money[0].name}" is its only sum of money, and is not used. If it is what each machine cost, or was '
            f"sold for, add {field} = {toml(money[0].name)} to `columns`."
        )
    return draft


def _holds_months(column: SampledColumn) -> bool:
    return column.mostly(rf"^[0-9]{{4}}-[0-9]{{2}}$|{MONTH_AND_YEAR}") and bool(read_period(next(iter(column.counts))))


def _has_years(column: SampledColumn) -> bool:
    """Such as FY27 or 2027/28, among which "TBD" is common."""
    years = sum(count for value, count in islice(column.counts.items(), _LONGEST_LIFE) if read_year(value))
    return years * 2 >= len(column.filled)


def _could_be_life(column: SampledColumn) -> bool:
    longest = _LONGEST_LIFE * (12 if re.search(r"\bmonth\b", column.words) else 1)
    is_number = column.is_number or column.mostly(r"(?i)^[0-9.,]+ ?(years?|yrs?)$")
    return is_number and 0 < column.typical <= longest


def _add_life(draft: Draft, life: SampledColumn | None) -> None:
    has_unit = life and (re.search(r"\b(year|month)\b", life.words) or not life.is_number)
    if (
        life
        and not has_unit
        and life.typical >= _LONG_LIFE
        and (life.numbers % 12 == 0).sum() >= MOSTLY * len(life.filled)
    ):
        draft.questions.append(
            f'"{life.name}" names no unit and looks like months, so it is not used. If it is, add "months" to its '
            "header in the file. Then map it as life_years in `columns`."
        )
    else:
        draft.map("life_years", life)


def group_column(rows: MachineRows, columns: Sequence[SampledColumn]) -> SampledColumn | None:
    def points(column: SampledColumn) -> float:
        rank, share = column.rank("equipment_group"), column.share_of("machine_type")
        if rank == -1:
            return 99.0
        if column.share_of("powertrain") > MOSTLY or (
            rank is None and (share < 0.5 or column.is_avoided("equipment_group"))
        ):
            return 0.0
        is_code = column.is_number or column.mostly(r"^\S*[0-9]\S*$")
        name = {0: 5.0, 1: 4.5, 2: 3.5, 3: 2.5, 4: 1.0, None: 1.5}[rank]
        return (name + 1.5 * share - 1.5 * is_code - 2 * (len(column.counts) == 1)) * _coverage(rows, column)

    best = max(_labels(columns), key=points, default=None)
    return best if best and points(best) >= 0.8 else None


def unit_column(rows: MachineRows, columns: Sequence[SampledColumn]) -> SampledColumn | None:
    def points(column: SampledColumn) -> float:
        rank, share = column.rank("unit"), column.share_of("place")
        if column.share_of("measure") > 0.5 or (rank is None and (share < 0.6 or column.is_avoided("unit"))):
            return 0.0
        name = {-1: 9.0, 0: 5.0, 1: 4.5, 2: 3.5, 3: 2.5, 4: 1.2, None: 1.0}[rank]
        return (name + share - 1.5 * column.is_number - 2 * (len(column.counts) == 1)) * _coverage(rows, column, 2)

    best = max(_labels(columns), key=points, default=None)
    return best if best and points(best) >= 1 else None


def _labels(columns: Sequence[SampledColumn]) -> list[SampledColumn]:
    return [column for column in columns if column.is_text or (column.is_number and column.mostly("^[0-9]+$"))]


def _coverage(rows: MachineRows, column: SampledColumn, least: int = 3) -> float:
    """The share of machines whose value at least so many have. A label of one machine alone groups nothing."""
    machines = len(rows.machines.ids.counts)
    if machines < _SMALL_FLEET:
        return column.filled_share
    pairs = rows.machines.ids.values.to_frame("id").with_columns(value=column.values).drop_nulls().unique()
    sizes = pairs.group_by("value").len()["len"]
    return min(int(sizes.filter(sizes >= least).sum()) / machines, 1.0)


def _add_retired(draft: Draft, rows: MachineRows, dated: Sequence[SampledColumn], status: SampledColumn | None) -> None:
    """A date is the day of leaving if its name says so, or if just the machines that are gone have one."""

    def share_with_status(date: SampledColumn, meaning: str) -> float:
        if status is None or not (is_dated := _has_date(date)).any():
            return 0.0
        values = gone_values(status) if meaning == "disposed" else status.values_that_are(meaning)
        return int(status.values.filter(is_dated).is_in(values).sum()) / int(is_dated.sum())

    unnamed = [one for one in dated if one.is_date and not (one.is_named("in_service") or one.is_avoided("retired"))]
    by_values = [date for date in unnamed if date.filled_share < 1 and share_with_status(date, "disposed") > 0.9]
    is_sales_list = rows.is_list and rows.table.is_called("disposals")
    by_file = unnamed if is_sales_list and len(unnamed) == 1 and not status else []
    named = by_name(dated, "retired")
    # Machines that still serve have a planned date.
    plans = [
        one
        for one in named
        if one.rank("retired") != -1 and (_lies_ahead(one) or share_with_status(one, "active") > 0.5)
    ]
    if plans and "replace_in" not in draft.columns:
        draft.map("replace_in", plans[0])
        draft.comments.append(f'"{plans[0].name}" is taken for a plan, since machines that still serve have one.')
    if retired := next((date for date in [*named, *by_values, *by_file] if date not in plans), None):
        draft.map("retired", retired)
        is_two_faced = retired.is_named("down_at") and retired.rank("retired") == 1  # as "Out of service" is
        if status and is_two_faced and share_with_status(retired, "disposed") < 0.9:
            draft.questions.append(
                f'"{retired.name}" is taken for the day on which a machine left for good. If it also marks those that '
                "are only under repair, remove retired from `columns`."
            )
    elif rows.is_list and (end := best_named((one for one in unnamed if _has_date(one).any()), "end_of_something")):
        draft.questions.append(
            f'"{end.name}" is not used. If it says when a machine left the fleet, add retired = {toml(end.name)} to '
            "`columns`."
        )
    elif is_sales_list and not status and best_named(rows.numbers, "sale_price"):
        draft.add("values", {"status": "sold"})
    elif is_sales_list and not status:
        draft.questions.append('If its machines are all gone, as its name suggests, add values = { status = "sold" }.')


def _add_in_service(draft: Draft, rows: MachineRows, dated: Sequence[SampledColumn]) -> None:
    """A date that most machines have, or else the model year."""
    years = [year for year in by_name(dated, "model_year") if len(year.counts) > 1 or year.rank("model_year") == 0]
    named = [*by_name(dated, "in_service"), *years]
    shares = {column: float(_has_date(column).sum()) / len(column.values) for column in named}
    best = next(
        (one for one in named if shares[one] >= MOSTLY * max(shares.values()) or one.rank("in_service") == -1), None
    )
    draft.map("in_service", best)
    if best and best.is_year:
        draft.comments.append(f'"{best.name}" gives only the year, so service is counted from its first day.')
    unnamed = [one for one in dated if one.filled_share >= MOSTLY and not one.is_avoided("in_service")]
    if not best and rows.is_list and (spread := next(filter(_spans_years, unnamed), None)):
        draft.questions.append(
            f'No service date was found. If "{spread.name}" says when each machine entered service, add '
            f"in_service = {toml(spread.name)} to `columns`."
        )
    elif not best and rows.is_list and (age := best_named(rows.numbers, "age")):
        draft.questions.append(
            f'"{age.name}" is not used, since an age does not say when it was counted. Add a column with the year in '
            "which each machine entered service, and map it as in_service."
        )


def _has_date(column: SampledColumn) -> pl.Series:
    if column.is_date:
        return column.dates.is_not_null()
    return column.values.str.contains(f"[0-9]{{4}}|{MONTH_AND_YEAR}").fill_null(False)


def _years(column: SampledColumn) -> pl.Series:
    years = column.dates.dt.year() if column.is_date else column.values.str.extract("([0-9]{4})").cast(pl.Int32)
    return years.drop_nulls()


def _lies_ahead(column: SampledColumn) -> bool:
    years = _years(column)
    return (years > datetime.now().year).sum() > (1 - MOSTLY) * len(years)


def _spans_years(column: SampledColumn) -> bool:
    return _years(column).n_unique() > 2 and not _lies_ahead(column)
