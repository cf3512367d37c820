"""The repair system, and reliability worked out from scarce data."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing.formats import amount, count, percent, share
from fleet_readiness.assets.publishing.report.listing import GROUP, Column, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements

_STAGES = [
    Column("stage", "Stage"),
    Column("mean_stay_days", "Mean stay, days", amount),
    Column("return_probability", "Chance of getting back to ready", percent),
    Column("days_to_ready", "Days to ready", amount),
    Column("limit_probability", "Share in the long run", percent),
    Column("ready_gain", "Gain if halved", percent, "bottleneck"),
]
_COMPONENT, _REMARK = Column("component", "Component"), Column("reason", "Remark")
_TARGETS = [
    _COMPONENT,
    GROUP,
    Column("method", "Shared by", term="sharing"),
    Column("span_hours", "Hours to last", amount),
    Column("target", "Chance needed", share),
    Column("observed_reliability", "Chance by its record", share),
    Column("meets_target", "Verdict", words={True: "● Met", False: "○ Missed"}, tones={True: "good", False: "bad"}),
    _REMARK,
]
_CAUSES = [
    _COMPONENT,
    GROUP,
    Column("posterior", "Chance it is a cause", percent, "posterior"),
    Column("failure_probability", "Chance it fails", amount),
    Column("top_probability", "Chance the machine fails", amount),
    _REMARK,
]
_PARAMETERS = [
    Column("parameter", "Parameter"),
    GROUP,
    Column("reliability", "Chance", share),
    Column("reliability_low", "At least", share, "bounds"),
    Column("measurements", "Measurements", count),
    _REMARK,
]


def bottleneck(stage_summary: pl.DataFrame) -> dict[str, Any] | None:
    """With only ready and one other stage there is nothing to choose between."""
    best = stage_summary.filter("is_bottleneck").sort("stage")
    return best.row(0, named=True) if best.height and stage_summary.height > 2 else None


def repair(charts: Mapping[str, DrawnChart], stage_summary: pl.DataFrame, support: pl.DataFrame) -> Section:
    stages = stage_summary.sort(-pl.col("ready_gain"), "stage", nulls_last=True)
    return Section(
        "repair",
        "The repair system",
        "Repair",
        lead="How machines move through its stages, for the whole fleet, and where they wait.",
        needs="Needs stages or transitions records.",
        blocks=[
            *_charts_of("repair", charts),
            listing("stages", "Stages", stages, _STAGES),
            Statements(
                "support", f"After {counted(int(support['day'].sum()), 'day')}", _support(support), is_own_text=True
            ),
        ],
    )


def scarce_data(
    charts: Mapping[str, DrawnChart],
    targets: pl.DataFrame,
    causes: pl.DataFrame,
    parameters: pl.DataFrame,
    scopes: pl.DataFrame,
) -> Section:
    targets = targets.sort("meets_target", "equipment_group", "component", "method", nulls_last=True)
    causes = causes.sort("equipment_group", -pl.col("posterior"), "component", nulls_last=True)
    parameters = parameters.sort("reliability_low", "equipment_group", "parameter", nulls_last=True)
    return Section(
        "design",
        "Components and parameters",
        "Components",
        lead="Reliability worked out from a group's design and measurements, where failures are scarce.",
        needs="Needs components or measurements records.",
        blocks=[
            *_charts_of("scarce", charts),
            listing("targets", "Reliability that each component must reach", targets, _TARGETS, scopes=scopes),
            listing("causes", "Likely causes of a failure", causes, _CAUSES, scopes=scopes),
            listing(
                "parameters", "Chance that a parameter is within its limit", parameters, _PARAMETERS, scopes=scopes
            ),
        ],
    )


def _charts_of(module: str, charts: Mapping[str, DrawnChart]) -> list[DrawnChart]:
    return [drawn for drawn in charts.values() if drawn.chart.function.__module__.endswith(f".{module}")]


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
