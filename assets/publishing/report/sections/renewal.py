"""What to renew when."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.planning.doubts import DOUBTS
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.formats import UNKNOWN, amount, count, money_title, percent, share
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section
from fleet_readiness.assets.publishing.report.sections.capital import (
    decision_listing,
    fund_listing,
    progress_listing,
    request_listings,
)

_CHARTS = (
    "budget_returns",
    "renewal_spend",
    "renewal_backlog",
    "kg_with_plan",
    "maintenance_with_plan",
    "critical_year_ranges",
)
_LEADS = {
    "lateness": "What to overhaul or replace, when, and what that buys.",
    "priority": "What to overhaul or replace, and when. Each year's money goes to the machines that are due, in order "
    "of priority.",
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
    capital_request: pl.DataFrame,
    fund_years: pl.DataFrame,
    decision_outcomes: pl.DataFrame,
    plan_progress: pl.DataFrame,
    maintenance_years: pl.DataFrame,
    maintenance_backtest: pl.DataFrame,
    plan_terms: pl.DataFrame,
    currency: str,
) -> Section:
    terms, planned = Terms.of(plan_terms), pl.col("year")
    additions = [
        ListingColumn("year", "Year"),
        UNIT,
        GROUP,
        ListingColumn("machines", "Machines", count),
        ListingColumn("cost", money_title("Cost", currency), count),
    ]
    added = planned_additions.with_columns(year=terms.label(planned))
    return Section(
        "renewal",
        "Renewal",
        "Renewal",
        lead=_LEADS[renewal_years["objective"][0] if len(renewal_years) else "lateness"],
        needs="Needs a basis for renewal: replace_in years, a life limit with meters or service dates, "
        "or years of costs, retirements or downtime.",
        blocks=[
            *request_listings(capital_request, report_scopes, terms),
            *(charts[name] for name in _CHARTS),
            _years(renewal_years.sort("year").with_columns(year=terms.label(planned)), currency),
            _maintenance(maintenance_years, maintenance_backtest, terms),
            fund_listing(fund_years, terms),
            decision_listing(decision_outcomes, terms),
            listing("additions", "Machines to add", added, additions, scopes=report_scopes),
            _plan(renewal_plan, report_machines.drop_nulls("place"), report_scopes, terms),
            progress_listing(plan_progress, report_scopes, terms),
        ],
    )


def _years(years: pl.DataFrame, currency: str) -> Listing | None:
    optional = pl.col("spend", "unpriced", "backlog_cost", "carried_in", "added")
    unless_all_zero = pl.when(optional.sum() > 0).then(optional).name.keep()
    rows = years.filter((pl.col("due") + pl.col("added")).sum() > 0).with_columns(unless_all_zero)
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


def _maintenance(years: pl.DataFrame, backtest: pl.DataFrame, terms: Terms) -> Listing | None:
    figures = pl.col("^(failures|down_hours|cost)(_without_plan)?$")
    rows = years.group_by("year").agg(pl.when(figures.count() > 0).then(figures.sum())).sort("year")
    rows = rows.with_columns(pl.col("^down_hours.*$") / 24, year=terms.label(pl.col("year")))
    measures = {"cost": money_title("Cost", terms.currency), "failures": "Failures", "down_hours": "Days down"}
    columns = [
        ListingColumn(name + ending, label + words, count)
        for name, label in measures.items()
        for ending, words in (("", ""), ("_without_plan", " with no renewals"))
    ]
    note = "Estimates, for the groups whose records hold each figure."
    tried = backtest.filter(pl.col("baseline_error") > 0, horizon_years=1).sort(pl.col("measure") != "cost", "measure")
    for measure, error, baseline in tried.select("measure", "error", "baseline_error").head(1).rows():
        note += (
            f" Tried on this fleet's past, a year ahead, the error in a machine's {measure.replace('_', ' ')} was "
            f"{error / baseline:.2f} times that of repeating the year before."
        )
    title = "The whole fleet's maintenance by year"
    return listing("maintenance", title, rows, [ListingColumn("year", "Year"), *columns], note=note)


def _plan(plan: pl.DataFrame, kept: pl.DataFrame, scopes: pl.DataFrame, terms: Terms) -> Listing | None:
    ordered, granted = pl.col("order_year"), pl.col("grant_amount")
    critical = pl.col("near_year", "mid_year", "far_year")
    rows = (
        plan.join(kept.select("equipment_id", "place", critical), on="equipment_id")
        .with_columns(
            critical=pl.when(pl.col("cycle") == 1, pl.any_horizontal(critical.is_not_null())).then(
                pl.concat_str(critical.floor().cast(pl.Int64).cast(pl.String).fill_null(UNKNOWN), separator=", ")
            ),
            planned=terms.label(pl.col("year")).fill_null("Unfunded"),
            due=terms.label(pl.col("due_year")),
            ordered=pl.when((ordered != pl.col("year")).any()).then(terms.label(ordered)),
            grant_amount=pl.when(granted > 0).then(granted),
            action=pl.coalesce(pl.format("replace with {}", "new_group"), "action"),
            reason=pl.concat_str("reason", "timing", separator=". ", ignore_nulls=True),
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
        ListingColumn("ordered", "Ordered"),
        ListingColumn("action", "Action"),
        ListingColumn("price", money_title("Cost", terms.currency), str),
        ListingColumn("grant_amount", "Grant", count),
        ListingColumn("fund", "Fund"),
        ListingColumn("due", "Due", str, "due"),
        ListingColumn("priority", "Priority", count),
        ListingColumn("reason", "Why, and why then", is_prose=True),
        ListingColumn("critical", "Near, mid and far year", term="critical"),
        ListingColumn("cycle", "Cycle", count, "cycle"),
        GROUP,
        UNIT,
        ListingColumn("doubt", "Doubt", words=DOUBTS),
    ]
    return listing("plan", "The plan by machine", rows, columns, scopes=scopes, note=note, most_rows=rows.height)
