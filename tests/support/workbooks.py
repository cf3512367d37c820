"""One sheet of typed cells, saved as each type of workbook."""

import io
import struct
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import openpyxl
import xlwt
from odf import opendocument, table, text

DAY_ZERO = datetime(1899, 12, 30)


@dataclass(frozen=True)
class Typed:
    """A number with a format. A time is a timedelta since midnight, as it is to a spreadsheet."""

    value: date | timedelta | float
    format: str

    @property
    def number(self):
        value = self.value
        if isinstance(value, date):
            value = datetime.fromisoformat(value.isoformat()) - DAY_ZERO
        return value / timedelta(days=1) if isinstance(value, timedelta) else value


class Error:
    """A cell that shows #REF!."""


def day(*parts):
    return Typed(date(*parts), "yyyy-mm-dd")


def moment(*parts):
    return Typed(datetime(*parts), "yyyy-mm-dd hh:mm")


def clock(hours):
    return Typed(timedelta(hours=hours), "hh:mm")


def duration(hours):
    return Typed(timedelta(hours=hours), "[h]:mm")


def per_cent(share):
    return Typed(share, "0.0%")


def _cells(rows):
    return [
        (row, column, cell) for row, cells in enumerate(rows) for column, cell in enumerate(cells) if cell is not None
    ]


def _saved(save):
    content = io.BytesIO()
    save(content)
    return content.getvalue()


def xlsx(rows):
    book = openpyxl.Workbook()
    for row, column, cell in _cells(rows):
        value = cell.number if isinstance(cell, Typed) else "#REF!" if cell is Error else cell
        book.active.cell(row + 1, column + 1, value).number_format = (
            cell.format if isinstance(cell, Typed) else "General"
        )
    return _saved(book.save)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for row, column, cell in _cells(rows):
        if isinstance(cell, Typed):
            sheet.write(row, column, cell.number, xlwt.easyxf(num_format_str=cell.format))
        else:
            sheet.write(row, column, cell)
    return _saved(book.save)


def ods(rows, repeat_last=1):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet")
    for number, cells in enumerate(rows, 1):
        row = table.TableRow(numberrowsrepeated=repeat_last if number == len(rows) else 1)
        for cell in cells:
            row.addElement(_ods_cell(cell))
        row.addElement(table.TableCell(numbercolumnsrepeated=16_000))  # as LibreOffice pads a row
        sheet.addElement(row)
    sheet.addElement(padding := table.TableRow(numberrowsrepeated=1_000_000))
    padding.addElement(table.TableCell(numbercolumnsrepeated=16_000))
    book.spreadsheet.addElement(sheet)
    return _saved(book.save)


def _ods_cell(cell):
    value = cell.value if isinstance(cell, Typed) else cell
    if cell is Error:
        element = table.TableCell(valuetype="string", stringvalue="", formula="of:=#REF!")
        element.setAttrNS("urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0", "value-type", "error")
        return element
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        return table.TableCell(valuetype="time", timevalue=f"PT{hours:02}H{minutes:02}M00S")
    if isinstance(value, str):
        element = table.TableCell(valuetype="string")
        element.addElement(text.P(text=value))
        return element
    if value is None:
        return table.TableCell()
    return table.TableCell(valuetype="percentage" if isinstance(cell, Typed) else "float", value=value)


def xlsb(rows):
    """Just the records of [MS-XLSB] that hold sheets, number formats and cells."""
    formats = list(dict.fromkeys(cell.format for *_, cell in _cells(rows) if isinstance(cell, Typed)))
    styles = _record(615, struct.pack("<I", len(formats)))
    styles += b"".join(_record(44, struct.pack("<H", 164 + n) + _wide(code)) for n, code in enumerate(formats))
    styles += _record(616) + _record(617, struct.pack("<I", len(formats) + 1))
    styles += b"".join(_record(47, struct.pack("<HH12x", 0, n)) for n in [0, *range(164, 164 + len(formats))])
    sheet = _record(129) + _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)) + _record(145)
    for row, column, cell in _cells(rows):
        style = formats.index(cell.format) + 1 if isinstance(cell, Typed) else 0
        place = struct.pack("<II", column, style)
        sheet += _record(0, struct.pack("<I13x", row))
        if cell is Error:
            sheet += _record(3, place + b"\x17")
        elif isinstance(cell, str):
            sheet += _record(6, place + _wide(cell))
        else:
            sheet += _record(5, place + struct.pack("<d", cell.number if isinstance(cell, Typed) else cell))
    listed = _record(156, struct.pack("<II", 0, 1) + _wide("rId1") + _wide("Sheet"))
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    parts = {
        "_rels/.rels": link.format("rId1", f"{types}officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": _record(131) + _record(143) + listed + _record(144) + _record(157, bytes(26)) + _record(132),
        "xl/_rels/workbook.bin.rels": link.format("rId1", f"{types}worksheet", "worksheets/sheet1.bin"),
        "xl/styles.bin": _record(278) + styles + _record(618) + _record(279),
        "xl/worksheets/sheet1.bin": sheet + _record(146) + _record(130),
    }

    def save(content):
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part)

    return _saved(save)


def _record(kind, data=b""):
    return _seven_bits(kind) + _seven_bits(len(data)) + data


def _seven_bits(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + _seven_bits(number // 128)


def _wide(words):
    return struct.pack("<I", len(words)) + words.encode("utf-16-le")


WRITERS = {"xlsx": xlsx, "xlsm": xlsx, "xlsb": xlsb, "xls": xls, "ods": ods}
