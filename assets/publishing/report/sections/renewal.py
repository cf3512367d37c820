"""What to renew when."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.formats import count, share, year
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Column, Listing, listing
from fleet_readiness.assets.publishing.report.section import Section, section

_PLAN = [
    MACHINE,
    Column("planned", "Planned", tones={"Unfunded": "bad"}),
    Column("action", "Action"),
    Column("price", "Cost", str),
    Column("due_year", "Due", year, "due"),
    Column("near_year", "Near", year, "critical"),
    Column("mid_year", "Mid", year, "critical"),
    Column("far_year", "Far", year, "critical"),
    Column("cycle", "Cycle", count, "cycle"),
    GROUP,
    UNIT,
    Column("reason", "Why"),
]
_YEARS = [
    Column("year", "Year"),
    Column("budget", "Budget", count),
    Column("spend", "Spend", count),
    Column("unpriced", "Renewals without a cost", count),
    Column("due", "Come due", count, "due"),
    Column("renewed", "Renewed", count),
    Column("backlog", "Backlog", count, "backlog"),
    Column("backlog_cost", "Cost of the backlog", count),
    Column("kg_with_plan", "Kg with the plan", share, "kg"),
    Column("kg_without_plan", "Kg with no renewals", share, "kg"),
]


@section(order=10)
def renewal(
    charts: Mapping[str, DrawnChart],
    renewal_plan: pl.DataFrame,
    renewal_years: pl.DataFrame,
    report_machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
) -> Section:
    kept = report_machines.drop_nulls("place")
    optional = pl.col("spend", "unpriced", "backlog_cost")
    unless_all_zero = pl.when(optional.sum() > 0).then(optional).name.keep()
    totals = renewal_years.filter(pl.col("due").sum() > 0).sort("year").with_columns(unless_all_zero)
    return Section(
        "renewal",
        "Renewal",
        "Renewal",
        lead="What to overhaul or replace, when, and what that buys.",
        needs="Needs years of events or periods records, or a life limit with meters or service dates.",
        blocks=[
            *(charts[name] for name in ("renewal_spend", "renewal_backlog", "kg_with_plan", "critical_year_ranges")),
            listing("plan-years", "The whole fleet's plan by year", totals, _YEARS),
            _plan(renewal_plan, kept, report_scopes),
        ],
    )


def _plan(plan: pl.DataFrame, kept: pl.DataFrame, scopes: pl.DataFrame) -> Listing | None:
    critical = pl.col("near_year", "mid_year", "far_year")
    rows = (
        plan.join(kept.select("equipment_id", "place", critical), on="equipment_id")
        .with_columns(
            pl.when(pl.col("cycle") == 1).then(critical).name.keep(),
            planned=pl.col("year").cast(pl.String).fill_null("Unfunded"),
        )
        .sort("year", "due_year", "mid_year", "equipment_id", "cycle", nulls_last=True)
    )
    prices = [
        count(cost) + "*" * bool(is_assumed) for cost, is_assumed in rows.select("cost", "is_cost_assumed").rows()
    ]
    note = "A cost with a star is the group's median." if rows["is_cost_assumed"].any() else ""
    if rows.height < plan.height:
        note += f" These are the most urgent machines' {rows.height:,} of {plan.height:,} renewals; the export has all."
    rows = rows.with_columns(price=pl.Series(prices, dtype=pl.String))
    return listing("plan", "The plan by machine", rows, _PLAN, scopes=scopes, note=note, most_rows=rows.height)
