"""What each unit needs of each group: as stated, or else as assumed."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, counted, listed, nearest
from fleet_readiness.assets.settings import ReadinessSettings
from readiness_math.common.arrays import Ints

_DEFAULT_GROUP = "ungrouped"
_NAMES_SHOWN = 5


@table(
    key="unit, equipment_group",
    checks={"required_is_authorised": "required between 0 and authorised"},
    columns="""
        unit
        equipment_group
        position       integer  The unit's place in unit_tree.
        end_position   integer  The first place after it and all units below it.
        authorised     integer  Machines that the unit should hold.
        held           integer  Machines in service in the unit and all units below it.
        required       integer  Machines that must be ready.
        mission_hours  number   Length of the mission, in hours.
        is_assumed     flag     The unit states no line.
    """,
)
def requirement_lines(
    requirement_records: pl.DataFrame,
    unit_tree: pl.DataFrame,
    machines: pl.DataFrame,
    readiness: ReadinessSettings,
    notices: Notices,
) -> pl.DataFrame:
    """The stated lines with their defaults filled in, and an assumed line for each group of a unit that has none."""
    records = requirement_records.sort("load_order", "row_number")
    _refuse_required_above_authorised(records)
    groups = set(machines["equipment_group"].unique())
    stated = _stated(records, groups, notices)
    serving = machines.filter("is_in_service").select("unit", "equipment_group")
    unit_missions = records.filter(pl.col("equipment_group").is_null()).select("unit", unit_mission="mission_hours")
    lines = (
        pl.concat([stated, _assumed(serving, unit_tree, set(stated["unit"]))], how="diagonal")
        .join(unit_tree, on="unit")
        .join(unit_missions, on="unit", how="left")
        .sort("position", "equipment_group")
    )
    _, start, stop = machines_by_line(serving.join(unit_tree, on="unit"), lines)
    lines = lines.with_columns(held=stop - start)
    _point_out_unmatched(lines, groups, set(machines["unit"].unique()), notices)
    authorised = pl.col("authorised").fill_null(pl.max_horizontal("held", "required"))
    return lines.with_columns(
        authorised=authorised,
        required=pl.col("required").fill_null((7 * authorised + 9) // 10),  # ceil(0.7·authorised), free of rounding
        mission_hours=pl.coalesce("mission_hours", "unit_mission", float(readiness.mission_hours)),
        is_assumed=pl.col("file").is_null(),
    )


def machines_by_line(placed: pl.DataFrame, lines: pl.DataFrame) -> tuple[pl.DataFrame, Ints, Ints]:
    """The machines, in an order in which those of each line are one slice, and the slices' starts and stops.

    Each machine needs its equipment_group and its unit's position.
    """
    names = pl.concat([placed["equipment_group"], lines["equipment_group"]])
    group = names.rank("dense").cast(pl.Int64).to_numpy() << 32
    keys, of_line = group[: len(placed)] + placed["position"].to_numpy(), group[len(placed) :]
    order = np.argsort(keys, kind="stable")
    start, stop = (
        np.searchsorted(keys[order], of_line + lines[end].to_numpy()) for end in ("position", "end_position")
    )
    return placed[order], start, stop


def _refuse_required_above_authorised(records: pl.DataFrame) -> None:
    faults = [
        f'{row["file"]} row {row["row_number"]}: "{row["unit"]}" requires {row["required"]} of '
        f'"{row["equipment_group"] or _DEFAULT_GROUP}" but is authorised {row["authorised"]}'
        for row in records.filter(pl.col("required") > pl.col("authorised")).iter_rows(named=True)
    ]
    if faults:
        raise FleetError(f"{listed(faults)}. Lower required, raise authorised, or leave authorised blank.")


def _stated(records: pl.DataFrame, groups: set[str], notices: Notices) -> pl.DataFrame:
    """A row with counts and no group speaks of the machines that have no group, if there are any."""
    lacks_group = pl.col("equipment_group").is_null() & pl.coalesce("authorised", "required").is_not_null()
    if _DEFAULT_GROUP in groups:
        records = records.with_columns(
            equipment_group=pl.when(lacks_group).then(pl.lit(_DEFAULT_GROUP)).otherwise("equipment_group")
        )
    elif len(unused := records.filter(lacks_group).select(pl.format("{} row {}", "file", "row_number"))):
        notices.warn(
            "requirements",
            f"{listed(unused.to_series())}: authorised and required are not used without a group. "
            "Fill in equipment_group, with a row for each group.",
        )
    lines = records.drop_nulls("equipment_group").unique(["unit", "equipment_group"], keep="last")
    return lines.select("unit", "equipment_group", "authorised", "required", "mission_hours", "file")


def _assumed(serving: pl.DataFrame, unit_tree: pl.DataFrame, with_lines: set[str]) -> pl.DataFrame:
    below = {unit: set(groups) for unit, groups in serving.unique().group_by("unit").agg("equipment_group").rows()}
    units: list[str] = []
    groups: list[str] = []
    for unit, parent in unit_tree.sort("position", descending=True).select("unit", "parent_unit").rows():
        held = below.pop(unit, set())
        below.setdefault(parent, set()).update(held)
        if unit not in with_lines:
            units += [unit] * len(held)
            groups += held
    return pl.DataFrame({"unit": units, "equipment_group": groups}, schema=serving.schema)


def _point_out_unmatched(lines: pl.DataFrame, groups: set[str], units: set[str], notices: Notices) -> None:
    stated = lines.drop_nulls("file")
    unknown_groups = sorted(set(stated["equipment_group"]) - groups)
    empty_units = stated.filter(pl.col("equipment_group").is_in(groups)).filter(pl.col("held").sum().over("unit") == 0)
    unknown_units = sorted(set(empty_units.filter(pl.col("end_position") == pl.col("position") + 1)["unit"]) - units)
    for noun, unknown, known in (("group", unknown_groups, groups), ("unit", unknown_units, units)):
        if unknown:
            hinted = [with_hint(name, known) for name in unknown[:_NAMES_SHOWN]] + unknown[_NAMES_SHOWN:]
            notices.warn(
                "requirements",
                f"The requirements name {counted(len(unknown), noun)} with no machine, so those lines hold none: "
                f"{listed(hinted, _NAMES_SHOWN)}. Spell each as the machines' records do.",
            )


def with_hint(name: str, known: set[str]) -> str:
    return f'"{name}" (did you mean "{nearest(name, known)}"?)' if known else f'"{name}"'
