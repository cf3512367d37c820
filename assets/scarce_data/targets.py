"""Each component's share of its group's reliability target, beside what its failures show."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.settings import GroupSettings, ReadinessSettings
from readiness_math.scarce_data.allocation import complexity_targets, equal_targets, weighted_targets

_TOPIC = "Component targets"
_DEFAULT_SPAN_HOURS = 24
_NO_PARTS = "The parts of some component in the group are not given."
_NEGATIVE = "The formula gives less than 0: the importance is too low for this share of the parts."
_NO_FAILURE_ALLOWED = "A target of 1 allows no failure at all, which cannot be met in practice."


@table(
    key="equipment_group, component, method",
    published=True,
    checks={"no_target_has_a_reason": "target is not null or reason is not null"},
    columns="""
        equipment_group
        component
        method        text         How the group's target is shared: equal, complexity or weighted.
        target        probability  Chance that the component should have of lasting span_hours, 0 to 1.
        group_target  probability  The group's reliability_target, for the whole machine over the same span.
        span_hours    number       Up hours that the targets refer to: target_hours, else mission_hours, else 24.
        failures      integer      Its recorded failures; null if no event of the group names a listed component.
        allowed_failures      number       Failures that the target allows in the up hours that events cover.
        observed_reliability  probability  Chance of lasting span_hours at its recorded failure rate, 0 to 1.
        meets_target  flag         Its recorded failures are no more than those allowed.
        reason        text         Why there is no target, or why it cannot be met.
    """,
)
def component_targets(
    component_records: pl.DataFrame,
    component_failures: pl.DataFrame,
    yearly_stops: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    groups: dict[str, GroupSettings],
    readiness: ReadinessSettings,
    notices: Notices,
) -> pl.DataFrame:
    """Each group's reliability_target shared among its components by each method, and whether they meet it."""
    targeted = pl.DataFrame(
        [
            (name, group.reliability_target, group.target_hours or readiness.mission_hours or _DEFAULT_SPAN_HOURS)
            for name, group in groups.items()
            if group.reliability_target is not None
        ],
        schema={"equipment_group": pl.String, "group_target": pl.Float64, "span_hours": pl.Float64},
        orient="row",
    )
    components = _components(component_records, component_failures).join(targeted, on="equipment_group")
    if bare := sorted({*targeted["equipment_group"]} - {*components["equipment_group"]}):
        notices.warn(_TOPIC, f"{listed(bare)}: there is a reliability_target, but no record names a component.")
    if components.is_empty():
        return pl.DataFrame()
    shared = pl.concat(
        map(_shared_out, components.sort("equipment_group", "component").partition_by("equipment_group"))
    )
    component_exposure = _exposure(yearly_stops, machine_windows)
    _point_out_gaps(shared, component_failures, component_exposure, notices)
    spans = pl.col("up_hours") / pl.col("span_hours")
    return (
        shared.join(component_exposure.drop("failures").filter(pl.col("up_hours") > 0), "equipment_group", "left")
        .with_columns(
            allowed_failures=pl.when(pl.col("target") > 0).then(pl.col("target").log().abs() * spans),
            observed_reliability=(-pl.col("failures") / spans).exp(),
        )
        .with_columns(meets_target=pl.col("observed_reliability") >= pl.col("target"))
        .sort("equipment_group", "component", "method")
    )


def _exposure(yearly_stops: pl.LazyFrame, windows: pl.LazyFrame) -> pl.DataFrame:
    """Each group's up hours and failures in the events. Period reports name no components, and are left out."""
    stopped = yearly_stops.group_by("machine").agg(pl.sum("down", "planned", "external", "stored", "failed"))
    up = pl.col("work_to") - pl.col("work_from") - pl.sum_horizontal("down", "planned", "external", "stored")
    machines = windows.join(stopped, on="machine", how="left").sort("machine")
    return machines.group_by("equipment_group").agg(up_hours=(up / 3.6e9).sum(), failures=pl.sum("failed")).collect()


def _components(records: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    """A group's listed components or, if it lists none, those that its events name."""
    key, counted = ["equipment_group", "component"], pl.col("failures")
    named = failures.join(records, on="equipment_group", how="anti").select(key)
    return (
        pl.concat([records.select(*key, "parts", "importance"), named], how="diagonal")
        .join(failures.select(*key, "failures"), on=key, how="left")
        .with_columns(failures=pl.when(counted.sum().over("equipment_group") > 0).then(counted.fill_null(0)))
    )


def _shared_out(group: pl.DataFrame) -> pl.DataFrame:
    """One group's rows, for each method that has something to go on."""
    target, parts = group["group_target"][0], group["parts"].cast(pl.Float64).to_numpy()
    by_method = {"equal": equal_targets(target, group.height)}
    if np.nansum(parts) > 0:
        by_method["complexity"] = complexity_targets(target, parts, group["importance"].fill_null(1).to_numpy())
    if group["failures"].sum():
        by_method["weighted"] = weighted_targets(target, group["failures"].to_numpy())
    return pl.concat(
        group.with_columns(method=pl.lit(method), target=pl.Series(targets, nan_to_null=True))
        for method, targets in by_method.items()
    ).with_columns(
        reason=pl.when(pl.col("target").is_null())
        .then(pl.lit(_NO_PARTS if group["parts"].has_nulls() else _NEGATIVE))
        .when(pl.col("target") == 1)
        .then(pl.lit(_NO_FAILURE_ALLOWED))
    )


def _point_out_gaps(shared: pl.DataFrame, named: pl.DataFrame, exposure: pl.DataFrame, notices: Notices) -> None:
    for (reason,), rows in shared.filter(pl.col("target").is_null()).group_by("reason", maintain_order=True):
        which = listed(
            f"{component} ({group})" for group, component in rows.select("equipment_group", "component").rows()
        )
        notices.warn(_TOPIC, f"The complexity method gives no target that can be met for {which}. {reason}")

    def by_group(rows: pl.DataFrame) -> dict[str, int]:
        return dict(rows.group_by("equipment_group").agg(pl.col("failures").sum()).iter_rows())

    # Events that overlap are one failure of the machine, so either count may be the larger.
    counted, with_component, recorded = map(by_group, (shared.filter(method="equal"), named, exposure))
    missed = {group: max(with_component.get(group, 0), recorded.get(group, 0)) - n for group, n in counted.items()}
    if gaps := [f"{count:,} in {group}" for group, count in sorted(missed.items()) if count > 0]:
        notices.warn(
            _TOPIC,
            f"Some failures name no listed component, and count against no target: {listed(gaps)}. "
            "Give events and components the same component names.",
        )
