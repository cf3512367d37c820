"""The blocks of the renewal section that deal with money and its owner: the request, funds, decisions and progress."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.formats import count, day, percent
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.request import request_by_name, request_by_year, request_note

_OUTCOMES = {"overspends": "stands, and overspends", "unknown_machine": "no such machine"}
_TONES = {"overspends": "warn", "unknown_machine": "bad", "overdue": "bad", "unplanned": "warn", "done": "good"}


def request_listings(request: pl.DataFrame, scopes: pl.DataFrame, terms: Terms) -> Iterator[Listing | None]:
    if not request["cost"].sum() and not request["unfunded_cost"].sum():
        return
    span, years = terms.span(terms.request), request_by_year(request, terms)
    yield listing(
        "request-years", f"The whole fleet's request, {span}", years, _columns(years), note=request_note(terms)
    )
    column, label = ("unit", "Unit") if request["unit"].n_unique() > 1 else ("equipment_group", "Group")
    rows = request_by_name(request, column, label, terms)
    placed = rows.with_columns(pl.when(pl.int_range(pl.len()) > 0).then(label).alias(column))
    note = "Due is what is asked for, less added or early machines, plus the unfunded need."
    yield listing("request", f"The request by {label.lower()}", placed, _columns(rows), scopes=scopes, note=note)
    if request["fund"].count():
        rows = request_by_name(request, "fund", "Fund", terms)
        yield listing("request-funds", "The request by fund", rows, _columns(rows))


def _columns(rows: pl.DataFrame) -> list[ListingColumn]:
    return [ListingColumn(name, name, count if kind.is_numeric() else None) for name, kind in rows.schema.items()]


def fund_listing(fund_years: pl.DataFrame, terms: Terms) -> Listing | None:
    optional = pl.col("carried_in", "overspend")
    rows = fund_years.filter(pl.col("year").is_in(terms.request), (pl.col("amount") + pl.col("spend")) > 0)
    rows = rows.sort("fund", "year").with_columns(
        pl.when(optional.sum() > 0).then(optional).name.keep(), year=terms.label(pl.col("year"))
    )
    columns = [
        ListingColumn("fund", "Fund or grant"),
        ListingColumn("year", "Year"),
        ListingColumn("share", "Grant's share", percent),
        ListingColumn("amount", "Has", count),
        ListingColumn("carried_in", "Carried in", count),
        ListingColumn("spend", "Pays", count),
        ListingColumn("overspend", "Overspent by decisions", count),
        ListingColumn("backlog_cost", "Unfunded need", count),
    ]
    return listing("funds", "What each fund has and pays", rows, columns)


def decision_listing(decisions: pl.DataFrame, terms: Terms) -> Listing | None:
    rows = decisions.sort(pl.col("outcome") == "honoured", "year", maintain_order=True)
    columns = [
        ListingColumn("decision", "Decision", words={"not_before": "not before"}),
        ListingColumn("year", "Year"),
        MACHINE,
        UNIT,
        GROUP,
        ListingColumn("machines", "Machines", count),
        ListingColumn("cost", "Quoted price", count),
        ListingColumn("outcome", "Outcome", words=_OUTCOMES, tones=_TONES),
        ListingColumn("note", "Note", is_prose=True),
    ]
    return listing("decisions", "Decisions", rows.with_columns(year=terms.label(pl.col("year"))), columns)


def progress_listing(progress: pl.DataFrame, scopes: pl.DataFrame, terms: Terms) -> Listing | None:
    order = pl.col("outcome").cast(pl.Enum(["overdue", "unplanned", "done", "pending"]))
    rows = progress.sort(
        "plan_as_of", "plan", order, "planned_year", descending=[True, False, False, False], maintain_order=True
    )
    columns = [
        ListingColumn("plan", "Plan"),
        MACHINE,
        ListingColumn("outcome", "Outcome", tones=_TONES),
        ListingColumn("planned", "Planned"),
        ListingColumn("planned_cost", "Planned cost", count),
        ListingColumn("done_on", "Left or overhauled", day),
        GROUP,
        UNIT,
    ]
    rows = rows.with_columns(planned=terms.label(pl.col("planned_year")))
    return listing("progress", "What became of the adopted plans", rows, columns, scopes=scopes)
