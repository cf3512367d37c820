"""How the records were counted, and where they are thin, open or rejected."""

import textwrap
from collections.abc import Iterator, Sequence

import polars as pl

from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts

_LONG_OPEN_DAYS = 30
_FEWEST_WITH_FIGURES = 0.9


@facts(order=50)
def kinds(event_kinds: pl.DataFrame) -> Iterator[Fact]:
    ordered = event_kinds.sort("classed_as", "events", "kind", descending=[False, True, False])
    labels = {"failure": "Failures", "planned": "Planned", "overhaul": "Overhauls", "ignored": "Ignored"}
    for (classed_as,), rows in ordered.group_by("classed_as", maintain_order=True):
        names = (f"{kind or 'no kind given'} ({events:,})" for kind, events in rows.select("kind", "events").rows())
        yield Fact(labels[classed_as], listed(names, 20))


@facts(order=55)
def thin_records(coverage: pl.DataFrame, report_machines: pl.DataFrame) -> Iterator[Fact]:
    if not report_machines["overall_kg"].count():
        return
    first_day, as_of = coverage.select("first_day", "as_of").row(0)
    if (days := (as_of - first_day).days + 1) < 365:
        text = f"The records cover only {counted(days, 'day')}, too little to show seasons or ageing."
        yield Fact("Thin", text, "report", "warning")
    kg = report_machines.filter("is_in_service")["kg"]
    if kg.count() < _FEWEST_WITH_FIGURES * kg.len():
        text = f"There is no recent Kg for {kg.null_count():,} of the {counted(kg.len(), 'machine')} in service."
        yield Fact("Thin", text, "report", "warning")


@facts(order=60)
def still_open(open_events: pl.DataFrame) -> Iterator[Fact]:
    events = open_events.sort("open_hours", "equipment_id", descending=[True, False])
    if rows := events.select("equipment_id", "open_hours").rows():
        longest = listed((f"{name} ({formats.amount(hours / 24)} days)" for name, hours in rows), 4)
        yield Fact("Still open", f"{longest}. See open_events.")
    if long_open := events.filter("is_failure", pl.col("open_hours") > 24 * _LONG_OPEN_DAYS).height:
        text = f"{counted(long_open, 'failure')} with no end after {_LONG_OPEN_DAYS} days, counted as down throughout."
        yield Fact("Open", text, "report", "warning")


@facts(order=70)
def set_aside(rejected_records: pl.LazyFrame) -> Iterator[Fact]:
    counts = rejected_records.group_by("file", "reason").len()
    rejected = counts.sort("len", "file", "reason", descending=[True, False, False]).collect()
    causes = listed((f"{count:,} {reason} in {file}" for file, reason, count in rejected.rows()), 4)
    yield Fact("Set aside", f"{causes}. See rejected_records." if rejected.height else "no rows")
    if rejected.height:
        rows, files = counted(int(rejected["len"].sum()), "row"), counted(rejected["file"].n_unique(), "file")
        yield Fact("Rejected", f"{rows} of {files} could not be used.", "report", "warning")


@facts(order=90)
def first_warning(notices: Sequence[Notice]) -> Iterator[Fact]:
    """The summary lists every warning. The first screen has room for the start of one."""
    if warnings := [notice for notice in notices if notice.level == "warning"]:
        more = f" And {counted(len(warnings) - 1, 'more warning')}." if warnings[1:] else ""
        first_sentence = warnings[0].message.split(". ")[0].rstrip(".") + "."
        yield Fact("Warning", textwrap.shorten(first_sentence, 180, placeholder="…") + more, "report", "warning")
