"""The blocks of the renewal section that deal with money and its owner: the request, funds, decisions and progress."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.formats import count, day, percent
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.request import request_by_name, request_by_year, request_note
from fleet_readiness.assets.publishing.scopes import by_scope

_OUTCOMES = {"overspends": "stands, and overspends", "unknown_machine": "no such machine"}
_TONES = {"overspends": "warn", "unknown_machine": "bad", "overdue": "bad", "unplanned": "warn", "done": "good"}


def request_listings(request: pl.DataFrame, scopes: pl.DataFrame, terms: Terms) -> Iterator[Listing | None]:
    if not request["cost"].sum() and not request["unfunded_cost"].sum():
        return
    in_scopes, title = by_scope(request, scopes), f"The request, {terms.span(terms.request)}"
    years = request_by_year(in_scopes, terms, "scope")
    yield listing("request-years", title, years, _columns(years), note=request_note(terms), is_by_scope=True)
    note = "Due is what is asked for, less added or early machines, plus the unfunded need."
    shown = {"unit": request["unit"].n_unique() > 1, "equipment_group": True, "fund": request["fund"].count()}
    for column, label in (("unit", "Unit"), ("equipment_group", "Group"), ("fund", "Fund")):
        if shown[column]:
            rows, word = request_by_name(in_scopes, column, label, terms, "scope"), label.lower()
            yield listing(
                f"request-{word}s", f"The request by {word}", rows, _columns(rows), note=note, is_by_scope=True
            )


def _columns(rows: pl.DataFrame) -> list[ListingColumn]:
    return [
        ListingColumn(name, name, count if kind.is_numeric() else None)
        for name, kind in rows.drop("scope").schema.items()
    ]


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


def decision_listing(decisions: pl.DataFrame, machines: pl.DataFrame, terms: Terms) -> Listing | None:
    places = machines.select("equipment_id", "unit", "equipment_group")
    rows = decisions.update(places, on="equipment_id").sort(
        pl.col("outcome") == "honoured", "year", maintain_order=True
    )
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


def progress_listing(progress: pl.DataFrame, terms: Terms) -> Listing | None:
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
    return listing("progress", "What became of the adopted plans", rows, columns)
