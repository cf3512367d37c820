"""Logs with one row per change between up and down, as events."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.events import PLANNED
from fleet_readiness.assets.intake.reading.plans import Plan

UP = ("up", "running", "run", "available", "in service", "operational", "operating", "online", "ok", "ready", "working")
DOWN = (
    "down",
    "failed",
    "failure",
    "fault",
    "broken",
    "breakdown",
    "out of service",
    "unavailable",
    "offline",
    "stopped",
    "stop",
    "repair",
    "in repair",
    "in shop",
)
_LOG = ("load_id", "equipment_id")


def class_states(rows: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    """Adds state_class: up, a class of kind, or null for an unknown word. The source's own words come first."""
    source, state = plan.source, rows["state"]
    up, planned, down = pl.lit("up"), pl.lit("planned"), pl.col("kind_class")
    meanings = [
        ([*source.up, *source.ignore], up),
        (["overhaul"], pl.lit("overhaul")),
        (source.planned, planned),
        (source.down, down),
        (UP, up),
        (PLANNED, planned),
        (DOWN, down),
    ]
    state_class = pl.coalesce(pl.when(is_among(state, words)).then(meaning) for words, meaning in meanings)
    # A stop of an ignored kind is no downtime, but it does end the stop before it.
    is_ignored = is_among(rows["kind"], source.ignore)
    return rows.with_columns(
        state_class=pl.when(is_ignored).then(up).otherwise(state_class),
        is_left_out=pl.col("is_left_out") & ~is_ignored,
    ).with_columns(kind=pl.coalesce("kind", "state"))


def spells(changes: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One event for each spell of not being up, and the remarks on spells that the log does not end."""
    state = pl.col("state_class")
    is_first = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in _LOG)
    changes = _in_time_order(changes).filter(is_first | (state != state.shift())).with_columns(is_first=is_first)
    is_last = pl.col("is_first").shift(-1, fill_value=True)
    changes = changes.with_columns(
        down_at="changed_at",
        up_at=pl.when(~is_last).then(pl.col("changed_at").shift(-1)),
        kind_class=state,
        is_finished=False,
    )
    remark = (
        "The log ends with a machine down. Only a row of the same file can end that stop, so if the log goes on in "
        "another file, join them into one"
    )
    remarks = changes.filter(state != "up", pl.col("up_at").is_null()).group_by("load_id")
    remarks_frame = remarks.agg(remark=pl.lit(remark), rows=pl.len(), row_number=pl.min("row_number"))
    return changes.filter(state != "up"), remarks_frame


def _in_time_order(changes: pl.DataFrame) -> pl.DataFrame:
    """Changes at one moment keep the order of the file, which is reversed in a log with the newest first."""
    stamp = pl.col("changed_at")
    is_newest_first = ((stamp.first() > stamp.last()) & (stamp <= stamp.shift()).all()).over(_LOG)
    return changes.sort(*_LOG, stamp, pl.when(is_newest_first).then(-pl.col("row_number")).otherwise("row_number"))
