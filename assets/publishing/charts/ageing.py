"""Failures against age, and against usage."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered
from fleet_readiness.assets.publishing.charts.views import group_views, with_views

USAGE_UNITS = {"km": "km", "mi": "miles", "h": "meter hours"}
UNKNOWN_USAGE_UNIT = "meter units"


def _axis_title(**place: object) -> Layer:
    """The text that the view's rows give in `axis`. An axis's own title cannot follow the data."""
    style = {"aria": False, "color": theme.MUTED, "fontSize": 12}
    return layer("text", {"text": {"field": "axis", "type": "nominal"}}, where="isValid(datum.axis)", **style, **place)


def _only_first(text: pl.Expr) -> pl.Expr:
    return pl.when(pl.col("view").is_first_distinct()).then(text)


@chart(title="Failures of an average machine", needs="Needs events records with some failures.")
def cumulative_failures(
    failure_curves: pl.DataFrame, failure_trend: pl.DataFrame, machines: pl.DataFrame, report_scopes: pl.DataFrame
) -> Picture:
    """A group's mean cumulative function with its bounds, by age or else over calendar time."""
    failing = failure_trend.filter(pl.col("failures") > 0).select("equipment_group", "time_scale", "failures")
    groups = group_views(machines, report_scopes).join(failing, on="equipment_group")
    groups = groups.sort("failures", "view", descending=[True, False])
    axis = pl.when(time_scale="age").then(pl.lit("Age, years")).otherwise(pl.lit("Calendar time (ages are unknown)"))
    rows = (
        failure_curves.join(groups.drop("failures"), on=["equipment_group", "time_scale"])
        .sort("view", "years")
        .select(
            "view",
            "machines",
            at=pl.col("years").round(3),
            mean=pl.col("mean_failures").round_sig_figs(4),
            low=pl.col("mean_failures_low").round_sig_figs(4),
            high=pl.col("mean_failures_high").round_sig_figs(4),
            axis=_only_first(axis),
        )
    )
    x = theme.quantity("at", scale={"zero": False, "nice": False}, axis={"format": ".2~f", "grid": False})
    title = "Failures so far, per machine"
    placed = {"x": x, "y": theme.quantity("mean", title)}
    band = {"x": x, "y": theme.quantity("low", title), "y2": {"field": "high"}}
    tooltip = theme.tooltips(when="At", text="Failures", bounds="Bounds", watched="Machines watched")
    picture = layered(
        layer("area", band, where="isValid(datum.low)", opacity=0.18, aria=False),
        layer("line", placed),
        layer("point", placed | {"tooltip": tooltip}, where="datum.machines > 0", size=24),
        _axis_title(x={"expr": "width / 2"}, y={"expr": "height + 32"}),
        when="format(datum.at, '.2~f')",
        text="format(datum.mean, ',.3~r')",
        bounds="isValid(datum.low) ? format(datum.low, ',.3~r') + ' to ' + format(datum.high, ',.3~r') : '–'",
        watched=theme.number_text("machines"),
    )
    note = (
        "A straight line is a steady failure rate, and one that bends upwards a rising rate. The band gives the "
        "bounds. Counting starts where the records do, and an end that rests on few machines is unsure."
    )
    return with_views(picture, rows, groups, note=note, follows=["group"], height=300)


@chart(
    title="Usage between failures, by year", needs="Needs meters, or usage in periods, for the time of the failures."
)
def usage_by_year(group_yearly: pl.LazyFrame, machines: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """A group's distance, or hours on the meter, between failures in each year."""
    years = group_yearly.drop_nulls("usage_between_failures").collect()
    groups = group_views(machines, report_scopes)
    unit = pl.col("usage_unit").replace(USAGE_UNITS).fill_null(UNKNOWN_USAGE_UNIT)
    rows = (
        years.join(groups, on="equipment_group")
        .sort("view", "year")
        .select(
            "view",
            "year",
            value=pl.col("usage_between_failures").round_sig_figs(4),
            failures="usage_failures",
            axis=_only_first(pl.format("Between failures, {}", unit)),
        )
    )
    tooltip = theme.tooltips(year="Year", text="Between failures", failed="Failures")
    placed = {"x": theme.year_axis(), "y": theme.quantity("value")}
    picture = layered(
        layer("line", placed),
        layer("point", placed | {"tooltip": tooltip}),
        _axis_title(x=0, y=-12, align="left"),
        text="format(datum.value, ',.4~r')",
        failed=theme.number_text("failures"),
    )
    note = "Higher is better. A year with no failure, or with no usage on record, has no point."
    return with_views(picture, rows, groups, note=note, follows=["group"], height=300)
