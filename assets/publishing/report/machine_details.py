"""The history of each machine that has a place in the report: its forecasts, longest stops and findings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.formats import amount, month_of
from fleet_readiness.assets.publishing.report.packing import as_json
from fleet_readiness.assets.time_zones import to_local

ByPlace = Mapping[int, list[list[str]]]

PLACES_IN_A_PACK = 200
_LONGEST_FAILURES, _LONGEST_PLANNED = 4, 1
_KINDS = {"is_failure": "Failure", "is_external": "External", "is_stored": "In storage"}
_FURTHEST_YEARS = 50
_MOST_FINDINGS = 5
_MOST_CHARACTERS = 300
_INDICATORS = {"kg": "Kg", "life": "Remaining life"}


def history_packs(tables: Mapping[str, ByPlace], charts: Sequence[DrawnChart]) -> Iterator[tuple[str, str]]:
    """Names and JSON of the packs, the most urgent machines first."""
    rows: dict[int, dict[str, Any]] = defaultdict(lambda: {name: {} for name in tables})
    for name, table in tables.items():
        for place, cells in table.items():
            rows[place // PLACES_IN_A_PACK][name][place] = cells
    views: dict[int, list[str]] = defaultdict(list)
    for drawn in charts:
        # Each line is a view, and begins with its number. Parsing them would take longer than all the rest.
        for line in filter(None, (drawn.views or "").split("\n")):
            place = int(line[len('{"view":') : line.index(",")])
            views[place // PLACES_IN_A_PACK].append(f'{{"chart":"{drawn.chart.name}",{line[1:]}')
    for number in range(max([*rows, *views], default=0) + 1):
        yield f"histories-{number}", f'{{"tables":{as_json(rows[number])},"views":[{",".join(views[number])}]}}'


def forecasts_in_words(critical_years: pl.LazyFrame, kept: pl.DataFrame, now: float) -> ByPlace:
    """For each machine, rows of what is forecast, the method, and when it meets its threshold."""
    rows = (
        critical_years.filter(pl.col("status") != "too_little_data")
        .join(kept.lazy().select("equipment_id", "place", "has_lengths"), on="equipment_id")
        .filter(pl.col("has_lengths") | (pl.col("indicator") != "kg"))
        .sort("place", "indicator", ~pl.col("is_default"), "method")
        .select("place", "indicator", "method", "is_default", "status", "near_year", "mid_year", "far_year")
    )
    cells = defaultdict(list)
    for place, indicator, method, is_default, *verdict in rows.collect().iter_rows():
        cells[place].append([_INDICATORS[indicator], method + " (in use)" * is_default, _when(now, *verdict)])
    return cells


def _when(now: float, status: str, near: float | None, mid: float | None, far: float | None) -> str:
    if status == "already_below":
        return "Its trend is past the threshold already."
    expected = "Not expected" if status == "no_decline" else f"Expected in {month_of(mid)}"
    if near is None or near > now + _FURTHEST_YEARS:
        return f"{expected}."
    since = month_of(near) if near > now else "now"
    if far is None or far > now + _FURTHEST_YEARS:
        return f"{expected}; possibly from {since}" + (", or much later." if mid else ".")
    return f"{expected}; possibly from {since} to {month_of(far)}."


def longest_stops(stops: pl.LazyFrame, kept: pl.DataFrame, file_versions: pl.DataFrame, timezone: str) -> ByPlace:
    """For each machine, rows of start, end, hours, kind and source."""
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
        .join(file_versions.select("load_id", "file", "sheet"), on="load_id", maintain_order="left")
        .select(
            "place",
            *(to_local(pl.col(name), timezone).dt.strftime("%Y-%m-%d %H:%M") for name in ("starts_at", "ends_at")),
            length / 3.6e9,
            kind=kind,
            source=_source(),
        )
    )
    cells = defaultdict(list)
    for place, start, end, hours, *others in rows.iter_rows():
        cells[place].append([start, end, amount(hours), *others])
    return cells


def findings_by_machine(machine_findings: pl.LazyFrame, kept: pl.DataFrame) -> ByPlace:
    """For each machine, rows of a label and a sentence."""
    message, number = pl.col("message"), pl.int_range(pl.len()).over("place")
    shortened = pl.when(message.str.len_chars() > _MOST_CHARACTERS).then(message.str.head(_MOST_CHARACTERS) + "…")
    text = pl.concat_str(shortened.otherwise(message), pl.format(" ({})", _source()), ignore_nulls=True)
    more = pl.format("{} more are under Data.", pl.len().over("place") - number)
    is_shown = number < _MOST_FINDINGS
    level = pl.when("is_warning").then(pl.lit("Warning")).otherwise(pl.lit("Note"))
    rows = (
        machine_findings.join(kept.lazy().select("equipment_id", "place"), on="equipment_id")
        .sort("place", ~pl.col("is_warning"), "finding", "file", "row_number", "message")
        .with_columns(label=pl.when(is_shown).then(level).otherwise(pl.lit("More")))
        .with_columns(text=pl.when(is_shown).then(text).otherwise(more))
        .filter(number <= _MOST_FINDINGS)
        .group_by("place")
        .agg(pl.concat_list("label", "text"))
    )
    return dict(rows.collect().iter_rows())


def _source() -> pl.Expr:
    sheet = pl.format("sheet {}", pl.col("sheet").replace("", None))
    place = pl.concat_str("file", sheet, pl.format("row {}", "row_number"), separator=", ", ignore_nulls=True)
    return pl.when(pl.col("file").is_not_null()).then(place)
