"""Excel and OpenDocument workbooks. Each cell becomes the text that the later stages read in any other file."""

import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import count, islice
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import check_packing
from fleet_readiness.assets.intake.reading.formats.ods import scan_ods
from fleet_readiness.assets.intake.reading.formats.scanning import WorkbookScan
from fleet_readiness.assets.intake.reading.formats.sheets import Row, Sheet, check_width, in_chunks
from fleet_readiness.assets.intake.reading.formats.xlsb import scan_xlsb
from fleet_readiness.assets.intake.reading.formats.xlsx import scan_xlsx
from fleet_readiness.assets.settings import Source

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, ExpatError, struct.error)
_DAMAGE_IN_GENERAL = (LookupError, ArithmeticError, EOFError, ValueError, RuntimeError, OSError)
_SCANS = {"xl/workbook.xml": scan_xlsx, "xl/workbook.bin": scan_xlsb, "content.xml": scan_ods}
_ODS_DURATION = re.compile(r"(-?)P(?:([0-9]{1,6})D)?T([0-9]{1,8})H([0-9]{1,2})M([0-9]{1,2}(?:\.[0-9]+)?)S")
_Texts = dict[type, Callable[[Any], str]]


def workbook_sheets(content: bytes, options: Source) -> list[Sheet]:
    try:
        scan = _scan(content)
        book = _open(content, scan)
        texts = _TEXTS | ({str: _ods_text} if scan.is_ods else {})
        return [
            _sheet(book.get_sheet_by_name(one.name), one.visible != SheetVisibleEnum.Visible, scan, texts, options)
            for one in book.sheets_metadata
            if one.typ == SheetTypeEnum.WorkSheet
        ]
    except (*_DAMAGE, *_DAMAGE_IN_GENERAL) as error:
        raise UnreadableError(
            f"it cannot be opened as a workbook ({str(error).partition(chr(10))[0]}). It may be damaged, cut short or "
            "locked with a password. Save it again without a password, or as CSV."
        ) from error


def _open(content: bytes, scan: WorkbookScan) -> CalamineWorkbook:
    """The library refuses a zip whose two records of a part differ, as in their times, so that is packed again."""
    if not scan.new_parts:
        try:
            return CalamineWorkbook.from_filelike(io.BytesIO(content))
        except CalamineError:
            if not content.startswith(b"PK"):
                raise
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, scan.new_parts.get(name) or old.read(name))
    packed.seek(0)
    return CalamineWorkbook.from_filelike(packed)


def _scan(content: bytes) -> WorkbookScan:
    if not content.startswith(b"PK"):
        return WorkbookScan()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_packing(len(content), sum(part.file_size for part in archive.infolist()), limits.WORKBOOK_UNPACKED_BYTES)
        scan = next((scan for part, scan in _SCANS.items() if part in archive.namelist()), None)
        return scan(archive) if scan else WorkbookScan()


def _sheet(cells: CalamineSheet, is_hidden: bool, scan: WorkbookScan, texts: _Texts, options: Source) -> Sheet:
    check_width(cells.width)
    faults = scan.faults.get(cells.name, {})
    numbers = scan.row_numbers.get(cells.name)

    def rows(first_row: int) -> Iterator[Row]:
        if cells.start is None:
            return
        for number, values in zip(numbers or count(1), cells.iter_rows(), strict=False):
            if number < first_row:
                continue
            row = [texts[type(value)](value) for value in values]
            # The library gives #REF! and its like as blank, and a blank end would mean that a machine is still down.
            for column, fault in faults.get(number - 1, {}).items():
                if 0 <= (position := column - cells.start[1]) < len(row):
                    row[position] = fault
            yield Row(number, row)

    return Sheet(
        cells.name,
        list(islice(rows(1), limits.HEAD_ROWS + (options.header_row or 0))),
        lambda first_row, width: in_chunks(rows(first_row), width),
        has_per_cent_cells=scan.has_per_cent_cells,
        is_hidden=is_hidden,
    )


def _number(value: float) -> str:
    """To the 15 digits that a spreadsheet shows, but a whole number in full, since it may be an identifier."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e21 else f"{value:.15g}"


def _moment(value: date) -> str:
    # Before 1905 it is a time of 24:00 or more, counted from the workbook's day zero.
    return f"{value} 00:00:00" if value.year < 1905 and not isinstance(value, datetime) else str(value)


def _duration(value: timedelta) -> str:
    """As a clock that runs past 24:00.

    >>> _duration(timedelta(hours=26, seconds=1.5)), _duration(timedelta(minutes=-90))
    ('26:00:01.5', '-1:30:00')
    """
    seconds, milliseconds = divmod(round(abs(value.total_seconds()) * 1000), 1000)
    clock = f"{'-' * (value.days < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}.{milliseconds:03}".rstrip("0") if milliseconds else clock


def _ods_text(value: str) -> str:
    """The library leaves a time of 24:00 or more, or a negative one, as the file spells it."""
    if not (found := _ODS_DURATION.fullmatch(value)):
        return value
    days, hours, minutes, seconds = (float(part) for part in found.groups("0")[1:])
    return _duration(timedelta(days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if found[1] else 1))


_TEXTS: _Texts = {
    str: str,
    int: str,
    float: _number,
    bool: lambda value: str(value).lower(),
    date: _moment,
    datetime: _moment,
    time: lambda value: f"1899-12-31 {value}",  # on day zero, because a date of 0 comes as midnight
    timedelta: _duration,
}
