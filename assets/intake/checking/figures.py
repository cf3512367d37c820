"""The plain figures that a run would start from, for a person to hold against what they know."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from fleet_readiness.assets.intake.checking.files import CheckedInbox
from fleet_readiness.assets.intake.reading.schemas import record_schema
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Settings
from fleet_readiness.assets.time_zones import day_start, to_local, to_utc, today
from readiness_math.records.stops import Events, merge_stops

_ID = "equipment_id"
_DATED_BY = {"events": "down_at", "meters": "read_at", "stages": "entered_at"}


@dataclass(frozen=True)
class Figures:
    machines: int
    in_service: int
    failures: int | None  # None where no record could give it
    down_hours: float | None
    span: tuple[date, date] | None


def starting_figures(inbox: CheckedInbox, settings: Settings) -> Figures:
    """Each record once, within the stated dates. What a run finds across records, such as a silence, is left out."""
    records = {kind: _records(inbox, kind) for kind in ("equipment", "periods", *_DATED_BY)}
    register = records.pop("equipment").unique(_ID, keep="last")
    ids = pl.concat(one[_ID] for one in records.values()).unique()
    # An id that differs from a registered one only in case or leading zeros is that machine.
    known = register.select(_ID, key=_loose(pl.col(_ID))).unique("key", keep="none")
    strange = ids.filter(~ids.is_in(register[_ID].implode())).to_frame("recorded")
    aliases = dict(strange.join(known, left_on=_loose(pl.col("recorded")), right_on="key")["recorded", _ID].rows())
    records = {kind: one.with_columns(pl.col(_ID).replace(aliases)) for kind, one in records.items()}

    periods = records["periods"].unique([_ID, "period_start", "period_months"], keep="last")
    periods = periods.with_columns(end=pl.col("period_start").dt.offset_by(pl.format("{}mo", "period_months")))
    days = [
        records[kind].select(to_local(pl.col(name), settings.timezone).dt.date()) for kind, name in _DATED_BY.items()
    ]
    days += [periods.select("period_start"), periods.select(pl.col("end") - timedelta(days=1))]
    every = pl.concat(one.to_series() for one in days).drop_nulls().unique().to_list()
    stated = today(settings.timezone) if settings.as_of == "today" else settings.as_of
    as_of = stated or max(every, default=today(settings.timezone))
    first = settings.records_from or min(every, default=as_of)

    failures, hours = _stops(records["events"], register, first, as_of, settings.timezone)
    periods = periods.filter(pl.col("end") <= as_of + timedelta(days=1)).join(records["events"], on=_ID, how="anti")
    lost = (pl.col("end") - pl.col("period_start")).dt.total_hours() - pl.col("planned_hours").fill_null(0)
    reported = periods.select("failures", hours=pl.coalesce("down_hours", (1 - pl.col("kg")) * lost))
    recorded = pl.concat(one[_ID] for one in records.values()).unique()
    arrived = (pl.col("in_service") <= as_of).fill_null(True)
    has_left = pl.coalesce(pl.col("retired") <= as_of, "is_disposed")
    unregistered = (~recorded.is_in(register[_ID].implode())).sum()
    listed = register.filter(arrived | pl.col(_ID).is_in(recorded.implode())) if stated else register
    return Figures(
        listed.height + int(unregistered),
        register.filter(arrived, ~has_left, ~pl.col("is_on_order")).height + int(unregistered),
        int(failures + reported["failures"].sum())
        if records["events"].height or reported["failures"].count()
        else None,
        hours + float(reported["hours"].sum()) if hours or reported["hours"].count() else None,
        (first, as_of) if every else None,
    )


def figure_lines(inbox: CheckedInbox, settings: Settings) -> Iterator[str]:
    if not (previews := [preview for file in inbox.files for preview in file.previews]):
        return
    figures = starting_figures(inbox, settings)
    is_sample = any(preview.is_sample for preview in previews)
    yield "In the sample, which is only a part of the inbox:" if is_sample else "A run would start from:"
    yield f"  Machines    {figures.machines:,}"
    is_inferred = figures.span and settings.service_dates == "inferred"
    yield f"  In service  {figures.in_service:,}" + ", less any that have long been silent" * bool(is_inferred)
    yield f"  Failures    {'not recorded' if figures.failures is None else f'{figures.failures:,}'}"
    yield f"  Down hours  {'not recorded' if figures.down_hours is None else f'{figures.down_hours:,.1f}'}"
    yield f"  Span        {' to '.join(map(str, figures.span)) if figures.span else 'no dated records'}"


def _records(inbox: CheckedInbox, kind: str) -> pl.DataFrame:
    """In the order in which they count: of two rows about one thing, the last stands."""
    previews = [one for file in inbox.files for one in file.previews if one.load.record_kind == kind]
    frames = [
        one.records.with_columns(sheet=at)
        for at, one in enumerate(sorted(previews, key=lambda one: one.load.overrides))
    ]
    records = pl.concat([record_schema(KINDS[kind]).to_frame().with_columns(sheet=0), *frames])
    if kind != "events":
        return records
    is_latest = pl.col("event_id").is_null() | (pl.col("sheet") == pl.max("sheet").over(_ID, "event_id", "down_at"))
    return records.filter(is_latest).filter(pl.col("kind_class") != "ignored")


def _loose(ids: pl.Expr) -> pl.Expr:
    return ids.str.to_lowercase().str.replace(r"^0+([0-9])", "${1}")


def _stops(events: pl.DataFrame, register: pl.DataFrame, first: date, last: date, zone: str) -> tuple[int, float]:
    """The failures and their hours, with those of a machine that overlap or touch as one."""
    start, end = pl.col("down_at"), pl.col("up_at")
    since, until = day_start(first, zone), day_start(last + timedelta(days=1), zone)
    arrives, leaves = (to_utc(pl.col(name).cast(pl.Datetime("us")), zone) for name in ("in_service", "retired"))
    is_over = pl.col("is_finished") | (start < start.filter(end <= until).max().over(_ID)).fill_null(False)
    failures = (
        events.filter(kind_class="failure")
        .join(register.select(_ID, arrives, leaves), on=_ID, how="left")
        .with_columns(
            up_at=pl.coalesce(end, pl.when(is_over).then(start).otherwise(until)),
            since=pl.max_horizontal("in_service", since),
            until=pl.min_horizontal("retired", until),
        )
        .filter(start < pl.min_horizontal(pl.col("retired") + timedelta(days=1), until), end >= pl.col("since"))
        .select(pl.col(_ID).rank("dense").cast(pl.Int64), pl.col("down_at", "up_at", "since", "until").dt.epoch("us"))
        .sort(_ID, "down_at")
    )
    if failures.is_empty():
        return 0, 0.0
    machine, starts, ends, opens, closes = (column.to_numpy() for column in failures)
    days = pl.date_range(first, last + timedelta(days=1)).cast(pl.Datetime("us"))
    midnights = pl.select(to_utc(days, zone, repeated="latest").dt.epoch("us")).to_series().to_numpy()
    stops = merge_stops(Events(machine, starts, ends, machine * 0), midnights)
    opens, closes = opens[stops.first], closes[stops.first]
    lengths = stops.end.clip(opens, closes) - stops.start.clip(opens, closes)
    return int((stops.start >= opens).sum()), float(lengths.sum() / 3.6e9)
