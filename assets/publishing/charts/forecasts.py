"""Histories with their forecasts, bands and thresholds, and how the forecasts fared on the fleet's own past."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.charts.views import group_views, with_views
from fleet_readiness.assets.publishing.lengths import timed

_METHODS = {"kg": ("pooled", "logistic"), "life": ("usage_rate", "two_pair")}
# The rows of thousands of machines go into the page, so a series is a number: these, or 1 and 2 for the methods.
_RECORDED, _THRESHOLD = 0, 3
_MARKS = {"near_year": 4, "mid_year": 5, "far_year": 6}
_HOW_TO_READ = (
    "The solid forecast is in use; shading is a forecast's band. Near, mid and far mark where it meets the threshold."
)
_PARTIAL = "A ring marks a year that the records cover only in part."


@chart(title="Forecast of a group's Kg", needs="Needs several years of failures with their lengths, or of reports.")
def kg_forecast(
    group_yearly: pl.LazyFrame,
    group_forecast: pl.LazyFrame,
    machine_limits: pl.DataFrame,
    report_scopes: pl.DataFrame,
    untimed_groups: pl.DataFrame,
) -> Picture:
    """A group's yearly Kg, with both forecasts, their bands and the threshold."""
    thresholds = machine_limits.group_by("equipment_group").agg(threshold=pl.col("kg_threshold").max())
    # A group's line without a band would pass for certainty.
    banded = timed(group_forecast, untimed_groups).drop_nulls("kg_low").select("equipment_group").unique().collect()
    groups = group_views(machine_limits, report_scopes).join(
        thresholds.join(banded, on="equipment_group"), on="equipment_group", maintain_order="left"
    )
    rows = _rows(groups, "equipment_group", _yearly(group_yearly), _forecast(group_forecast, "kg", "kg"))
    rows = _with_marks(rows, _crossings(rows))
    note = f"pooled is for today's machines, if none is renewed. {_HOW_TO_READ} {_PARTIAL}"
    return with_views(_picture("kg", "Kg"), rows, groups, note=note, follows=["group"], height=300)


@chart(title="The machine's Kg", needs="Needs failures with their lengths, or period reports.")
def machine_kg(
    report_machines: pl.DataFrame,
    machine_limits: pl.DataFrame,
    equipment_yearly: pl.LazyFrame,
    equipment_forecast: pl.LazyFrame,
    critical_years: pl.LazyFrame,
) -> Picture:
    """The most urgent machine's yearly Kg, with both forecasts, their bands and the threshold."""
    machines = _machines(report_machines.filter("has_lengths"), machine_limits, "kg_threshold")
    rows = _rows(machines, "equipment_id", _yearly(equipment_yearly), _forecast(equipment_forecast, "kg", "kg"))
    # A year's Kg is drawn at the year's number, and stands for its middle.
    rows = _with_marks(rows, _critical(critical_years, machines, "kg").with_columns(pl.col(*_MARKS) - 0.5))
    note = f"{_HOW_TO_READ} One with no band rests on too little to trust. {_PARTIAL}"
    return with_views(_picture("kg", "Kg"), rows, machines, note=note)


@chart(title="The machine's remaining life", needs="Needs meters and a life_limit, or in_service and life_years.")
def machine_life(
    report_machines: pl.DataFrame,
    machine_limits: pl.DataFrame,
    life_history: pl.LazyFrame,
    life_forecast: pl.LazyFrame,
    critical_years: pl.LazyFrame,
) -> Picture:
    """The most urgent machine's remaining share of life, with both forecasts, their bands and the threshold."""
    machines = _machines(report_machines, machine_limits, "life_threshold")
    history = life_history.with_columns(at=(pl.col("at_year") * 100).floor() / 100, value="remaining_share", solid=True)
    forecast = _forecast(life_forecast, "life", "remaining_share").with_columns(pl.col("at") + 0.5)
    rows = _rows(machines, "equipment_id", history, forecast)
    rows = _with_marks(rows, _critical(critical_years, machines, "life"))
    note = f"1 is new or just overhauled, and 0 is used up. {_HOW_TO_READ}"
    return with_views(_picture("life", "Remaining share of life"), rows, machines, note=note)


def _machines(report_machines: pl.DataFrame, limits: pl.DataFrame, threshold: str) -> pl.DataFrame:
    return (
        report_machines.drop_nulls("place")
        .join(limits.select("equipment_id", threshold=threshold), on="equipment_id")
        .sort("place")
        .with_columns(view="place", subject="equipment_id", scopes=pl.lit([], pl.List(pl.Int64)))
    )


def _yearly(indicators: pl.LazyFrame) -> pl.LazyFrame:
    return indicators.with_columns(at="year", value="kg", solid=pl.col("covered_share") > 0.9999)


def _forecast(forecast: pl.LazyFrame, indicator: str, field: str) -> pl.LazyFrame:
    series = pl.col("method").replace_strict(_METHODS[indicator], [1, 2], return_dtype=pl.Int32)
    return forecast.with_columns(
        series=series, at="year", value=field, low=f"{field}_low", high=f"{field}_high", solid="is_default"
    )


def _rows(views: pl.DataFrame, key: str, history: pl.LazyFrame, forecast: pl.LazyFrame) -> pl.DataFrame:
    fields, keys = ("at", "value", "solid"), views.lazy().select(key, "view")
    parts = [
        history.join(keys, on=key).select("view", *fields, series=_RECORDED),
        forecast.join(keys, on=key).select("view", *fields, "series", "low", "high"),
    ]
    curves = pl.concat(parts, how="diagonal_relaxed").drop_nulls("value").collect()
    thresholds = views.join(curves, on="view", how="semi").select("view", value="threshold", series=_THRESHOLD)
    return (
        pl.concat([curves, thresholds], how="diagonal_relaxed")
        .with_columns(theme.shortened("value", "low", "high"), pl.col("solid").cast(pl.Int8))
        .sort("view", "series", "at", "value")
    )


def _critical(critical_years: pl.LazyFrame, machines: pl.DataFrame, indicator: str) -> pl.DataFrame:
    in_use = critical_years.filter("is_default", indicator=indicator, status="forecast")
    views = machines.lazy().select("equipment_id", "view")
    return in_use.join(views, on="equipment_id").select("view", *_MARKS).collect()


def _crossings(rows: pl.DataFrame) -> pl.DataFrame:
    """Where each drawn curve of the forecast in use first falls through the threshold. Groups have no such table."""
    thresholds = rows.filter(series=_THRESHOLD).select("view", threshold="value")
    curves = rows.filter(pl.col("series").is_in([1, 2]), solid=1).join(thresholds, on="view", maintain_order="left")

    def crossing(field: str) -> pl.Expr:
        gap = pl.col(field) - pl.col("threshold")
        return (pl.col("at") + gap / (gap.shift() - gap)).filter(gap <= 0, gap.shift() > 0).first()

    return curves.group_by("view").agg(near_year=crossing("low"), mid_year=crossing("value"), far_year=crossing("high"))


def _with_marks(rows: pl.DataFrame, years: pl.DataFrame) -> pl.DataFrame:
    """Adds the near, mid and far years that lie within each view's curves, as points on its threshold."""
    at = pl.col("at")
    views = rows.group_by("view").agg(
        first=at.min(), last=at.max(), value=pl.col("value").filter(pl.col("series") == _THRESHOLD).first()
    )
    marks = (
        years.unpivot(index="view", variable_name="series", value_name="at")
        .join(views, on="view")
        .filter(at.is_between("first", "last"))
        .select(
            "view", pl.col("series").replace_strict(_MARKS, return_dtype=pl.Int32), (at * 100).floor() / 100, "value"
        )
    )
    return pl.concat([rows, marks], how="diagonal_relaxed").sort("view", "series", "at", "value")


def _picture(indicator: str, title: str) -> Layer:
    names = ["Recorded", *_METHODS[indicator]]
    colour, shape = theme.keyed(dict(zip(names, [theme.INK, theme.BLUE, theme.ORANGE], strict=True)), "name")
    y = theme.share_axis("value", title, zero=indicator == "life")
    placed = {"x": theme.year_axis("at"), "y": y}
    told = placed | {"tooltip": theme.tooltips(name="Series", when="Year", text=title, band="Band")}
    band = {"y": y | {"field": "low"}, "y2": {"field": "high"}, "fillOpacity": theme.either("datum.solid", 0.2, 0.09)}
    dash = theme.solid_if(f"datum.series == {_RECORDED} || datum.solid")
    is_curve, is_partial = f"datum.series < {_THRESHOLD}", f"datum.series == {_RECORDED} && !datum.solid"
    is_mark, mark = f"datum.series > {_THRESHOLD}", f"(datum.series - {_THRESHOLD + 1})"
    when = "datum.at" if indicator == "kg" else theme.month_text("datum.at")
    # The labels stand one above another, because the three years may be close together.
    side = {"expr": "scale('x', datum.at) < width - 60 ? 'left' : 'right'"}
    label, place = placed | {"text": {"field": "mark"}}, {"dy": {"expr": f"-13 - 13 * {mark}"}, "align": side}
    return layered(
        layer("area", placed | band | {"color": colour}, where="isValid(datum.low) && isValid(datum.high)"),
        layer("line", placed | {"color": colour, "strokeDash": dash}, where=is_curve),
        layer("point", told | {"color": colour, "shape": shape}, where=is_curve, size=36 if indicator == "kg" else 24),
        theme.rings(told, is_partial),
        *theme.level_line(y, {"field": "threshold"}, f"datum.series == {_THRESHOLD}"),
        layer("point", placed, where=is_mark, shape="triangle-down", color=theme.DARK_RED, size=90),
        layer("text", label, where=is_mark, stroke="white", strokeWidth=3, strokeJoin="round", aria=False, **place),
        layer("text", label, where=is_mark, color=theme.DARK_RED, **place),
        mark=f"['Near ', 'Mid ', 'Far '][{mark}] + floor(datum.at + {0.5 if indicator == 'kg' else 0})",
        name=f"{names}[datum.series]",
        when=f"{when} + ({is_partial} ? ' (partial)' : '')",
        text=theme.share_text("value"),
        band=f"isValid(datum.low) ? ({theme.share_text('low')}) + ' to ' + ({theme.share_text('high')}) : ''",
        threshold="'Threshold ' + datum.value",
    )


@chart(title="How the forecasts fared", needs="Needs enough years of history to cut it and forecast the rest.")
def backtest_errors(forecast_backtest: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """Each method's error on the fleet's own past, as a multiple of the baseline's."""
    rows = (
        forecast_backtest.filter(pl.col("baseline_error") > 1e-9, pl.col("error") > 1e-9)
        .filter((pl.col("indicator") != "kg") | report_scopes.filter(kind="fleet")["has_lengths"].item())
        .sort("indicator", "method", "horizon_years")
        .select("indicator", "method", "horizon_years", "cases", ratio=pl.col("error") / pl.col("baseline_error"))
        .with_columns(name=pl.col("indicator").replace({"kg": "Kg", "life": "Life"}) + ": " + pl.col("method"))
    )
    if rows.is_empty():
        return None
    colour, shape = theme.keyed(dict(zip(rows["name"].unique().sort(), theme.COLOURS, strict=False)), "name")
    y = quantity("ratio", "Error ÷ baseline's error", scale={"domainMin": 0, "nice": 5})
    if (rows["ratio"] > 3).any():
        ticks = {"values": [0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000], "format": "~g"}
        y |= {"scale": {"type": "log", "nice": False, "padding": 12}, "axis": ticks}
    placed = {"x": {"field": "horizon_years", "type": "ordinal", "title": "Years ahead"}, "y": y, "color": colour}
    tooltip = theme.tooltips(name="Method", horizon_years="Years ahead", times="Error", cases="Cases")
    layers = layered(
        layer("line", placed),
        layer("point", placed | {"shape": shape, "tooltip": tooltip}),
        *theme.level_line(y | {"field": "baseline"}, {"value": "Baseline"}, "datum.row == 1", theme.INK),
        first=[theme.ROW_NUMBERS],
        baseline="1",
        times="format(datum.ratio, '.2f') + ' × the baseline'",
    )
    note = "History was cut at earlier years and forecast forward. Below the line, a method beats the simple baseline."
    return theme.styled(layers, rows, note=note, height=300)
