"""The lists of the monthly meeting: the worst machines and components, repeat failures, and little-used machines."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from fleet_readiness.assets.indicators.working_time import with_working_time
from fleet_readiness.assets.publishing.charts.ageing import UNKNOWN_USAGE_UNIT, USAGE_UNITS
from fleet_readiness.assets.publishing.formats import amount, count, money_title, percent
from fleet_readiness.assets.publishing.lengths import blanked
from fleet_readiness.assets.publishing.month import last_full_month
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section
from fleet_readiness.assets.publishing.scopes import by_scope

_MOST = 10
_LITTLE_USE, _FEWEST_PEERS, _FEWEST_DAYS = 0.5, 5, 90
_FAILURES, _HOURS = ListingColumn("failures", "Failures", count), ListingColumn("down_hours", "Hours down", amount)


@section(order=2)
def month_lists(
    scope_reliability: pl.DataFrame,
    equipment_monthly: pl.LazyFrame,
    event_records: pl.LazyFrame,
    usage_spans: pl.LazyFrame,
    machine_windows: pl.DataFrame,
    calendar_months: pl.DataFrame,
    working_time: pl.DataFrame,
    coverage: pl.DataFrame,
    report_machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    currency: str,
) -> Section | None:
    names = report_machines.select("equipment_id", "equipment_group", "unit")
    blocks: list[Listing | None] = []
    if month := last_full_month(scope_reliability):
        machines = equipment_monthly.filter(month=month).collect().join(names, on="equipment_id")
        failures = _failures(event_records, machine_windows, calendar_months, working_time, month)
        failures = failures.join(names, on="equipment_id")
        cost = ListingColumn("cost", money_title("Cost", currency), count)
        components = by_scope(blanked(failures, untimed_groups), report_scopes).group_by("scope", "component")
        sums = pl.col("failures", "down_hours", "cost")
        totals = components.agg(pl.when(sums.count() > 0).then(sums.sum().round(6)))
        blocks += _worst(by_scope(blanked(machines, untimed_groups), report_scopes), "machines", [MACHINE, GROUP], cost)
        blocks += _worst(totals, "components", [ListingColumn("component", "Component")], cost)
        blocks.append(_repeats(machines, failures))
    blocks.append(_little_used(usage_spans, report_machines, coverage))
    if not any(blocks):
        return None
    lead = f"Where the hours and the money went in {month:%B %Y}." if month else ""
    return Section("month-lists", "Machines to discuss", "Machines to discuss", lead=lead, needs="", blocks=blocks)


def _failures(
    events: pl.LazyFrame, windows: pl.DataFrame, months: pl.DataFrame, working_time: pl.DataFrame, month: date
) -> pl.DataFrame:
    """The failure events that name a component and touch the month. Each counts, and costs, where it starts."""
    opens, closes = months.filter(month=month).select("starts_at", "ends_at").row(0)
    start, end = pl.col("down_at"), pl.col("up_at").fill_null(closes)
    rows = (
        events.filter(
            "is_usable", pl.col("component").is_not_null(), start < closes, end >= opens, kind_class="failure"
        )
        .select("equipment_id", "component", "cost", start, end)
        .collect(engine="streaming")
        .join(windows.select("equipment_id", "calendar", "events_from", "events_to"), on="equipment_id")
        .with_columns(since=pl.max_horizontal("events_from", opens), until=pl.min_horizontal("events_to", closes))
        .filter(start < pl.col("until"), pl.col("up_at") >= pl.col("since"))
    )
    is_new = start >= pl.col("since")
    times = {"began": pl.max_horizontal(start, "since"), "ended": pl.min_horizontal("up_at", "until")}
    return with_working_time(rows, working_time, **times).select(
        "equipment_id",
        "component",
        failures=is_new.cast(pl.Int64),
        cost=pl.when(is_new).then("cost"),
        down_hours=(pl.col("ended") - pl.col("began")) / 3.6e9,
    )


def _worst(rows: pl.DataFrame, what: str, names: list[ListingColumn], cost: ListingColumn) -> Iterator[Listing | None]:
    """In each scope, the ten with the most downtime, or else the most failures, and the ten dearest."""
    first = ("down_hours", "downtime") if rows["down_hours"].count() else ("failures", "failures")
    note = "Of the failures that name one. Those that overlap each count in full." * (what == "components")
    for measure, word in (first, ("cost", "cost")):
        worst = rows.filter(pl.col(measure) > 0).sort(-pl.col(measure), names[0].name)
        worst = worst.group_by("scope", maintain_order=True).head(_MOST)
        title, columns = f"The {what} with the most {word}", [*names, _FAILURES, _HOURS, cost]
        yield listing(f"month-{what}-{word}", title, worst, columns, note=note, is_by_scope=True)


def _repeats(machines: pl.DataFrame, failures: pl.DataFrame) -> Listing | None:
    failed = (
        failures.filter(failures=1).group_by("equipment_id").agg(pl.col("component").unique().sort().str.join(", "))
    )
    rows = machines.filter(pl.col("repeat_failures") > 0).join(failed, on="equipment_id", how="left")
    columns = [
        MACHINE,
        ListingColumn("repeat_failures", "Repeats", count, "repeat"),
        _FAILURES,
        ListingColumn("component", "What failed in the month"),
        GROUP,
        UNIT,
    ]
    return listing("repeats", "Repeat failures", rows.sort(-pl.col("repeat_failures"), "equipment_id"), columns)


def _little_used(usage_spans: pl.LazyFrame, machines: pl.DataFrame, coverage: pl.DataFrame) -> Listing | None:
    if (since := coverage["recent_from"][0]) is None:
        return None
    start, end, use = pl.col("starts_at"), pl.col("ends_at"), pl.col("use")
    days = (end - start.clip(since)).dt.total_seconds() / 86400
    used = pl.col("usage") * days * 86400 / (end - start).dt.total_seconds()
    rows = (
        usage_spans.filter("is_group_unit", end > since)
        .group_by("equipment_id")
        .agg(pl.max("usage_unit"), use=(365.25 * used.sum() / days.sum()).round(6), days=days.sum())
        .filter(pl.col("days") >= _FEWEST_DAYS)
        .collect()
        .join(machines.filter("is_in_service").drop("usage_unit"), on="equipment_id")
        .filter(pl.len().over("equipment_group") >= _FEWEST_PEERS)
        .with_columns(pl.col("usage_unit").fill_null(UNKNOWN_USAGE_UNIT), usual=use.median().over("equipment_group"))
        .filter(use < _LITTLE_USE * pl.col("usual"))
        .with_columns(share=use / pl.col("usual"))
        .sort("share", "equipment_id")
    )
    columns = [
        MACHINE,
        ListingColumn("share", "Of its peers' use", percent),
        ListingColumn("use", "Use a year", count),
        ListingColumn("usual", "Its group's median", count),
        ListingColumn("usage_unit", "In", words=USAGE_UNITS),
        ListingColumn("down_hours", "Recent hours down", amount),
        GROUP,
        UNIT,
    ]
    note = (
        "Used under half as much as is usual in their group, over the recent window. Check the meter before moving one."
    )
    return listing("little-used", "Little-used machines", rows, columns, note=note)
