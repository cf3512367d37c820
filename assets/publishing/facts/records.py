"""How the records were counted, and where they are thin, open or rejected."""

import json
import textwrap
from collections.abc import Iterator, Sequence

import polars as pl

from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts

_CLASSES = {
    "planned": "Planned",
    "overhaul": "Overhauls",
    "external": "External stops",
    "stored": "In storage",
    "ignored": "Ignored",
}
_LONG_OPEN_DAYS = 30
_FEWEST_WITH_FIGURES = 0.9


@facts(order=50)
def kinds(
    event_kinds: pl.DataFrame, group_reliability: pl.DataFrame, period_hours: pl.LazyFrame, loads: pl.DataFrame
) -> Iterator[Fact]:
    """The count of failures is the one behind MTBF. Events, which it is merged from, are called that."""
    classed = event_kinds.with_columns(events=pl.col("events") - pl.col("left_out")).filter(pl.col("events") > 0)
    classed = classed.sort("events", "kind", descending=[True, False])

    def names(classed_as: str) -> str:
        rows = classed.filter(classed_as=classed_as).select("kind", "events").rows()
        return listed((f"{kind or 'no kind given'} ({events:,})" for kind, events in rows), 20)

    failures, events = group_reliability["failures"], classed.filter(classed_as="failure")
    if failures.count():
        text = f"{failures.sum():,}"
        if events["kind"].count():
            text += f", from events of the kinds {names('failure')}"
        if events.height and period_hours.select(pl.sum("failures")).collect().item():
            text += ", and from period reports" if events["kind"].count() else ", from events and period reports"
        if events.height and events["events"].sum() > failures.sum():
            text += ". Events that overlap or touch are one failure, and only those in the window count."
        yield Fact("Failures", text + _usage_between(group_reliability))
    for classed_as, label in _CLASSES.items():
        if text := names(classed_as):
            yield Fact(label, text)
    others = loads.filter("is_latest", pl.col("record_kind") != "events")["guesses"]
    left_out = event_kinds["left_out"].sum() + sum(int(json.loads(text).get("rows left out", 0)) for text in others)
    if left_out:
        yield Fact("Left out", f"{counted(int(left_out), 'row')}, by a source's only or exclude")


def _usage_between(groups: pl.DataFrame) -> str:
    """Where the records give no hours, this is their only measure of reliability."""
    usage, failures, units = (
        groups.drop_nulls("usage")
        .select(pl.sum("usage", "usage_failures"), pl.col("usage_unit").unique().implode())
        .row(0)
    )
    if groups["mtbf_hours"].count() or not failures or len(units) != 1:
        return ""
    return f", or one every {formats.amount(usage / failures)} {units[0] or 'units of usage'}"


@facts(order=55)
def thin_records(coverage: pl.DataFrame, report_machines: pl.DataFrame) -> Iterator[Fact]:
    if not report_machines["overall_kg"].count():
        return
    first_day, as_of = coverage.select("first_day", "as_of").row(0)
    if (days := (as_of - first_day).days + 1) < 365:
        text = f"The records cover only {counted(days, 'day')}, too little to show seasons or ageing."
        yield Fact("Thin", text, "report", "warning")
    kg = report_machines.filter("is_in_service", "has_lengths")["kg"]
    if kg.count() < _FEWEST_WITH_FIGURES * kg.len():
        text = f"There is no recent Kg for {kg.null_count():,} of the {counted(kg.len(), 'machine')} in service."
        yield Fact("Thin", text, "report", "warning")


@facts(order=60)
def still_open(open_events: pl.DataFrame) -> Iterator[Fact]:
    events = open_events.sort("open_days", "equipment_id", descending=[True, False])
    if rows := events.select("equipment_id", "open_days").rows():
        longest = listed((f"{name} ({formats.amount(days)} days)" for name, days in rows), 4)
        yield Fact("Still open", f"{longest}. See open_events.")
    if long_open := events.filter("is_failure", pl.col("open_days") > _LONG_OPEN_DAYS).height:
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
    """The summary lists every warning. The first screen has room for the start of the one that matters most."""
    if warnings := [notice for notice in notices if notice.level == "warning"]:
        more = f" And {counted(len(warnings) - 1, 'more warning')}." if warnings[1:] else ""
        first_sentence = warnings[0].message.split(". ")[0].rstrip(".") + "."
        yield Fact("Warning", textwrap.shorten(first_sentence, 180, placeholder="…") + more, "report", "warning")
