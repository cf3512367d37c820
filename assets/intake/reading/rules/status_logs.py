"""Logs with one row per change between up and down, as events."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.record_kinds.events import DOWN, PLANNED, UP
from fleet_readiness.assets.time_zones import to_local, to_utc

_LOG = ("load_id", "equipment_id")


def class_states(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Adds state_class: up, a class of kind, or null for an unknown word. The source's own words come first."""
    source, state = layout.source, rows["state"]
    up, planned, down = pl.lit("up"), pl.lit("planned"), pl.col("kind_class")
    meanings = [
        ([*source.up, *source.ignore], up),
        (source.stored, pl.lit("stored")),
        (source.external, pl.lit("external")),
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


def spells(changes: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """One event for each spell of not being up, and one of no length, classed as seen, for each machine's first row."""
    state = pl.col("state_class")
    is_first = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in _LOG)
    changes = _in_time_order(changes, timezone).with_columns(is_first=is_first)
    is_last = pl.col("is_first").shift(-1, fill_value=True)
    changes = changes.filter(pl.col("is_first") | (state != state.shift())).with_columns(
        down_at="changed_at",
        up_at=pl.when(~is_last).then(pl.col("changed_at").shift(-1)),
        kind_class=state,
        is_finished=False,
        left_out_by=None,
    )
    seen = changes.filter("is_first").with_columns(
        up_at="down_at", kind_class=pl.lit("seen"), event_id=pl.lit(None, pl.String)
    )
    return pl.concat([changes.filter(state != "up"), seen])


def _in_time_order(changes: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """The order of the file, reversed if it has the newest first, settles ties and the hour that the clocks repeat."""
    timestamp = pl.col("changed_at")
    again = to_utc(to_local(timestamp, timezone), timezone, repeated="latest")
    is_newest_first = ((timestamp.first() > timestamp.last()) & (timestamp <= again.shift()).all()).over(_LOG)
    changes = changes.sort(*_LOG, pl.when(is_newest_first).then(-pl.col("row_number")).otherwise("row_number"))
    # The second pass is for the rows that follow the step back within the same hour.
    for _ in range(2):
        so_far = timestamp.cum_max().over(_LOG)
        changes = changes.with_columns(
            pl.when((timestamp < so_far) & (again >= so_far)).then(again).otherwise(timestamp)
        )
    return changes.sort(*_LOG, timestamp, maintain_order=True)
