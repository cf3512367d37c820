"""Which unit lies within which."""

from collections import defaultdict

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, listed

_ROOT = "fleet"


@table(
    key="unit",
    checks={"holds_itself": "end_position > position"},
    columns="""
        unit
        parent_unit   text     The unit above it; null for the whole fleet.
        depth         integer  Units above it.
        position      integer  Its place in a depth-first walk from the whole fleet, from 0.
        end_position  integer  The first place after it and all units below it.
    """,
)
def unit_tree(requirement_records: pl.DataFrame, machines: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """Every unit that has machines or is named in the requirements, placed so that those below it follow it."""
    placements = requirement_records.drop_nulls("parent_unit").sort("load_order", "row_number")
    _point_out_second_parents(placements, notices)
    placements = placements.unique("unit", keep="last", maintain_order=True)
    units = {*machines["unit"].unique(), *requirement_records["unit"], *placements["parent_unit"]}
    if not units:
        return pl.DataFrame()
    parents = dict.fromkeys(units - {_ROOT}, _ROOT) | dict(placements.select("unit", "parent_unit").iter_rows())
    depths = {} if _ROOT in parents else _walk(parents)
    if unreached := parents.keys() - depths.keys():
        raise FleetError(_cycle_message(_ROOT if _ROOT in parents else min(unreached), parents, placements))
    sizes = dict.fromkeys(depths, 1)
    for unit in list(depths)[:0:-1]:
        sizes[parents[unit]] += sizes[unit]
    return (
        pl.DataFrame({"unit": list(depths), "depth": list(depths.values()), "size": list(sizes.values())})
        .with_row_index("position")
        .with_columns(
            parent_unit=pl.Series([parents.get(unit) for unit in depths], dtype=pl.String),
            end_position=pl.col("position") + pl.col("size"),
        )
    )


def _walk(parents: dict[str, str]) -> dict[str, int]:
    """The depth of each unit under the root, in depth-first order. A stack, because nesting has no limit."""
    children = defaultdict(list)
    for unit in sorted(parents, reverse=True):
        children[parents[unit]].append(unit)
    depths, waiting = {}, [(_ROOT, 0)]
    while waiting:
        unit, depth = waiting.pop()
        depths[unit] = depth
        waiting += [(child, depth + 1) for child in children[unit]]
    return depths


def _cycle_message(unit: str, parents: dict[str, str], placements: pl.DataFrame) -> str:
    passed: dict[str, int] = {}
    while unit not in passed:
        passed[unit] = len(passed)
        unit = parents[unit]
    cycle = list(passed)[passed[unit] :]
    rows = placements.filter(pl.col("unit").is_in(cycle)).select(pl.format("{} row {}", "file", "row_number"))
    steps = listed((f'"{unit}" is under "{parents[unit]}"' for unit in cycle), most=20)
    root = f' "{_ROOT}" is the whole fleet: it is above every unit that names no parent.' if _ROOT in cycle else ""
    return (
        f"{listed(rows.to_series())}: the parents form a cycle: {steps}.{root} "
        "Correct parent_unit, or leave it blank for the unit at the top."
    )


def _point_out_second_parents(placements: pl.DataFrame, notices: Notices) -> None:
    latest = placements.filter(pl.col("load_order") == pl.col("load_order").max().over("unit"))
    torn = latest.filter(pl.col("parent_unit").n_unique().over("unit") > 1)
    torn = torn.unique("unit", keep="last", maintain_order=True)
    if len(torn):
        used = torn.select(pl.format('"{}" under "{}" ({} row {})', "unit", "parent_unit", "file", "row_number"))
        notices.warn(
            "requirements",
            f"Rows of one unit name different parents. The last is used: {listed(used.to_series())}. "
            "Give each unit one parent_unit.",
        )
