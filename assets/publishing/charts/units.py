"""The readiness of units and their requirement lines."""

from typing import get_args

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.renewal import plan_lines
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.charts.views import group_views, numbered, scope_views, with_views
from fleet_readiness.assets.publishing.lengths import blanked_units, known_lines, timed
from fleet_readiness.assets.publishing.scopes import by_scope, with_scopes
from fleet_readiness.assets.settings import ReadinessSettings
from readiness_math.reliability.operational import Law

_LINE = ["unit", "equipment_group"]
_MOST_UNITS, _MOST_GROUPS = 15, 7
_MOST_LINES = 100
_MOST_BARS = 30
_MOST_CURVES = 60
_SPACE = "indexof(datum.label, ' ')"
_TWO_LINES = f"{_SPACE} > 0 ? [slice(datum.label, 0, {_SPACE}), slice(datum.label, {_SPACE})] : ['', datum.label]"
_UNIT_NAME = pl.col("unit").replace("fleet", "Whole fleet")
_NEEDS = "Needs recent failures with their lengths, or period reports."


@chart(title="Units by groups", needs=_NEEDS)
def unit_grid(
    fleet_readiness: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    report_scopes: pl.DataFrame,
) -> Picture:
    """By unit and group, the chance that the line is met or, if no unit states one, the share expected ready."""
    lines = known_lines(fleet_readiness, unit_readiness, untimed_groups).drop_nulls("probability")
    is_stated = not lines["is_assumed"].all()
    value = pl.col("probability") if is_stated else pl.col("expected_ready") / pl.col("held")
    cells = _weakest_cells(by_scope(lines.filter(is_assumed=not is_stated).with_columns(value=value), report_scopes))
    note = (
        "The chance that each requirement line is met."
        if is_stated
        else "No unit states what it needs, so this is the share of machines expected to be ready."
    ) + " Darker is worse."
    if lines["unit"].n_unique() > _MOST_UNITS:
        note += f" At most the {_MOST_UNITS} weakest units are shown; the table has the rest."
    if lines["equipment_group"].n_unique() > _MOST_GROUPS:
        note += f" Of the groups, the {_MOST_GROUPS} largest; filter to see any other."
    width = 150 + 56 * min(lines["equipment_group"].n_unique(), _MOST_GROUPS)
    return with_views(
        _grid(is_stated), cells, scope_views(report_scopes), note=note, height="by_row", least_width=width
    )


def _grid(is_stated: bool) -> Layer:
    heading = {
        "orient": "top",
        "labelColor": theme.INK,
        "labelOverlap": False,
        "labelExpr": _TWO_LINES,
        "labelLimit": {"expr": "bandwidth('x') - 2"},
        "labelFontSize": 11,
        "labelPadding": 18,
    }
    value, required = ("Chance met", "Required") if is_stated else ("Expected ready", "Assumed required")
    placed = {
        "x": theme.name_axis("equipment_group") | {"sort": {"field": "column", "op": "min"}, "axis": heading},
        "y": theme.name_axis("unit"),
        "tooltip": theme.tooltips(unit="Unit", equipment_group="Group", text=value, held="Held", required=required),
    }
    ramp = {"domain": [0, 0.5, 1], "range": ["#f5f3ef", "#f7cf94", "#e8823a"], "interpolate": "rgb"}
    return layered(
        layer("rect", placed | {"color": quantity("shade", scale=ramp, legend=None)}, stroke="white", strokeWidth=2),
        layer("text", placed | {"text": {"field": "text"}}),
        first=[{"joinaggregate": [{"op": "min", "field": "value", "as": "lowest"}]}],
        text=theme.percent_text("value"),
        shade="(1 - datum.value) / max(1 - datum.lowest, 0.3)",  # a fleet whose worst cell is good stays pale
    )


def _weakest_cells(cells: pl.DataFrame) -> pl.DataFrame:
    """In each scope, the largest groups, and the units that do worst in them."""
    weight = pl.col("held").clip(1)

    def place(measure: pl.Expr, key: str) -> pl.Expr:
        return pl.struct(measure.over("scope", key), key).rank("dense").over("scope")

    return (
        cells.sort(_LINE)
        .with_columns(column=place(-pl.col("held").sum(), "equipment_group"))
        .filter(pl.col("column") <= _MOST_GROUPS)
        .with_columns(row=place(((pl.col("value") * weight).sum() / weight.sum()).round(12), "unit"))
        .filter(pl.col("row") <= _MOST_UNITS)
        .sort("row", "column")
        .select(_UNIT_NAME, "equipment_group", "column", theme.shortened("value"), "held", "required", view="scope")
    )


@chart(title="How many machines will be ready", needs=_NEEDS)
def ready_counts(
    ready_count_distribution: pl.LazyFrame,
    fleet_readiness: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    report_scopes: pl.DataFrame,
) -> Picture:
    """The distribution of the weakest requirement line's ready count, with the requirement marked."""
    # The chance of an assumed line says little, so those follow, largest first.
    weakness = pl.when("is_assumed").then(-pl.col("held")).otherwise("probability")
    known = known_lines(fleet_readiness, unit_readiness, untimed_groups).drop_nulls("probability")
    lines = offered_lines(known.sort("is_assumed", weakness, *_LINE), report_scopes)
    assumed = pl.col("is_assumed").replace_strict({True: " (assumed)", False: ""}, return_dtype=pl.String)
    marks = lines.select("view", first="required", chance="probability", is_bar=0, assumed=assumed)
    rows = pl.concat([marks, _bars(ready_count_distribution, lines)], how="diagonal_relaxed")
    note = "For one requirement line. Right of the mark, the line is met."
    if lines.height < known.height:
        note += f" The report holds {lines.height:,} lines."
    return with_views(_distribution(), rows, lines, note=note)


def offered_lines(lines: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """Views of the first hundred lines, and of the first in each scope."""
    lines = numbered(lines)
    first_of_scope = by_scope(lines.select(*_LINE, "view"), scopes).group_by("scope").agg(pl.col("view").min())
    offered = lines.filter((pl.col("view") < _MOST_LINES) | pl.col("view").is_in(first_of_scope["view"].implode()))
    return with_scopes(offered, scopes).with_columns(subject=pl.format("{} · {}", _UNIT_NAME, "equipment_group"))


def _distribution() -> Layer:
    ticks = theme.WHOLE | {"format": ",d", "grid": False}
    x = quantity("left", "Machines ready", scale={"zero": False, "nice": False, "padding": 10}, axis=ticks)
    bars = {
        "x": x,
        "x2": {"field": "right"},
        "y": quantity("chance", "Chance", axis={"format": "%"}, scale={"nice": 5}),
        "y2": {"datum": 0},
        "color": theme.either("datum.is_bar == 1", theme.BLUE, theme.ORANGE),
        "tooltip": theme.tooltips(ready="Ready", text="Chance"),
    }
    side = {"expr": "scale('x', datum.left) < width / 2 ? 'left' : 'right'"}
    return layered(
        layer("rect", bars, where="datum.is_bar"),
        layer("rule", {"x": x}, where="!datum.is_bar", strokeWidth=1.5, y=-4, y2={"expr": "height"}),
        layer(
            "text", {"x": x, "text": {"field": "label"}}, where="!datum.is_bar", y=-12, fontWeight="bold", align=side
        ),
        left="datum.first - (datum.is_bar ? 0.42 : 0.5)",
        right="datum.last + 0.42",
        ready="datum.first == datum.last ? datum.first : datum.first + ' to ' + datum.last",
        text=theme.percent_text("chance"),
        label=f"({theme.number_text('first')}) + ' needed' + datum.assumed + ': ' + datum.text",
    )


def _bars(distribution: pl.LazyFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """The counts that would show, in bars that never straddle the requirement. `is_bar` is 1 if enough, else 2."""
    count, chance = pl.col("ready_count"), pl.col("probability")
    step = ((count.max() - count.min() + 1) / _MOST_BARS).ceil().over("view")
    return (
        distribution.join(lines.lazy().select(*_LINE, "view", "required"), on=_LINE)
        .filter(chance >= chance.max().over("view") / 1000)
        .group_by("view", bar=((count - pl.col("required")) / step).floor())
        .agg(first=count.min(), last=count.max(), chance=chance.sum().round_sig_figs(6))
        .sort("view", "bar")
        .select("view", "first", "last", "chance", is_bar=pl.when(pl.col("bar") >= 0).then(1).otherwise(2))
        .collect()
    )


@chart(title="Kog against mission length", needs="Needs failure counts: events, or periods with a failures column.")
def mission_readiness(
    mission_curves: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    machines: pl.DataFrame,
    report_scopes: pl.DataFrame,
    readiness: ReadinessSettings,
) -> Picture:
    """The chance that a group's machine is ready and lasts a mission, by its length, under each failure law."""
    groups = group_views(machines, report_scopes).join(
        timed(mission_curves, untimed_groups), on="equipment_group", how="semi", maintain_order="left"
    )
    groups = groups.head(_MOST_CURVES)
    rows = (
        mission_curves.join(groups, on="equipment_group")
        .sort("law", "mission_hours")
        .select(
            "view", "law", theme.shortened("kog"), hours=pl.col("mission_hours").round_sig_figs(4), used="is_default"
        )
    )
    colour, shape = theme.keyed(dict(zip(get_args(Law), theme.COLOURS, strict=False)), "law")
    x = quantity("hours", "Mission length, hours", axis={"grid": False})
    placed = {"x": x, "y": theme.share_axis("kog", "Kog", domain=[0, 1]), "color": colour}
    # Every point has a tooltip, and every fifth is seen.
    points = {"shape": shape, "fillOpacity": theme.either("datum.row % 5 == 1", 1, 0.001)}
    layers = layered(
        layer("line", placed | {"strokeDash": theme.solid_if("datum.used")}),
        layer("point", placed | points | {"tooltip": theme.tooltips(law="Law", hours="Hours", text="Kog")}, size=40),
        first=[theme.ROW_NUMBERS | {"groupby": ["law"]}],
        text=theme.share_text("kog"),
    )
    note = "For one machine, under each fitted law of failure. The solid one is in use."
    if readiness.mission_hours:
        note += f" The fleet's mission is {readiness.mission_hours:,g} hours."
    return with_views(layers, rows, groups, note=note, follows=["group"])


@chart(
    title="Readiness in the years ahead",
    needs="Needs requirements records, and a forecast of Kg.",
    file_stem="readiness_outlook",
)
def readiness_by_year(
    unit_readiness_ahead: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    report_scopes: pl.DataFrame,
    readiness: ReadinessSettings,
) -> Picture:
    """A graded unit's readiness on the forecast Kg, with and without the renewal plan, against the grades."""
    fields = ("readiness_with_plan", "readiness_without_plan")
    graded = unit_readiness_ahead.drop_nulls(fields).join(
        blanked_units(unit_readiness, report_scopes).drop_nulls("grade"), on="unit", how="semi"
    )
    units = graded.group_by("unit").agg(pl.col(fields[1]).mean().round(12)).sort(fields[1], "unit").head(_MOST_LINES)
    views = with_scopes(numbered(units), report_scopes).with_columns(subject=_UNIT_NAME)
    rows = (
        graded.join(views.select("unit", "view"), on="unit")
        .sort("year")
        .select("view", "year", theme.shortened(*fields))
    )
    y = theme.share_axis("value", "Readiness", domain=[0, 1]) | {"axis": {"format": "%"}}
    ready, limited = (
        theme.level_line({"datum": level}, {"value": grade}, "datum.row == 1", theme.MUTED)
        for grade, level in (("Ready", readiness.ready), ("Limited", readiness.limited))
    )
    layers = plan_lines("readiness", y, theme.percent_text, *ready, *limited)
    note = "One unit's readiness on the forecast Kg, against the level that each grade needs. The weakest comes first."
    return with_views(layers, rows, views, note=note, follows=["unit"])
