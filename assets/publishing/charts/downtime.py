"""The machines and components that cause most downtime."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layered
from fleet_readiness.assets.publishing.charts.views import scope_views, with_views
from fleet_readiness.assets.publishing.lengths import timed
from fleet_readiness.assets.publishing.scopes import by_scope

_MOST_BARS = 10


@chart(title="Machines that were down longest", needs="Needs failures with their lengths, or period reports.")
def worst_machines(report_machines: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """The ten machines with the most hours down after failures in the recent window."""
    down = report_machines.select("equipment_group", "unit", "down_hours", "failures", name="equipment_id")
    rows = _worst(by_scope(down, report_scopes))
    bars = _bars(name="Machine", equipment_group="Group", unit="Unit")
    note = "Hours down in the recent window, and each machine's share of all such hours."
    return with_views(bars, rows, scope_views(report_scopes), note=note, height="by_row")


@chart(title="Components that caused most downtime", needs="Needs failures with their lengths and components.")
def worst_components(
    component_failures: pl.DataFrame, report_scopes: pl.DataFrame, untimed_groups: pl.DataFrame
) -> Picture:
    """The ten components whose failures took the most hours, over all records."""
    totals = (
        by_scope(timed(component_failures, untimed_groups).sort("equipment_group"), report_scopes)
        .group_by("scope", name="component")
        .agg(pl.col("down_hours", "failures").sum())
    )
    bars = _bars(name="Component")
    note = "Hours down over all records, and each one's share of the hours of failures that name a component."
    return with_views(bars, _worst(totals), scope_views(report_scopes), note=note, follows=["group"], height="by_row")


def _worst(totals: pl.DataFrame) -> pl.DataFrame:
    hours = pl.col("down_hours")
    return (
        totals.filter(hours > 0)
        .sort(hours, "name", descending=[True, False])
        .with_columns(hours.round(2), share=(hours / hours.sum().over("scope")).round(5))
        .group_by("scope", maintain_order=True)
        .head(_MOST_BARS)
        .rename({"scope": "view"})
    )


def _bars(**identity: str) -> Layer:
    tooltip = theme.tooltips(**identity, hours="Down", failed="Failures")
    return layered(
        *theme.labelled_bars("down_hours", {"tooltip": tooltip}, room=125),
        hours="format(datum.down_hours, datum.down_hours < 100 ? '.1f' : ',.0f') + ' h'",
        label=f"datum.hours + ' · ' + ({theme.percent_text('share')})",
        failed=theme.number_text("failures"),
    )
