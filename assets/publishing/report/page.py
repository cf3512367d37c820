"""The report's page."""

from collections.abc import Mapping
from html import escape

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.publishing.run_record import PublishedRun


def report_page(run: PublishedRun, charts: Mapping[str, DrawnChart], notices: list[Notice], name: str) -> str:
    """The report: one HTML file that opens offline, made in the same step as the warehouse."""
    pictures = "".join(chart.svg or "" for chart in charts.values())
    told = "".join(f"<p>{escape(notice.message)}</p>" for notice in notices)
    return f"<!doctype html><meta charset=utf-8><h1>{escape(name)}, {run.as_of}</h1>{told}{pictures}"
