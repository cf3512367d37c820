"""What is due, and what the plan does about it."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts


@facts(order=30)
def due_next(renewal_plan: pl.LazyFrame, renewal_years: pl.DataFrame, critical_years: pl.LazyFrame) -> Iterator[Fact]:
    due = renewal_plan.filter(cycle=1).select("due_year", "equipment_id").sort("due_year", "equipment_id").collect()
    if due.is_empty():
        judged = critical_years.filter(pl.col("status") != "too_little_data").head(1).collect().height
        yield Fact("Due next", "nothing within the plan's years" if judged else "too little history to forecast")
        return
    for year, names in due.group_by("due_year", maintain_order=True).agg("equipment_id").head(2).rows():
        yield Fact(f"Due in {year}", f"{counted(len(names), 'machine')}: {listed(names, 4)}")
    years = renewal_years.sort("year")
    spend = f", for {formats.compact(float(years['spend'].sum()))}" if years["spend"].sum() else ""
    backlog = f"; a backlog of up to {years['backlog'].max()!s}" if years["backlog"].sum() else ""
    yield Fact("Plan", f"{counted(int(years['renewed'].sum()), 'renewal')} to {years['year'][-1]}{spend}{backlog}")
