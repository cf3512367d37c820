"""Placing rows in the scopes that the report can be filtered by. `scopes` is the table report_scopes."""

import polars as pl

FLEET = 0  # the whole fleet's scope
_COLUMNS = {"group": "equipment_group", "unit": "unit"}


def kinds_of(rows: pl.DataFrame) -> list[str]:
    """Which of group and unit the rows name."""
    return [kind for kind, column in _COLUMNS.items() if column in rows.columns]


def by_scope(rows: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """Each row once for every scope that holds it: the fleet, its group, its unit, the units above, and each of those
    units with its group."""
    members = [pl.lit("fleet"), *(f"{kind}:" + pl.col(_COLUMNS[kind]) for kind in kinds_of(rows))]
    if len(members) > 2 and "pair" in scopes["kind"]:
        members.append("pair:" + pl.col("unit") + "\x1f" + pl.col("equipment_group"))
    repeated = pl.concat(rows.with_columns(member=member) for member in members)
    return repeated.join(scopes.select("member", "scope"), on="member", maintain_order="left").drop("member")


def with_scopes(rows: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """The rows as they are, each with the list of the scopes that hold it."""
    places = rows.select(pl.selectors.by_name(_COLUMNS.values(), require_all=False), row=pl.int_range(rows.height))
    lists = by_scope(places, scopes).group_by("row").agg(pl.col("scope").sort()).sort("row")
    return rows.with_columns(scopes=lists["scope"])


def scope_names(scopes: pl.DataFrame) -> pl.DataFrame:
    return scopes.drop("member").unique().sort("scope")
