"""From a chunk of a sheet to records and rejected rows. Every format and kind passes through here."""

from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.rules.events import class_events
from fleet_readiness.assets.intake.reading.rules.non_data_rows import without_non_data_rows
from fleet_readiness.assets.intake.reading.rules.records import as_records, filtered_out_by, with_withdrawals
from fleet_readiness.assets.intake.reading.rules.remarks import remarks
from fleet_readiness.assets.intake.reading.rules.status_logs import class_states
from fleet_readiness.assets.intake.reading.rules.validation import first_broken, rejections, rules_for, told_by_row
from fleet_readiness.assets.intake.reading.values.conventions import Conventions
from fleet_readiness.assets.intake.reading.values.fields import read_fields, text_of


@dataclass(frozen=True)
class Converted:
    records: pl.DataFrame  # for a status log, still one row per change
    rejections: pl.DataFrame
    left_out: pl.Series  # the load of each row that the source or the profile leaves out
    remarks: pl.DataFrame  # load_id, remark, rows, row_number: what is odd about rows that were kept
    filled: pl.DataFrame  # load_id, and for each field that a column gives, its sound rows with a value
    ahead: pl.DataFrame  # load_id, and the date of each row that is in_future


def convert(chunk: pl.DataFrame, layout: Layout, conventions: Conventions) -> Converted:
    """The chunk has the cells, row_number, load_id and loaded_at."""
    rows = read_fields(chunk, layout, conventions).with_columns(left_out_by=filtered_out_by(chunk, layout))
    rows = rows.with_columns(is_left_out=pl.col("left_out_by").is_not_null())
    if layout.kind.name == "events":
        rows = class_events(rows, layout)
    if layout.is_status_log:
        rows = class_states(rows, layout)
    rules = rules_for(layout)
    rows = without_non_data_rows(rows.with_columns(rule=first_broken(rules)), layout)
    is_sound, is_left_out = rows["rule"].is_null(), rows["is_left_out"]
    is_used = is_sound & ~is_left_out
    used = rows if is_used.all() else rows.filter(is_used)
    records = used
    if layout.kind.name == "events" and not layout.is_status_log and is_left_out.any():
        records = with_withdrawals(rows, is_used)
    rejected = rejections(rows.filter(~is_sound & ~is_left_out), rules)
    future = [number for number, rule in enumerate(rules) if rule.reason == "in_future"]
    return Converted(
        records if layout.is_status_log else as_records(records, layout),
        told_by_row(rejected) if layout.wide else rejected,
        rows["load_id"].filter(is_left_out),
        remarks(used, layout),
        _filled(rows if is_sound.all() else rows.filter(is_sound), layout),
        rows.filter(pl.col("rule").is_in(future), ~is_left_out).select(
            "load_id", at=pl.col(layout.date_field or "load_id").cast(pl.Datetime("us"))
        ),
    )


def _filled(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """An end counts as written, since one that is worked out from a length says nothing of its column."""
    counts = [(text_of(name) if name == "up_at" else pl.col(name)).count().alias(name) for name in layout.columns]
    if rows.height and rows["load_id"][0] == rows["load_id"][-1]:
        return rows.select(pl.first("load_id"), *counts)
    return rows.group_by("load_id").agg(counts)
