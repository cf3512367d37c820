"""Reading a plan, and what it was made from, back from the published warehouse."""

import polars as pl

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.steps import Table, declared
from fleet_readiness.assets.planning.purchases import FILLS_A_VACANCY
from fleet_readiness.assets.planning.terms import Terms


def schema_of(name: str) -> pl.Schema:
    step = declared.get(name) or all_steps()[name]
    assert isinstance(step, Table)
    return step.schema


def read(warehouse: Connection, name: str) -> pl.DataFrame:
    """A warehouse that an earlier release published lacks some tables and columns, which are then empty or null."""
    empty = schema_of(name).to_frame()
    is_there = warehouse.execute("select 1 from duckdb_tables() where table_name = ?", [name]).fetchall()
    if not is_there and name not in ("renewal_needs", "renewal_plan", "renewal_years"):
        return empty
    return pl.concat([empty, pl.DataFrame(warehouse.table(name))], how="diagonal_relaxed").select(empty.columns)


def published_terms(warehouse: Connection) -> Terms:
    if len(stored := read(warehouse, "plan_terms")):
        return Terms.of(stored)
    years = read(warehouse, "renewal_years")["year"].sort()
    return Terms(first_year=years[0], last_year=years[-1])


def published_purchases(warehouse: Connection) -> pl.DataFrame:
    """The rows of `purchases`. An earlier release ordered each machine in the year of its arrival."""
    added = read(warehouse, "capital_plan").filter(action="add")
    if added.is_empty():
        added = read(warehouse, "planned_additions").with_columns(
            action=pl.lit("add"), due_by=pl.lit("readiness"), reason=pl.lit(FILLS_A_VACANCY), grant_amount=0.0
        )
    added = (
        added.with_columns(
            (pl.col("cost", "grant_amount") / pl.col("machines")).round(6), number=pl.int_ranges("machines")
        )
        .explode("number")
        .drop("machines", "number")
        .with_columns(cycle=1, due_year="year", years_late=0, years_early=0)
    )
    return pl.concat([read(warehouse, "renewal_plan"), added], how="diagonal_relaxed").with_columns(
        pl.col("grant_amount").fill_null(0),
        order_year=pl.coalesce("order_year", "year"),
        due_order_year=pl.coalesce("due_order_year", pl.when(action="add").then("order_year"), "due_year"),
    )
