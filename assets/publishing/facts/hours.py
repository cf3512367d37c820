"""Which kind of hour the figures are in."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.publishing.facts.fact import Fact, facts


@facts(order=5)
def kind_of_hour(
    group_calendars: pl.DataFrame, machine_windows: pl.LazyFrame, period_hours: pl.LazyFrame
) -> Iterator[Fact]:
    watched = machine_windows.select("equipment_group").unique().collect()
    groups = group_calendars.join(watched, on="equipment_group").sort(
        "calendar_name", "equipment_group", nulls_last=True
    )
    calendars = groups.group_by("calendar_name", "hours_a_week", maintain_order=True).agg("equipment_group").rows()
    parts = []
    for name, hours, members in calendars:
        kind = "all hours, day and night" if name is None else f'working hours of calendar "{name}" ({hours:g} a week)'
        whose = "" if len(calendars) == 1 else " for other groups" if name is None else f" for {listed(members, 3)}"
        parts.append(kind + whose)
    if parts and period_hours.head(1).collect().height:
        parts.append("period reports as given")
    if parts:
        yield Fact("Hours", "; ".join(parts), "both")
