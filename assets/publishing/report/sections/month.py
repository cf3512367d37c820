"""The monthly meeting: availability in the last full month, why it moved, and where the hours and the money went."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.formats import count, money, money_title, percent, points, share_in_percent
from fleet_readiness.assets.publishing.lengths import timed
from fleet_readiness.assets.publishing.month import beside_earlier, last_full_month, months_before
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Cards, Section, section
from fleet_readiness.assets.publishing.scopes import by_scope, scope_names

_HOURS = ("observed_hours", "up_hours", "down_hours", "planned_hours", "external_hours")
_MOST_MOVERS = 9  # which leaves one of a table's first ten rows for the others
_PARTS = {
    "by_failures": "By number of failures",
    "by_repairs": "By length of repairs",
    "by_planned": "By planned work",
    "by_external": "By external stops",
}


@section(order=1)
def last_month(
    charts: Mapping[str, DrawnChart],
    scope_reliability: pl.DataFrame,
    unit_monthly: pl.LazyFrame,
    equipment_monthly: pl.LazyFrame,
    report_machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    currency: str,
) -> Section:
    needs = "Needs a whole month of events, or monthly reports."
    if not (month := last_full_month(scope_reliability)):
        return Section("month", "The month", "The month", lead="", needs=needs, blocks=[])
    days = {"month": month, "before": months_before(month, 1), "last_year": months_before(month, 12)}
    names = {name: f"{day:%B %Y}" for name, day in days.items()}
    scopes = beside_earlier(scope_reliability.filter(span="month").rename({"starts_on": "month"}), ["scope"], month)
    rows = {row["scope"]: row for row in scopes.iter_rows(named=True)}
    cards = {
        scope: {
            "row": (row := rows.get(scope)),
            "names": names,
            "cost": row and row["cost"] and money(row["cost"], currency),
        }
        for scope in scope_names(report_scopes)["scope"]
    }
    lines = unit_monthly.filter(pl.col("month").is_in(list(days.values()))).collect()
    lines = lines.with_columns(is_untimed=pl.col("equipment_group").is_in(untimed_groups["equipment_group"].implode()))
    lines = by_scope(lines.sort("unit", "equipment_group"), report_scopes)
    machines = equipment_monthly.filter(pl.col("month").is_in([month, days["before"]])).collect()
    machines = machines.join(report_machines.select("equipment_id", "equipment_group", "unit"), on="equipment_id")
    return Section(
        "month",
        names["month"],
        "The month",
        lead="The last full month of the records, against its target, the month before and a year before.",
        needs=needs,
        blocks=[
            Cards("month_cards", cards),
            charts["monthly_availability"],
            _movers(timed(machines, untimed_groups), scopes, report_scopes, month),
            *(_by_name(lines, column, days, currency) for column in (UNIT, GROUP)),
        ],
    )


def _by_name(lines: pl.DataFrame, column: ListingColumn, days: Mapping[str, date], currency: str) -> Listing | None:
    """`lines` are the rows of unit_monthly in each scope."""
    if lines[column.name].n_unique() < 2:
        return None
    sums, target = pl.col(*_HOURS, "failures", "repeat_failures", "planned_jobs", "cost"), pl.col("availability_target")
    observed = pl.col("observed_hours")
    has_lengths = 2 * observed.filter("is_untimed").sum() <= observed.sum()
    totals = lines.group_by("scope", column.name, "month").agg(
        pl.when(sums.count() > 0).then(sums.sum()),
        pl.max("covered_share"),
        availability=pl.when(has_lengths, observed.sum() > 0).then((pl.sum("up_hours") / observed.sum()).round(12)),
        target=pl.when(target.null_count() == 0)
        .then(((target * observed).sum() / observed.sum()).round(9))
        .fill_nan(None),
    )
    gap, planned, parts = pl.col("availability") - pl.col("target"), pl.col("planned_jobs"), pl.col(*_PARTS)
    rows = (
        beside_earlier(totals, ["scope", column.name], days["month"])
        .with_columns(
            pl.when((parts != 0).any()).then(parts).name.keep(),
            gap=gap,
            planned_share=pl.when(planned.sum() > 0).then(planned / (planned + pl.col("failures"))).fill_nan(None),
        )
        .sort("gap", "availability", -pl.col("failures"), column.name, "scope", nulls_last=True)
    )
    columns = [
        column,
        ListingColumn("availability", "Available", share_in_percent, "availability"),
        ListingColumn("target", "Target", percent),
        ListingColumn("gap", "Against it", points),
        *(
            ListingColumn(f"availability_{key}", f"{days[key]:%b %Y}", share_in_percent)
            for key in ("before", "last_year")
        ),
        ListingColumn("change", "Change", points),
        *(ListingColumn(name, label, points) for name, label in _PARTS.items()),
        ListingColumn("failures", "Failures", count),
        ListingColumn("repeat_failures", "Repeats", count, "repeat"),
        ListingColumn("planned_share", "Planned jobs", percent),
        ListingColumn("cost", money_title("Cost", currency), count),
    ]
    note = "Weakest first. Differences are in points, and the change since the month before is the sum of its parts."
    note = note if rows["availability"].count() else "Most failures first."
    note += " Each unit has only its own machines here." * (column is UNIT)
    word = column.label.lower()
    return listing(f"month-{word}s", f"The month by {word}", rows, columns, note=note, is_by_scope=True)


def _movers(machines: pl.DataFrame, totals: pl.DataFrame, scopes: pl.DataFrame, month: date) -> Listing | None:
    """A machine's effect is the change in its lost hours, each month's as a share of all that month's hours."""
    lost, is_now, effect = pl.col("observed_hours") - pl.col("up_hours"), pl.col("month") == month, pl.col("effect")
    both = machines.filter(lost > 0).group_by("equipment_id", "equipment_group", "unit")
    changes = totals.drop_nulls("change").select("scope", "change", "observed_hours", "observed_hours_before")
    leading = (
        by_scope(both.agg(now=lost.filter(is_now).sum(), before=lost.filter(~is_now).sum()), scopes)
        .join(changes, on="scope")
        .with_columns(
            effect=pl.col("before") / pl.col("observed_hours_before") - pl.col("now") / pl.col("observed_hours")
        )
        .filter(effect * pl.col("change") > 0)
        .sort(-effect.abs(), "equipment_id")
        .group_by("scope", maintain_order=True)
        .head(_MOST_MOVERS)
    )
    others = leading.group_by("scope", maintain_order=True).agg(effect=pl.first("change") - effect.sum())
    rows = pl.concat([leading, others.with_columns(equipment_group=pl.lit("All other machines"))], how="diagonal")
    columns = [
        MACHINE,
        GROUP,
        ListingColumn("before", "Hours out before", count),
        ListingColumn("now", "In the month", count),
        ListingColumn("effect", "Effect, points", points),
    ]
    note = "Those that moved availability most in the way that it went. The rows add up to its change."
    return listing("movers", "The machines behind the change", rows, columns, note=note, is_by_scope=True)
