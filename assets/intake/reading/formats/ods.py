"""The scan of an OpenDocument workbook, in which one element can stand for any number of rows or cells."""

import zipfile
from xml.parsers import expat

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.scanning import Faults, WorkbookScan, check_span

_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
_VALUE_TYPE = "urn:oasis:names:tc:opendocument:xmlns:office:1.0 value-type"
_EXTENDED_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"  # LibreOffice's
_CELLS = (f"{_TABLE} table-cell", f"{_TABLE} covered-table-cell")


def scan_ods(archive: zipfile.ZipFile) -> WorkbookScan:
    scanner, parser = _Scanner(), expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = scanner.start
    parser.CharacterDataHandler = scanner.text
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return scanner.scan


class _Scanner:
    def __init__(self) -> None:
        self.scan = WorkbookScan(has_per_cent_cells=False, is_ods=True)
        self.sheet = ""
        self.faults: Faults = {}
        self.rows = range(0)  # those that the current element stands for
        self.column = self.width = 0
        self.copies = 1  # of the current cell
        self.spans: dict[str, int] = {}  # in cells, by sheet
        self.characters = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell(attributes)
        elif tag == f"{_TABLE} table-row":
            first = self.rows.stop
            self.rows, self.column = range(first, first + int(attributes.get(f"{_TABLE} number-rows-repeated", 1))), 0
        elif tag == f"{_TABLE} table":
            self.sheet, self.rows, self.width = attributes.get(f"{_TABLE} name", ""), range(0), 0
            self.faults = self.scan.faults[self.sheet] = {}

    def text(self, text: str) -> None:
        self.characters += len(text) * self.copies
        if self.characters > limits.WORKBOOK_UNPACKED_BYTES:
            raise UnreadableError(
                f"its repeated cells unpack to more than the limit of {limits.WORKBOOK_UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Delete the rows that only repeat, or save it as CSV."
            )

    def _cell(self, attributes: dict[str, str]) -> None:
        first = self.column
        self.column += int(attributes.get(f"{_TABLE} number-columns-repeated", 1))
        self.copies = 0
        if not (value_type := attributes.get(_VALUE_TYPE)):
            return
        self.width = max(self.width, self.column)
        check_span(self.sheet, self.rows.stop, self.width)
        self.spans[self.sheet] = self.rows.stop * self.width
        if len(self.spans) > 1 and sum(self.spans.values()) > limits.SHEET_CELLS:  # they are all unpacked at once
            raise UnreadableError(f"its sheets span more than the limit of {limits.SHEET_CELLS:,} cells. Split it.")
        self.copies = len(self.rows) * (self.column - first)
        self.scan.has_per_cent_cells |= value_type == "percentage"
        if attributes.get(_EXTENDED_TYPE) == "error":
            self._mark(first, "a formula's error")

    def _mark(self, first_column: int, fault: str) -> None:
        cells = self.faults.get(self.rows.start, {}) | dict.fromkeys(range(first_column, self.column), fault)
        self.faults |= dict.fromkeys(self.rows, cells)
