"""Guessing at figures by year, quarter or month: with a row for each period, or for just one."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, best_named, by_name
from fleet_readiness.assets.intake.proposing.costs import cost_columns
from fleet_readiness.assets.intake.proposing.draft import EACH_SHEETS_OWN, Draft
from fleet_readiness.assets.intake.proposing.hints import plain_words
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.reading.days import read_period
from fleet_readiness.assets.intake.reading.values.periods import FISCAL_YEAR
from fleet_readiness.assets.settings.questions import FILL_IN, Question

FIGURES = ("kg", "planned_hours", "up_hours", "down_hours", "failures", "cost", "usage")
_TWO_YEARS = re.compile(r"(?i)(?:fy ?)?(?<![0-9])((?:19|20)[0-9]{2}) ?[-/–] ?(?:19|20)?([0-9]{2})(?![0-9])")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
PERIOD_IN_NAME = re.compile(
    rf"(?i)(?:(?<![a-z])(?:Q[1-4]|{_MONTH})[-_ ])?(?<![0-9])(?:19|20)[0-9]{{2}}"
    r"(?:[-_ ]?Q[1-4]|[-_](?:0[1-9]|1[0-2]))?(?![-_]?[0-9])"
)


def guess_dated_columns(rows: MachineRows, *, fiscal: bool) -> Iterator[Draft]:
    """Columns such as "Miles 2020", or "Miles 2018/19", which `wide` refuses. Each period gets a source of its own."""
    by_period: dict[str, dict[SampledColumn, SampledColumn]] = {}
    spans = {column: _TWO_YEARS.search(column.name) for column in (rows.numbers if rows.is_list else ())}
    # 2010-11 alone is a month, and so it is among 2010-10 and 2010-12.
    are_years = [(int(span[1]) + 1) % 100 == int(span[2]) for span in spans.values() if span]
    for column, span in spans.items():
        words = plain_words(re.sub(r"(?i)(?<![a-z])fy[ _']?(?=[0-9]{2}(?![0-9]))", "20", column.meaning or column.name))
        year = re.search(r"\b(19|20)[0-9]{2}\b", words)
        if (
            year
            and int(year[0]) <= datetime.now().year
            and (not fiscal or (span and len(are_years) > 1 and all(are_years)))
        ):
            meaning = re.sub(r"\b([0-9]+|year|in)\b", "", words).strip() or rows.table.places[0].labels[0]
            period = year[0] if fiscal else period_in([column.name]) or year[0]
            by_period.setdefault(period, {})[SampledColumn(column.name, column.values, column.join, meaning)] = column
    for period, columns in by_period.items():
        if figures := _figures(list(columns)):
            mapped = {field: [columns[one] for one in own] for field, own in figures.items()}
            is_fiscal = fiscal or any("fy" in column.name.lower() for column in columns.values())
            comments = [f"The fiscal year is taken for the calendar year {period}."] * is_fiscal
            yield Draft(rows.table, "periods", mapped, {"values": {"period": period}}, comments)


def add_period(draft: Draft) -> None:
    """For a table without a column of periods, that which each sheet's name or title gives."""
    places = draft.table.places
    if len(places) > 1 or period_in(places[0].labels):
        draft.add("values", {"period": EACH_SHEETS_OWN})
        if not all(period_in(place.labels) for place in places):
            draft.notes.append(f'Not every sheet says what time it covers. Replace each "{FILL_IN}" with its period.')
        return
    text = 'What time does it cover? Give it as "2024", "2024-Q1" or "2024-03".'
    [period] = draft.ask(Question("values.period", text, {}, [], accepts=read_period)) or [FILL_IN]
    draft.add("values", {"period": period})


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
    """Those of these fields that a period can have together. Hours need both up and down, and failures need usage."""
    has_hours = "up_hours" in fields and "down_hours" in fields
    unusable = {"kg"} if has_hours else {"up_hours", "down_hours", "planned_hours"}
    unusable |= set() if has_hours or "usage" in fields else {"failures"}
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


def guess_long(rows: MachineRows, *, is_told: bool = False) -> Iterator[Draft]:
    """A row for each machine and period. `is_told` says that the user has said so."""
    figures = _figures([column for column in rows.numbers if not column.join])
    period = period_columns(rows)
    cost = figures.get("cost", [])
    if period and rows.table.mentions("use") and len(cost) == 1 and cost[0].rank("cost") not in (-1, 0):
        # A total beside the fuel includes it.
        figures = _figures([column for column in rows.numbers if not column.join and column.rank("cost") in (0, None)])
    if not (period or is_told or "failures" in figures):
        # Without a period, a register's cost or mileage is as likely to be that of the machine's whole life.
        is_report = period_in(rows.table.places[0].labels) and not best_named(rows.dates, "in_service")
        figures = {field: column for field, column in figures.items() if field not in ("cost", "usage") or is_report}
        figures = figures if rows.is_list and figures.keys() != {"usage"} else {}
    if not (figures or is_told):
        return
    draft = Draft(rows.table, "periods", {"period": period} if period else {})
    for field in figures or ("kg", "failures", "usage", "cost"):
        named = by_name(rows.numbers, field)
        rivals = [one for one in named if one.rank(field) == named[0].rank(field) and (field != "kg" or one.is_share)]
        if figures and (field == "cost" or len(rivals) < 2):
            draft.columns[field] = figures[field]
        else:
            draft.choose(field, "", figures[field][0] if figures else None, rivals or rows.numbers, is_needed=True)
    times = [one for one in rows.columns if is_told and not period and (one.is_date or one.is_year)]
    if not (period or draft.choose("period", "", None, times, is_needed=True)):
        add_period(draft)
    yield draft


def period_columns(rows: MachineRows) -> list[SampledColumn]:
    """The column, or those of the month and the year, in which each machine has each period once."""
    named = [column for column in by_name(rows.columns, "period") if not column.join]
    # Beside each machine's one row, a year that varies is the year in which it was built.
    named = [column for column in named if not rows.is_list or len(column.counts) <= len(rows.table.places)]
    named = [column for column in named if not (rows.is_list and column.is_named("in_service"))]
    years = [column for column in named if column.is_year]
    months = [column for column in named if column.mostly(r"(?i)^(0?[1-9]|1[0-2]|Q[1-4]|\p{L}{3,9}\.?)$")]
    whole = [
        one for one in named if one.is_date or one.is_year or read_period(one.filled[0]) or one.mostly(FISCAL_YEAR)
    ]
    for columns in [
        *([one] for one in whole if one not in months),
        *([year, month] for year in years for month in months),
    ]:
        keys = rows.machines.ids.values
        for column in columns:
            keys = keys + " " + (column.dates.dt.strftime("%Y-%m") if column.is_date else column.values)
        is_monthly = not columns[0].is_date or columns[0].dates.dt.day().drop_nulls().n_unique() <= 4  # 28 to 31
        if is_monthly and keys.drop_nulls().n_unique() >= 0.97 * keys.count():
            return columns
    return []
