"""What `readiness check` prints."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

import polars as pl

from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.checking.files import CheckedFile, CheckedInbox
from fleet_readiness.assets.intake.reading import Preview
from fleet_readiness.assets.time_zones import to_local

_FIRST_ROWS = 3
_EXAMPLES = 3
_MOST_KINDS = 30
_WIDEST_CELL = 32
_SHOWN_IN_FULL = 3  # of the sheets that are read alike
_LEFT_OUT = {
    "only": "left out by only",
    "exclude": "left out by exclude",
    "ignore": "ignored",
    "waiting": "not begun",
}


def inbox_lines(inbox: CheckedInbox, timezone: str) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for file in (file for file in inbox.files if not file.refusal):
        if not file.previews:
            yield f"{file.name}: {file.left_alone or 'a lookup, joined to other files'}."
            yield ""
        for preview in file.previews:
            seen[layout := repr(preview.layout)] += 1
            yield from _sheet_lines(file, preview, timezone, in_full=seen[layout] <= _SHOWN_IN_FULL)
            yield ""
    yield from (f"Warning: {warning}" for warning in inbox.warnings)
    if any(preview.is_sample for file in inbox.files for preview in file.previews):
        yield "Large files were sampled, so a run may find more in their later rows. --rows reads more of them."


def _sheet_lines(file: CheckedFile, preview: Preview, timezone: str, *, in_full: bool) -> Iterator[str]:
    load, layout = preview.load, preview.layout
    place = file.name + (f', sheet "{load.sheet}"' if load.sheet else "")
    extent = " in a sample from its start" if preview.is_sample else ""
    rows = counted(load.rows_loaded, "row")
    yield f"{place}: {load.record_kind}, {rows}{extent}{'; also joined to other files' * file.is_joined}."
    if in_full:
        constants = layout.source.values
        origins = [
            (name, f'always "{constants[name]}"' if name in constants else layout.place(name)) for name in layout.fields
        ]
        yield from _part("Fields", _aligned(origins))
        yield from _part("Guesses", ["; ".join(f"{topic}: {guess}" for topic, guess in load.guesses.items())])
        yield from _part("First rows", _first_rows(preview, timezone))
    if load.record_kind == "events":
        yield from _part("Kinds of work", _kinds(preview.records))
    if load.record_kind == "equipment" and "status" in layout.fields:
        yield from _part("Statuses", _statuses(preview.records))
    yield from _part("Set aside", _set_aside(preview.rejections))
    yield from _part("Remarks", load.notes)


def _part(title: str, lines: Sequence[str]) -> Iterator[str]:
    if any(lines):
        yield f"  {title}"
        yield from (f"    {line}" for line in lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 3]}..."


def _first_rows(preview: Preview, timezone: str) -> list[str]:
    records, kind = preview.records, preview.layout.kind
    if kind.name == "events":
        records = records.filter(~pl.col("kind_class").is_in(["ignored", "seen"]))
    if (records := records.head(_FIRST_ROWS)).is_empty():
        return []
    derived = {"events": ["down_at", "up_at"], "periods": ["period_start", "period_months"]}.get(kind.name, [])
    units = [
        f"{name}_unit"
        for name in preview.layout.fields
        if f"{name}_unit" in records and records[f"{name}_unit"].count()
    ]
    names = [name for name in records.columns if name in (*preview.layout.fields, *derived, *units)]
    instants = [name for name in names if records.schema[name] == pl.Datetime("us")]
    if timezone != "UTC":
        records = records.with_columns(to_local(pl.col(name), timezone).alias(name) for name in instants)
    rows = [[*map(_cell, row)] for row in records.select("row_number", *names).iter_rows()]
    return _aligned([["row", *names], *rows]) + [f"Times are in {timezone}."] * bool(instants)


def _kinds(events: pl.DataFrame) -> list[str]:
    classed_as = pl.coalesce(pl.col("left_out_by").replace(_LEFT_OUT), "kind_class")
    kinds = events.filter(pl.col("kind_class") != "seen").select(pl.col("kind").fill_null("(none given)"), classed_as)
    return _tally(kinds)


def _statuses(register: pl.DataFrame) -> list[str]:
    meaning = (
        pl.when("is_disposed")
        .then(pl.lit("gone"))
        .when("is_on_order")
        .then(pl.lit("not yet in service"))
        .otherwise(pl.lit("not gone"))
    )
    return _tally(register.select(pl.col("status").fill_null("(none given)"), meaning=meaning))


def _tally(pairs: pl.DataFrame) -> list[str]:
    """Each value with what it is taken for and its rows, the commonest first."""
    counts = pairs.group_by(pairs.columns).len().sort("len", *pairs.columns, descending=[True, False, False])
    width = len(f"{pairs.height:,}")
    rows = [
        (f"{count:>{width},}", _cell(value), meaning) for value, meaning, count in counts.head(_MOST_KINDS).iter_rows()
    ]
    rest = counts.slice(_MOST_KINDS).group_by(pairs.columns[1]).agg(pl.len().alias("values"), pl.col("len").sum())
    rows += [
        (f"{count:>{width},}", f"({counted(values, 'more value')})", meaning)
        for meaning, values, count in sorted(rest.rows())
    ]
    return _aligned(rows)


def _set_aside(rejections: pl.DataFrame) -> list[str]:
    lines = []
    for (reason,), rows in sorted(rejections.sort("row_number").partition_by("reason", as_dict=True).items()):
        lines.append(f"{counted(rows.height, 'row')} as {reason}")
        lines += [
            f"  row {number:,}: {detail}" for number, detail in rows["row_number", "detail"].head(_EXAMPLES).rows()
        ]
    return lines
