"""Components: against their share of a reliability target, and as causes of a failure."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Channel, Layer, Picture, layer, layered, quantity
from fleet_readiness.assets.publishing.charts.views import numbered, with_views
from fleet_readiness.assets.publishing.scopes import with_scopes

_MOST_BARS = 15
_MOST_VIEWS = 300


@chart(
    title="Components against their share of the target",
    needs="Needs a group's reliability_target, and records that name its components.",
)
def component_shares(component_targets: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """Each component's recorded chance of failing, against the chance that its target allows."""
    rows = (
        component_targets.drop_nulls("target")
        .with_columns(
            value=1 - pl.col("observed_reliability"),
            mark=1 - pl.col("target"),
            subject=pl.format(
                "{}: {} over {} h, {} method",
                "equipment_group",
                "group_target",
                pl.col("span_hours").cast(pl.String).str.strip_suffix(".0"),
                "method",
            ),
        )
        .sort((pl.col("value") - pl.col("mark")).fill_null(0), "mark", "component", descending=[True, True, False])
    )
    bars = _bars(
        theme.either("datum.meets_target === false", theme.RED, theme.BLUE),
        theme.tooltips(name="Component", target_text="Target", observed="Recorded", counts="Failures"),
        target_text=theme.share_text("target"),
        observed=theme.share_text("observed_reliability"),
        counts=f"({theme.number_text('failures')}) + ' of ' + ({theme.number_text('allowed_failures')}) + ' allowed'",
        label="!isValid(datum.meets_target) ? 'target ' + datum.target_text "
        ": datum.meets_target ? 'meets its share' : datum.mark > 0 "
        "? 'misses, ' + format(datum.value / datum.mark, '.2f') + '×' : 'misses'",
    )
    note = (
        "A bar is the recorded chance of failing within those hours, and the black mark what the target allows. "
        f"Up to {_MOST_BARS} are shown, those furthest over first."
    )
    shown = ["target", "observed_reliability", "failures", "allowed_failures", "meets_target"]
    return _by_subject(bars, rows, shown, report_scopes, note)


@chart(title="Likely causes of a failure", needs="Needs components records with failure_probability and cut_sets.")
def likely_causes(component_causes: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """The chance that each component has failed, given that its system has."""
    rows = (
        component_causes.drop_nulls("posterior")
        .with_columns(
            value="posterior",
            mark="failure_probability",
            subject=pl.format(
                "{}: fails with chance {}", "equipment_group", pl.col("top_probability").round_sig_figs(3)
            ),
        )
        .sort("value", "component", descending=[True, False])
    )
    bars = _bars(
        {"value": theme.BLUE},
        theme.tooltips(name="Component", label="Given a failure", prior="At any time", cut_sets="Cut sets"),
        label=theme.percent_text("value"),
        prior=theme.percent_text("mark"),
    )
    note = (
        "A bar is the chance that the component has failed, given that the system has; the black mark is its chance "
        "beforehand. Several can fail together, so the bars may add up to over 100%. "
        f"Up to {_MOST_BARS} are shown."
    )
    return _by_subject(bars, rows, ["cut_sets"], report_scopes, note)


def _bars(colour: Channel, tooltip: object, **fields: str) -> Layer:
    """A bar to each `value` and a mark at its `mark`, with a `label` after both."""
    bar, label = theme.labelled_bars("value", {"tooltip": tooltip}, room=110, colour=colour)
    label["encoding"]["x"] = label["encoding"]["x"] | {"field": "furthest"}
    placed = {"x": quantity("mark", axis=None), "y": theme.name_axis("name"), "tooltip": tooltip}
    mark = layer("tick", placed, thickness=2, size=20, opacity=1, color=theme.INK)
    return layered(bar, mark, label, first=(), furthest="max(datum.value || 0, datum.mark)", **fields)


def _by_subject(bars: Layer, rows: pl.DataFrame, shown: list[str], scopes: pl.DataFrame, note: str) -> Picture:
    views = numbered(rows.select("equipment_group", "subject").unique().sort("subject").head(_MOST_VIEWS))
    first = rows.join(views, on="subject", maintain_order="left").group_by("view", maintain_order=True).head(_MOST_BARS)
    drawn = first.select("view", "value", "mark", *shown, name="component")
    return with_views(bars, drawn, with_scopes(views, scopes), note=note, follows=["group"], height="by_row")
