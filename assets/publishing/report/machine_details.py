"""What the view of one machine lists besides its figures: its longest stops and its findings.

Both are packed for the page's script by the machine's place, with each repeated text given once.
"""

from typing import Any

import polars as pl

from fleet_readiness.assets.publishing.formats import amount
from fleet_readiness.assets.time_zones import to_local

# report_machines.sql allows for these numbers in the page's size.
_LONGEST_FAILURES, _LONGEST_PLANNED = 4, 1
_KINDS = {"is_failure": "Failure", "is_external": "External", "is_stored": "In storage"}
_MOST_FINDINGS = 5
_MOST_CHARACTERS = 300


def longest_stops(
    stops: pl.LazyFrame, kept: pl.DataFrame, file_versions: pl.DataFrame, timezone: str
) -> dict[str, Any]:
    """For each machine, rows of start, end, hours, the number of the kind's text, that of the source's, and the row."""
    length, machine = pl.col("length"), pl.col("machine")
    rank = length.rank("min", descending=True).over("machine", "is_failure")
    most = pl.when("is_failure").then(_LONGEST_FAILURES).otherwise(_LONGEST_PLANNED)
    kind = pl.coalesce(*(pl.when(flag).then(pl.lit(name)) for flag, name in _KINDS.items()), pl.lit("Planned"))
    kind += pl.when("is_ongoing").then(pl.lit(", not over")).otherwise(pl.lit(""))
    rows = (
        stops.filter("is_first", machine.is_in(kept["machine"].implode()))
        .with_columns(length=pl.col("work_end") - pl.col("work_start"))
        .filter(length > 0)
        .filter(rank <= most)
        .sort(machine, length, "starts_at", descending=[False, True, True])
        .filter(pl.int_range(pl.len()).over("machine", "is_failure") < most)  # among ties, the latest
        .collect()
        .join(kept.select("machine", "place"), on="machine", maintain_order="left")
        .join(file_versions.select("load_id", source=_source()), on="load_id", maintain_order="left")
        .with_columns(kind=kind)
    )
    texts = sorted({*rows["kind"], *rows["source"]})
    cells = rows.select(
        "place",
        *(to_local(pl.col(name), timezone).dt.strftime("%Y-%m-%d %H:%M") for name in ("starts_at", "ends_at")),
        length / 3.6e9,
        pl.col("kind", "source").cast(pl.Enum(texts)).to_physical(),
        "row_number",
    )
    by_place: dict[int, list[list[Any]]] = {}
    for place, start, end, hours, *others in cells.iter_rows():
        by_place.setdefault(place, []).append([start, end, amount(hours), *others])
    return {"texts": texts, "rows": by_place}


def findings_by_machine(machine_findings: pl.LazyFrame, kept: pl.DataFrame) -> dict[str, Any]:
    """For each machine, rows of whether it is a warning, the numbers of its text and its source's, and the row."""
    message, number = pl.col("message"), pl.int_range(pl.len()).over("place")
    shortened = pl.when(message.str.len_chars() > _MOST_CHARACTERS).then(message.str.head(_MOST_CHARACTERS) + "…")
    rows = (
        machine_findings.join(kept.lazy().select("equipment_id", "place"), on="equipment_id")
        .sort("place", ~pl.col("is_warning"), "finding", "file", "row_number", "message")
        .with_columns(more=pl.len().over("place").cast(pl.Int64) - _MOST_FINDINGS)
        .filter(number < _MOST_FINDINGS)
        .with_columns(message=shortened.otherwise(message), source=_source().fill_null(""))
        .collect()
    )
    texts = sorted({*rows["message"], *rows["source"]})
    numbered = pl.col("message", "source").cast(pl.Enum(texts)).to_physical()
    by_place: dict[int, list[list[Any]]] = {}
    for place, *cells in rows.select("place", "is_warning", numbered, "row_number").iter_rows():
        by_place.setdefault(place, []).append(cells)
    more = dict(rows.filter(pl.col("more") > 0).select("place", "more").iter_rows())
    return {"texts": texts, "rows": by_place, "more": more}


def _source() -> pl.Expr:
    sheet = pl.col("sheet")
    return pl.col("file") + pl.when(sheet != "").then(", sheet " + sheet).otherwise(pl.lit(""))
