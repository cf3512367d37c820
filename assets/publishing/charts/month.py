"""Availability by month, against its target."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Picture, layer, layered
from fleet_readiness.assets.publishing.charts.trends import MONTHS
from fleet_readiness.assets.publishing.charts.views import scope_views, with_views

_MOST_MONTHS = 25


@chart(title="Availability by month", needs="Needs two months of failures with their lengths, or monthly reports.")
def monthly_availability(scope_reliability: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """The share of each of the last 25 months in which the machines were in no stop, with the target."""
    start = pl.col("starts_on")
    rows = (
        scope_reliability.filter(pl.col("availability").is_not_null(), span="month")
        .filter(start.rank("dense", descending=True) <= _MOST_MONTHS)
        .filter(pl.len().over("scope") > 1)
        .sort("scope", start)
        .select(
            theme.shortened("availability"),
            view="scope",
            at=start,
            target=pl.col("availability_target").round(5),
            covered=pl.col("covered_share").round(4),
        )
    )
    y = theme.share_axis("availability", "Availability") | {"axis": {"format": ".3~%"}}
    tooltip = theme.tooltips(when="Month", text="Availability", aim="Target", part="Partial")
    placed, has_target = {"x": MONTHS, "y": y}, "isValid(datum.target)"
    picture = layered(
        layer(
            "line", placed | {"y": y | {"field": "target"}}, color=theme.DARK_RED, strokeDash=[2, 3], strokeWidth=1.5
        ),
        layer("line", placed),
        layer("point", placed | {"tooltip": tooltip}),
        theme.rings(placed | {"tooltip": tooltip}, "datum.covered < 1"),
        when="utcFormat(datum.at, '%b %Y')",
        text="format(datum.availability, '.2%')",
        aim=f"{has_target} ? format(datum.target, '.2%') : ''",
        part="datum.covered < 1 ? format(datum.covered, '.1%') + ' covered' : ''",
    )
    note = "The dotted line is the target. " * bool(rows["target"].count())
    note += "A ring marks a month that the records cover only in part. The axis spans the figures, not 0 to 100%."
    return with_views(picture, rows, scope_views(report_scopes), note=note)
