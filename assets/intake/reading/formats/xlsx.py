"""The scan of an .xlsx or .xlsm workbook."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from fleet_readiness.assets.intake.reading.formats.content import BLOCK_BYTES
from fleet_readiness.assets.intake.reading.formats.scanning import NO_RESULT, Faults, WorkbookScan, check_span

_CELL = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]{1,3})([0-9]+)")'
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')
_LAST_CELL = re.compile(rb'.*c r="[A-Z]{1,3}([0-9]+)"[^>]*(?<!/)>', re.DOTALL)
_FORMULA = rb"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
_VALUE = rb"\s*<(?:\w+:)?v>([^<]*)"
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"[^>]*>(?:' + _FORMULA + rb")?" + _VALUE)
_RESULT = re.compile(_CELL + rb"([^>]*)>" + _FORMULA + rb"(?:" + _VALUE + rb")?")
_HAS_FORMULA = re.compile(rb"</(?:\w+:)?f>")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_ROW_NUMBER = re.compile(rb'(<(?:\w+:)?(?:row|c) [^>]*?\br="[A-Z]*)([0-9]+)')
_MOST_BLANK_ROWS = 50_000  # the reader of cells holds every row in memory, blank or not
_PER_CENT_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*0 ?%')


def scan_xlsx(archive: zipfile.ZipFile) -> WorkbookScan:
    names = archive.namelist()
    scan = WorkbookScan("xl/styles.xml" in names and bool(_PER_CENT_FORMAT.search(archive.read("xl/styles.xml"))))
    parts = linked_parts(archive, "xl/_rels/workbook.xml.rels")
    book = archive.read("xl/workbook.xml")
    for sheet in ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet"):
        part = next((parts[value] for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        if part in names:
            name, is_uncalculated = sheet.attrib["name"], bool(_TO_BE_CALCULATED.search(book))
            scan.faults[name], blank_rows = _scan_sheet(name, _whole_rows(archive, part), is_uncalculated)
            if blank_rows > _MOST_BLANK_ROWS:
                scan.new_parts[part], scan.row_numbers[name] = _without_blank_rows(archive.read(part))
    return scan


def linked_parts(archive: zipfile.ZipFile, links: str) -> dict[str, str]:
    """The path within the archive for each of the workbook's links."""
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in ElementTree.fromstring(archive.read(links))}
    return {link: target[1:] if target.startswith("/") else f"xl/{target}" for link, target in targets.items()}


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    carried = b""
    with archive.open(part) as file:
        while block := file.read(BLOCK_BYTES):
            rows, _, carried = (carried[-BLOCK_BYTES:] + block).rpartition(b"row>")
            yield rows


def _scan_sheet(name: str, blocks: Iterator[bytes], is_uncalculated: bool) -> tuple[Faults, int]:
    """Its faults, and the number of its blank rows."""
    faults: Faults = {}
    zeros, has_results = [], not is_uncalculated
    width, height, rows = 26, 0, 0

    def mark(letters: bytes, row: bytes, fault: str) -> None:
        faults.setdefault(int(row) - 1, {})[_column_number(letters) - 1] = fault

    for block in blocks:
        width = max([width, *map(_column_number, set(_FAR_CELL.findall(block)))])
        height = max(height, int(last[1])) if (last := _LAST_CELL.match(block)) else height
        rows += block.count(b"row>") + 1
        check_span(name, min(height, rows + _MOST_BLANK_ROWS), width)
        for letters, row, error in _ERROR.findall(block) if b't="e"' in block else ():
            mark(letters, row, error.decode() or NO_RESULT)
        for letters, row, attributes, value in _RESULT.findall(block) if _HAS_FORMULA.search(block) else ():
            if not value and b't="str"' not in attributes and b't="inlineStr"' not in attributes:
                mark(letters, row, NO_RESULT)
            elif value == b"0" and not has_results:
                zeros.append((letters, row))
            else:
                has_results |= bool(value)
    # A program that cannot calculate stores 0 for every formula, and asks the spreadsheet to do it on opening.
    for letters, row in () if has_results else zeros:
        mark(letters, row, NO_RESULT)
    return faults, height - rows


def _without_blank_rows(sheet: bytes) -> tuple[bytes, list[int]]:
    """The sheet with its rows moved up to follow one another, and the number that each had."""
    numbers = sorted({int(number) for _, number in _ROW_NUMBER.findall(sheet)})
    places = {number: b"%d" % place for place, number in enumerate(numbers, 1)}
    return _ROW_NUMBER.sub(lambda found: found[1] + places[int(found[2])], sheet), numbers


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
