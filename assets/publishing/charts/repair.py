"""The repair system: where its machines will be, what holds them up, and how its stages are joined."""

from typing import Any

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.stage_layout import BOX_HEIGHT, BOX_WIDTH, ROW, arrows, flow_order
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered, quantity, styled

_NEEDS = "Needs stages or transitions records, or failures whose repair times are known."
_MOST_STAGES = 24
_MOST_MOVES = 80
_MOST_DAYS = 60
_STRIP, _STRIP_FILL = 56, 28  # pixels for a stage, and how many of them its curve may take
_KINDS = {"Ready": theme.GREEN, "Bottleneck": theme.ORANGE, "No way back": theme.GREY, "On the way": theme.BLUE}
_COLOUR = theme.keyed(_KINDS, "kind")[0] | {"legend": None}
_KIND = (
    pl.when("is_ready")
    .then(pl.lit("Ready"))
    .when("is_bottleneck")
    .then(pl.lit("Bottleneck"))
    .when(return_probability=0)
    .then(pl.lit("No way back"))
    .otherwise(pl.lit("On the way"))
)
_STAY = "isValid(datum.mean_stay_days) ? format(datum.mean_stay_days, ',.3~r') + ' d' : 'never left'"


@chart(title="Machines in each stage, day by day", needs=_NEEDS)
def stage_machines(
    stage_forecast: pl.DataFrame, stage_summary: pl.DataFrame, stage_transitions: pl.DataFrame
) -> Picture:
    """The machines expected in each stage of the repair system over the days ahead."""
    if stage_summary.is_empty():
        return None
    stages, _ = _busiest(stage_forecast, stage_summary, stage_transitions)
    day, machines, last = pl.col("day"), pl.col("machines"), stage_forecast.select(pl.max("day")).item()
    floor = (pl.col("row") + 1) * _STRIP
    rows = (
        stage_forecast.filter((day % -(-last // _MOST_DAYS) == 0) | (day == last))
        .join(stages, on="stage")
        .sort("row", "day")
        .select(
            "stage",
            "kind",
            "day",
            machines.round(6),
            floor=floor,
            top=(floor - _STRIP_FILL * (machines / machines.max().over("is_ready")).fill_nan(0)).round(1),
            first=machines.first().over("stage").round(6),
        )
    )
    note = (
        f"Expected machines, out of {stage_forecast.filter(day=0)['machines'].sum():,.10g}, with the figures for day 0 "
        f"and day {last}. The first strip has its own scale; the others share one."
    )
    height = stages.height * _STRIP
    return styled(_strips(height, last), rows, note=note + _left_out(stage_summary, stages, "stage"), height=height)


@chart(title="Where halving the stay gains most", needs="Needs a stage whose stay keeps machines from being ready.")
def stage_bottlenecks(stage_summary: pl.DataFrame, support_indicators: pl.DataFrame) -> Picture:
    """The stages of the repair system, ranked by what halving the stay in each would gain."""
    gaining = stage_summary.filter(pl.col("ready_gain") > 0).sort("ready_gain", "stage", descending=[True, False])
    if gaining.is_empty():
        return None
    rows = gaining.head(_MOST_STAGES).select(
        "ready_gain", "machines_gained", "mean_stay_days", name="stage", kind=_KIND
    )
    day, machines = support_indicators.select("day", "machines").row(0)
    tooltip = theme.tooltips(name="Stage", stay="Mean stay", label="Gain if halved")
    in_machines = "'+' + format(datum.machines_gained, ',.2r') + ' ready · '" if machines > 1 else "''"
    bars = layered(
        *theme.labelled_bars("ready_gain", {"tooltip": tooltip}, room=160, colour=_COLOUR),
        label=f"{in_machines} + '+' + format(100 * datum.ready_gain, '.2') + ' points'",
        stay=_STAY,
    )
    note = f"The rise in the share of machines ready on day {day}, in percentage points. The first is the bottleneck."
    return styled(bars, rows, note=note + _left_out(gaining, rows, "stage"), height="by_row")


@chart(title="The stages and the moves between them", needs=_NEEDS)
def stage_graph(stage_forecast: pl.DataFrame, stage_summary: pl.DataFrame, stage_transitions: pl.DataFrame) -> Picture:
    """The repair system as a graph, with the rate or daily probability of each move."""
    if stage_summary.is_empty():
        return None
    stages, moves = _busiest(stage_forecast, stage_summary, stage_transitions)
    corners = _corners(stages["stage"].to_list(), moves.head(_MOST_MOVES))
    boxes = stages.select("stage", "kind", "mean_stay_days", x=0.0, y=pl.col("row") * float(ROW))
    rows = pl.concat([boxes, corners], how="diagonal")
    unit = "the chance of each move in a day" if moves["probability"].count() else "moves per day spent in the stage"
    note = f"Figures are {unit}. Green is ready, orange the bottleneck, and grey has no way back."
    if moves["source"].n_unique() > 1:
        note += " Dashed arrows were given; the others are estimated from the records."
    note += _left_out(stage_summary, stages, "stage")
    note += _left_out(stage_transitions.filter(_is_move()), corners.filter(pl.col("head").is_not_null()), "move")
    height = (stages.height - 1) * ROW + BOX_HEIGHT
    graph = styled(_graph(height, marks_given=moves["source"].n_unique() > 1), rows, note=note, height=height)
    graph["usermeta"] = {"least_width": 2 * rows.select(pl.col("x").abs().max().clip(BOX_WIDTH / 2)).item() + 90}
    return graph


def _is_move() -> pl.Expr:
    return (pl.coalesce("rate_per_day", "probability") > 0) & (pl.col("from_stage") != pl.col("to_stage"))


def _busiest(
    forecast: pl.DataFrame, summary: pl.DataFrame, transitions: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The fullest stages in the order of the flow, dead ends last, and the moves between them, busiest first."""
    held = forecast.sort("day").group_by("stage").agg(held=pl.col("probability").sum())
    stages = (
        summary.join(held, on="stage")
        .sort("is_ready", "is_bottleneck", "held", "stage", descending=[True, True, True, False])
        .head(_MOST_STAGES)
    )
    moves = (
        transitions.filter(_is_move())
        .with_columns(figure=pl.coalesce("rate_per_day", "probability"))
        .join(stages.select("held", from_stage="stage"), on="from_stage")
        .join(stages.select(to_stage="stage", is_dead_end=pl.col("return_probability") == 0), on="to_stage")
        .sort("is_dead_end", -pl.col("held") * pl.col("figure"), "from_stage", "to_stage")
    )
    order = flow_order(stages["stage"].to_list(), moves.select("from_stage", "to_stage").rows())
    placed = stages.sort(pl.col("return_probability") == 0, pl.col("stage").cast(pl.Enum(order)))
    return placed.with_columns(kind=_KIND, row=pl.int_range(pl.len())), moves


def _corners(order: list[str], moves: pl.DataFrame) -> pl.DataFrame:
    """A row for each corner of each arrow. The last has its head, and the place of its label."""
    by_move = moves.select("from_stage", "to_stage", "figure", "source").rows_by_key(
        ["from_stage", "to_stage"], named=True, include_key=True, unique=True
    )
    rows: list[dict[str, Any]] = []
    for number, arrow in enumerate(arrows(order, by_move)):
        for step, (x, y) in enumerate(arrow.corners):
            rows.append(by_move[arrow.move] | {"arrow": number, "step": step, "x": x, "y": y})
        rows[-1] |= {"head": arrow.head, "label_x": arrow.label_at[0], "label_y": arrow.label_at[1]}
    texts, numbers = (
        ["from_stage", "to_stage", "source", "head"],
        ["figure", "arrow", "step", "x", "y", "label_x", "label_y"],
    )
    return pl.DataFrame(
        rows, schema=[*((name, pl.String) for name in texts), *((name, pl.Float64) for name in numbers)]
    )


def _left_out(every: pl.DataFrame, shown: pl.DataFrame, noun: str) -> str:
    hidden = every.height - shown.height
    return f" Left out for lack of room: {counted(hidden, noun)}." if hidden else ""


def _pixels_down(field: str, top: float, bottom: float) -> theme.Channel:
    return quantity(field, axis=None, scale={"domain": [bottom, top], "nice": False, "zero": False})


def _strips(height: int, last_day: int) -> Layer:
    x = quantity("day", "Day", axis=theme.WHOLE | {"grid": False}, scale={"nice": False})
    curve = {"x": x, "y": _pixels_down("top", 0, height), "color": _COLOUR, "detail": {"field": "stage"}}
    tooltip = theme.tooltips(stage="Stage", day="Day", expected="Machines")

    def heading(text: str, where: str, **style: Any) -> Layer:
        placed = {"x": x, "y": _pixels_down("floor", 0, height), "text": {"field": text}}
        return layer("text", placed, where=where, dy=-_STRIP_FILL - 10, **style)

    def written(field: str) -> str:
        return f"format(datum.{field}, datum.{field} >= 100 ? ',.0f' : datum.{field} >= 1 ? '.3~r' : '.2~r')"

    panel = {"y": _pixels_down("ceiling", 0, height), "y2": {"field": "floor"}}
    return layered(
        layer("rect", panel, where="datum.day == 0", color=theme.FAINT, opacity=0.5),
        layer("area", curve | {"y2": {"field": "floor"}}, opacity=0.25),
        layer("line", curve),
        layer("point", curve | {"tooltip": tooltip}, opacity=0, size=250),
        heading("stage", "datum.day == 0", align="left", dx=5, limit={"expr": "width - 110"}),
        heading("change", f"datum.day == {last_day}", align="right", dx=-5, color=theme.MUTED),
        ceiling=f"datum.floor - {_STRIP - 7}",
        expected=written("machines"),
        change=f"{written('first')} + ' → ' + datum.expected",
    )


def _graph(height: int, *, marks_given: bool) -> Layer:
    def at(x: str, y: str, **more: Any) -> dict[str, Any]:
        across = quantity(x, axis=None, scale={"domain": {"expr": "[-width / 2, width / 2]"}, "nice": False})
        return {"x": across, "y": _pixels_down(y, -BOX_HEIGHT / 2, height - BOX_HEIGHT / 2), **more}

    is_box, is_head = "isValid(datum.stage)", "isValid(datum.head)"
    of_box = theme.tooltips(stage="Stage", kind="Role", stay="Mean stay")
    of_move = theme.tooltips(from_stage="From", to_stage="To", label="Per day", source="Source")
    dashes = theme.solid_if("datum.source != 'given'") if marks_given else {"value": [1, 0]}
    path = at("x", "y", detail={"field": "arrow"}, order={"field": "step", "type": "quantitative"}, strokeDash=dashes)
    box = at("x", "y", fill=_COLOUR, stroke=_COLOUR)
    label = at("label_x", "label_y", text={"field": "label"}, tooltip=of_move)
    align = {"expr": "datum.label_x < 0 ? 'right' : 'left'"}
    return layered(
        layer("line", path, where="isValid(datum.arrow)", color=theme.MUTED, strokeWidth=1.25),
        layer("point", at("x", "y", shape={"field": "head", "scale": None}), where=is_head, color=theme.MUTED, size=70),
        layer("text", label, where=is_head, align=align, fontSize=11),
        layer("rect", box, where=is_box, width=BOX_WIDTH, height=BOX_HEIGHT, cornerRadius=5, fillOpacity=0.15),
        layer("text", at("x", "y", text={"field": "stage"}, tooltip=of_box), where=is_box, limit=BOX_WIDTH - 12),
        digits="datum.figure < 0.001 || datum.figure >= 1e5 ? '.1~e' : datum.figure < 0.01 ? '.2~r' : '.3~r'",
        label="format(datum.figure, datum.digits)",
        stay=_STAY,
    )
