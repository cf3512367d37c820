"""What is odd about rows that are kept, to be pointed out."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.intake.reading.cells import is_among, tidy
from fleet_readiness.assets.intake.reading.formats.sheets import CUT_MARK
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.intake.reading.rules.validation import complaints
from fleet_readiness.assets.intake.reading.values.fields import text_of


def remarks(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    schema = {"load_id": pl.Int64, "remark": pl.String, "rows": pl.UInt32, "row_number": pl.Int64}
    frames = [pl.DataFrame(schema=schema)]
    for is_odd, remark in _remark_conditions(rows, layout):
        odd = rows.lazy().filter(is_odd).group_by("load_id")
        frames.append(odd.agg(remark=pl.lit(remark), rows=pl.len(), row_number=pl.min("row_number")).collect())
    return pl.concat(frames)


def _remark_conditions(rows: pl.DataFrame, layout: Layout) -> Iterator[tuple[pl.Expr | pl.Series, str]]:
    surplus = rows[str(len(layout.header.names))]
    if surplus.null_count() < len(surplus):
        yield tidy(surplus) != CUT_MARK, "There are more cells than the header has names. The rest were not read"
    for number, join in enumerate(layout.source.join):
        key = "The key in column " + " + ".join(f'"{name}"' for name in join.on)
        yield (
            pl.col(f"join {number} unmatched"),
            f"{key} has no match in {join.files}, so the joined columns are blank. Add it there",
        )
        yield (
            pl.col(f"join {number} respelt"),
            f"{key} differs from the one in {join.files} in leading zeros or in case, and was taken for it",
        )
    if layout.kind.name == "periods":
        yield (
            text_of("period").n_unique().over("load_id", "equipment_id", "period", "period months") > 1,
            "A date stands for its whole month, so of a machine's several dates in one month only the last row counts. "
            "Add daily or weekly rows up by month",
        )
    for declared in (layout.kind[name] for name in layout.fields if layout.kind[name].is_lenient):
        for is_bad, complaint in complaints(layout, declared):
            yield is_bad, f"The {declared.name} in {layout.place(declared.name)} {complaint}, and was left blank"
    if "in_service" in layout.fields:
        yield (
            pl.col("in_service is_century_back"),
            f"A two-digit year in {layout.place('in_service')} would lie over two years ahead, and was taken to be of "
            "the century before. If that is wrong, write the year in full",
        )
    if "kg" in layout.fields:
        yield pl.col("kg is_capped"), f"A Kg in {layout.place('kg')} is a little over 100%, and counts as 100%"
    if layout.kind.name == "events" and not layout.is_status_log:
        yield from _event_conditions(rows, layout)


def _event_conditions(rows: pl.DataFrame, layout: Layout) -> Iterator[tuple[pl.Expr | pl.Series, str]]:
    if layout.shares_date_column:
        yield pl.col("ends_next_day"), "An end time is before its start time, and was taken to be on the next day"
    elif "up_at" in layout.fields and not layout.dialect.closing_days_early:
        yield (
            pl.col("closed_before_start"),
            f"An end in {layout.place('up_at')} is the start's day without a time, so the stop has no length. "
            "If there is a column of times, map both",
        )
    if start := next((name for name in ("planned_down_at", "work_started_at") if name in layout.fields), None):
        yield pl.col("lacks_planned_start"), f"Planned work with no start in {layout.place(start)} has no length"
    elif columns := layout.dialect.planned_start:
        yield (
            pl.col("lacks_planned_start"),
            f"The export does not say when planned work started, so that has no length. Add {columns} to the export",
        )
    if "kind" in layout.fields:
        yield (
            is_among(rows["kind"], ["cancelled", "canceled"]),
            f"Cancelled work in {layout.place('kind')} counts as downtime. "
            'To leave it out, list the word under "ignore"',
        )
