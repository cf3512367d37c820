"""What an event's kind and status mean, and when it ends."""

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.fields import text_of
from fleet_readiness.assets.intake.reading.plans import Plan
from fleet_readiness.assets.intake.reading.stamps import in_utc

PLANNED = ("planned", "preventive", "scheduled", "inspection", "overhaul")
FINISHED = ("done", "closed", "close", "complete", "completed", "comp")


def class_events(rows: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    """Adds kind_class and is_finished, settles down_at and up_at, and marks ignored rows as left out."""
    source = plan.source
    by_status = is_among(rows["status"], source.ignore)
    is_ignored = rows["is_left_out"] | by_status | is_among(rows["kind"], source.ignore)
    kinds = rows["kind"].drop_nulls().unique()
    planned = kinds.filter(is_among(kinds, [*PLANNED, *source.planned])).to_list()
    overhauls = kinds.filter(is_among(kinds, ["overhaul"])).to_list()
    is_planned = rows["kind"].is_in(planned).fill_null(False)
    kind_class = pl.when(is_ignored).then(pl.lit("ignored")).when(pl.col("kind").is_in(overhauls))
    kind_class = kind_class.then(pl.lit("overhaul")).when(is_planned).then(pl.lit("planned"))
    has_no_end = not {"up_at", "down_hours", "state"} & {*plan.fields}
    rows = rows.with_columns(
        kind=pl.when(by_status).then("status").otherwise("kind"),
        kind_class=kind_class.otherwise(pl.lit("failure")),
        is_finished=is_among(rows["status"], [*FINISHED, *source.finished]) | has_no_end,
        is_left_out=is_ignored,
    )
    if "planned_down_at" in plan.fields:
        rows = _with_planned_starts(rows, is_planned)
    return rows if plan.is_status_log else _with_ends(rows, plan)


def _with_planned_starts(rows: pl.DataFrame, is_planned: pl.Series) -> pl.DataFrame:
    """Planned work is no downtime until it starts."""
    is_waiting = is_planned & text_of("planned_down_at").is_null() & text_of("up_at").is_null()
    is_moved = is_planned & ~is_waiting & ~pl.col("is_left_out")
    return rows.with_columns(
        *(
            pl.when(is_moved).then(f"planned_{name}").otherwise(name).alias(name)
            for name in ("down_at", "down_at text", "down_at local")
        ),
        kind_class=pl.when(is_waiting).then(pl.lit("ignored")).otherwise("kind_class"),
        is_left_out=pl.col("is_left_out") | is_waiting,
    )


def _with_ends(rows: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    if "up_at" in plan.fields and plan.timezone != "UTC":
        rows = _across_clock_changes(rows, plan.timezone)
    if "down_hours" not in plan.fields:
        return rows
    hours = pl.col("down_hours").clip(-1, limits.DURATION_HOURS)
    # To the millisecond, so that 20 minutes written as 0.3333333 hours still touches what follows.
    length = pl.duration(milliseconds=(hours * 3_600_000).round().cast(pl.Int64), time_unit="us")
    return rows.with_columns(
        up_at=pl.when(text_of("up_at").is_null()).then(pl.col("down_at") + length).otherwise("up_at")
    )


def _across_clock_changes(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """An end in the repeated hour is its second passing, if the first would be before the start."""
    is_reversed = (rows["up_at"] < rows["down_at"]) & rows["up_at local"].is_not_null()
    if not is_reversed.any():
        return rows
    later = in_utc(rows.select(value="up_at local", is_utc=False), timezone, repeated="latest")
    # A start in the skipped hour can overtake an end just after it.
    is_in_order = pl.col("up_at local") >= pl.col("down_at local")
    end = pl.when(is_in_order).then(pl.max_horizontal(later, "down_at")).otherwise(later)
    return rows.with_columns(up_at=pl.when(is_reversed).then(end).otherwise("up_at"))
