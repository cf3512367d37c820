"""The readiness and grade of each unit."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.readiness.grades import all_of, grade, is_graded, share_of_held, staffing
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.settings import ReadinessSettings
from readiness_math.common.slices import reduce_slices, sum_slices


@table(
    key="unit",
    published=True,
    checks={
        "all_levels_is_no_easier": "probability_all_levels <= probability + 1e-9",
        "assumed_has_no_grade": "not is_assumed or grade is null",
    },
    nan_is_unknown="probability_all_levels, completeness",
    columns="""
        unit
        parent_unit             text         The unit above it; null for `fleet`, which is the whole fleet.
        staffing                probability  Share of its authorised machines that it holds, 0 to 1. A surplus in one
                                             line does not make up for another.
        probability             probability  Chance that all its own lines are met, 0 to 1.
        probability_all_levels  probability  Chance that it and every unit below it meet their lines together, assumed
                                             lines too, 0 to 1.
        readiness               probability  Staffing × probability, 0 to 1.
        grade                   text         ready, limited or not_ready; null if its lines are assumed, its readiness
                                             is unknown, or none of its machines has figures of its own.
        is_assumed              flag         It states no line. Compare such units by expected_share.
        depth                   integer      Units above it.
        held                    integer      Machines in service that its lines count.
        with_figures            integer      Those with a Kg of their own over the recent window.
        completeness            probability  with_figures / held, 0 to 1: how far its figures rest on its own records.
        expected_share          probability  Share of its machines expected to be ready and last the mission, 0 to 1,
                                             over the lines that have a figure. It does not depend on the unit's size.
        typical_share           probability  The same share if each machine had its group's Kg, 0 to 1: what is usual
                                             in this fleet for the unit's mix of groups.
        extra_machines          integer      Fewest extra machines that make it `ready`; null without a grade, or if
                                             adding machines cannot. fleet_readiness splits them by group.
        is_all_levels_exact     flag         False where probability_all_levels is a lower bound, because large lines
                                             share machines and differ in mission_hours.
        is_met_now              flag         All its own lines are met at the end of the as-of day; null if unknown.
        calibrated_probability  probability  The product of its own lines' calibrated probabilities, 0 to 1.
    """,
)
def unit_readiness(
    fleet_readiness: pl.DataFrame,
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    readiness: ReadinessSettings,
    notices: Notices,
) -> pl.DataFrame:
    """Each unit's chance of fielding what it must, with its grade. Units with no line at or below them are left out."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines, failure_laws)
    typical = lines.frame.select("unit", "equipment_group", typical=lines.held * lines.spare)
    own = (
        fleet_readiness.join(typical.fill_nan(None), on=["unit", "equipment_group"])
        .sort("unit", "equipment_group")
        .group_by("unit")
        .agg(
            pl.col("held", "with_figures").sum(),
            pl.col("is_assumed").any(),
            staffing=staffing(),
            probability=all_of("probability"),
            calibrated_probability=all_of("calibrated_probability"),
            is_met_now=pl.col("is_met_now").all(ignore_nulls=False),
            expected_share=share_of_held("expected_ready"),
            typical_share=share_of_held("typical"),
            extra_machines=pl.when(pl.col("extra_machines").null_count() == 0).then(pl.col("extra_machines").sum()),
            is_graded=is_graded(),
        )
    )
    units = (
        _with_all_levels(unit_tree, lines)
        .join(own, on="unit", how="left")
        .with_columns(
            pl.col("held", "with_figures").fill_null(0),
            pl.col("is_assumed").fill_null(True),
            readiness=pl.col("staffing") * pl.col("probability"),
            completeness=pl.col("with_figures") / pl.col("held"),
        )
        .with_columns(grade=pl.when("is_graded").then(grade(pl.col("readiness"), readiness)))
        .sort("position")
    )
    _point_out_other_grades(units, readiness, notices)
    return units


def _point_out_other_grades(units: pl.DataFrame, settings: ReadinessSettings, notices: Notices) -> None:
    calibrated = pl.col("staffing") * pl.col("calibrated_probability")
    differing = (
        units.with_columns(calibrated=calibrated, other=grade(calibrated, settings))
        .filter(pl.col("other") != pl.col("grade"))
        .sort(pl.col("calibrated") - pl.col("readiness"), "unit")
        .with_columns(pl.col("grade", "other").str.replace("_", " "))
    )
    if len(differing):
        names = (
            f"{unit} ({other} at {after:.1%}, not {given} at {before:.1%})"
            for unit, other, after, given, before in differing[
                "unit", "other", "calibrated", "grade", "readiness"
            ].rows()
        )
        notices.warn(
            "readiness",
            f"The calibrated chance for the coming year would give {counted(len(differing), 'unit')} another grade: "
            f"{listed(names, 3)}. A grade takes the recent window as exact, and machines as failing apart. "
            "Compare both before you spend on such a unit.",
        )


def _with_all_levels(unit_tree: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    """A unit's joint chance is the product, over all lines at or below it, of each one's chance given those within."""
    chances, is_bound = lines.met_given_those_within()
    positions = lines.frame["position"].to_numpy()
    order = np.argsort(positions, kind="stable")
    start, stop = (np.searchsorted(positions[order], unit_tree[end].to_numpy()) for end in ("position", "end_position"))
    return unit_tree.with_columns(
        probability_all_levels=reduce_slices(np.multiply, chances[order], start, stop, np.nan),
        is_all_levels_exact=sum_slices(is_bound[order].astype(float), start, stop) == 0,
    ).filter(stop > start)
