"""The repair system."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing.formats import UNKNOWN, amount, percent
from fleet_readiness.assets.publishing.report.listing import ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements, section

_STAGES = [
    ListingColumn("stage", "Stage"),
    ListingColumn("mean_stay_days", "Mean stay, days", amount),
    ListingColumn("return_probability", "Chance of getting back to ready", percent),
    ListingColumn("days_to_ready", "Days to ready", amount),
    ListingColumn("limit_probability", "Share in the long run", percent),
    ListingColumn("ready_gain", "Gain if halved", percent, "bottleneck"),
]
_MEASURES = [
    ListingColumn("measure", "Measure", words={"baseline": "As it is", "all": "All together"}),
    ListingColumn("ready", "Ready", percent),
    ListingColumn("ready_machines", "Ready machines", amount),
    ListingColumn("recovery", "Recovery", percent),
    ListingColumn("retention", "Retention", percent),
    ListingColumn("ready_ratio", "Ready ratio", lambda ratio: f"{ratio:,.2f}" if ratio is not None else UNKNOWN),
]


def bottleneck(stage_summary: pl.DataFrame) -> dict[str, Any] | None:
    """With only ready and one other stage there is nothing to choose between."""
    best = stage_summary.filter("is_bottleneck").sort("stage")
    return best.row(0, named=True) if best.height and stage_summary.height > 2 else None


@section(order=60)
def repair(
    charts: Mapping[str, DrawnChart],
    stage_summary: pl.DataFrame,
    support_indicators: pl.DataFrame,
    repair_measures: pl.DataFrame,
) -> Section:
    measure, days = pl.col("measure"), counted(int(support_indicators["day"].sum()), "day")
    measures = repair_measures.sort(measure != "baseline", measure == "all", -pl.col("ready"), measure)
    stages = stage_summary.sort(-pl.col("ready_gain"), "stage", nulls_last=True)
    return Section(
        "repair",
        "The repair system",
        "Repair",
        lead="How machines move through its stages, for the whole fleet, and where they wait.",
        needs="Needs stages or transitions records.",
        blocks=[
            *(charts[name] for name in ("stage_machines", "stage_bottlenecks", "stage_graph")),
            listing("stages", "Stages", stages, _STAGES),
            Statements("support", f"After {days}", _support(support_indicators), is_own_text=True),
            listing(
                "repair-measures",
                "Measures, before and after",
                measures,
                _MEASURES,
                note=f"After {days}, if each measure brings the rates that are assumed for it.",
            ),
        ],
    )


def _support(support: pl.DataFrame) -> list[tuple[str, str]]:
    meanings = {
        "ready_machines": ("Ready", amount, "machines are expected to be ready."),
        "retention": ("Retention", percent, "of machines are ready, or in a stage that can lead back to it."),
        "recovery": ("Recovery", percent, "of the machines that are either ready or in tasking are in tasking."),
        "ready_ratio": ("Ready ratio", amount, "machines are ready for each one that is not."),
    }
    return [
        (label, f"{written(value)} {meaning}")
        for name, (label, written, meaning) in meanings.items()
        for value in support[name].drop_nulls()
    ]
