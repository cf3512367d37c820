"""The screen that ends a run."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

import click
import polars as pl
from rich.console import Console, RenderableType
from rich.table import Column, Table
from rich.text import Text

from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.export.nightly import last_attempts
from fleet_readiness.assets.publishing.facts.staleness import stale_after_days, stale_sentences
from fleet_readiness.assets.publishing.lengths import blanked
from fleet_readiness.assets.publishing.publication import published_facts
from fleet_readiness.assets.run_status import past_warning
from fleet_readiness.assets.settings import Settings
from fleet_readiness.assets.text import printable

_GROUPS_SHOWN = 12

_Tables = Callable[[str], pl.LazyFrame]


def print_summary(folder: FleetFolder, settings: Settings, *, changed: bool, is_past: bool = False) -> None:
    """To be called inside the fleet's lock, after a run that succeeded.

    It does not open the warehouse, which an analyst may hold locked.
    """
    results = Results(folder.private)

    def tables(name: str) -> pl.LazyFrame:
        return scan_frame(results.files(name))

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 10_000  # a log's reader wraps lines, and a search must find them whole
    skips_exports = is_past or folder.into
    exports = [] if skips_exports else last_attempts(folder, settings.export)
    remarks = [("warning", export.warning) for export in exports if export.warning]
    if skips_exports and settings.export:
        remarks.append(("note", f"Left as they were: the exports to {listed(each.to for each in settings.export)}."))
    with console.capture() as screen:
        heading, facts = _heading(tables, settings, folder, is_past=is_past), _facts(results, changed=changed)
        for part in (heading, _groups(tables, settings), facts, _notices(tables, remarks)):
            if part:
                console.print(part)
                console.print()
        if not changed:
            console.print("Nothing changed since the last run, so the published results stand.")
        console.print(
            f"Report     {printable(folder.report)}\nWarehouse  {printable(folder.warehouse)}", soft_wrap=True
        )
        for export in (export for export in exports if not export.warning):
            console.print(f"Export     {printable(folder.root / Path(export.to).expanduser())}", soft_wrap=True)
    click.echo("\n".join(line.rstrip() for line in screen.get().splitlines()))


def _heading(tables: _Tables, settings: Settings, folder: FleetFolder, *, is_past: bool) -> Text:
    coverage = tables("coverage").collect().row(0, named=True)
    first_day, as_of = coverage["first_day"], coverage["as_of"]
    machines, in_service = tables("machines").select(pl.len(), pl.col("is_in_service").sum()).collect().row(0)
    heading = Text.assemble((printable(settings.name), "bold"))
    if machines:
        span = f"{first_day} to {as_of}" if first_day else f"as of {as_of}"
        heading.append(f": {span}, {counted(machines, 'machine')} ({in_service:,} in service)")
    if is_past:
        heading.append(f"\n{past_warning(folder, as_of)}", "yellow")
    elif first_day:
        age = (datetime.now(UTC).replace(tzinfo=None) - coverage["ends_at"]).days
        if age > stale_after_days(coverage):
            before, after = stale_sentences(coverage)
            heading.append(f"\nStale: {before}, {age:,} days ago{after}", "yellow")
    return heading


def _groups(tables: _Tables, settings: Settings) -> Table | None:
    # Where failures have no length there is no Kg, but MTBF is known.
    totals = tables("group_totals").select("equipment_group", "recent_kg")
    figures = tables("group_reliability").join(totals, on="equipment_group", how="left").collect()
    known = blanked(figures, tables("untimed_groups").collect()).filter(pl.coalesce("kg", "mtbf_hours").is_not_null())
    groups = known.sort("kg", "mtbf_hours", "equipment_group", nulls_last=True)
    if groups.is_empty():
        return None
    titles = (
        "Machines",
        "Kg",
        f"{settings.confidence_level:.0%} bounds",
        f"Last {settings.readiness.window_months} mo",
    )
    numbers = [Column(title, justify="right", no_wrap=True) for title in (*titles, "MTBF h", "MTTR h")]
    table = Table(Column("Group", overflow="fold"), *numbers, box=None, pad_edge=False)
    for group in groups.head(_GROUPS_SHOWN).iter_rows(named=True):
        bounds = [formats.share(group[end]) for end in ("kg_low", "kg_high") if group[end] is not None]
        table.add_row(
            printable(group["equipment_group"]),
            formats.count(group["machines"]),
            formats.share(group["kg"]),
            "–".join(bounds) or formats.UNKNOWN,
            formats.share(group["recent_kg"]),
            formats.amount(group["mtbf_hours"]),
            formats.amount(group["mttr_hours"]),
        )
    if groups.height > _GROUPS_SHOWN:
        lowest = groups["kg"][_GROUPS_SHOWN]
        table.add_row(
            f"{groups.height - _GROUPS_SHOWN:,} more", "", "" if lowest is None else f"≥{formats.share(lowest)}"
        )
    return table


def _labelled(rows: Iterable[Sequence[RenderableType]]) -> Table | None:
    grid = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for row in rows:
        grid.add_row(*row)
    return grid if grid.row_count else None


def _facts(results: Results, *, changed: bool) -> Table | None:
    shown = (fact for fact in published_facts(results) if fact.shown_in != "report" and (changed or not fact.is_change))
    return _labelled((printable(fact.label), printable(fact.text)) for fact in shown)


def _notices(tables: _Tables, later: Sequence[tuple[str, str]]) -> Table | None:
    """`later` are the levels and messages of what happened after publishing."""
    published = tables("notices").select("level", "message").collect().rows()
    notices = sorted([*later, *published], key=lambda notice: notice[0] != "warning")
    styles = {"warning": "yellow", "note": "none"}
    return _labelled((Text(level.capitalize(), styles[level]), printable(message)) for level, message in notices)
