"""Readiness and backlog against the budget: two panels over one axis of money."""

from typing import Any

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.renewal import SUMS
from fleet_readiness.assets.publishing.charts.theme import Channel, Layer, Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.formats import money_title

_THIS_PLAN = "This plan"
_SERIES = {"readiness": "For readiness", "lateness": "For least lateness", "priority": "By priority"}
_COLOURS = {
    "For readiness": theme.BLUE,
    "For least lateness": theme.ORANGE,
    "By priority": theme.GREY,
    _THIS_PLAN: theme.INK,
}
_HEIGHT, _GAP = 300, 44  # pixels: of both panels together, and between them


@chart(title="What a budget buys", needs="Needs machines that come due, and their replacement_cost.")
def budget_returns(
    budget_curve: pl.DataFrame,
    renewal_years: pl.DataFrame,
    unit_readiness_ahead: pl.DataFrame,
    report_scopes: pl.DataFrame,
    currency: str,
) -> Picture:
    """The graded units' readiness, or else the fleet's Kg, and the backlog, against the yearly budget."""
    if budget_curve.is_empty():
        return None
    has_grades = budget_curve["mean_readiness"].count() > 0
    rows = pl.concat(
        [
            budget_curve.sort("objective", "budget").with_columns(series=pl.col("objective").replace_strict(_SERIES)),
            _this_plan(renewal_years, unit_readiness_ahead),
        ],
        how="diagonal_relaxed",
    ).select("series", "budget", "mean_backlog", share="mean_readiness" if has_grades else "mean_kg")
    measure, has_share = "Readiness" if has_grades else "Kg", rows["share"].n_unique() > 1
    has_share &= report_scopes.filter(kind="fleet")["has_lengths"].item()

    colour, shape = theme.keyed({name: each for name, each in _COLOURS.items() if name in rows["series"]})
    x = quantity("budget", money_title("Budget a year", currency), axis=SUMS | {"grid": False}, scale={"nice": False})
    titles = {"series": "Plan", "amount": "Budget a year", "waiting": "Backlog"}
    tooltip = theme.tooltips(**titles, **({"share_text": measure} if has_share else {}))
    placed = {"x": x, "color": colour, "shape": shape, "tooltip": tooltip}
    middle = _HEIGHT // 2
    panels = [_panel(placed, quantity("mean_backlog", "Backlog"), middle + _GAP // 2 if has_share else 0, _HEIGHT)]
    if has_share:
        panels.append(_panel(placed, theme.share_axis("share", measure), 0, middle - _GAP // 2))
    both = layered(
        *panels,
        amount=theme.number_text("budget"),
        waiting="format(datum.mean_backlog, ',.1f')",
        share_text=theme.share_text("share"),
    )
    both["resolve"] = {"scale": {"y": "independent"}}
    note = _note(rows, has_grades, budget_curve["unpriced"].sum() > 0)
    if renewal_years["budget"].ne_missing(renewal_years["general_budget"]).any():
        note += " This is the general budget; funds and grants stay as they are."
    return theme.styled(both, rows, note=note, height=_HEIGHT)


def _this_plan(years: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """No row if some year's budget has no limit."""
    graded = units.filter(pl.col("grade_with_plan").is_not_null().all().over("unit"))
    return years.select(
        series=pl.lit(_THIS_PLAN),
        budget=pl.when(pl.col("general_budget").null_count() == 0).then(pl.col("general_budget").mean()),
        mean_backlog=pl.col("backlog").mean(),
        mean_kg=pl.col("kg_with_plan").mean(),
        mean_readiness=pl.lit(graded["readiness_with_plan"].mean(), pl.Float64),
    ).drop_nulls("budget")


def _panel(placed: dict[str, Any], y: Channel, top: int, bottom: int) -> Layer:
    axis = {"orient": "left", "grid": True, "tickCount": 4, "titleX": -48, "titleY": (top + bottom) / 2}
    placed = placed | {"y": y | {"scale": y.get("scale", {}) | {"nice": 4, "range": [bottom, top]}, "axis": axis}}
    on_curve = {name: placed[name] for name in ("x", "y", "color")}
    size = theme.either(f"datum.series == '{_THIS_PLAN}'", 130, 48)
    return layered(layer("line", on_curve), layer("point", placed | {"size": size}))


def _note(rows: pl.DataFrame, has_grades: bool, has_unpriced: bool) -> str:
    note = "Means over the plan's years, for the whole fleet. The backlog is in machines."
    if has_grades:
        note += " Readiness is that of the graded units."
    if _THIS_PLAN in rows["series"]:
        note += " This plan stands at its mean budget."
    if has_unpriced:
        note += " Renewals with no cost are made when due, and need money beyond this."
    return note
