"""Charts that the report can switch to another group, unit, line or machine.

Such a chart is drawn for its first view. The rows of all its views travel beside it, and the page swaps them in,
so whatever differs between views must be in the rows and not in the spec.
"""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, plain, styled
from fleet_readiness.assets.publishing.scopes import FLEET, scope_names


def with_views(
    chart: Layer,
    rows: pl.DataFrame,
    views: pl.DataFrame,
    *,
    note: str,
    follows: Sequence[str] = ("group", "unit"),
    height: int | Literal["by_row"] = 260,
    least_width: int = 0,
) -> Picture:
    """Finish a chart as `styled` does. None if no view has rows.

    rows: with a column `view`, a number.
    views: in the order in which to offer them, with `view`, `subject` and the list of `scopes` that offer it.
    follows: the kinds of scope that the views tell apart.
    least_width: in pixels; on a narrower screen the chart scrolls.
    """
    fields = [name for name in rows.columns if name != "view"]
    packed = plain(rows).group_by("view").agg(fields).select("view", columns=pl.struct(fields))
    offered = views.select("view", "subject", "scopes").join(packed, on="view", maintain_order="left")
    if offered.is_empty():
        return None
    first = rows.filter(view=offered["view"][0]).drop("view")
    finished = styled(chart, first, note=note, subject=offered["subject"][0], height=height)
    finished["usermeta"] = {"follows": list(follows), "least_width": least_width, "views": offered.write_ndjson()}
    return finished


def scope_views(scopes: pl.DataFrame) -> pl.DataFrame:
    """A view for each scope, under the scope's own number."""
    return scope_names(scopes).select(view="scope", subject="name", scopes=pl.concat_list("scope"))


def group_views(machines: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """A view for each group, largest first. The whole fleet offers them all."""
    return (
        machines.group_by("equipment_group")
        .agg(pl.col("is_in_service").sum())
        .join(scope_names(scopes).filter(kind="group"), left_on="equipment_group", right_on="name")
        .sort("is_in_service", "scope", descending=[True, False])
        .select("equipment_group", view="scope", subject="equipment_group", scopes=pl.concat_list(FLEET, "scope"))
    )


def numbered(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(view=pl.int_range(pl.len()))
