"""A requirement line's coming days, with its tasks."""

from datetime import timedelta

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.charts.units import offered_lines
from fleet_readiness.assets.publishing.charts.views import with_views
from fleet_readiness.assets.publishing.lengths import known_lines
from fleet_readiness.assets.settings import ReadinessSettings

_LINE = ["unit", "equipment_group"]
_DAY, _REQUIRED, _TASK = range(3)  # the kinds of row
_MOST_DAYS, _MOST_TASKS = 46, 4
_DAY_LENGTH = 86_400_000


@chart(title="The coming days", needs="Needs recent failures with their lengths, or period reports.")
def coming_days(
    readiness_outlook: pl.LazyFrame,
    fleet_readiness: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    task_readiness: pl.DataFrame,
    report_scopes: pl.DataFrame,
    readiness: ReadinessSettings,
) -> Picture:
    """A requirement line's expected ready machines on each day from now, with the chance of enough, and its tasks."""
    at_risk = task_readiness.group_by(_LINE).agg(task_chance=pl.col("probability_throughout").min())
    lines = known_lines(fleet_readiness, unit_readiness, untimed_groups)
    lines = lines.join(at_risk, on=_LINE, how="left").filter(pl.col("kg").is_not_null())
    # Period reports give a level line, which is worth drawing only beside a task.
    lines = lines.filter(pl.col("ready_now").is_not_null() | pl.col("task_chance").is_not_null())
    is_short = ~pl.col("is_assumed") & ~pl.col("is_met_now").fill_null(True)
    weakness = pl.when("is_assumed").then(-pl.col("held")).otherwise("probability")
    lines = offered_lines(
        lines.sort(~is_short, "task_chance", "is_assumed", weakness, *_LINE, nulls_last=True), report_scopes
    )
    days = readiness_outlook.join(lines.lazy().select(*_LINE, "view"), on=_LINE).sort("view", "date").collect()
    if days.is_empty():
        return None
    first, last = days["date"][0], days["date"][-1]
    ahead, step = (pl.col("date") - first).dt.total_days(), (last - first).days // _MOST_DAYS + 1
    tasks = task_readiness.join(lines.select(*_LINE, "view"), on=_LINE).filter(pl.col("starts") <= last)
    assumed = pl.when("is_assumed").then(pl.lit(" (assumed)")).otherwise(pl.lit(""))
    parts = [
        days.filter((ahead % step == 0) | (ahead < 7)).select(
            "view",
            kind=_DAY,
            day=_number(pl.col("date")),
            ready=pl.col("expected_ready").round(2),
            chance=pl.col("probability").round(4),
        ),
        lines.select("view", kind=_REQUIRED, ready="required", label=pl.format("{} required{}", "required", assumed)),
        tasks.sort("starts", "task")
        .group_by("view", maintain_order=True)
        .head(_MOST_TASKS)
        .select(
            "view",
            kind=_TASK,
            # A point is the end of its day, so a task begins at the point of the day before.
            day=_number((pl.col("starts") - timedelta(days=1)).clip(first, last)),
            until=_number(pl.coalesce("ends", pl.col("starts") - timedelta(days=1)).clip(first, last)),
            ready="required",
            chance=pl.col("probability_throughout").round(4),
            label="task",
        ),
    ]
    rows = pl.concat(parts, how="diagonal_relaxed").sort("view", "kind", "day", maintain_order=True)
    note = (
        "Machines expected ready at each day's end, with the chance of enough. "
        f"An orange diamond is a chance below {readiness.ready:.0%}. Green is a task, with its chance throughout."
    )
    return with_views(_picture(readiness.ready), rows, lines, note=note, height=280)


def _number(day: pl.Expr) -> pl.Expr:
    return day.cast(pl.Int64)


def _picture(enough: float) -> Layer:
    date = f"utcFormat(datum.value * {_DAY_LENGTH}, '%-d %b')"
    ticks = theme.WHOLE | {"labelExpr": f"datum.value % 1 ? '' : {date}", "grid": False}
    x = quantity("day", scale={"zero": False, "nice": False, "padding": 18}, axis=ticks)
    y = quantity("ready", "Machines ready", scale={"zero": False, "nice": 5, "padding": 26}, axis=theme.WHOLE)
    is_day, is_task, is_likely = f"datum.kind == {_DAY}", f"datum.kind == {_TASK}", f"datum.chance >= {enough}"
    points = {
        "color": theme.either(is_likely, theme.BLUE, theme.ORANGE),
        "shape": theme.either(is_likely, "circle", "diamond"),
        "tooltip": theme.tooltips(when="End of", ready="Expected ready", text="Chance of enough"),
    }
    span = {"x": x, "x2": {"field": "until"}}
    told = {"tooltip": theme.tooltips(label="Task", ready="Required", text="Chance throughout")}
    side = {"expr": "scale('x', datum.day) < width / 2 ? 'left' : 'right'"}
    is_labelled = f"{is_day} && (datum.row - 1) % ceil(datum.rows / 5) == 0"
    return layered(
        layer("rect", span | told, where=is_task, color=theme.GREEN, opacity=0.12, y=0, y2={"expr": "height"}),
        layer("rule", {"x": x} | told, where=is_task, color=theme.GREEN, y=0, y2={"expr": "height"}),
        layer("rule", span | {"y": y}, where=is_task, color=theme.GREEN, strokeWidth=2.5),
        layer("line", {"x": x, "y": y}, where=is_day),
        layer("point", {"x": x, "y": y} | points, where=is_day, size=44),
        layer("text", {"x": x, "y": y, "text": {"field": "text"}}, where=is_labelled, dy=-12, fontSize=11),
        *theme.level_line(y, {"field": "label"}, f"datum.kind == {_REQUIRED}"),
        layer(
            "text",
            {"x": x, "text": {"field": "task"}},
            where=is_task,
            y={"expr": "height + 6 - 14 * datum.row"},
            align=side,
            dx={"expr": "scale('x', datum.day) < width / 2 ? 4 : -4"},
            limit={"expr": "width / 2"},
        ),
        first=[
            theme.ROW_NUMBERS | {"groupby": ["kind"]},
            {"joinaggregate": [{"op": "count", "as": "rows"}], "groupby": ["kind"]},
        ],
        text=theme.percent_text("chance"),
        when=f"utcFormat(datum.day * {_DAY_LENGTH}, '%-d %b %Y')",
        task="datum.label + ', ' + datum.ready + ' needed: ' + datum.text",
    )
