"""The evidence for replacing machines: their costs by age, their usual life, and the age of the fleet."""

import math

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.forecasts.arrays import floats
from fleet_readiness.assets.planning.service_life import Retirements, stored_model
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.charts.views import group_views, scope_views, with_views
from fleet_readiness.assets.publishing.formats import money_title
from fleet_readiness.assets.publishing.scopes import by_scope
from readiness_math.planning.service_life import kaplan_meier

_GROUP = "equipment_group"
_CURVE_POINTS = 25
_MOST_BARS = 20
_PAST_YEARS = 10
_FEW_MACHINES = 3
_COUNTS = theme.WHOLE | {"format": ",d"}


def _age_axis(field: str, title: str) -> theme.Channel:
    return quantity(field, title, scale={"nice": False, "padding": 8}, axis=theme.WHOLE | {"grid": False})


def _sum_text(field: str) -> str:
    return f"isValid(datum.{field}) ? format(datum.{field}, abs(datum.{field}) < 100 ? '.3~r' : ',.0f') : '–'"


@chart(title="Cost of maintenance by age", needs="Needs costs in events or periods records, and in_service dates.")
def cost_by_age(
    age_profile: pl.DataFrame,
    cost_curves: pl.DataFrame,
    machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
    currency: str,
) -> Picture:
    """What a group's machines cost at each age, per unit of use where that is known, and the fitted curve."""
    ages = age_profile.drop_nulls("cost_per_year")
    if ages.is_empty():
        return None
    curves = cost_curves.select(_GROUP, "rate", "is_by_usage", age_years=pl.col("years") - 1)
    by_usage = pl.coalesce(pl.col("is_by_usage").max(), pl.col("cost_per_usage").is_not_null().any()).over(_GROUP)
    per = pl.when(by_usage).then(pl.col("usage_unit").max().over(_GROUP).fill_null("unit of use"))
    ages = ages.join(curves, on=[_GROUP, "age_years"], how="left").with_columns(
        cost=pl.when(by_usage).then("cost_per_usage").otherwise("cost_per_year"), per=per.fill_null("year")
    )
    views = group_views(machines, report_scopes).join(
        ages.select(_GROUP, "per").unique(), on=_GROUP, maintain_order="left"
    )
    rows = ages.join(views.select(_GROUP, "view"), on=_GROUP).sort("view", "age_years")
    rows = rows.select("view", "age_years", "machines", pl.col("cost", "rate").round_sig_figs(5))
    title = f"Cost per {views['per'][0]}" if views["per"].n_unique() == 1 else "Cost"
    x, y = _age_axis("age_years", "Age in years"), quantity("cost", money_title(title, currency), scale={"nice": 5})
    tooltip = theme.tooltips(age_years="Age", recorded="Recorded", fitted="Fitted", machines="Machines")
    placed = {"x": x, "y": y, "tooltip": tooltip}
    layers = layered(
        layer("line", {"x": x, "y": y | {"field": "rate"}}, color=theme.ORANGE),
        layer("point", placed),
        theme.rings(placed, f"datum.machines < {_FEW_MACHINES}"),
        recorded=_sum_text("cost"),
        fitted=_sum_text("rate"),
    )
    note = (
        "Points are the records, and a ring rests on one or two machines. The line is the fit that the economic life "
        "uses. A cost per year can hide a rise, for old machines are often given less work."
    )
    views = views.with_columns(subject=pl.format("{}, per {}", "subject", "per"))
    return with_views(layers, rows, views, note=note, follows=["group"])


@chart(title="Economic life", needs="Needs costs at three ages or more, and a replacement_cost.")
def economic_life_curve(
    cost_curves: pl.DataFrame,
    economic_life: pl.DataFrame,
    machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
    currency: str,
) -> Picture:
    """What a machine costs each year, in purchase and maintenance less resale, by the years for which it is kept."""
    curves = cost_curves.drop_nulls("annual_cost")
    if curves.is_empty():
        return None
    views = group_views(machines, report_scopes)
    lives = economic_life.select(_GROUP, "years_low", "years_high", best="years", is_found=pl.col("status") == "found")
    years = pl.col("years")
    label = pl.when("is_found").then(pl.format("{} years", years)).otherwise(pl.format("at least {} years", years))
    rows = (
        curves.join(lives, on=_GROUP)
        .join(views.select(_GROUP, "view"), on=_GROUP)
        .sort("view", years)
        .select(
            "view",
            years,
            pl.col("annual_cost", "running_cost").round_sig_figs(6),
            is_flat=years.is_between("years_low", "years_high"),
            label=pl.when(years == pl.col("best")).then(label),
        )
    )
    y = quantity("annual_cost", money_title("Cost a year", currency), scale={"nice": 5})
    tooltip = theme.tooltips(years="Years kept", total="Cost a year", running="Maintenance in the last")
    placed = {"x": _age_axis("years", "Years kept"), "y": y, "tooltip": tooltip}
    at_best = "isValid(datum.label)"
    layers = layered(
        layer("line", placed),
        layer("point", placed | {"color": theme.either("datum.is_flat", theme.GREEN, theme.BLUE)}),
        layer("point", placed, where=at_best, shape="diamond", size=160, color=theme.INK),
        layer("text", placed | {"text": {"field": "label"}}, where=at_best, dy=20, align="right", dx=8),
        total=_sum_text("annual_cost"),
        running=_sum_text("running_cost"),
    )
    note = (
        "Purchase and maintenance less resale, spread over the years kept. The diamond is the cheapest life, and green "
        'points are within 5% of it. "At least" means that the cost still falls at the oldest age on record.'
    )
    return with_views(layers, rows, views, note=note, follows=["group"])


@chart(title="Usual service life", needs="Needs five retired machines with in_service dates.")
def service_life_curve(
    service_life: pl.DataFrame,
    careers: pl.DataFrame,
    machines: pl.DataFrame,
    coverage: pl.DataFrame,
    report_scopes: pl.DataFrame,
) -> Picture:
    """The share of a group's machines that are still in service at each age."""
    if service_life.is_empty() or not (lives := stored_model(service_life).lives):
        return None
    window = service_life.select("watched_from", "watched_to").row(0)
    group, entry, exit, is_retired = Retirements.of(careers, coverage).careers.ages_watched(*window)
    views = group_views(machines, report_scopes).join(
        service_life.with_row_index("number"), on=_GROUP, maintain_order="left"
    )
    curves = []
    for view, number, median in views.select("view", "number", "median_years").rows():
        own = group == number
        oldest = exit[own].max(initial=0)
        ages = np.linspace(0, math.ceil(max(oldest, 1.5 * (median or 0), 1)), _CURVE_POINTS)
        steps, shares = kaplan_meier(entry[own], exit[own], is_retired[own])
        seen = np.where(ages <= oldest, np.append(1, shares)[np.searchsorted(steps, ages, "right")], np.nan)
        fitted = np.exp(-lives.cumulative_hazard(np.full(len(ages), number), ages))
        medians = np.where(ages == 0, median or np.nan, np.nan).round(1)  # on one row, for the label
        curves.append(pl.DataFrame({"view": view, "age": ages, "seen": seen, "fitted": fitted, "median": medians}))
    if not curves:
        return None
    rows = pl.concat(curves).with_columns(pl.col("age", "seen", "fitted").round(3), pl.col("view").cast(pl.Int64))
    x, y = _age_axis("age", "Age in years"), quantity("fitted", "Still in service", axis={"format": ".0%"})
    tooltip = theme.tooltips(age_text="Age", seen_text="Recorded", fitted_text="Fitted")
    layers = layered(
        layer("line", {"x": x, "y": y}, color=theme.ORANGE),
        layer("point", {"x": x, "y": y | {"field": "seen"}, "tooltip": tooltip}),
        *theme.level_line(y | {"field": "half"}, {"field": "label"}, "isValid(datum.median)", theme.MUTED),
        age_text="format(datum.age, '.1f')",
        half="0.5",
        label="'Half are retired by ' + datum.median + ' years'",
        seen_text=theme.percent_text("seen"),
        fitted_text=theme.percent_text("fitted"),
    )
    note = (
        "Points are the group's own records (Kaplan–Meier). The line is the fit that the forecast uses, which borrows "
        "from the rest of the fleet where a group has few retirements."
    )
    return with_views(layers, rows, views, note=note, follows=["group"])


@chart(title="Retirements, past and expected", needs="Needs five retired machines.")
def expected_retirements(
    retirement_forecast: pl.DataFrame, service_life: pl.DataFrame, machines: pl.DataFrame, report_scopes: pl.DataFrame
) -> Picture:
    """How many machines were retired in each recent year, and how many of today's are expected to be."""
    if retirement_forecast.is_empty():
        return None
    year, first = pl.col("year"), retirement_forecast["year"].min()
    since = max(math.floor(service_life["watched_from"][0]), floats(retirement_forecast, "year").min() - _PAST_YEARS)
    gone = machines.filter(~pl.col("is_in_service")).group_by(_GROUP, year=pl.col("retired").dt.year().cast(pl.Int64))
    past = gone.agg(retired=pl.len()).filter(year.is_between(since, first))
    is_one_group = pl.col("expected").count() == 1
    rows = (
        by_scope(pl.concat([past, retirement_forecast], how="diagonal").sort(_GROUP), report_scopes)
        .group_by("scope", year)
        .agg(pl.col("retired", "expected").sum(), pl.when(is_one_group).then(pl.col("low", "high").max()))
        .sort("scope", year)
        .select(year, "retired", pl.col("expected", "low", "high").round(1), view="scope")
    )
    x, y = theme.year_axis(), quantity("retired", "Machines", axis=_COUNTS, scale={"nice": 5})
    tooltip = theme.tooltips(year="Year", retired="Retired", expected="Expected", range="Likely range")
    bars = {"x": x, "y": y, "tooltip": tooltip}
    above = {"y": y | {"field": "retired"}, "y2": {"field": "top"}}
    layers = layered(
        layer("bar", bars, size=12, color=theme.GREY),
        layer("bar", bars | above, size=12),
        layer("rule", bars | {"y": y | {"field": "least"}, "y2": {"field": "most"}}, where="isValid(datum.low)"),
        top="datum.retired + datum.expected",
        least="datum.retired + datum.low",
        most="datum.retired + datum.high",
        range="isValid(datum.low) ? datum.low + ' to ' + datum.high : '–'",
    )
    note = "Grey is past. Blue is expected among today's machines, with the likely range for a single group."
    if service_life["is_inferred"][0]:
        note += " Retirements are inferred from silence, so the last two years do not show them all yet."
    return with_views(layers, rows, scope_views(report_scopes), note=note, follows=["group"])


@chart(title="Age of the fleet", needs="Needs in_service dates.")
def fleet_ages(renewal_needs: pl.LazyFrame, report_scopes: pl.DataFrame) -> Picture:
    """The machines in service by their age, and those among them that are past their life."""
    machines = renewal_needs.select(_GROUP, "unit", "age_years", "life_used").collect()
    dated = machines.drop_nulls("age_years")
    if dated.is_empty():
        return None
    age = pl.col("age_years")
    width = ((age.quantile(0.99, "higher").over("scope").floor() + 1) / _MOST_BARS).ceil().cast(pl.Int64)
    start = (age // width).cast(pl.Int64).clip(0, _MOST_BARS) * width
    rows = (
        by_scope(dated, report_scopes)
        .with_columns(view="scope", age=start, until=start + width)
        .group_by("view", "age", "until")
        .agg(machines=pl.len(), past=(pl.col("life_used") >= 1).sum())
        .sort("view", "age")
    )
    y = quantity("machines", "Machines", axis=_COUNTS, scale={"nice": 5})
    tooltip = theme.tooltips(ages="Age", machines="Machines", past="Past their life")
    bars = {"x": _age_axis("left", "Age in years"), "x2": {"field": "right"}, "y2": {"datum": 0}, "tooltip": tooltip}
    layers = layered(
        layer("rect", bars | {"y": y}, color=theme.SKY),
        layer("rect", bars | {"y": y | {"field": "past"}}, color=theme.DARK_RED, where="datum.past > 0"),
        left="datum.age + 0.05 * (datum.until - datum.age)",
        right="datum.until - 0.05 * (datum.until - datum.age)",
        ages=f"datum.age + (datum.age / (datum.until - datum.age) < {_MOST_BARS} ? ' to ' + datum.until : ' or more')",
    )
    note = "The dark part is past its life: its limit, its stated year, or its economic or usual life."
    if dated["life_used"].is_null().all():
        note = "The machines in service. No life is known to measure them against."
    if undated := machines.height - dated.height:
        note += f" Left out for want of an in_service date: {undated:,} of {machines.height:,}."
    return with_views(layers, rows, scope_views(report_scopes), note=note)
