"""The service dates that the register leaves out, from the records and their silences.

Days are counted from 1970 here, and NaN is unknown.
"""

from typing import Literal

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.time_zones import to_local
from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.records.feeds import feed_ends
from readiness_math.records.service_dates import SHORTEST_SILENCE, Activity, infer_departures

_ID, _KIND = "equipment_id", "record_kind"
_MONTH_DAYS = 365 / 12  # so that any calendar year of silence is twelve months
_BLOCK_MONTHS = 60
# Months. A machine with one or two records would get years by the model, on no evidence of its own.
_LONGEST_SERVED = 12
_LONG_PAUSE = 9  # months; longer than a season
# A warning must be surer than an inference, whose errors cancel out.
_SURELY_SILENT = 0.95


@table(
    key=_ID,
    columns="""
        equipment_id
        in_service    date  Inferred first day in service; null if it is stated or its silence allows none.
        retired       date  Inferred first day out of service; null also if it is gone and has no record.
        is_gone       flag  It has fallen silent for good, or has a disposed status, and no stated retired date.
        silent_since  date  It stays in service, though chance hardly explains its silence since this day.
        feed_ended    date  The last record of its unit or group, where that fell silent at once, a year ago or more.
        feed_scope    text  Which of the two: unit or group.
    """,
)
def inferred_dates(
    known_machines: pl.DataFrame,
    signs_of_life: pl.DataFrame,
    withdrawals: pl.DataFrame,
    id_aliases: pl.DataFrame,
    unit_windows: pl.DataFrame,
    coverage: pl.DataFrame,
    service_dates: Literal["inferred", "stated"],
    timezone: str,
) -> pl.DataFrame:
    """What the records say of each machine's coming and going, where they say anything."""
    known_machines = known_machines.filter(~pl.col("is_on_order"))
    signs = signs_of_life.join(known_machines, on=_ID, how="semi")
    signs, left_out = signs.filter("is_counted"), signs.filter(~pl.col("is_counted"))
    as_of = coverage["as_of"].to_physical().item()
    spans = _spans(signs, as_of, timezone)
    machines = _also_seen(_watched(known_machines, spans, unit_windows), _spans(left_out, as_of, timezone))
    # A record that a later export withdrew still shows that the machine was there.
    withdrawn = withdrawals.join(id_aliases, on="recorded_id", how="left").group_by(
        equipment_id=pl.coalesce("registered_id", "recorded_id")
    )
    machines = machines.join(
        withdrawn.agg(withdrawn=pl.max("last_at").dt.date().to_physical()), on=_ID, how="left", maintain_order="left"
    )
    last_sign = pl.max_horizontal("last", "withdrawn")
    has_records, is_undated = pl.col("last").is_not_null(), pl.col("retired").is_null()
    is_disposed = pl.col("is_disposed") & is_undated
    # An entry into service within the records is a sign of life, though too little to judge a silence by.
    is_new = ~has_records & (pl.col("in_service").to_physical() >= pl.col("watched_from")).fill_null(False)
    machines = machines.with_columns(
        judged_to=pl.when(is_undated, ~is_disposed, ~is_new).then("watched_to"),
        judged_from=pl.when(pl.col("in_service").is_null(), has_records).then("watched_from"),
        silent_from=pl.coalesce(last_sign + 1, "watched_from"),
    )
    found = machines.select(
        _ID,
        "is_exit_stated",
        is_gone=is_disposed,
        retired=pl.when(is_disposed).then(pl.col("last_dated") + 1).cast(pl.Float64),
        in_service=np.nan,
        silent_since=np.nan,
        feed_ended=np.nan,
        feed_scope=pl.lit(None, pl.String),
    )
    if service_dates == "inferred":
        if _is_long(_days(machines, "judged_to") - _days(machines, "silent_from")).any():
            found = _with_departures(found, machines, _activity(machines, signs, spans, "watched_to"))
        if _is_long(_days(machines, "first") - _days(machines, "judged_from")).any():
            found = _with_arrivals(found, machines, _activity(machines, signs, spans, "watched_from"))
    dates = pl.col("in_service", "retired", "silent_since", "feed_ended")
    found = found.with_columns(dates.fill_nan(None).cast(pl.Int32).cast(pl.Date))
    return found.filter(pl.col("is_gone") | pl.any_horizontal(dates.is_not_null()))


def _is_long(days: Floats) -> Flags:
    return days >= SHORTEST_SILENCE * _MONTH_DAYS


def _days(machines: pl.DataFrame, column: str) -> Floats:
    return machines[column].cast(pl.Float64).to_numpy()


def _spans(signs: pl.DataFrame, as_of: int, timezone: str) -> pl.DataFrame:
    """For each machine and kind of record: its first and last day, and those of that kind in the whole fleet."""
    spans = signs.group_by(_ID, _KIND).agg(pl.min("first_at"), pl.max("last_at", "named_at"))
    is_period = pl.col(_KIND) == "periods"  # their bounds are local already
    first, last, named = (
        pl.when(is_period).then(name).otherwise(to_local(pl.col(name), timezone)).dt.date().to_physical()
        for name in ("first_at", "last_at", "named_at")
    )
    is_open = pl.col("last_at").dt.year() >= 9000
    return spans.select(
        _ID,
        _KIND,
        first=first,
        last=last.clip(upper_bound=as_of),
        last_dated=pl.when(is_open).then(named).otherwise(last).clip(upper_bound=as_of),
        watched_from=first.min().over(_KIND),
        watched_to=pl.when(is_period).then(last).otherwise(named).max().over(_KIND) + 1,
    )


def _watched(machines: pl.DataFrame, spans: pl.DataFrame, unit_windows: pl.DataFrame) -> pl.DataFrame:
    """Adds its first and last day, and the days between which a record of it would have been seen.

    Those are the span of the kinds of record that it has, or of all kinds if it has none.
    """
    own = spans.group_by(_ID).agg(
        pl.min("first", "watched_from"),
        pl.max("last", "last_dated", "watched_to"),
        has_events_only=(pl.col(_KIND) == "events").all(),
    )
    unit_from, unit_to = (
        pl.when(pl.col("has_events_only").fill_null(True)).then(pl.col(name).to_physical())
        for name in ("records_from", "records_to")
    )
    return (
        machines.join(own, on=_ID, how="left")
        .join(unit_windows, on="unit", how="left")
        .with_columns(
            watched_from=pl.max_horizontal(pl.col("watched_from").fill_null(pl.min("watched_from")), unit_from),
            watched_to=pl.min_horizontal(pl.col("watched_to").fill_null(pl.max("watched_to")), unit_to + 1),
        )
        .sort(_ID)
    )


def _also_seen(machines: pl.DataFrame, left_out: pl.DataFrame) -> pl.DataFrame:
    """Events that are ignored or left out show that a machine was there, and so may move its first and last day.

    They set neither its pace nor the time watched. Notices may be frequent in some years and not be kept in others,
    and at their pace every usual gap between failures would look like a departure.
    """
    seen = left_out.select(_ID, first_seen="first", last_seen="last")
    return machines.join(seen, on=_ID, how="left", maintain_order="left").with_columns(
        pl.min_horizontal("first", "first_seen"),
        pl.max_horizontal("last", "last_seen"),
        pl.max_horizontal("last_dated", "last_seen"),
    )


def _activity(machines: pl.DataFrame, signs: pl.DataFrame, spans: pl.DataFrame, edge: str) -> Activity:
    """The months with records, of the kinds that reach this edge. Monthly readings that ended set no pace."""
    furthest = (pl.max(edge) if edge == "watched_to" else pl.min(edge)).over(_ID)
    reaching = spans.filter((pl.col(edge) - furthest).abs() < SHORTEST_SILENCE * _MONTH_DAYS)
    blocks = (
        signs.join(reaching, on=[_ID, _KIND], how="semi")
        .join(machines.select(_ID).with_row_index("machine"), on=_ID)
        .group_by("machine", "block")
        .agg(pl.col("months").bitwise_or())
        .sort("machine", "block")
    )
    as_bytes = blocks["months"].to_numpy().astype("<u8").view(np.uint8).reshape(-1, 8)
    marks = np.flatnonzero(np.unpackbits(as_bytes, axis=1, bitorder="little").view(bool))
    row, month = marks >> 6, marks & 63
    machine, block = (blocks[name].cast(pl.Int64).to_numpy()[row] for name in ("machine", "block"))
    return Activity(machine, block * _BLOCK_MONTHS + month)


def _with_departures(found: pl.DataFrame, machines: pl.DataFrame, activity: Activity) -> pl.DataFrame:
    """Silence counts only while the machine's unit and group were still reporting."""
    first, last, since, until = (_days(machines, name) for name in ("first", "last", "silent_from", "judged_to"))
    unit_end, group_end = _feed_ends(machines, activity, first, last, until - 1)
    end, unit = np.minimum(unit_end, group_end), _numbered(machines["unit"])
    silence = _silence(activity, since, np.minimum(until, end + 1))
    silence[np.bincount(unit, ~np.isnan(last))[unit] == 0] = np.nan  # a feed that never arrived
    verdicts = infer_departures(activity, silence / _MONTH_DAYS, _numbered(machines["equipment_group"]))

    is_stated = found["is_exit_stated"].to_numpy()
    is_gone = verdicts.is_gone & ~is_stated
    is_silent = _is_long(silence) & ~is_gone & (verdicts.chance >= _SURELY_SILENT)
    return found.with_columns(
        is_gone=pl.col("is_gone") | pl.Series(is_gone),
        retired=np.where(
            is_gone,
            np.where(np.isnan(last), np.nan, since) + _days_served(verdicts.months_served, silence),
            _days(found, "retired"),
        ),
        silent_since=np.where(is_silent, since, np.nan),
        feed_ended=np.where(np.isfinite(end) & ~is_gone, end, np.nan),
        feed_scope=np.where(unit_end <= group_end, "unit", "group"),
    )


def _with_arrivals(found: pl.DataFrame, machines: pl.DataFrame, activity: Activity) -> pl.DataFrame:
    """A unit or group that appears all at once was not watched before, whether it was new or only its feed was."""
    first, last, since = (_days(machines, name) for name in ("first", "last", "judged_from"))
    start = -np.minimum(*_feed_ends(machines, activity, -last, -first, -since))
    silence = _silence(activity, np.maximum(since, start), first)
    verdicts = infer_departures(activity.reversed(), silence / _MONTH_DAYS, _numbered(machines["equipment_group"]))
    in_service = first - _days_served(verdicts.months_served, silence)
    return found.with_columns(in_service=np.select([verdicts.is_gone, np.isfinite(start)], [in_service, start], np.nan))


def _silence(activity: Activity, since: Floats, until: Floats) -> Floats:
    """The days between, without those in long pauses of the whole fleet, when no record of anything was kept."""
    starts = (np.flatnonzero(np.bincount(activity.month)) - 1970 * 12).astype("datetime64[M]")
    is_pause = np.diff(starts).astype(int) > _LONG_PAUSE
    pauses = np.c_[starts[:-1][is_pause] + 1, starts[1:][is_pause]].astype("datetime64[D]").astype(int)
    paused = sum(np.maximum(np.minimum(until, end) - np.maximum(since, start), 0) for start, end in pauses)
    return np.asarray(np.maximum(until - since - paused, 0))


def _feed_ends(machines: pl.DataFrame, activity: Activity, first: Floats, last: Floats, until: Floats) -> list[Floats]:
    """For each machine, when its unit and when its group fell silent at once for a year or more; else infinity."""
    usual_gap = activity.usual_gaps(machines.height) * _MONTH_DAYS
    ends = (feed_ends(first, last, usual_gap, until, _numbered(machines[name])) for name in ("unit", "equipment_group"))
    return [np.where(_is_long(until - end), end, np.inf) for end in ends]


def _days_served(months: Floats, silence: Floats) -> Floats:
    return np.floor(np.minimum(np.minimum(months, _LONGEST_SERVED) * _MONTH_DAYS, np.maximum(silence - 1, 0)))


def _numbered(names: pl.Series) -> Ints:
    return (names.rank("dense") - 1).cast(pl.Int64).to_numpy()
