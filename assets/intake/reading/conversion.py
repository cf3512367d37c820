"""From a piece of a sheet to records and rejected rows. Every format and kind passes through here."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.intake.reading.cells import is_among, tidy
from fleet_readiness.assets.intake.reading.events import class_events
from fleet_readiness.assets.intake.reading.fields import read_fields, text_of
from fleet_readiness.assets.intake.reading.furniture import is_furniture
from fleet_readiness.assets.intake.reading.plans import Plan
from fleet_readiness.assets.intake.reading.rules import Rule, rules_for
from fleet_readiness.assets.intake.reading.status_logs import class_states
from fleet_readiness.assets.intake.reading.styles import Styles
from fleet_readiness.assets.intake.record_tables import RECORD_TABLES


@dataclass(frozen=True)
class Converted:
    records: pl.DataFrame  # for a status log, still one row per change
    rejections: pl.DataFrame
    left_out: pl.Series  # the load of each row that the source or the profile leaves out
    remarks: pl.DataFrame  # load_id, remark, rows, row_number: what is odd about rows that were kept


def convert(piece: pl.DataFrame, plan: Plan, styles: Styles) -> Converted:
    """The piece has the cells, row_number, load_id and loaded_at."""
    rows = read_fields(piece, plan, styles).with_columns(is_left_out=_is_left_out(piece, plan))
    if plan.kind == "events":
        rows = class_events(rows, plan)
    if plan.is_status_log:
        rows = class_states(rows, plan)
    rules = rules_for(plan)
    broken = pl.coalesce(pl.when(rule.is_broken).then(pl.lit(number, pl.UInt8)) for number, rule in enumerate(rules))
    rows = _without_furniture(rows.with_columns(rule=broken), plan)
    is_sound, is_left_out = rows["rule"].is_null(), rows["is_left_out"]
    is_used = is_sound & ~is_left_out
    used = rows if is_used.all() else rows.filter(is_used)
    records = used
    if plan.kind == "events" and not plan.is_status_log and is_left_out.any():
        records = _with_withdrawals(rows, is_used)
    return Converted(
        records if plan.is_status_log else as_records(records, plan),
        _rejections(rows.filter(~is_sound & ~is_left_out), rules),
        rows["load_id"].filter(is_left_out),
        _remarks(used, plan),
    )


def as_records(rows: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    if plan.kind == "periods":
        has_hours = pl.col("up_hours").is_not_null() & pl.col("down_hours").is_not_null()
        hours = pl.when(has_hours).then(pl.col("up_hours", "down_hours")).name.keep()
        rows = rows.with_columns(hours, period_start="period", period_months="period months")
    elif plan.kind == "equipment":
        rows = rows.with_columns(pl.col("life_limit", "life_years").replace(0, None))
    elif plan.kind == "components":
        rows = rows.with_columns(pl.col("cut_sets").str.replace_all(r"[\s,;]+", " ").str.strip_chars())
    return rows.select(pl.col(name).cast(dtype) for name, dtype in RECORD_TABLES[plan.kind].schema.items())


def _is_left_out(piece: pl.DataFrame, plan: Plan) -> pl.Expr:
    def has(name: str, words: list[str]) -> pl.Series:
        return is_among(tidy(piece[str(plan.header.find(name))]), words)

    unwanted = [~has(name, words) for name, words in plan.source.only.items()]
    unwanted += [has(name, words) for name, words in plan.source.exclude.items()]
    return pl.any_horizontal(pl.lit(False), *unwanted)


def _without_furniture(rows: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    # Where rows are dated, furniture always breaks a rule, so the sound rows need no second look.
    suspects = rows.filter(pl.col("rule").is_not_null()) if plan.dated_by else rows
    if suspects.is_empty() or (found := suspects.filter(is_furniture(plan))).is_empty():
        return rows
    return rows.join(found, on=["load_id", "row_number"], how="anti", maintain_order="left")


def _with_withdrawals(rows: pl.DataFrame, is_used: pl.Series) -> pl.DataFrame:
    """An ignored row that has an identity is kept, for it withdraws an earlier row."""
    is_ignored, start = pl.col("is_left_out"), pl.col("down_at")
    is_dated = start.is_between(pl.datetime(1900, 1, 1), pl.col("loaded_at"))
    rows = rows.with_columns(down_at=pl.when(is_dated).then(start), up_at=pl.when(~is_ignored).then("up_at"))
    has_identity = pl.col("equipment_id").is_not_null() & (start.is_not_null() | pl.col("event_id").is_not_null())
    return rows.filter(is_used | (is_ignored & has_identity))


def _rejections(rows: pl.DataFrame, rules: list[Rule]) -> pl.DataFrame:
    frames = [
        rows.filter(rule=number).select(
            "load_id", "row_number", reason=pl.lit(rules[number].reason), detail=rules[number].detail
        )
        for number in rows["rule"].unique()
    ]
    return pl.concat([RECORD_TABLES["rejections"].schema.to_frame(), *frames]).sort("load_id", "row_number")


def _remarks(rows: pl.DataFrame, plan: Plan) -> pl.DataFrame:
    schema = {"load_id": pl.Int64, "remark": pl.String, "rows": pl.UInt32, "row_number": pl.Int64}
    frames = [pl.DataFrame(schema=schema)]
    for is_odd, remark in _oddities(rows, plan):
        odd = rows.lazy().filter(is_odd).group_by("load_id")
        frames.append(odd.agg(remark=pl.lit(remark), rows=pl.len(), row_number=pl.min("row_number")).collect())
    return pl.concat(frames)


def _oddities(rows: pl.DataFrame, plan: Plan) -> Iterator[tuple[pl.Expr | pl.Series, str]]:
    surplus = rows[str(len(plan.header.names))]
    if surplus.null_count() < len(surplus):
        yield tidy(surplus).is_not_null(), "There are more cells than the header has names. The rest were not read"
    if plan.kind == "periods":
        yield (
            text_of("period").n_unique().over("load_id", "equipment_id", "period", "period months") > 1,
            "A date stands for its whole month, so of a machine's several dates in one month only the last row counts. "
            "Add daily or weekly rows up by month",
        )
    if "cost" in plan.fields:
        is_unread = text_of("cost").is_not_null() & pl.col("cost").is_null()
        yield is_unread, f"The cost in {plan.place('cost')} is not a number. The event was kept without it"
    for field in {"life_limit", "life_years"} & {*plan.fields}:
        yield pl.col(field) == 0, f"The 0 in {plan.place(field)} was read as no limit given"
    for field in {"kind", "status"} & {*plan.fields}:
        yield (
            is_among(rows[field], ["cancelled", "canceled"]),
            f'Cancelled work in {plan.place(field)} counts as downtime. To leave it out, list the word under "ignore"',
        )
