"""A look into a zipped workbook before it is opened: its size, and what the reader of its cells does not report."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import BLOCK_BYTES, check_packing
from fleet_readiness.assets.intake.reading.formats.sheets import check_width

_CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"'
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')
_LAST_CELL = re.compile(rb'.*c r="[A-Z]{1,3}([0-9]+)"[^>]*(?<!/)>', re.DOTALL)
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<(?:\w+:)?v>([^<]*)')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>()')
_PER_CENT_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*0 ?%')


@dataclass
class WorkbookScan:
    has_per_cent_cells: bool = True  # where it cannot be told, the values decide
    charts: set[str] = field(default_factory=set)  # sheets that hold only a chart
    faults: dict[str, dict[int, dict[int, str]]] = field(default_factory=dict)  # by sheet, column and row, from 0


def scan_workbook(content: bytes) -> WorkbookScan:
    scan = WorkbookScan()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_packing(len(content), sum(part.file_size for part in archive.infolist()), limits.WORKBOOK_UNPACKED_BYTES)
        names = archive.namelist()
        if "xl/workbook.xml" not in names:
            return scan
        scan.has_per_cent_cells = "xl/styles.xml" in names and bool(
            _PER_CENT_FORMAT.search(archive.read("xl/styles.xml"))
        )
        for name, part in _sheet_parts(archive):
            if "chartsheets/" in part:
                scan.charts.add(name)
            elif part in names:
                scan.faults[name] = _scan_sheet(name, _whole_rows(archive, part))
    return scan


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        target = next((targets[value] for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        yield sheet.attrib["name"], target[1:] if target.startswith("/") else f"xl/{target}"


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    carried = b""
    with archive.open(part) as file:
        while block := file.read(BLOCK_BYTES):
            rows, _, carried = (carried[-BLOCK_BYTES:] + block).rpartition(b"row>")
            yield rows


def _scan_sheet(name: str, blocks: Iterator[bytes]) -> dict[int, dict[int, str]]:
    """Refuses a sheet whose filled cells span too large a rectangle, for all of it is held in memory."""
    faults: dict[int, dict[int, str]] = {}
    width, height = 26, 0
    for block in blocks:
        width = max([width, *map(_column_number, set(_FAR_CELL.findall(block)))])
        height = max(height, int(last[1])) if (last := _LAST_CELL.match(block)) else height
        check_width(width)
        if width * height > limits.SHEET_CELLS:
            raise UnreadableError(
                f'sheet "{name}" spans {height:,} rows and {width:,} columns, and the limit is '
                f"{limits.SHEET_CELLS:,} cells. Delete any stray cells far from the table, or save it as CSV."
            )
        for sign, pattern in ((b't="e"', _ERROR), (b"</f>", _UNCALCULATED)):
            for letters, row, error in pattern.findall(block) if sign in block else ():
                column = faults.setdefault(_column_number(letters) - 1, {})
                column[int(row) - 1] = error.decode() or "a formula that was never calculated"
    return faults


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
