"""The screen that ends a run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date

import click
import polars as pl
from rich.console import Console, RenderableType
from rich.table import Column, Table
from rich.text import Text

from fleet_readiness.assets.database import open_published
from fleet_readiness.assets.engine.computing import scan_frame
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.settings import Settings
from fleet_readiness.assets.text import printable

_GROUPS_SHOWN = 12
_STALE_DAYS = 90

_Tables = Callable[[str], pl.LazyFrame]


def print_summary(folder: FleetFolder, settings: Settings, *, changed: bool) -> None:
    """To be called inside the fleet's lock, after a run that succeeded."""
    results = Results(folder.private)

    def tables(name: str) -> pl.LazyFrame:
        return scan_frame(results.files(name))

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 10_000  # a log's reader wraps lines, and a search must find them whole
    with console.capture() as screen:
        for part in (_heading(tables, settings), _groups(tables, settings), _facts(tables), _notices(folder)):
            if part:
                console.print(part)
                console.print()
        if not changed:
            console.print("Nothing changed since the last run, so the published results stand.")
        console.print(
            f"Report     {printable(folder.report)}\nWarehouse  {printable(folder.warehouse)}", soft_wrap=True
        )
    click.echo("\n".join(line.rstrip() for line in screen.get().splitlines()))


def _heading(tables: _Tables, settings: Settings) -> Text:
    first_day, as_of = tables("coverage").select("first_day", "as_of").collect().row(0)
    machines, in_service = tables("machines").select(pl.len(), pl.col("is_in_service").sum()).collect().row(0)
    heading = Text.assemble((printable(settings.name), "bold"))
    if first_day:
        heading.append(f": {first_day} to {as_of}, {counted(machines, 'machine')} ({in_service:,} in service)")
        if (age := (date.today() - as_of).days) > _STALE_DAYS:
            heading.append(f"\nThese figures describe {as_of}, which is {age:,} days ago.", "yellow")
    return heading


def _groups(tables: _Tables, settings: Settings) -> Table | None:
    groups = tables("group_reliability").drop_nulls("kg").sort("kg", "equipment_group").collect()
    if groups.is_empty():
        return None
    recent = dict(tables("group_recent").select("equipment_group", "kg").collect().iter_rows())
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
            formats.share(recent.get(group["equipment_group"])),
            formats.amount(group["mtbf_hours"]),
            formats.amount(group["mttr_hours"]),
        )
    if groups.height > _GROUPS_SHOWN:
        table.add_row(f"{groups.height - _GROUPS_SHOWN:,} more", "", f"≥{formats.share(groups['kg'][_GROUPS_SHOWN])}")
    return table


def _labelled(rows: Iterable[Sequence[RenderableType]]) -> Table | None:
    grid = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for row in rows:
        grid.add_row(*row)
    return grid if grid.row_count else None


def _facts(tables: _Tables) -> Table | None:
    parts = (_worst_machines, _grades, _due_next, _repair_system, _kinds, _open_events, _set_aside)
    return _labelled((label, printable(text)) for part in parts for label, text in part(tables))


def _worst_machines(tables: _Tables) -> Iterator[tuple[str, str]]:
    machines = tables("equipment_reliability").filter("is_in_service", pl.col("kg") < 1)
    worst = machines.sort("kg", "equipment_id").head(5).select("equipment_id", "kg").collect().rows()
    if worst:
        yield "Lowest Kg", ", ".join(f"{name} ({formats.share(kg)})" for name, kg in worst)


def _grades(tables: _Tables) -> Iterator[tuple[str, str]]:
    units = tables("unit_readiness").drop_nulls("grade").sort("readiness", "unit").collect()
    by_grade = units.group_by("grade", maintain_order=True).agg("unit").rows()
    if by_grade:
        yield "Units", "; ".join(f"{grade.replace('_', ' ')}: {listed(names, 3)}" for grade, names in by_grade)


def _due_next(tables: _Tables) -> Iterator[tuple[str, str]]:
    due = tables("renewal_plan").filter(cycle=1).sort("due_year", "equipment_id").collect()
    if due.is_empty():
        judged = tables("critical_years").filter(pl.col("status") != "too_little_data").head(1).collect().height
        yield "Due next", "nothing within the plan's years" if judged else "too little history to forecast"
        return
    for year, names in due.group_by("due_year", maintain_order=True).agg("equipment_id").head(2).rows():
        yield f"Due in {year}", f"{counted(len(names), 'machine')}: {listed(names, 4)}"
    years = tables("renewal_years").sort("year").collect()
    spend = f", for {formats.compact(float(years['spend'].sum()))}" if years["spend"].sum() else ""
    backlog = f"; a backlog of up to {years['backlog'].max()!s}" if years["backlog"].sum() else ""
    yield "Plan", f"{counted(int(years['renewed'].sum()), 'renewal')} to {years['year'][-1]}{spend}{backlog}"


def _repair_system(tables: _Tables) -> Iterator[tuple[str, str]]:
    stages = tables("stage_summary").sort("ready_gain", descending=True, nulls_last=True).collect()
    if stages.height > 2 and (gain := stages["ready_gain"][0]):
        yield "Bottleneck", f"{stages['stage'][0]}: halving its stay adds {formats.percent(gain)} of the fleet to ready"


def _kinds(tables: _Tables) -> Iterator[tuple[str, str]]:
    kinds = tables("event_kinds").sort("classed_as", "events", "kind", descending=[False, True, False]).collect()
    labels = {"failure": "Failures", "planned": "Planned", "overhaul": "Overhauls", "ignored": "Ignored"}
    for (classed_as,), rows in kinds.group_by("classed_as", maintain_order=True):
        names = (f"{kind or 'no kind given'} ({events:,})" for kind, events in rows.select("kind", "events").rows())
        yield labels[classed_as], listed(names, 20)


def _open_events(tables: _Tables) -> Iterator[tuple[str, str]]:
    events = tables("open_events").sort("open_hours", "equipment_id", descending=[True, False]).collect()
    if events.height:
        rows = events.select("equipment_id", "open_hours").rows()
        longest = listed((f"{name} ({formats.amount(hours / 24)} days)" for name, hours in rows), 4)
        yield "Still open", f"{longest}. See open_events."


def _set_aside(tables: _Tables) -> Iterator[tuple[str, str]]:
    rejected = tables("rejected_records").group_by("file", "reason").len()
    rows = rejected.sort("len", "file", "reason", descending=[True, False, False]).collect().rows()
    causes = listed((f"{count:,} {reason} in {file}" for file, reason, count in rows), 4)
    yield "Set aside", f"{causes}. See rejected_records." if rows else "no rows"


def _notices(folder: FleetFolder) -> Table | None:
    with open_published(folder) as warehouse:
        notices = warehouse.sql("select level, message from notices").fetchall()
    styles = {"warning": "yellow", "note": "none"}
    return _labelled((Text(level.capitalize(), styles[level]), printable(message)) for level, message in notices)
