"""Whether machines fail more as they get older, and how far they run between failures."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.charts.ageing import UNKNOWN_USAGE_UNIT, USAGE_UNITS
from fleet_readiness.assets.publishing.formats import UNKNOWN, amount, count
from fleet_readiness.assets.publishing.report.listing import GROUP, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section

_VERDICTS = {
    "worsening": "▲ Worsening",
    "improving": "▼ Improving",
    "no_trend": "No clear trend",
    "too_little_data": "Too little data",
}
_TRENDS = [
    GROUP,
    ListingColumn(
        "verdict", "Failure rate", term="ageing", words=_VERDICTS, tones={"worsening": "bad", "improving": "good"}
    ),
    ListingColumn("time_scale", "Over", words={"age": "Age", "calendar": "Calendar time"}),
    ListingColumn(
        "yearly_change", "Change a year", lambda share: UNKNOWN if share is None else f"{share:+.1%}", "change"
    ),
    ListingColumn(
        "p_value", "p-value", lambda p: UNKNOWN if p is None else "<0.001" if p < 0.001 else f"{p:.3f}", "p_value"
    ),
    ListingColumn("shape", "Power-law shape", lambda shape: UNKNOWN if shape is None else f"{shape:.2f}", "shape"),
    ListingColumn("machines", "Machines", count),
    ListingColumn("failures", "Failures", count),
]
_USAGE = [
    GROUP,
    ListingColumn("usage_between_failures", "Between failures", amount, "usage"),
    ListingColumn("usage_unit", "In", words=USAGE_UNITS),
    ListingColumn("usage", "Usage", count),
    ListingColumn("usage_failures", "Failures", count),
]


@section(order=35)
def ageing(
    charts: Mapping[str, DrawnChart],
    failure_trend: pl.DataFrame,
    group_reliability: pl.DataFrame,
    confidence_level: float,
) -> Section:
    verdict = pl.col("verdict")
    trends = (
        failure_trend.filter(pl.col("failures") > 0)
        .sort(verdict.cast(pl.Enum(list(_VERDICTS))), -pl.col("failures"), "equipment_group")
        .with_columns(
            pl.when(verdict != "too_little_data").then(pl.col("yearly_change", "p_value", "shape")).name.keep()
        )
    )
    note = (
        "Each machine is compared with its own past, while the curve also bends as machines come and go. "
        f"Up to {(1 - confidence_level) * 100:.3g}% of steady groups get a verdict by chance."
    )
    if "calendar" in trends["time_scale"]:
        note += (
            " A trend over calendar time may also come from a change in work or in recording."
            " For one by age, give in_service dates in the register."
        )
    used = (
        group_reliability.drop_nulls("usage")
        .with_columns(pl.col("usage_unit").fill_null(UNKNOWN_USAGE_UNIT))
        .sort("usage_unit", "usage_between_failures", "equipment_group", nulls_last=True)
    )
    return Section(
        "ageing",
        "Ageing and usage",
        "Ageing",
        lead="Whether machines fail more as they get older, and how far they run between failures.",
        needs="Needs events records with some failures.",
        blocks=[
            charts["cumulative_failures"],
            charts["usage_by_year"],
            listing("failure-trends", "Trend of failures", trends, _TRENDS, note=note),
            listing("usage", "Usage between failures", used, _USAGE, note="Over all records."),
        ],
    )
