"""What the first screen warns of: thin, open or rejected records. Age is left to the page, which knows today's date."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

import polars as pl

from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing import formats

_LONG_OPEN_DAYS = 30
_LONG_SILENCE = timedelta(days=31)
_FEWEST_WITH_FIGURES = 0.9


def record_alerts(
    coverage: Mapping[str, Any],
    machines: pl.DataFrame,
    rejected_records: pl.DataFrame,
    open_events: pl.DataFrame,
    notices: Sequence[Notice],
) -> Iterator[tuple[str, str]]:
    """A label and a sentence for each."""
    if coverage["events_to"] and (silence := coverage["ends_at"] - coverage["events_to"]) > _LONG_SILENCE:
        yield "Stale", f"The events end {counted(silence.days, 'day')} before the other records do."
    if machines["overall_kg"].count():
        yield from _thin(coverage, machines.filter("is_in_service"))
    if rejected_records.height:
        files = counted(rejected_records["file"].n_unique(), "file")
        yield "Rejected", f"{counted(rejected_records.height, 'row')} of {files} could not be used."
    if long_open := open_events.filter("is_failure", pl.col("open_hours") > 24 * _LONG_OPEN_DAYS).height:
        failures = counted(long_open, "failure")
        yield "Open", f"{failures} with no end after {_LONG_OPEN_DAYS} days, counted as down all that time."
    if warnings := [notice for notice in notices if notice.level == "warning"]:
        more = f" And {counted(len(warnings) - 1, 'more warning')}." if warnings[1:] else ""
        yield (
            "Warning",
            textwrap.shorten(warnings[0].message.split(". ")[0].rstrip(".") + ".", 180, placeholder="…") + more,
        )


def _thin(coverage: Mapping[str, Any], in_service: pl.DataFrame) -> Iterator[tuple[str, str]]:
    if (days := (coverage["as_of"] - coverage["first_day"]).days + 1) < 365:
        yield "Thin", f"The records cover only {counted(days, 'day')}, too little to show seasons or ageing."
    if in_service["kg"].count() < _FEWEST_WITH_FIGURES * in_service.height:
        without = formats.count(in_service["kg"].null_count())
        yield "Thin", f"There is no recent Kg for {without} of the {counted(in_service.height, 'machine')} in service."
