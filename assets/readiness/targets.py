"""The availability that each unit's groups are held to."""

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.settings import GroupSettings, UnitSettings


@table(
    key="unit, equipment_group",
    columns="""
        unit
        equipment_group
        availability_target  probability  The target, 0 to 1.
    """,
)
def availability_targets(
    machines: pl.LazyFrame,
    unit_tree: pl.DataFrame,
    readiness__availability_target: float | None,
    groups: dict[str, GroupSettings],
    units: dict[str, UnitSettings],
) -> pl.DataFrame:
    """The target of each unit's groups that have one: the unit's or that of the nearest unit above it, else the
    group's, else the fleet's."""
    of_units = {name: unit.availability_target for name, unit in units.items()}
    for unit, parent in unit_tree.sort("position").select("unit", "parent_unit").rows():
        of_units[unit] = of_units.get(unit) or of_units.get(parent)
    of_groups = {name: group.availability_target for name, group in groups.items()}
    stated = (
        pl.col(column).replace_strict({n: t for n, t in targets.items() if t}, default=None, return_dtype=pl.Float64)
        for column, targets in (("unit", of_units), ("equipment_group", of_groups))
    )
    lines = machines.select("unit", "equipment_group").unique().collect()
    target = pl.coalesce(*stated, pl.lit(readiness__availability_target, pl.Float64))
    return lines.with_columns(availability_target=target).drop_nulls()
