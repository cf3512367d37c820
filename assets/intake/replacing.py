"""Holding a new version's records against what is left of the earlier ones, to fix what it withdraws."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.editions import settle_editions
from fleet_readiness.assets.intake.ledger import Comparison, Ledger, Version
from fleet_readiness.assets.intake.parts import scan_records
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.versions import DATE_COLUMNS, NEVER, Standing, replaces_from, standings
from fleet_readiness.assets.time_zones import to_local

# Up to three rows are backdated corrections, not the start of the export, if it lacks ten orders in a row after them.
_MOST_BACKDATED, _LONG_RUN = 3, 10
_FEWEST_LOST, _MOST_LOST_SHARE = 10, 0.05  # a version that lacks more is taken for a bad export
_ID, _ORDER, _AT = "equipment_id", "event_id", "at"


def settle_replacements(builder: Builder, ledger: Ledger, versions: Sequence[Version], notices: Notices) -> None:
    """`versions` are those that have just been read, in the order of loading."""
    settle_editions(builder.folder, ledger, versions)
    versions_of, latest = Counter(version.file for version in ledger.versions), ledger.latest()
    registers = [s.load for s in standings(ledger) if s.load.record_kind == "equipment" and s.is_in_force]
    for version in (version for version in versions if versions_of[version.file] > 1 and not version.lists_changes):
        of_file = [other for other in ledger.versions if other.file == version.file]
        place = next(place for place, other in enumerate(of_file) if other is version)
        left = [s for s in standings(Ledger(versions=of_file[:place])) if s.is_in_force]
        version.replaces_from, version.comparisons = {}, {}
        for kind in sorted({load.record_kind for load in version.loads} & {*DATE_COLUMNS}):
            if earlier := [s for s in left if s.load.record_kind == kind]:
                told = notices if version is latest[version.file] else Notices()
                _settle(builder, version, kind, earlier, registers, told)


def _settle(
    builder: Builder,
    version: Version,
    kind: str,
    earlier: Sequence[Standing],
    registers: Sequence[Load],
    notices: Notices,
) -> None:
    loads = [load for load in version.loads if load.record_kind == kind]
    new, old = _records(builder, kind, loads), _left_of(builder, kind, earlier)
    first = min(filter(None, (load.first_at for load in loads)), default=None)
    if kind == "events":
        first = _first_usable_event(builder, new, registers)
        version.replaces_from[kind] = first or NEVER
    if first is None:
        return
    is_asked_for = any(load.replaces_all for load in loads)
    reached, brought = _keyed(old.filter(pl.col(_AT) >= first, "is_counted")), _keyed(new)
    reached = reached.unique("identity", keep="last", maintain_order=True)
    lacking, moved = _lacking(reached, brought)
    rows = counted(sum(load.rows_loaded for load in loads), "row")
    if not is_asked_for and _lists_changes(reached, brought, lacking):
        version.replaces_from[kind] = NEVER
        notices.note(
            "files",
            f"{version.file}: this version repeats at most half of the orders since its earliest date, so its {rows} "
            "counted as a list of changes and withdrew nothing. If it is a whole export, set replace = true in its "
            "[[source]].",
        )
        return
    cut = first if is_asked_for else _after_backdated_rows(brought, lacking, first)
    reached, lacking = (frame.filter(pl.col(_AT) >= cut) for frame in (reached, lacking))
    lost = _count_lost(reached, brought, lacking)
    version.comparisons[kind] = comparison = Comparison(had=reached.height, lost=lost, renumbered=moved)
    if not is_asked_for and lost >= _FEWEST_LOST and lost > _MOST_LOST_SHARE * reached.height:
        version.replaces_from[kind], comparison.is_shrunk = NEVER, True
        return
    version.replaces_from[kind] = cut
    comparison.withdrawn = dict(lacking.group_by(_ID).agg(pl.max(_AT)).sort(_ID).iter_rows())
    _tell_what_is_kept(version, kind, old, rows, 0 if is_asked_for else lost, notices)


def _records(builder: Builder, kind: str, loads: Sequence[Load]) -> pl.LazyFrame:
    """Their rows, with the columns of an event. `at` is their date."""
    records = scan_records(builder.folder, kind, loads).with_columns(
        at=pl.col(DATE_COLUMNS[kind]).cast(pl.Datetime("us"))
    )
    if kind == "events":
        return records.with_columns(is_counted=~pl.col("kind_class").is_in(["ignored", "seen"]))
    return records.with_columns(is_counted=True, event_id=pl.lit(None, pl.String), row_hash=pl.lit(None, pl.Int64))


def _left_of(builder: Builder, kind: str, earlier: Sequence[Standing]) -> pl.LazyFrame:
    """The rows that the versions between have left of these loads."""
    limits = {s.load.load_id: s.kept_before or NEVER for s in earlier}
    kept_before = pl.col("load_id").replace_strict(limits, default=None, return_dtype=pl.Datetime("us"))
    return _records(builder, kind, [s.load for s in earlier]).filter(pl.col(_AT) < kept_before)


def _keyed(records: pl.LazyFrame) -> pl.DataFrame:
    machine, order, start = (pl.col(name).hash(seed) for seed, name in enumerate((_ID, _ORDER, _AT)))
    is_numbered = pl.col(_ORDER).is_not_null()
    return records.select(
        _ID,
        _AT,
        "row_hash",
        identity=machine ^ pl.when(is_numbered).then(order).otherwise(start),
        order_and_start=pl.when(is_numbered).then(order ^ start),
    ).collect(engine="streaming")


def _lacking(old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, str]]:
    """The old rows that share no two of machine, order number and start with a new one.

    Beside them, the new id of each machine whose orders all went to one other machine.
    """
    lacking = old.filter(~pl.col("identity").is_in(new["identity"].implode()))
    if lacking.is_empty():
        return lacking, {}
    near = new.filter(pl.col(_AT).is_in(lacking[_AT].implode()))
    moves = lacking.join(near.select("order_and_start", to=_ID), on="order_and_start")
    whole = moves.group_by(_ID).agg(pl.col("to").unique()).filter(pl.col("to").list.len() == 1)
    whole = whole.filter(~pl.col(_ID).is_in(new[_ID].implode())).select(_ID, pl.col("to").list.first())
    lacking = lacking.join(moves, on="identity", how="anti").join(near, on=[_ID, _AT], how="anti")
    return lacking, dict(whole.sort(_ID).iter_rows())


def _lists_changes(old: pl.DataFrame, new: pl.DataFrame, lacking: pl.DataFrame) -> bool:
    """Whether it repeats at most half of the orders. So does an export that was cut off early, but unchanged."""
    orders, missed = (frame["order_and_start"].count() for frame in (old, lacking))
    if not (orders and new["order_and_start"].count()) or 2 * missed < orders:
        return False
    unchanged = new["row_hash"].is_in(old["row_hash"].implode()).sum()
    return missed < _FEWEST_LOST or 2 * unchanged <= new.height


def _after_backdated_rows(new: pl.DataFrame, lacking: pl.DataFrame, first: datetime) -> datetime:
    missed = lacking.drop_nulls("order_and_start")[_AT]
    earliest: list[datetime] = new[_AT].filter(new[_AT] >= first).bottom_k(_MOST_BACKDATED + 1).sort().to_list()
    for before, after in reversed(list(pairwise(earliest))):
        if missed.is_between(before, after, "left").sum() >= _LONG_RUN:
            return after
    return first


def _count_lost(old: pl.DataFrame, new: pl.DataFrame, lacking: pl.DataFrame) -> int:
    """Without a number, a row whose date was corrected looks lost. Such rows count only if the total fell too."""
    numbered = lacking["order_and_start"].count()
    if numbered == lacking.height:
        return numbered
    within = new.filter(pl.col(_AT) <= old.select(pl.max(_AT)).item() + timedelta(days=1))
    return numbered + min(lacking.height - numbered, max(old.height - within["identity"].n_unique(), 0))


def _first_usable_event(builder: Builder, events: pl.LazyFrame, registers: Sequence[Load]) -> datetime | None:
    """An event that is ignored, or before its machine's service, must not wipe out the years after it."""
    service = scan_records(builder.folder, "equipment", registers).group_by(_ID).agg(pl.col("in_service").min())
    local_end = to_local(pl.coalesce("up_at", "down_at"), builder.settings.timezone)
    first: datetime | None = (
        events.filter(pl.col("kind_class") != "ignored")
        .join(service, on=_ID, how="left")
        .filter(pl.col("in_service").is_null() | (local_end.dt.date() >= pl.col("in_service")))
        .select(pl.col("down_at").min())
        .collect(engine="streaming")
        .item()
    )
    return first


def _tell_what_is_kept(version: Version, kind: str, old: pl.LazyFrame, rows: str, lost: int, notices: Notices) -> None:
    cut = replaces_from(version, kind)
    is_replaced = pl.col(_AT) >= cut
    kept, replaced = (
        old.select(kept=(~is_replaced).sum(), replaced=is_replaced.sum()).collect(engine="streaming").row(0)
    )
    told = (
        f"{version.file}: this version's {rows} of {kind} replaced {replaced:,} "
        f"and kept {counted(kept, 'older record')} of earlier versions."
    )
    if 2 * lost > max(kept + replaced, 2):
        notices.warn(
            "files",
            f"{told} {lost:,} of the history's {kept + replaced:,} records are gone, for a version replaces all from "
            f"its earliest date ({cut:%Y-%m-%d}) on. If that date is mistyped or a late correction, put the old rows "
            "back under another file name. The earlier version is in .readiness/kept, under its loads.sha256.",
            weight=lost / (kept + replaced),
        )
    else:
        notices.note("files", told)
