"""Holding the adopted plans against the records."""

from collections.abc import Sequence
from datetime import date, timedelta

import polars as pl

from fleet_readiness.assets.publishing.adoption import AdoptedPlan
from fleet_readiness.assets.publishing.publication_tables import PLAN_PROGRESS
from fleet_readiness.assets.settings import PlanCalendar

PROGRESS_INPUTS = ("machines", "unusual_events")

_ID = "equipment_id"
_PLANNED = {_ID: pl.String, "cycle": pl.Int64, "year": pl.Int64, "cost": pl.Float64, "action": pl.String}


def plan_progress(
    plans: Sequence[AdoptedPlan], machines: pl.LazyFrame, unusual_events: pl.LazyFrame, as_of: date
) -> pl.DataFrame:
    overhauls = unusual_events.filter("is_usable", kind_class="overhaul").group_by(_ID)
    known = machines.join(overhauls.agg(overhauled=pl.max("down_at").dt.date()), on=_ID, how="left")
    parts = [_progress(plan, known.collect(), as_of) for plan in plans if plan.as_of <= as_of]
    return pl.concat([PLAN_PROGRESS.schema.to_frame(), *parts], how="diagonal_relaxed")


def _progress(plan: AdoptedPlan, machines: pl.DataFrame, as_of: date) -> pl.DataFrame:
    planned = pl.DataFrame(plan.purchases, _PLANNED).filter(cycle=1).drop_nulls([_ID, "year"])
    rows = planned.join(pl.DataFrame({_ID: plan.staying}, {_ID: pl.String}), on=_ID, how="full", coalesce=True)
    # A machine that is in service since a later day has taken over the number of the one that was planned for.
    successor = pl.when(pl.col("in_service") > plan.as_of).then("in_service")
    overhauled = pl.when(pl.col("overhauled") > plan.as_of, action="overhaul").then("overhauled")
    has_left = ~pl.col("is_in_service").fill_null(False)
    is_done = has_left | pl.coalesce(successor, overhauled).is_not_null()
    year_now = PlanCalendar(plan.year_starts).year_of(as_of + timedelta(days=1))
    outcome = pl.coalesce(
        pl.when(pl.col("year").is_null()).then(pl.lit("unplanned")),
        pl.when(is_done).then(pl.lit("done")),
        pl.when(pl.col("year") < year_now).then(pl.lit("overdue")),
        pl.lit("pending"),
    )
    return (
        rows.join(machines, on=_ID, how="left")
        .filter(is_done | pl.col("year").is_not_null())
        .select(
            _ID,
            "equipment_group",
            "unit",
            "action",
            plan=pl.lit(plan.name),
            plan_as_of=plan.as_of,
            planned_year="year",
            planned_cost="cost",
            outcome=outcome,
            done_on=pl.coalesce(pl.when(has_left).then("retired"), successor, overhauled),
            is_inferred=(has_left & pl.col("is_retired_inferred").fill_null(True)),
        )
        .sort(_ID)
    )
