"""When records count as stale."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

import polars as pl

from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts

# Monthly and quarterly reports arrive later than events do.
_DAYS_WITH_EVENTS, _DAYS_WITHOUT_EVENTS = 31, 120


def stale_after_days(coverage: Mapping[str, Any]) -> int:
    return _DAYS_WITH_EVENTS if coverage["events_to"] else _DAYS_WITHOUT_EVENTS


def stale_sentences(coverage: Mapping[str, Any]) -> tuple[str, str]:
    """The words before and after the records' age, which is worked out at the moment when they are read."""
    return f"The records end on {formats.day(coverage['as_of'])}", ". Nothing since is in these figures."


@facts(order=5)
def events_end_early(coverage: pl.DataFrame) -> Iterator[Fact]:
    events_to, ends_at = coverage.select("events_to", "ends_at").row(0)
    if events_to and (silence := ends_at - events_to) > timedelta(days=_DAYS_WITH_EVENTS):
        text = f"The events end {counted(silence.days, 'day')} before the other records do."
        yield Fact("Stale", text, "both", "warning")
