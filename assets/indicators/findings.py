"""What is suspect in records that could all be read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed, nearest
from fleet_readiness.assets.settings import GroupSettings, UnitSettings

# A silence is told when steady events would leave it less than once in e^14, about a million, fleets.
_SURPRISE = 14
_LONG_SILENCE_HOURS = 14 * 24  # shorter ones are weekends and holidays, unless they are much of the time covered


@dataclass(frozen=True)
class _Found:
    finding: str
    heading: str  # what it is and what to do, for the notice
    rows: pl.DataFrame  # subject, detail
    is_warning: bool = True


@table(
    published=True,
    columns="""
        finding  text  look_alike, unregistered, blanked, dropped_out, silent_feed, unused_periods or unused_setting.
        subject  text  The machine, group or unit.
        detail   text  What was found.
        level    text  warning, if a figure may mislead unless you act, or note.
    """,
)
def record_findings(
    machines: pl.DataFrame,
    equipment_records: pl.DataFrame,
    requirement_records: pl.DataFrame,
    component_records: pl.DataFrame,
    period_records: pl.LazyFrame,
    equipment_totals: pl.DataFrame,
    event_gaps: pl.DataFrame,
    event_kinds: pl.DataFrame,
    coverage: pl.DataFrame,
    groups: dict[str, GroupSettings],
    units: dict[str, UnitSettings],
    notices: Notices,
) -> pl.DataFrame:
    """What is suspect in the records although every row could be read. No figure is changed for it."""
    known_units = {*machines["unit"], *requirement_records["unit"], *requirement_records["parent_unit"].drop_nulls()}
    if coverage["events_from"].is_null().all() and event_kinds.height:
        notices.warn(
            "records",
            "None of the events is a failure, so they are no evidence of uptime and give no indicators. "
            "Check the kinds, and the `planned` and `ignore` lists.",
        )
    found = [
        *_silent_feeds(event_gaps),
        _units_without_events(machines, equipment_totals, event_gaps),
        *(_look_alikes(machines, column) for column in ("equipment_id", "equipment_group", "unit")),
        *_register_gaps(machines, equipment_records),
        *_unused_periods(machines, period_records),
        _unused_settings("groups", groups, {*machines["equipment_group"], *component_records["equipment_group"]}),
        _unused_settings("units", units, known_units),
    ]
    for item in (item for item in found if item.rows.height):
        examples = listed((f"{subject} ({detail})" if detail else subject for subject, detail in item.rows.rows()), 3)
        (notices.warn if item.is_warning else notices.note)("records", item.heading.format(examples))
    return pl.concat(
        item.rows.with_columns(finding=pl.lit(item.finding), level=pl.lit("warning" if item.is_warning else "note"))
        for item in found
    )


def _rows(frame: pl.DataFrame, subject: str, detail: pl.Expr | None = None) -> pl.DataFrame:
    return frame.select(subject=subject, detail=(pl.lit(None) if detail is None else detail).cast(pl.String))


def _silent_feeds(event_gaps: pl.DataFrame) -> Iterator[_Found]:
    events, share = pl.col("events"), pl.col("silent_share").clip(0, 1 - 1e-12)
    # With steady events, all of them miss a given share of the time with chance (1 - share)^events.
    surprise = -events * (1 - share).log() - events.log()
    silent = event_gaps.filter(
        events >= 3, surprise > _SURPRISE, (pl.col("silent_hours") >= _LONG_SILENCE_HOURS) | (share >= 0.25)
    ).sort(["is_unbroken", "silent_share", "subject"], descending=[True, True, False])
    span = (
        pl.when("is_unbroken")
        .then(pl.format("no event since {}", "from_day"))
        .otherwise(pl.format("no event between {} and {}", "from_day", "to_day"))
    )
    for scope, fix in (("unit", "records_from or records_to for the unit"), ("group", "records_from or as_of")):
        is_rest = pl.col("subject") == ("fleet" if scope == "unit" else "ungrouped")
        rest = pl.format(f"the machines without a {scope}; {{}}", span)
        yield _Found(
            "silent_feed",
            f"The events of a {scope} stop for far longer than its own rate explains: {{}}. "
            f"A dead feed looks like perfect uptime: load the missing export, or set {fix}.",
            _rows(silent.filter(scope=scope), "subject", pl.when(is_rest).then(rest).otherwise(span)),
        )


def _units_without_events(machines: pl.DataFrame, totals: pl.DataFrame, event_gaps: pl.DataFrame) -> _Found:
    """Such a unit has no rate of its own, so its groups' rates elsewhere stand in."""
    mute = event_gaps.filter(scope="unit", events=0)["subject"].implode()
    watched = totals.join(machines.drop_nulls("events_from"), on="equipment_id", how="semi")
    hours, is_mute = pl.col("counted_up_hours"), pl.col("unit").is_in(mute)
    rate = (pl.col("failures").filter(~is_mute).sum() / hours.filter(~is_mute).sum()).over("equipment_group")
    expected = watched.with_columns(expected=(hours * rate).fill_nan(0)).filter(is_mute)
    surprising = expected.group_by("unit").agg(pl.col("expected").sum()).filter(pl.col("expected") > _SURPRISE)
    return _Found(
        "silent_feed",
        "A unit has no events at all, although machines like its own fail elsewhere: {}. "
        "It looks perfectly ready: check that its export is in the inbox.",
        _rows(
            surprising.sort("unit"),
            "unit",
            pl.format("about {} failures expected", pl.col("expected").cast(pl.Int64, strict=False)),
        ),
    )


def _look_alikes(machines: pl.DataFrame, column: str) -> _Found:
    plain = pl.col(column).str.to_lowercase().str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")
    spellings = (
        machines.select(pl.col(column).unique()).with_columns(plain=plain).filter(pl.col("plain").is_duplicated())
    )
    alike = spellings.group_by("plain").agg(pl.col(column).sort()).with_columns(first=pl.col(column).list.first())
    return _Found(
        "look_alike",
        f"Values of {column} differ only in letter case or leading zeros, and are counted apart: {{}}. "
        "If they are the same, spell them alike in the exports.",
        _rows(alike.sort("first"), "first", "like " + pl.col(column).list.slice(1).list.join(", ")),
    )


def _register_gaps(machines: pl.DataFrame, register: pl.DataFrame) -> Iterator[_Found]:
    missing = machines.filter(~pl.col("is_registered") & (register.height > 0))
    yield _Found(
        "unregistered",
        "Machines have records but are not in the register: {}. They are counted, without service dates: "
        "add them to the register, or correct their ids.",
        _rows(missing.sort("equipment_id"), "equipment_id"),
    )
    yield _Found(
        "blanked",
        "A later entry in the register has fewer values than the one that it replaces whole: {}. "
        "Keep all of a machine's columns in one row.",
        _rows(register.filter("is_blanked").sort("equipment_id"), "equipment_id"),
    )
    yield _Found(
        "dropped_out",
        "Machines have dropped out of the register and keep their last entry: {}. "
        "They count as in service until you give them a retired date.",
        _rows(register.filter("has_dropped_out", pl.col("retired").is_null()).sort("equipment_id"), "equipment_id"),
    )


def _unused_periods(machines: pl.DataFrame, periods: pl.LazyFrame) -> Iterator[_Found]:
    overlapping = periods.filter(pl.col("overlapped") > 0).select("equipment_id").unique().sort("equipment_id")
    yield _Found(
        "unused_periods",
        "Periods overlap for: {}. Shorter periods are used where they cover all of a longer one, else the longer one.",
        _rows(overlapping.collect(), "equipment_id"),
        is_warning=False,
    )
    after = (
        periods.join(machines.lazy().select("equipment_id", "events_to"), on="equipment_id")
        .filter(pl.col("period_start") >= pl.col("events_to").dt.date())
        .group_by("equipment_id")
        .agg(pl.col("period_start").min())
    )
    yield _Found(
        "unused_periods",
        "Periods after a machine's events are not used: {}. Periods supply only the time before the events.",
        _rows(after.sort("equipment_id").collect(), "equipment_id", pl.format("from {}", "period_start")),
    )


def _unused_settings(section: str, named: Iterable[str], known: set[str]) -> _Found:
    unknown = [name for name in named if known and name not in known]
    rows = {"subject": unknown, "detail": [f'did you mean "{nearest(name, known)}"?' for name in unknown]}
    return _Found(
        "unused_setting",
        f"readiness.toml: these [{section}] match no machine, so their settings do nothing: {{}}.",
        pl.DataFrame(rows, schema={"subject": pl.String, "detail": pl.String}),
    )
