"""JSON and JSON Lines. A nested field is named `outer.inner`."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import check_size
from fleet_readiness.assets.intake.reading.formats.decoding import Text
from fleet_readiness.assets.intake.reading.formats.sheets import Row, Sheet, check_width, in_chunks

_Records = Callable[[], Iterable[tuple[int, Any]]]


class _Integer(str):
    """A whole number as it was written."""

    __slots__ = ()


# Numbers stay as written, so that an identifier keeps its digits.
def _without_zero(number: str) -> str:
    """Identifiers with a gap among them are often written as floats."""
    return number.removesuffix(".0")


_parse = json.JSONDecoder(parse_float=_without_zero, parse_int=_Integer, parse_constant=str, strict=False).decode
_LENIENCIES = re.compile(r'("(?:[^"\\]|\\.)*+")|//[^\n]*|,(?=\s*[\]}])|^```\w*', re.MULTILINE)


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
    for number, record in islice(records(), text.max_rows and text.max_rows + 1):
        if not isinstance(record, dict):
            raise UnreadableError(
                f'record {number:,} is not an object. Write each as {{"equipment_id": "...", "down_at": "..."}}.'
            )
        names |= dict.fromkeys(_flat(record))
        check_width(len(names))

    def rows() -> Iterator[Row]:
        for number, record in islice(records(), text.max_rows and text.max_rows + 1):
            cells = _flat(record)
            yield Row(number, [cells.get(name, "") for name in names])

    head = [Row(0, list(names)), *islice(rows(), limits.HEAD_ROWS)]
    return Sheet(
        name, head, lambda _, width: in_chunks(rows(), width), guesses={"encoding": text.encoding}, notes=text.notes
    )


def _is_reference(items: list[Any]) -> bool:
    """Odoo refers to a record by its number and its name, as in [3, "Lathe"]."""
    return len(items) == 2 and isinstance(items[0], _Integer) and type(items[1]) is str


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    cells = {}
    for key, value in record.items():
        if isinstance(value, str):
            cells[prefix + key] = value if value.isascii() else value.encode(errors="replace").decode()
        elif isinstance(value, dict) and prefix.count(".") < 3:
            cells |= _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list) and _is_reference(value):
            cells[prefix + key] = value[1].encode(errors="replace").decode()
        elif isinstance(value, list):
            cells[prefix + key] = " ".join(item if isinstance(item, str) else "[…]" for item in value)
        else:
            cells[prefix + key] = "" if value is None else str(value).lower()
    return cells
