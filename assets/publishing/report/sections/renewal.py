"""What to renew when."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.planning.doubts import DOUBTS
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.formats import amount, count, money_title, percent, share
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section
from fleet_readiness.assets.publishing.report.sections.capital import (
    decision_listing,
    fund_listing,
    progress_listing,
    request_listings,
)
from fleet_readiness.assets.publishing.scopes import FLEET, by_scope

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
    scope_renewals: pl.DataFrame,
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
            _plan(renewal_plan, terms),
            *(charts[name] for name in _CHARTS),
            _years(scope_renewals, renewal_years, terms),
            _maintenance(by_scope(maintenance_years, report_scopes), maintenance_backtest, terms),
            fund_listing(fund_years, terms),
            decision_listing(decision_outcomes, report_machines, terms),
            listing("additions", "Machines to add", added, additions),
            progress_listing(plan_progress, terms),
        ],
    )


def _years(scopes: pl.DataFrame, fleet: pl.DataFrame, terms: Terms) -> Listing | None:
    """Money that is carried in, and the other figures of renewal_years, are the whole fleet's alone."""
    optional = pl.col("spend", "unpriced", "backlog_cost", "carried_in", "added")
    of_fleet = fleet.select("year", "carried_in", "backlog_cost", "mean_age_years", "share_past_life", scope=FLEET)
    rows = (
        scopes.filter((pl.col("due") + pl.col("added")).sum().over("scope") > 0)
        .join(of_fleet.cast({"scope": pl.Int64}), on=["scope", "year"], how="left")
        .sort("scope", "year")
        .with_columns(pl.when(optional.sum() > 0).then(optional).name.keep(), year=terms.label(pl.col("year")))
    )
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
    note = f"Sums are in {terms.currency}." if terms.currency and rows["spend"].count() else ""
    return listing("plan-years", "The plan by year", rows, columns, note=note, is_by_scope=True)


def _maintenance(years: pl.DataFrame, backtest: pl.DataFrame, terms: Terms) -> Listing | None:
    figures = pl.col("^(failures|down_hours|cost)(_without_plan)?$")
    rows = years.group_by("scope", "year").agg(pl.when(figures.count() > 0).then(figures.sum())).sort("scope", "year")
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
    title = "Maintenance by year"
    return listing("maintenance", title, rows, [ListingColumn("year", "Year"), *columns], note=note, is_by_scope=True)


def _plan(plan: pl.DataFrame, terms: Terms) -> Listing | None:
    ordered, granted = pl.col("order_year"), pl.col("grant_amount")
    rows = plan.sort("year", "due_year", "priority", "equipment_id", "cycle", nulls_last=True).with_columns(
        planned=terms.label(pl.col("year")).fill_null("Unfunded"),
        due=terms.label(pl.col("due_year")),
        ordered=pl.when((ordered != pl.col("year")).any()).then(terms.label(ordered)),
        grant_amount=pl.when(granted > 0).then(granted),
        is_cost_assumed=pl.when("is_cost_assumed").then(pl.lit("assumed")),
        action=pl.coalesce(pl.format("replace with {}", "new_group"), "action"),
        reason=pl.concat_str("reason", "timing", separator=". ", ignore_nulls=True),
    )
    columns = [
        MACHINE,
        ListingColumn("planned", "Planned", tones={"Unfunded": "bad"}),
        ListingColumn("ordered", "Ordered"),
        ListingColumn("action", "Action"),
        ListingColumn("cost", money_title("Cost", terms.currency), count),
        ListingColumn("is_cost_assumed", "Price"),
        ListingColumn("grant_amount", "Grant", count),
        ListingColumn("fund", "Fund"),
        ListingColumn("due", "Due", term="due"),
        ListingColumn("priority", "Priority", count),
        ListingColumn("reason", "Why, and why then", is_prose=True),
        ListingColumn("cycle", "Cycle", count, "cycle"),
        GROUP,
        UNIT,
        ListingColumn("doubt", "Doubt", words=DOUBTS),
    ]
    note = "An assumed price is its group's median, or a purchase cost." * bool(rows["is_cost_assumed"].count())
    return listing("plan", "The plan by machine", rows, columns, note=note)
