"""Columns of years, quarters and months."""

import re
from collections import Counter
from datetime import date
from functools import partial

import polars as pl

from fleet_readiness.assets.intake.reading.days import read_period, read_year
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.conventions import Choice, Conventions, Tally
from fleet_readiness.assets.intake.reading.values.timestamps import local_days, read_timestamps

_TEXT = pl.col("text")
_CALENDAR, _NUMBERED = "calendar", "numbered"
FISCAL_YEAR = r"(?i)^fy[ _']?((?:19|20)?[0-9]{2})$"


def read_periods(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`value`, the first day, and `months`. A date stands for its month."""
    known = [(text, *period) for text in cells["text"].drop_nulls().unique() if (period := _period(text))]
    table = pl.DataFrame(known, {"text": pl.String, "start": pl.Date, "months": pl.Int64}, orient="row")
    conventions.choose("years", field, _calendar_ballots(cells), partial(_decide_calendar, layout, field))
    named = cells.join(table, on="text", how="left", maintain_order="left")
    dated = read_timestamps(
        named.select("load_id", pl.when(pl.col("start").is_null()).then(_TEXT)), field, layout, conventions
    )
    return named.select(
        text=pl.when(pl.col("start").is_null()).then(dated["text"]).otherwise(_TEXT),
        value=pl.col("start").fill_null(local_days(dated, layout.timezone).dt.month_start()),
        months=pl.col("months").fill_null(1),
    )


def _period(text: str) -> tuple[date, int] | None:
    fiscal = re.match(FISCAL_YEAR, text)
    return read_period(str(read_year(f"FY{fiscal[1]}")) if fiscal else text)


def _calendar_ballots(cells: pl.DataFrame) -> pl.DataFrame:
    """A period such as 2010/11, which could be a fiscal year, votes for itself."""
    year, following = (
        _TEXT.str.extract(r"^\s*([0-9]{4})\s*[-/]\s*(?:19|20)?([0-9]{2})\s*$", part).cast(int) for part in (1, 2)
    )
    spans = pl.when((year + 1) % 100 == following).then(_TEXT)
    vote = spans.when(_TEXT.str.contains(FISCAL_YEAR)).then(pl.lit(_NUMBERED)).otherwise(pl.lit(_CALENDAR))
    return cells.drop_nulls("text").unique(maintain_order=True).with_columns(vote=vote)


def _decide_calendar(layout: Layout, field: str, tally: Tally, _whole_file: Counter[str]) -> Choice:
    fiscal = sorted(vote for vote in tally.votes if vote not in (_CALENDAR, _NUMBERED))
    if len(fiscal) > 1 and len(fiscal) > tally.votes[_CALENDAR]:
        doubt = f'"{fiscal[0]}" and "{fiscal[1]}" in {layout.place(field)} look like fiscal years, which are not read. '
        return Choice("fiscal", f"{doubt}Give months, quarters or calendar years, as in 2024-03, 2024-Q1 or 2024.")
    if example := tally.examples.get(_NUMBERED):
        subject = f'Fiscal years such as "{example}" in {layout.place(field)}'
        return Choice(_CALENDAR, note=f"{subject} were read as the calendar years of the same number.")
    return Choice(_CALENDAR)


def read_years(cells: pl.DataFrame, field: str, layout: Layout, conventions: Conventions) -> pl.DataFrame:
    """`text` and `value`, from 2027, FY2027, or any date or period in that year."""
    years = {text: read_year(text) for text in cells["text"].drop_nulls().unique()}
    return cells.select("text", value=_TEXT.replace_strict(years, default=None, return_dtype=pl.Float64))
