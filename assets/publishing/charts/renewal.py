"""The renewal plan by year, and the critical years behind it."""

from collections.abc import Callable

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Channel, Layer, Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.charts.views import scope_views, with_views
from fleet_readiness.assets.publishing.formats import money_title
from fleet_readiness.assets.publishing.scopes import by_scope

_PLAN_YEARS = {"field": "year", "type": "ordinal", "title": None}
_LEAST_KG_SPAN = 0.002
# SI prefixes would write a billion as G.
SUMS = {"labelExpr": "replace(format(datum.value, '~s'), 'G', 'bn')"}


@chart(title="Spend by year", needs="Needs machines that come due, and their replacement_cost.")
def renewal_spend(
    scope_renewals: pl.DataFrame, report_scopes: pl.DataFrame, plan_terms: pl.DataFrame, currency: str
) -> Picture:
    """What the renewal plan spends in each year, against the budget."""
    is_priced = (pl.col("spend") > 0) | (pl.col("backlog") > pl.col("unpriced"))
    rows = _labelled(_by_year(scope_renewals, is_priced, "budget", "spend", "renewed", "unpriced"), plan_terms)
    has_budget = rows["budget"].is_not_null().any()
    y = quantity("spend", money_title("Cost", currency), axis=SUMS, scale={"nice": 5})
    tooltip = theme.tooltips(
        year="Year", spent="Spend", allowed="Budget", renewed="Renewals", unpriced="Without a cost"
    )
    placed = {"x": _PLAN_YEARS, "y": y, "tooltip": tooltip}
    layers = layered(
        layer("bar", placed, width={"band": 0.7}),
        layer("tick", placed | {"y": y | {"field": "budget"}}, thickness=2, opacity=1, color=theme.INK),
        layer("text", placed | {"y": y | {"field": "top"}}, where="datum.unpriced > 0", text="*", fontSize=20, dy=-4),
        spent=theme.number_text("spend"),
        allowed=theme.number_text("budget"),
        top="datum.spend || 0",
    )
    inflation, carry_over = plan_terms.select("inflation", "carry_over").row(0)
    note = f"In each year's prices, at {inflation:.1%} inflation." if inflation else "In today's prices."
    if has_budget:
        note += " The black line is the whole fleet's budget."
        note += " A year may pass it with money carried over." * carry_over
    if rows["unpriced"].sum():
        note += " A star marks a year with renewals that have no cost, and are missing here."
    return with_views(layers, rows, scope_views(report_scopes), note=note)


@chart(title="Renewals and backlog by year", needs="Needs machines that come due within the plan.")
def renewal_backlog(scope_renewals: pl.DataFrame, report_scopes: pl.DataFrame, plan_terms: pl.DataFrame) -> Picture:
    """How many machines the plan renews in each year, and how many are left waiting."""
    rows = _labelled(_by_year(scope_renewals, pl.col("due") > 0, "due", "renewed", "backlog"), plan_terms)
    y = quantity("renewed", "Machines", axis=theme.WHOLE | {"format": ",d"}, scale={"nice": 5})
    tooltip = theme.tooltips(year="Year", due="Come due", renewed="Renewed", backlog="Backlog")
    placed = {"x": _PLAN_YEARS, "y": y, "tooltip": tooltip}
    backlog = placed | {"y": y | {"field": "backlog"}}
    layers = [layer("bar", placed, width={"band": 0.7}, color=theme.SKY)]
    note = "Bars are renewals. Every machine is renewed by the year it is due, so there is no backlog."
    if rows["backlog"].sum():
        layers += [layer(mark, backlog, color=theme.DARK_RED) for mark in ("line", "point")]
        note = "Bars are renewals. The line is the backlog: machines still waiting at the year's end."
    return with_views(layered(*layers), rows, scope_views(report_scopes), note=note)


@chart(title="Kg with and without the plan", needs="Needs a forecast of Kg, and machines that come due.")
def kg_with_plan(scope_renewals: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """The mean forecast Kg of today's machines, if the plan is carried out and if nothing is renewed."""
    has_plan = pl.col("kg_with_plan").is_not_null() & (pl.col("due") > 0)
    rows = _by_year(scope_renewals, has_plan, "kg_with_plan", "kg_without_plan")
    y = theme.share_axis("value", "Mean Kg")
    # Unseen points stretch the axis, so that a gain in the fifth decimal does not look like a large one.
    room = layer("point", {"y": y | {"field": "room"}}, size=0, opacity=0, aria=False)
    room["transform"] = [{"calculate": f"max(0, datum.value - {_LEAST_KG_SPAN})", "as": "room"}]
    lines = plan_lines("kg", y, theme.share_text, room)
    note = "The central forecast, as a mean over machines. The axis spans the figures, not 0 to 1."
    return with_views(lines, rows, scope_views(report_scopes), note=note)


@chart(title="Maintenance with and without the plan", needs="Needs a year of failures or costs.")
def maintenance_with_plan(maintenance_years: pl.DataFrame, report_scopes: pl.DataFrame, currency: str) -> Picture:
    """The expected cost of maintenance or, where the records have no costs, the expected failures."""
    measure = "cost" if maintenance_years["cost"].count() else "failures"
    rows = (
        by_scope(maintenance_years.drop_nulls(measure), report_scopes)
        .group_by("year", view="scope")
        .agg(kept_with_plan=pl.sum(measure).round(2), kept_without_plan=pl.sum(f"{measure}_without_plan").round(2))
        .sort("year", "view")
    )
    title = money_title("Cost a year", currency) if measure == "cost" else "Failures a year"
    lines = plan_lines("kept", quantity("value", title, axis=SUMS, scale={"zero": True}), theme.number_text)
    note = "An estimate. A renewed machine has the figures of its group's young ones. Later years are less sure."
    return with_views(lines, rows, scope_views(report_scopes), note=note)


def plan_lines(measure: str, y: Channel, written: Callable[[str], str], *levels: Layer) -> Layer:
    """The fields MEASURE_with_plan and MEASURE_without_plan by year. `written` gives a field's text in Vega."""
    with_plan, without_plan = f"{measure}_with_plan", f"{measure}_without_plan"
    colour, shape = theme.keyed({"With the plan": theme.BLUE, "With no renewals": theme.RED})
    placed = {"x": theme.year_axis(), "y": y, "color": colour}
    tooltip = theme.tooltips(year="Year", with_text="With the plan", without_text="With no renewals")
    return layered(
        layer("line", placed | {"strokeDash": theme.solid_if(f"datum.key == '{with_plan}'")}),
        layer("point", placed | {"shape": shape, "tooltip": tooltip}),
        *levels,
        first=[{"fold": [without_plan, with_plan]}, theme.ROW_NUMBERS],
        series=f"datum.key == '{with_plan}' ? 'With the plan' : 'With no renewals'",
        with_text=written(with_plan),
        without_text=written(without_plan),
    )


def _by_year(renewals: pl.DataFrame, is_worth_drawing: pl.Expr, *columns: str) -> pl.DataFrame:
    return renewals.filter(is_worth_drawing.any().over("scope")).sort("year").select("year", *columns, view="scope")


def _labelled(rows: pl.DataFrame, plan_terms: pl.DataFrame) -> pl.DataFrame:
    terms = Terms.of(plan_terms)
    return rows if terms.year_starts == 1 else rows.with_columns(year=terms.label(pl.col("year")).str.slice(2))
