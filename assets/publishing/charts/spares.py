"""Backorders against the money spent on stock."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.renewal import SUMS
from fleet_readiness.assets.publishing.charts.theme import Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.formats import money_title

_CURVE, _PLAN = "Best for the money", "Recommended"


@chart(title="What more stock buys", needs="Needs a parts list.")
def spares_returns(spares_curve: pl.DataFrame, spares_plan: pl.DataFrame, currency: str) -> Picture:
    """The demands that wait for a part, against the money spent on more stock, with the recommended stock marked."""
    if spares_curve.is_empty():
        return None
    plan = spares_plan.sort("part").select(
        pl.sum("cost"), backorders=pl.sum("backorders_after"), fill_rate=overall("fill_rate_after")
    )
    rows = pl.concat(
        [spares_curve.sort("cost").with_columns(series=pl.lit(_CURVE)), plan.with_columns(series=pl.lit(_PLAN))]
    ).with_columns(pl.col("backorders").round_sig_figs(6), theme.shortened("fill_rate"))
    colour, shape = theme.keyed({_CURVE: theme.BLUE, _PLAN: theme.ORANGE})
    placed = {
        "x": quantity("cost", money_title("Spent on more stock", currency), axis=SUMS | {"grid": False}),
        "y": quantity("backorders", "Jobs waiting for a part"),
        "color": colour,
    }
    points = {
        "shape": shape,
        "size": theme.either(f"datum.series == '{_PLAN}'", 130, 14),
        "tooltip": theme.tooltips(spent="Spent", waiting="Jobs waiting", filled="Met from the shelf"),
    }
    layers = layered(
        layer("line", placed, where=f"datum.series == '{_CURVE}'"),
        layer("point", placed | points),
        spent=theme.number_text("cost"),
        waiting="format(datum.backorders, ',.3~r')",
        filled=theme.percent_text("fill_rate"),
    )
    note = "Expected backorders: the jobs that wait for a part at any one time. The curve starts from today's stock."
    return theme.styled(layers, rows, note=note)


def overall(fill_rate: str) -> pl.Expr:
    """The share of all demands that are met from the shelf, over the rows of spares_plan that have figures."""
    demand = pl.col("demand_per_year").filter(pl.col(fill_rate).is_not_null())
    return ((pl.col(fill_rate) * pl.col("demand_per_year")).sum() / demand.sum()).fill_nan(1)
