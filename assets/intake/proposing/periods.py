"""Guessing at figures by year, quarter or month: with a row for each period, or for just one."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.costs import cost_columns
from fleet_readiness.assets.intake.proposing.draft import FILL_IN, Draft
from fleet_readiness.assets.intake.proposing.hints import plain_words
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.reading.days import read_period
from fleet_readiness.assets.intake.reading.values.periods import FISCAL_YEAR

FIGURES = ("kg", "planned_hours", "up_hours", "down_hours", "failures", "cost", "usage")
_FISCAL = "A fiscal year is taken for the calendar year of the same number."
_TWO_YEARS = re.compile(r"(?i)(?:fy ?)?(?<![0-9])((?:19|20)[0-9]{2}) ?[-/–] ?(?:19|20)?([0-9]{2})(?![0-9])")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
PERIOD_IN_NAME = re.compile(
    rf"(?i)(?:(?<![a-z])(?:Q[1-4]|{_MONTH})[-_ ])?(?<![0-9])(?:19|20)[0-9]{{2}}"
    r"(?:[-_ ]?Q[1-4]|[-_](?:0[1-9]|1[0-2]))?(?![-_]?[0-9])"
)


def guess_periods(rows: MachineRows) -> Iterator[Draft]:
    yield from list(_one_year_columns(rows)) or filter(None, [_long(rows)])


def guess_fiscal_years(rows: MachineRows) -> Iterator[Draft]:
    """Columns such as "Miles 2018/19", which `wide` refuses. Each year gets a source of its own."""
    by_year: dict[str, dict[SampledColumn, SampledColumn]] = {}
    for column in rows.numbers if rows.is_list else ():
        if (span := _TWO_YEARS.search(column.name)) and (int(span[1]) + 1) % 100 == int(span[2]):
            meaning = column.name.replace(span[0], " ").strip() or rows.table.places[0].labels[0]
            by_year.setdefault(span[1], {})[SampledColumn(column.name, column.values, column.join, meaning)] = column
    # 2010-11 alone is a month, and so it is among 2010-10 and 2010-12.
    spans = sum(bool(_TWO_YEARS.search(column.name)) for column in rows.numbers)
    if len(by_year) < 2 or spans > sum(map(len, by_year.values())):
        return
    for year, columns in by_year.items():
        if figures := _figures(list(columns)):
            mapped = {field: [columns[one] for one in own] for field, own in figures.items()}
            comment = "A fiscal year is taken for the calendar year in which it starts."
            yield Draft("periods", mapped, {"values": {"period": year}}, [comment])


def period_in(names: Sequence[str]) -> str | None:
    """The period that the first of these names mentions. A whole date is the day of an export, and no period.

    >>> period_in(["Sheet1", "availability_2023-Q2"]), period_in(["report 2024-03-14"]), period_in(["Fleet 2021"])
    ('2023-Q2', None, '2021')
    """
    for name in names:
        found = [text.replace("_", "-") for text in PERIOD_IN_NAME.findall(name)]
        if len(found) == 1 and read_period(found[0]) and not re.search(r"[0-9]{1,2}[-_.][0-9]{1,2}[-_.][0-9]{4}", name):
            return str(found[0])
    return None


def usable_figures(fields: Collection[str]) -> list[str]:
    """Those of these fields that a period can have together. Hours count only with both up and down."""
    has_hours = "up_hours" in fields and "down_hours" in fields
    unusable = {"kg"} if has_hours else {"up_hours", "down_hours", "planned_hours", "failures"}
    return [field for field in FIGURES if field in fields and field not in unusable]


def _figures(columns: Sequence[SampledColumn]) -> dict[str, list[SampledColumn]]:
    """The columns by field. Empty unless they are enough for a period."""
    found: dict[str, list[SampledColumn]] = {}
    for field in FIGURES:
        taken = [column for own in found.values() for column in own]
        free = [column for column in columns if column not in taken and (field != "kg" or column.is_share)]
        if own := cost_columns(free) if field == "cost" else by_name(free, field)[:1]:
            found[field] = own
    return {field: found[field] for field in usable_figures(found)}


def _long(rows: MachineRows) -> Draft | None:
    figures = _figures([column for column in rows.numbers if not column.join])
    period = _period_columns(rows)
    cost = figures.get("cost", [])
    if period and rows.table.mentions("use") and len(cost) == 1 and cost[0].rank("cost") not in (-1, 0):
        # A total beside the fuel includes it.
        figures = _figures([column for column in rows.numbers if not column.join and column.rank("cost") in (0, None)])
    if not period:
        # Without a period, a register's cost or mileage is as likely to be that of the machine's whole life.
        is_report = period_in(rows.table.places[0].labels) and not best_named(rows.dates, "in_service")
        figures = {field: column for field, column in figures.items() if field not in ("cost", "usage") or is_report}
        figures = figures if rows.is_list and figures.keys() != {"usage"} else {}
    if not figures:
        return None
    draft = Draft("periods", ({"period": period} if period else {}) | figures)
    if not period:
        draft.add("values", {"period": FILL_IN})
    elif re.search(r"(?i)fiscal|\bfy\b", period[0].name):
        draft.comments.append(_FISCAL)
    if not figures.keys() & {"kg", "down_hours"} and (down := best_named(rows.numbers, "down_hours")):
        draft.questions.append(
            f'"{down.name}" is not used, and Kg is unknown, since no column gives the hours up. Add one to the file, '
            "and map the two as up_hours and down_hours."
        )
    return draft


def _period_columns(rows: MachineRows) -> list[SampledColumn]:
    """The column, or those of the month and the year, in which each machine has each period once."""
    named = [column for column in by_name(rows.columns, "period") if not column.join]
    # Beside each machine's one row, a year that varies is the year in which it was built.
    named = [column for column in named if not rows.is_list or len(column.counts) <= len(rows.table.places)]
    named = [column for column in named if not (rows.is_list and column.is_named("in_service"))]
    years = [column for column in named if column.is_year]
    months = [column for column in named if column.mostly(r"(?i)^(0?[1-9]|1[0-2]|Q[1-4]|\p{L}{3,9}\.?)$")]
    whole = [one for one in named if one not in months and (one.is_date or one.is_year or _holds_periods(one))]
    for columns in [*([column] for column in whole), *([year, month] for year in years for month in months)]:
        keys = rows.machines.ids.values
        for column in columns:
            keys = keys + " " + (column.dates.dt.strftime("%Y-%m") if column.is_date else column.values)
        is_monthly = not columns[0].is_date or columns[0].dates.dt.day().drop_nulls().n_unique() <= 4  # 28 to 31
        if is_monthly and keys.drop_nulls().n_unique() >= 0.97 * keys.count():
            return columns
    return []


def _holds_periods(column: SampledColumn) -> bool:
    return bool(read_period(next(iter(column.counts)))) or column.mostly(FISCAL_YEAR)


def _one_year_columns(rows: MachineRows) -> Iterator[Draft]:
    """Columns such as "Miles 2020" and "Maintenance 2020"."""
    by_period: dict[str, dict[SampledColumn, SampledColumn]] = {}
    for column in rows.numbers if rows.is_list else ():
        words = plain_words(re.sub(r"(?i)(?<![a-z])fy[ _']?(?=[0-9]{2}(?![0-9]))", "20", column.meaning or column.name))
        if (year := re.search(r"\b(19|20)[0-9]{2}\b", words)) and int(year[0]) <= datetime.now().year:
            meaning = re.sub(r"\b((19|20)[0-9]{2}|year|in)\b", "", words)
            period = period_in([column.name]) or year[0]
            by_period.setdefault(period, {})[SampledColumn(column.name, column.values, column.join, meaning)] = column
    for period, columns in by_period.items():
        if figures := _figures(list(columns)):
            mapped = {field: [columns[one] for one in own] for field, own in figures.items()}
            is_fiscal = any("fy" in column.name.lower() for column in columns.values())
            yield Draft("periods", mapped, {"values": {"period": period}}, [_FISCAL] * is_fiscal)
