"""The overall indicators of machines and groups, with their bounds."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.indicators.working_time import ALL_HOURS
from readiness_math.reliability.bounds import kg_bounds, mtbf_bounds, repair_variation

_FEWEST_OFF_HOURS = 5  # fewer can be chance
_CHECKS = {
    "hours_add_up": "hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)",
    "bounds_hold_kg": "kg between kg_low and kg_high",
}
_DOWNTIME_ADDS_UP = """(
    select abs(
        checked.down_hours - reported_down_hours + checked.planned_hours - reported_planned_hours
        + checked.external_hours - coalesce(listed, 0)
    )
    from equipment_totals
    left join (select machine, sum(listed) / 3.6e9 as listed from yearly_stops group by machine) using (machine)
    where equipment_id = checked.equipment_id
) <= 1e-6 + 1e-9 * observed_hours"""


@table(
    key="equipment_id",
    published=True,
    per_machine=True,
    checks=_CHECKS | {"downtime_adds_up": _DOWNTIME_ADDS_UP},
    nan_is_unknown="mtbf_low, mtbf_high, kg_low, kg_high",
    columns="""
        equipment_id
        equipment_group
        unit
        INDICATORS
        BOUNDS
        is_down        flag  A failure is not over when its events end; null if events do not describe it.
        is_in_service  flag  It is in service at the end of the as-of day.
        in_service     date  First day in service, from the register.
        retired        date  First day out of service for good, from the register.
        DETAIL
        USAGE
    """,
)
def equipment_reliability(
    equipment_totals: pl.DataFrame,
    yearly_stops: pl.LazyFrame,  # for the check
    confidence_level: float,
) -> pl.DataFrame:
    """Each machine's indicators over all its records, with their bounds."""
    return _with_bounds(equipment_totals, confidence_level)


@table(
    key="equipment_group",
    published=True,
    checks=_CHECKS,
    nan_is_unknown="mtbf_low, mtbf_high, kg_low, kg_high",
    columns="""
        equipment_group
        machines             integer      Machines in the group, retired ones too.
        machines_in_service  integer      Those in service at the end of the as-of day.
        INDICATORS
        BOUNDS
        kg_mean              probability  Plain mean of its machines' Kg, 0 to 1.
        DETAIL
        USAGE
    """,
)
def group_reliability(
    group_totals: pl.DataFrame,
    yearly_stops: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    confidence_level: float,
    notices: Notices,
) -> pl.DataFrame:
    """Each group's indicators over all its records, from its summed hours and counts, with their bounds."""
    _warn_of_stops_outside_working_time(yearly_stops, machine_windows, notices)
    return _with_bounds(group_totals, confidence_level)


def _warn_of_stops_outside_working_time(yearly_stops: pl.LazyFrame, windows: pl.LazyFrame, notices: Notices) -> None:
    """Machines fail while they work. If most seem not to, the calendar does not fit the records."""
    off_hours, repairs = pl.col("off_hours"), pl.col("repairs")
    groups = (
        yearly_stops.join(windows.filter(pl.col("calendar") != ALL_HOURS), on="machine")
        .group_by("equipment_group")
        .agg(off_hours.sum(), repairs.sum())
        .with_columns(weight=off_hours / repairs.sum())
        .filter(off_hours >= _FEWEST_OFF_HOURS, 2 * off_hours > repairs)
        .sort(off_hours, "equipment_group", descending=[True, False])
        .collect()
    )
    if groups.height:
        named = (f"{group} ({off:,} of {timed:,})" for group, off, timed, _ in groups.rows())
        notices.warn(
            "working time",
            f"Most failures lie wholly outside working time, and so cost no hours, in {listed(named, 3)}. Kg is too "
            "high if the calendar or the timezone is wrong, or if the events have dates without times. Correct the "
            "settings, or take the calendar away from such groups.",
            weight=float(groups["weight"].sum()),
        )


def _with_bounds(totals: pl.DataFrame, confidence_level: float) -> pl.DataFrame:
    column = {series.name: series.cast(pl.Float64).to_numpy() for series in totals.select(pl.selectors.numeric())}
    mtbf = mtbf_bounds(column["counted_up_hours"], column["failures"], confidence_level)
    kg = kg_bounds(
        column["kg"],
        failures=column["failures"],
        repairs=column["failures"] - column["untimed_failures"],
        variation=repair_variation(column["repairs"], column["repair_hours"], column["repair_squares"]),
        confidence_level=confidence_level,
    )
    return totals.with_columns(mtbf_low=mtbf.low, mtbf_high=mtbf.high, kg_low=kg.low, kg_high=kg.high)
