"""The service dates that the register leaves out, from the records and their silences."""

from typing import Literal

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.time_zones import to_local
from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.records.feeds import feed_ends
from readiness_math.records.service_dates import SHORTEST_SILENCE, Activity, infer_departures

_ID = "equipment_id"
_MONTH_DAYS = 365 / 12  # so that any calendar year of silence is twelve months
_BLOCK_MONTHS = 60
# Months. A machine with one or two records would get years by the model, on no evidence of its own.
_LONGEST_SERVED = 12
# A warning must be surer than an inference, which only has to be right more often than not.
_SURELY_SILENT = 0.95


@table(
    key=_ID,
    columns="""
        equipment_id
        in_service    date  Inferred first day in service; null if it is stated or its silence allows none.
        retired       date  Inferred first day out of service; null also if it is gone and has no record.
        is_gone       flag  It has fallen silent for good, or has a disposed status, and no stated retired date.
        silent_since  date  The register has it in service, though chance hardly explains its silence since this day.
        feed_ended    date  The last record of its unit or group, where that fell silent at once, a year ago or more.
        feed_scope    text  Which of the two: unit or group.
    """,
)
def inferred_dates(
    known_machines: pl.DataFrame,
    signs_of_life: pl.DataFrame,
    unit_windows: pl.DataFrame,
    coverage: pl.DataFrame,
    service_dates: Literal["inferred", "stated"],
    timezone: str,
) -> pl.DataFrame:
    """What the records say of each machine's coming and going, where they say anything."""
    signs = signs_of_life.join(known_machines, on=_ID, how="semi")
    machines = _watched(known_machines, signs, unit_windows, coverage["as_of"].to_physical().item(), timezone)
    first, last = _days(machines, "first"), _days(machines, "last")
    is_open = {name: machines[name].is_null().to_numpy() for name in ("in_service", "retired")}
    is_disposed = machines["is_disposed"].to_numpy() & is_open["retired"]
    # An entry into service within the records is a sign of life, though too little to judge a silence by.
    is_new = np.isnan(last) & (_days(machines, "in_service") >= _days(machines, "watched_from"))
    to_end = np.where(is_open["retired"] & ~is_disposed & ~is_new, _days(machines, "watched_to"), np.nan)
    from_start = np.where(is_open["in_service"] & ~np.isnan(first), _days(machines, "watched_from"), np.nan)
    trailing = to_end - np.where(np.isnan(last), _days(machines, "watched_from"), last + 1)

    found = machines.select(_ID, "is_exit_stated", is_gone=is_disposed, retired=np.where(is_disposed, last + 1, np.nan))
    found = found.with_columns(
        in_service=np.nan, silent_since=np.nan, feed_ended=np.nan, feed_scope=pl.lit(None, pl.String)
    )
    if service_dates == "inferred" and (_is_long(trailing).any() or _is_long(first - from_start).any()):
        silences = _Silences(machines, signs)
        found = silences.with_arrivals(silences.with_departures(found, to_end), from_start)
    dates = pl.col("in_service", "retired", "silent_since", "feed_ended")
    found = found.with_columns(dates.fill_nan(None).cast(pl.Int32).cast(pl.Date))
    return found.filter(pl.col("is_gone") | pl.any_horizontal(dates.is_not_null()))


def _is_long(days: Floats) -> Flags:
    return days >= SHORTEST_SILENCE * _MONTH_DAYS


def _days(machines: pl.DataFrame, column: str) -> Floats:
    return machines[column].to_physical().cast(pl.Float64).to_numpy()


def _watched(
    machines: pl.DataFrame, signs: pl.DataFrame, unit_windows: pl.DataFrame, as_of: int, timezone: str
) -> pl.DataFrame:
    """Adds the days of its first and last record, and the days between which a record of it would have been seen.

    Those are the span of the kinds of record that it has, or of all kinds if it has none.
    """
    # A period's bounds are local already.
    spans = signs.group_by(_ID, "record_kind").agg(pl.min("first_at"), pl.max("last_at", "named_at"))
    is_period = pl.col("record_kind") == "periods"
    first, last, named = (
        pl.when(is_period).then(name).otherwise(to_local(pl.col(name), timezone)).dt.date().to_physical()
        for name in ("first_at", "last_at", "named_at")
    )
    spans = spans.select(_ID, "record_kind", first=first, last=last.clip(upper_bound=as_of), named=named)
    spans = spans.with_columns(
        watched_from=pl.min("first").over("record_kind"),
        watched_to=pl.when(is_period).then("last").otherwise("named").max().over("record_kind") + 1,
        has_events_only=pl.col("record_kind") == "events",
    )
    own = spans.group_by(_ID).agg(
        pl.min("first", "watched_from"), pl.max("last", "watched_to"), pl.all("has_events_only")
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


class _Silences:
    """The fleet's records as the model takes them. Days are counted from 1970, and NaN is unknown."""

    def __init__(self, machines: pl.DataFrame, signs: pl.DataFrame) -> None:
        self._first, self._last = _days(machines, "first"), _days(machines, "last")
        self._watched_from = _days(machines, "watched_from")
        self._feeds = {"unit": _numbered(machines["unit"]), "group": _numbered(machines["equipment_group"])}
        self._activity = _activity(machines, signs)
        gaps = np.bincount(self._activity.machine, minlength=machines.height) - 1
        usual = (self._last - self._first) / np.maximum(gaps, 1)
        typical = np.median(usual[gaps > 0]) if (gaps > 0).any() else _MONTH_DAYS
        self._usual_gap = np.maximum(np.where(gaps > 0, usual, typical), _MONTH_DAYS)

    def with_departures(self, found: pl.DataFrame, watched_to: Floats) -> pl.DataFrame:
        """Silence counts only while the machine's unit and group were still reporting."""
        ends = self._feed_ends(self._first, self._last, watched_to - 1)
        end = np.minimum(ends["unit"], ends["group"])
        since = np.where(np.isnan(self._last), self._watched_from, self._last + 1)
        silence = np.maximum(np.minimum(watched_to, end + 1) - since, 0)
        # A unit without any record is a feed that never arrived.
        unit = self._feeds["unit"]
        silence[np.bincount(unit, ~np.isnan(self._last))[unit] == 0] = np.nan
        verdicts = infer_departures(self._activity, silence / _MONTH_DAYS, self._feeds["group"])

        is_stated = found["is_exit_stated"].to_numpy()
        is_gone = verdicts.is_gone & ~is_stated
        is_silent = verdicts.is_gone & is_stated & (verdicts.chance >= _SURELY_SILENT)
        retired = self._last + 1 + np.floor(self._days_served(verdicts.months_served, silence))
        return found.with_columns(
            is_gone=pl.col("is_gone") | pl.Series(is_gone),
            retired=np.where(is_gone, retired, found["retired"].to_numpy()),
            silent_since=np.where(is_silent, since, np.nan),
            feed_ended=np.where(np.isfinite(end) & ~is_gone, end, np.nan),
            feed_scope=np.where(ends["unit"] <= ends["group"], "unit", "group"),
        )

    def with_arrivals(self, found: pl.DataFrame, watched_from: Floats) -> pl.DataFrame:
        """A unit or group that appears all at once was not watched before, whether it was new or only its feed was."""
        start = -np.minimum(*self._feed_ends(-self._last, -self._first, -watched_from).values())
        silence = np.maximum(self._first - np.maximum(watched_from, start), 0)
        verdicts = infer_departures(self._activity.reversed(), silence / _MONTH_DAYS, self._feeds["group"])
        in_service = self._first - np.floor(self._days_served(verdicts.months_served, silence))
        return found.with_columns(
            in_service=np.select([verdicts.is_gone, np.isfinite(start)], [in_service, start], np.nan)
        )

    def _feed_ends(self, first: Floats, last: Floats, until: Floats) -> dict[str, Floats]:
        ends = {name: feed_ends(first, last, self._usual_gap, until, feed) for name, feed in self._feeds.items()}
        return {name: np.where(_is_long(until - end), end, np.inf) for name, end in ends.items()}

    @staticmethod
    def _days_served(months: Floats, silence: Floats) -> Floats:
        return np.minimum(np.minimum(months, _LONGEST_SERVED) * _MONTH_DAYS, np.maximum(silence - 1, 0))


def _numbered(names: pl.Series) -> Ints:
    return (names.rank("dense") - 1).cast(pl.Int64).to_numpy()


def _activity(machines: pl.DataFrame, signs: pl.DataFrame) -> Activity:
    blocks = (
        signs.join(machines.select(_ID).with_row_index("machine"), on=_ID)
        .group_by("machine", "block")
        .agg(pl.col("months").bitwise_or())
        .sort("machine", "block")
    )
    as_bytes = blocks["months"].to_numpy().astype("<u8").view(np.uint8).reshape(-1, 8)
    row, month = np.nonzero(np.unpackbits(as_bytes, axis=1, bitorder="little"))
    machine, block = (blocks[name].cast(pl.Int64).to_numpy()[row] for name in ("machine", "block"))
    return Activity(machine, block * _BLOCK_MONTHS + month)
