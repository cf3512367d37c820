"""The near, mid and far years of the machines that reach a threshold next."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered
from fleet_readiness.assets.publishing.charts.views import scope_views, with_views
from fleet_readiness.assets.publishing.scopes import by_scope

_MOST_MACHINES = 12
_MOST_YEARS_BEYOND = 5  # the last mid year. A longer axis would crowd the points together


@chart(
    title="Critical years: the next machines to reach a threshold",
    needs="Needs machines that are forecast to reach a threshold.",
)
def critical_year_ranges(report_machines: pl.DataFrame, report_scopes: pl.DataFrame, coverage: pl.DataFrame) -> Picture:
    """The near, mid and far years of the machines that reach a threshold next."""
    as_of = coverage["as_of"].item()
    start = as_of.year + as_of.timetuple().tm_yday / 366
    near, mid, far = (pl.col(f"{name}_year") for name in ("near", "mid", "far"))
    ahead = report_machines.filter(pl.col("has_lengths") | (pl.col("due_by") != "kg"), due_status="forecast")
    ahead = ahead.sort("mid_year", "equipment_id")
    in_reach = far.filter(far <= mid.max() + _MOST_YEARS_BEYOND)
    rows = (
        by_scope(
            ahead.select("equipment_id", "equipment_group", "unit", "due_by", "^(near|mid|far)_year$"), report_scopes
        )
        .group_by("scope", maintain_order=True)
        .head(_MOST_MACHINES)
        .with_columns(
            view="scope",
            series=pl.when(due_by="kg").then(pl.lit("Kg")).otherwise(pl.lit("Remaining life")),
            edge=pl.max_horizontal(mid.max() + 1, in_reach.max()).ceil().over("scope"),
            since=near.clip(start).round(1),
            is_now=(near <= start + 0.01).cast(pl.Int8),
        )
        .select(pl.exclude("scope", "unit", "due_by"))
        .with_columns((pl.col("^(near|mid|far)_year$") * 12 + 1e-6).floor().add(0.5).truediv(12).round(3))
    )
    note = (
        "A point is the mid year. A bar runs from the near year to the far year, with an arrow where it runs off the "
        "chart. A dotted line runs off both ends: a bad year could come now, or not for a long time. "
        "Machines already past a threshold are only in the plan."
    )
    return with_views(_ranges(), rows, scope_views(report_scopes), note=note, height="by_row")


def _in_rows(field: str) -> str:
    return f"pluck(data('{theme.ROWS}'), '{field}')"


def _ranges() -> Layer:
    def keyed(kg: str, life: str) -> dict[str, object]:
        """The legend takes its entries from the rows, which change with the view; each keeps its own look."""
        is_kg_first = f"{_in_rows('series')}[0] == 'Kg'"
        looks = [{"expr": f"{is_kg_first} ? '{one}' : '{other}'"} for one, other in ((kg, life), (life, kg))]
        scale = {"domain": {"expr": _in_rows("series")}, "range": looks}
        return {"field": "series", "type": "nominal", "scale": scale}

    times = {"mid": "Expected in", "near": "Possibly from", "far": "Or as late as"}
    tooltip = theme.tooltips(equipment_id="Machine", equipment_group="Group", series="By", **times)
    colour = keyed(theme.ORANGE, theme.BLUE)
    # Left to itself, the axis would list the machines layer by layer.
    names = theme.name_axis("equipment_id") | {"scale": {"type": "band", "domain": {"expr": _in_rows("equipment_id")}}}

    def at(field: str) -> dict[str, object]:
        return {"x": theme.year_axis(field, grid=True), "y": names, "color": colour}

    band, is_bar = at("since") | {"x2": {"field": "until"}}, "!(datum.is_now && datum.is_open)"
    label = at("mid_year") | {"text": {"field": "label"}, "color": {"value": theme.INK}}
    beside = {"align": "left", "dx": 9, "aria": False}
    return layered(
        layer("rule", band | {"tooltip": tooltip}, where=is_bar, strokeWidth=6, opacity=0.35, strokeCap="round"),
        layer("rule", band | {"color": {"value": theme.GREY}}, where=f"!{is_bar}", strokeDash=[1, 3]),
        layer("point", at("until"), where=f"datum.is_open && {is_bar}", shape="triangle-right"),
        layer("text", label, where=f"!{is_bar}", stroke="white", strokeWidth=5, **beside),
        layer("text", label, where=f"!{is_bar}", **beside),
        layer("point", at("mid_year") | {"shape": keyed("square", "circle"), "tooltip": tooltip}, size=80),
        near=theme.month_text("datum.near_year"),
        mid=theme.month_text("datum.mid_year"),
        far=theme.month_text("datum.far_year"),
        is_open="!isValid(datum.far_year) || datum.far_year > datum.edge",
        until="datum.is_open ? datum.edge : datum.far_year",
        label="floor(datum.mid_year)",
    )
