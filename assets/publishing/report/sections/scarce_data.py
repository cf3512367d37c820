"""Reliability worked out from scarce data."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.formats import amount, count, percent, share
from fleet_readiness.assets.publishing.report.listing import GROUP, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section

_COMPONENT, _REMARK = ListingColumn("component", "Component"), ListingColumn("reason", "Remark")
_TARGETS = [
    _COMPONENT,
    GROUP,
    ListingColumn("method", "Shared by", term="sharing"),
    ListingColumn("span_hours", "Hours to last", amount),
    ListingColumn("target", "Chance needed", share),
    ListingColumn("observed_reliability", "Chance by its record", share),
    ListingColumn(
        "meets_target", "Verdict", words={True: "● Met", False: "○ Missed"}, tones={True: "good", False: "bad"}
    ),
    _REMARK,
]
_CAUSES = [
    _COMPONENT,
    GROUP,
    ListingColumn("posterior", "Chance it is a cause", percent, "posterior"),
    ListingColumn("failure_probability", "Chance it fails", amount),
    ListingColumn("top_probability", "Chance the machine fails", amount),
    _REMARK,
]
_PARAMETERS = [
    ListingColumn("parameter", "Parameter"),
    GROUP,
    ListingColumn("reliability", "Chance", share),
    ListingColumn("reliability_low", "At least", share, "bounds"),
    ListingColumn("measurements", "Measurements", count),
    _REMARK,
]


@section(order=70)
def scarce_data(
    charts: Mapping[str, DrawnChart],
    component_targets: pl.DataFrame,
    component_causes: pl.DataFrame,
    parameter_reliability: pl.DataFrame,
) -> Section:
    targets = component_targets.sort("meets_target", "equipment_group", "component", "method", nulls_last=True)
    causes = component_causes.sort("equipment_group", -pl.col("posterior"), "component", nulls_last=True)
    parameters = parameter_reliability.sort("reliability_low", "equipment_group", "parameter", nulls_last=True)
    return Section(
        "design",
        "Components and parameters",
        "Components",
        lead="Reliability worked out from a group's design and measurements, where failures are scarce.",
        needs="Needs components or measurements records.",
        blocks=[
            charts["component_shares"],
            charts["likely_causes"],
            listing("targets", "Reliability that each component must reach", targets, _TARGETS),
            listing("causes", "Likely causes of a failure", causes, _CAUSES),
            listing(
                "parameters",
                "Chance that a parameter is within its limit",
                parameters,
                _PARAMETERS,
            ),
        ],
    )
