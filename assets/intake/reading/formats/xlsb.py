"""The scan of an Excel binary workbook. Its parts are runs of records, each with a type and a length."""

import struct
import zipfile
from collections.abc import Iterator

from fleet_readiness.assets.intake.reading.formats.scanning import Faults, WorkbookScan, check_span
from fleet_readiness.assets.intake.reading.formats.xlsx import linked_parts

_ROW, _SHEET = 0, 156
_CELLS, _NEXT_CELLS = range(1, 12), range(12, 19)  # the second sort is in the column after the cell before it
_BLANK_CELLS, _ERROR_CELLS = (1, 12), (3, 11, 14)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_integer = struct.Struct("<I").unpack_from


def scan_xlsb(archive: zipfile.ZipFile) -> WorkbookScan:
    scan, book = WorkbookScan(), archive.read("xl/workbook.bin")
    parts = linked_parts(archive, "xl/_rels/workbook.bin.rels")
    for kind, start in _records(book):
        if kind == _SHEET:
            link, end = _text(book, start + 8)
            name, _ = _text(book, end)
            if "worksheets/" in parts.get(link, ""):
                scan.faults[name] = _scan_sheet(name, archive.read(parts[link]))
    return scan


def _scan_sheet(name: str, content: bytes) -> Faults:
    faults: Faults = {}
    row = column = last_row = last_column = 0
    for kind, start in _records(content):
        if kind == _ROW:
            row, column = _integer(content, start)[0], -1
        elif kind in _CELLS or kind in _NEXT_CELLS:
            column, value_at = (_integer(content, start)[0], start + 8) if kind in _CELLS else (column + 1, start + 4)
            if kind not in _BLANK_CELLS:
                last_row, last_column = max(last_row, row), max(last_column, column)
            if kind in _ERROR_CELLS:
                faults.setdefault(row, {})[column] = _ERRORS.get(content[value_at], "#ERROR")
    check_span(name, last_row + 1, last_column + 1)
    return faults


def _records(content: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type, and where its data starts."""
    position = 0
    while position < len(content):
        kind, position = _variable_integer(content, position)
        length, position = _variable_integer(content, position)
        yield kind, position
        position += length


def _variable_integer(content: bytes, position: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first, in up to four bytes."""
    value = 0
    for shift in (0, 7, 14, 21):
        byte, position = content[position], position + 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, position


def _text(content: bytes, start: int) -> tuple[str, int]:
    [length] = _integer(content, start)
    end = start + 4 + 2 * (0 if length == 0xFFFFFFFF else length)
    return content[start + 4 : end].decode("utf-16-le"), end
