"""What an event's kind and status mean, and when it ends."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.values.fields import text_of
from fleet_readiness.assets.record_kinds.events import CANCELLED, FINISHED, PLANNED
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.time_zones import to_local, to_utc


def class_events(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Adds kind_class and is_finished, settles down_at and up_at, and marks ignored rows as left out."""
    source = layout.source
    by_status = _has_status(rows, layout, [*source.ignore, *_cancelled(source)])
    is_ignored = rows["is_left_out"] | by_status | is_among(rows["kind"], source.ignore)
    kinds = rows["kind"].drop_nulls().unique()
    planned = kinds.filter(is_among(kinds, [*PLANNED, *source.planned])).to_list()
    overhauls = kinds.filter(is_among(kinds, ["overhaul"])).to_list()
    apart = {"stored": is_among(rows["kind"], source.stored), "external": is_among(rows["kind"], source.external)}
    is_planned = rows["kind"].is_in(planned).fill_null(False) & ~apart["stored"] & ~apart["external"]
    classes = {"ignored": is_ignored, **apart, "overhaul": rows["kind"].is_in(overhauls), "planned": is_planned}
    kind_class = pl.coalesce(*(pl.when(is_so).then(pl.lit(name)) for name, is_so in classes.items()), pl.lit("failure"))
    has_no_end = not {"up_at", "down_hours", "state"} & {*layout.fields}
    rows = rows.with_columns(
        kind=pl.when(by_status).then("status").otherwise("kind"),
        kind_class=kind_class,
        is_finished=_has_status(rows, layout, [*FINISHED, *source.finished]) | has_no_end,
        is_left_out=is_ignored,
        left_out_by=pl.coalesce("left_out_by", pl.when(is_ignored).then(pl.lit("ignore"))),
    )
    rows = rows.with_columns(lacks_planned_start=False, ends_next_day=False, closed_before_start=False)
    if "work_started_at" in layout.fields:
        rows = _started_by(rows, "work_started_at", pl.lit(True), fallback="down_at")
    if "planned_down_at" in layout.fields or layout.dialect.planned_start:
        start = "work_started_at" if "planned_down_at" not in layout.fields else "planned_down_at"
        rows = _started_by(rows, start, pl.lit(is_planned), fallback="up_at")
        rows = rows.with_columns(lacks_planned_start=pl.lit(is_planned) & text_of(start).is_null())
    if "planned_down_hours" in layout.fields:
        rows = _with_planned_lengths(rows, pl.lit(is_planned))
    return rows if layout.is_status_log else _with_ends(rows, layout)


def _cancelled(source: Source) -> list[str]:
    """The statuses of cancelled work, but for any that the source says is finished work."""
    return [word for word in CANCELLED if word not in map(str.lower, source.finished)]


def _has_status(rows: pl.DataFrame, layout: Layout, words: Sequence[str]) -> pl.Series:
    if not layout.source.status_codes:
        return is_among(rows["status"], words)
    codes = [word.upper() for word in words]
    has_code = rows["status"].str.to_uppercase().str.split(" ").list.eval(pl.element().is_in(codes)).list.any()
    return has_code.fill_null(False)


def _started_by(rows: pl.DataFrame, field: str, applies: pl.Expr, fallback: str) -> pl.DataFrame:
    """Where it applies, the field stands for down_at. Work with neither it nor an end is still waiting."""
    has_start = text_of(field).is_not_null()
    field, fallback = (name if f"{name} local" in rows.columns else "down_at" for name in (field, fallback))
    rows = _left_out(rows, applies & ~has_start & text_of("up_at").is_null() & ~pl.col("is_finished"))
    is_moved = applies & ~pl.col("is_left_out") & (has_start | text_of(fallback).is_not_null())
    return rows.with_columns(
        pl.when(is_moved)
        .then(pl.when(has_start).then(field + aspect).otherwise(fallback + aspect))
        .otherwise(f"down_at{aspect}")
        .alias(f"down_at{aspect}")
        for aspect in ("", " text", " local")
    )


def _with_planned_lengths(rows: pl.DataFrame, is_planned: pl.Expr) -> pl.DataFrame:
    """Planned work lasts as long as it was booked for, once it has been done."""
    rows = _left_out(rows, is_planned & text_of("up_at").is_null() & ~pl.col("is_finished"))
    end = pl.col("down_at") + _length(pl.when(~pl.col("lacks_planned_start")).then("planned_down_hours").fill_null(0))
    return rows.with_columns(up_at=pl.when(is_planned).then(end).otherwise("up_at"))


def _left_out(rows: pl.DataFrame, is_waiting: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        kind_class=pl.when(is_waiting).then(pl.lit("ignored")).otherwise("kind_class"),
        is_left_out=pl.col("is_left_out") | is_waiting,
        left_out_by=pl.coalesce("left_out_by", pl.when(is_waiting).then(pl.lit("waiting"))),
    )


def _length(hours: pl.Expr) -> pl.Expr:
    # To the millisecond, so that 20 minutes written as 0.3333333 hours still touches what follows.
    milliseconds = (hours.clip(-1, limits.DURATION_HOURS) * 3_600_000).round().cast(pl.Int64)
    return pl.duration(milliseconds=milliseconds, time_unit="us")


def _with_ends(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    if "up_at" in layout.fields and layout.timezone != "UTC":
        rows = _across_clock_changes(rows, layout.timezone)
    if layout.shares_date_column:
        rows = _over_midnight(rows, layout.timezone)
    elif "up_at" in layout.fields:
        rows = _closed_by_the_day(rows, layout)
    if "down_hours" not in layout.fields:
        return rows
    end = pl.col("down_at") + _length(pl.col("down_hours"))
    return rows.with_columns(up_at=pl.when(text_of("up_at").is_null()).then(end).otherwise("up_at"))


def _over_midnight(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Beside one column of days, a stop from 22:00 to 03:00 ends on the next day."""
    day = pl.duration(days=1, time_unit="us")
    is_next_day = ((pl.col("up_at") < pl.col("down_at")) & pl.col("up_at is_time_only")).fill_null(False)
    later = pl.coalesce(to_utc(pl.col("up_at local") + day, timezone), pl.col("up_at") + day)
    return rows.with_columns(up_at=pl.when(is_next_day).then(later).otherwise("up_at"), ends_next_day=is_next_day)


def _closed_by_the_day(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """An end that is the start's day without a time is not before the start. Such a stop has no length."""
    if not (is_reversed := (rows["up_at"] < rows["down_at"]).fill_null(False)).any():
        return rows
    days_early = layout.dialect.closing_days_early
    first_day = to_local(pl.col("down_at"), layout.timezone).dt.date() - pl.duration(days=days_early)
    is_day = ~text_of("up_at").str.contains(r"[0-9]:[0-9]") | (days_early > 0)
    is_day &= pl.col("up_at local") == pl.col("up_at local").dt.truncate("1d")
    is_early = (pl.lit(is_reversed) & is_day & (pl.col("up_at local").dt.date() >= first_day)).fill_null(False)
    return rows.with_columns(up_at=pl.when(is_early).then("down_at").otherwise("up_at"), closed_before_start=is_early)


def _across_clock_changes(rows: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """An end in the repeated hour is its second passing, if the first would be before the start."""
    is_reversed = (rows["up_at"] < rows["down_at"]) & rows["up_at local"].is_not_null()
    if not is_reversed.any():
        return rows
    later = to_utc(pl.col("up_at local"), timezone, repeated="latest")
    # A start in the skipped hour can overtake an end just after it.
    is_in_order = pl.col("up_at local") >= pl.col("down_at local")
    end = pl.when(is_in_order).then(pl.max_horizontal(later, "down_at")).otherwise(later)
    return rows.with_columns(up_at=pl.when(is_reversed).then(end).otherwise("up_at"))
