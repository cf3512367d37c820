"""Parquet, JSON and JSON Lines, whose columns come named. A nested field is named `outer.inner`."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.content import Content, check_size
from fleet_readiness.assets.intake.reading.decoding import Text
from fleet_readiness.assets.intake.reading.sheets import (
    PIECE_CELLS,
    Row,
    Sheet,
    UnreadableError,
    check_width,
    in_pieces,
    pieces_of,
)

_Records = Callable[[], Iterable[tuple[int, Any]]]
# Numbers stay as written, so that an identifier keeps its digits.
_parse = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False).decode
_LENIENCIES = re.compile(r'("(?:[^"\\]|\\.)*+")|//[^\n]*|,(?=\s*[\]}])|^```\w*', re.MULTILINE)


def parquet_sheet(content: Content) -> Sheet:
    source = io.BytesIO(content.whole()) if content.is_gzipped else content.path
    table = pl.scan_parquet(source, glob=False, hive_partitioning=False)
    try:
        while any(dtype == pl.Struct for dtype in table.collect_schema().dtypes()):
            table = table.unnest(pl.selectors.struct(), separator=".")
        schema = table.collect_schema()
        height = table.select(pl.len()).collect().item()
    except pl.exceptions.PolarsError as error:
        raise _damaged(error) from error
    check_width(len(schema))
    if height > limits.PARQUET_ROWS:
        raise UnreadableError(f"it has {height:,} rows, and the limit is {limits.PARQUET_ROWS:,}. Split it.")
    table = table.select(_as_text(pl.nth(position), dtype) for position, dtype in enumerate(schema.dtypes()))
    rows = PIECE_CELLS * 2 // max(len(schema), 1)

    def read(first_row: int, width: int) -> Iterator[pl.DataFrame]:
        for start in range(0, height, rows):
            try:
                cells = table.slice(start, rows).collect()
            except pl.exceptions.PolarsError as error:
                raise _damaged(error) from error
            yield from pieces_of(cells, pl.int_range(cells.height, eager=True) + start + 1, first_row, width)

    first = next(read(1, len(schema)), pl.DataFrame({"row_number": []})).head(limits.HEAD_ROWS).fill_null("")
    head = [Row(number, cells) for number, cells in enumerate(first.drop("row_number").iter_rows(), 1)]
    return Sheet("", [Row(0, schema.names()), *head], read)


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if isinstance(dtype, pl.Datetime):
        is_zoned = dtype.time_zone is not None
        stamp = column.dt.convert_time_zone("UTC") if is_zoned else column
        return stamp.dt.strftime("%F %T%.6f" + "Z" * is_zoned)
    if dtype == pl.Duration:
        return (column.dt.total_milliseconds() / 1000).cast(pl.String) + " s"
    if dtype.is_float():  # a column of identifiers with a gap in it is often stored as floats
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if dtype == pl.List(pl.String):
        return column.list.join(" ")
    if dtype == pl.Binary:
        return column.bin.encode("hex")
    return column.is_null().replace_strict({True: None, False: "[…]"}) if dtype.is_nested() else column.cast(pl.String)


def _damaged(error: Exception) -> UnreadableError:
    cause = str(error).partition("\n")[0]
    return UnreadableError(f"it cannot be read as Parquet ({cause}). It may be cut short: copy it in again.")


def json_sheets(text: Text) -> list[Sheet]:
    """A list of records, an object that holds such lists, or one record a line."""
    lines = (line for line in chain.from_iterable(map(bytes.splitlines, _blocks(text))) if line.strip())
    if all(_is_record(line) for line in islice(lines, 1)) and next(lines, None):
        return [_sheet("", partial(_line_records, text), text)]
    document = _document(text)
    if document == []:
        return []
    lists = dict(_lists(document)) if isinstance(document, dict | list) else {"": [document]}
    if not lists:
        lists = {"": [document]}
    return [_sheet(name if len(lists) > 1 else "", partial(enumerate, rows, 1), text) for name, rows in lists.items()]


def _blocks(text: Text) -> Iterator[bytes]:
    return text.blocks(longest_line=limits.WHOLE_BYTES)


def _is_record(line: bytes) -> bool:
    try:
        return isinstance(_parse(line.decode()), dict)
    except (ValueError, RecursionError):
        return False


def _line_records(text: Text) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(chain.from_iterable(map(bytes.splitlines, text.blocks())), 1):
        try:
            if line.strip():
                yield number, _parse(line.decode())
        except (ValueError, RecursionError) as error:
            raise _not_json(error, number) from error


def _document(text: Text) -> Any:
    blocks = []
    for block in _blocks(text):
        blocks.append(block.decode())
        check_size(sum(map(len, blocks)), limits.WHOLE_BYTES)
    whole = "".join(blocks)
    try:
        try:
            return _parse(whole) if whole.strip() else {}
        except ValueError:  # comments and trailing commas, as in a file edited by hand
            return _parse(_LENIENCIES.sub(lambda found: found[1] or "", whole))
    except (ValueError, RecursionError) as error:
        raise _not_json(error, getattr(error, "lineno", 1)) from error


def _not_json(error: Exception, line: int) -> UnreadableError:
    cause = getattr(error, "msg", "nested too deeply")
    return UnreadableError(f"line {line:,} is not valid JSON ({cause}). Correct it, or export the file again.")


def _lists(value: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and (not depth or any(isinstance(item, dict) for item in value)):
        yield name, value
    elif isinstance(value, dict) and depth < 3:
        for key, inner in value.items():
            yield from _lists(inner, key, depth + 1)


def _sheet(name: str, records: _Records, text: Text) -> Sheet:
    names: dict[str, None] = {}
    for number, record in records():
        if not isinstance(record, dict):
            raise UnreadableError(
                f'record {number:,} is not an object. Write each as {{"equipment_id": "...", "down_at": "..."}}.'
            )
        names |= dict.fromkeys(_flat(record))
        check_width(len(names))

    def rows() -> Iterator[Row]:
        for number, record in records():
            cells = _flat(record)
            yield Row(number, [cells.get(name, "") for name in names])

    head = [Row(0, list(names)), *islice(rows(), limits.HEAD_ROWS)]
    return Sheet(
        name, head, lambda _, width: in_pieces(rows(), width), guesses={"encoding": text.encoding}, notes=text.notes
    )


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    cells = {}
    for key, value in record.items():
        if isinstance(value, str):
            cells[prefix + key] = value if value.isascii() else value.encode(errors="replace").decode()
        elif isinstance(value, dict) and prefix.count(".") < 3:
            cells |= _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            cells[prefix + key] = " ".join(item if isinstance(item, str) else "[…]" for item in value)
        else:
            cells[prefix + key] = "" if value is None else str(value).lower()
    return cells
