"""The scan of an .xlsx or .xlsm workbook."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from fleet_readiness.assets.intake.reading.formats.content import BLOCK_BYTES
from fleet_readiness.assets.intake.reading.formats.scanning import Faults, WorkbookScan, check_span

_CELL = rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"'
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')
_LAST_CELL = re.compile(rb'.*c r="[A-Z]{1,3}([0-9]+)"[^>]*(?<!/)>', re.DOTALL)
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<(?:\w+:)?v>([^<]*)')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>()')
_NO_RESULT = "a formula that was never calculated"
_PER_CENT_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*0 ?%')


def scan_xlsx(archive: zipfile.ZipFile) -> WorkbookScan:
    names = archive.namelist()
    scan = WorkbookScan("xl/styles.xml" in names and bool(_PER_CENT_FORMAT.search(archive.read("xl/styles.xml"))))
    parts = linked_parts(archive, "xl/_rels/workbook.xml.rels")
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        part = next((parts[value] for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        if part in names:
            scan.faults[sheet.attrib["name"]] = _scan_sheet(sheet.attrib["name"], _whole_rows(archive, part))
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


def _scan_sheet(name: str, blocks: Iterator[bytes]) -> Faults:
    faults: Faults = {}
    width, height = 26, 0
    for block in blocks:
        width = max([width, *map(_column_number, set(_FAR_CELL.findall(block)))])
        height = max(height, int(last[1])) if (last := _LAST_CELL.match(block)) else height
        check_span(name, height, width)
        for sign, pattern in ((b't="e"', _ERROR), (b"</f>", _UNCALCULATED)):
            for letters, row, error in pattern.findall(block) if sign in block else ():
                faults.setdefault(int(row) - 1, {})[_column_number(letters) - 1] = error.decode() or _NO_RESULT
    return faults


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
