"""What to renew when."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.formats import amount, count, money_title, percent, share, year
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Column, Listing, listing
from fleet_readiness.assets.publishing.report.section import Section, section

_CHARTS = ("budget_returns", "renewal_spend", "renewal_backlog", "kg_with_plan", "critical_year_ranges")
_LEADS = {
    "lateness": "What to overhaul or replace, when, and what that buys.",
    "readiness": "What to overhaul, replace or add, and when. Stated years are funded first, then what raises the "
    "graded units' readiness most, and then the backlog.",
}


@section(order=10)
def renewal(
    charts: Mapping[str, DrawnChart],
    renewal_plan: pl.DataFrame,
    renewal_years: pl.DataFrame,
    planned_additions: pl.DataFrame,
    report_machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
    currency: str,
) -> Section:
    additions = [
        Column("year", "Year"),
        UNIT,
        GROUP,
        Column("machines", "Machines", count),
        Column("cost", money_title("Cost", currency), count),
    ]
    return Section(
        "renewal",
        "Renewal",
        "Renewal",
        lead=_LEADS[renewal_years["objective"][0] if len(renewal_years) else "lateness"],
        needs="Needs a basis for renewal: replace_in years, a life limit with meters or service dates, "
        "or years of costs, retirements or downtime.",
        blocks=[
            *(charts[name] for name in _CHARTS),
            _years(renewal_years, currency),
            listing("additions", "Machines to add", planned_additions, additions, scopes=report_scopes),
            _plan(renewal_plan, report_machines.drop_nulls("place"), report_scopes, currency),
        ],
    )


def _years(years: pl.DataFrame, currency: str) -> Listing | None:
    optional = pl.col("spend", "unpriced", "backlog_cost", "carried_in", "added")
    unless_all_zero = pl.when(optional.sum() > 0).then(optional).name.keep()
    rows = years.filter((pl.col("due") + pl.col("added")).sum() > 0).sort("year").with_columns(unless_all_zero)
    columns = [
        Column("year", "Year"),
        Column("budget", "Budget", count),
        Column("carried_in", "Carried in", count),
        Column("spend", "Spend", count),
        Column("unpriced", "Renewals without a cost", count),
        Column("due", "Come due", count, "due"),
        Column("renewed", "Renewed", count),
        Column("added", "Added", count),
        Column("backlog", "Backlog", count, "backlog"),
        Column("backlog_cost", "Cost of the backlog", count),
        Column("mean_age_years", "Mean age", amount),
        Column("share_past_life", "Past their life", percent),
        Column("kg_with_plan", "Kg with the plan", share, "kg"),
        Column("kg_without_plan", "Kg with no renewals", share, "kg"),
    ]
    note = f"Sums are in {currency}." if currency and rows["spend"].count() else ""
    return listing("plan-years", "The whole fleet's plan by year", rows, columns, note=note)


def _plan(plan: pl.DataFrame, kept: pl.DataFrame, scopes: pl.DataFrame, currency: str) -> Listing | None:
    critical = pl.col("near_year", "mid_year", "far_year")
    rows = (
        plan.join(kept.select("equipment_id", "place", critical), on="equipment_id")
        .with_columns(
            pl.when(pl.col("cycle") == 1).then(critical).name.keep(),
            pl.col("doubt").str.replace_all("_", " "),
            planned=pl.col("year").cast(pl.String).fill_null("Unfunded"),
        )
        .sort("year", "due_year", "priority", "equipment_id", "cycle", nulls_last=True)
    )
    prices = [
        count(cost) + "*" * bool(is_assumed) for cost, is_assumed in rows.select("cost", "is_cost_assumed").rows()
    ]
    note = (
        "A cost with a star is assumed: its group's median, or a purchase cost."
        if rows["is_cost_assumed"].any()
        else ""
    )
    if rows.height < plan.height:
        note += f" These are the most urgent machines' {rows.height:,} of {plan.height:,} renewals; the export has all."
    rows = rows.with_columns(price=pl.Series(prices, dtype=pl.String))
    columns = [
        MACHINE,
        Column("planned", "Planned", tones={"Unfunded": "bad"}),
        Column("action", "Action"),
        Column("price", money_title("Cost", currency), str),
        Column("due_year", "Due", year, "due"),
        Column("priority", "Priority", count),
        Column("near_year", "Near", year, "critical"),
        Column("mid_year", "Mid", year, "critical"),
        Column("far_year", "Far", year, "critical"),
        Column("cycle", "Cycle", count, "cycle"),
        GROUP,
        UNIT,
        Column("reason", "Why"),
        Column("doubt", "Doubt"),
    ]
    return listing("plan", "The plan by machine", rows, columns, scopes=scopes, note=note, most_rows=rows.height)
