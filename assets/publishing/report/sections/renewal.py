"""What to renew when."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.planning.doubts import DOUBTS
from fleet_readiness.assets.publishing.formats import amount, count, money_title, percent, share, year
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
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
        ListingColumn("year", "Year"),
        UNIT,
        GROUP,
        ListingColumn("machines", "Machines", count),
        ListingColumn("cost", money_title("Cost", currency), count),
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
        ListingColumn("year", "Year"),
        ListingColumn("budget", "Budget", count),
        ListingColumn("carried_in", "Carried in", count),
        ListingColumn("spend", "Spend", count),
        ListingColumn("unpriced", "Renewals without a cost", count),
        ListingColumn("due", "Come due", count, "due"),
        ListingColumn("renewed", "Renewed", count),
        ListingColumn("added", "Added", count),
        ListingColumn("backlog", "Backlog", count, "backlog"),
        ListingColumn("backlog_cost", "Cost of the backlog", count),
        ListingColumn("mean_age_years", "Mean age", amount),
        ListingColumn("share_past_life", "Past their life", percent),
        ListingColumn("kg_with_plan", "Kg with the plan", share, "kg"),
        ListingColumn("kg_without_plan", "Kg with no renewals", share, "kg"),
    ]
    note = f"Sums are in {currency}." if currency and rows["spend"].count() else ""
    return listing("plan-years", "The whole fleet's plan by year", rows, columns, note=note)


def _plan(plan: pl.DataFrame, kept: pl.DataFrame, scopes: pl.DataFrame, currency: str) -> Listing | None:
    critical = pl.col("near_year", "mid_year", "far_year")
    rows = (
        plan.join(kept.select("equipment_id", "place", critical), on="equipment_id")
        .with_columns(
            pl.when(pl.col("cycle") == 1).then(critical).name.keep(),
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
        ListingColumn("planned", "Planned", tones={"Unfunded": "bad"}),
        ListingColumn("action", "Action"),
        ListingColumn("price", money_title("Cost", currency), str),
        ListingColumn("due_year", "Due", year, "due"),
        ListingColumn("priority", "Priority", count),
        ListingColumn("near_year", "Near", year, "critical"),
        ListingColumn("mid_year", "Mid", year, "critical"),
        ListingColumn("far_year", "Far", year, "critical"),
        ListingColumn("cycle", "Cycle", count, "cycle"),
        GROUP,
        UNIT,
        ListingColumn("reason", "Why"),
        ListingColumn("doubt", "Doubt", words=DOUBTS),
    ]
    return listing("plan", "The plan by machine", rows, columns, scopes=scopes, note=note, most_rows=rows.height)
