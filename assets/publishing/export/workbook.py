"""The tables as a formatted workbook, written a row at a time so that memory does not grow with them."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any, cast

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from fleet_readiness.assets.database import Connection, identifier, published_as_of
from fleet_readiness.assets.publishing.export.contents import ExportedColumn, ExportedTable
from fleet_readiness.assets.publishing.request import TOTAL

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CELL_CHARACTERS = 32_767
_CUT_MARK = " […cut; the CSV export has it all]"
_FIRST_EXCEL_YEAR = 1901  # Excel has no earlier dates, and miscounts 1900
_WIDEST = 70
_CONTENTS = "contents"
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
_STYLES_BY_TYPE = {"DATE": ("yyyy-mm-dd", 10), "TIMESTAMP": ("yyyy-mm-dd hh:mm:ss", 19), "BOOLEAN": ("General", 5)}


@dataclass(frozen=True)
class _Column:
    style: Format
    width: float


@dataclass(frozen=True)
class Page:
    """A sheet to be read by people: a title, a note, and small tables one below the other, by their headings."""

    name: str
    title: str
    note: str
    tables: Mapping[str, pl.DataFrame]


def sheets_needed(table: ExportedTable) -> int:
    return max(math.ceil(table.rows / SHEET_ROWS), 1)


def write_workbook(
    warehouse: Connection, tables: Sequence[ExportedTable], path: Path, pages: Sequence[Page] = ()
) -> None:
    """The pages, and then one sheet for each table, or as many as it takes. The rows wait in files beside `path`."""
    book = Workbook(path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True})
    contents: list[tuple[Any, ...]] = [(page.name, _add_page(book, page), page.title) for page in pages]
    for table in tables:
        columns, rows = _columns(book, warehouse, table), _rows(warehouse, table)
        parts = sheets_needed(table)
        for part in range(parts):
            sheet = book.add_worksheet(_sheet_name(book, table.name))
            count = _fill(book, sheet, table.fields, columns, islice(rows, SHEET_ROWS))
            continued = f"Part {part + 1} of {parts}, for the table is too long for one sheet. " * (parts > 1)
            contents.append((sheet.name, count, continued + table.description))
    if tables:
        _add_contents(book, warehouse, contents)
    try:
        book.close()
    except FileCreateError as error:
        raise OSError(str(error)) from error


def _add_page(book: Workbook, page: Page) -> int:
    sheet, row, widths = book.add_worksheet(page.name), 2, dict[int, int]()
    _write_text(sheet, 0, 0, page.title, book.add_format({"bold": True, "font_size": 14}))
    _write_text(sheet, 1, 0, page.note, book.add_format({"italic": True}))
    for heading, table in page.tables.items():
        if heading:
            _write_text(sheet, row := row + 1, 0, heading, book.add_format({"bold": True, "font_size": 12}))
        styles = []
        for place, column in enumerate(table):
            is_number = column.dtype.is_numeric()
            header = book.add_format(_HEADER | {"align": "right" if is_number else "left"})
            _write_text(sheet, row + 1, place, column.name, header)
            style = {"num_format": "#,##0"} if is_number else {"quote_prefix": True}
            styles.append([book.add_format(style | {"bold": is_total}) for is_total in (False, True)])
            longest = 11 if is_number else column.str.len_chars().fill_null(0).sort().last() or 0
            widths[place] = max(widths.get(place, 0), len(column.name), cast(int, longest))
        row += 2
        for values in table.iter_rows():
            for place, value in enumerate(values):
                if value is not None:
                    write: Callable[..., object] = _WRITERS.get(type(value), _write_text)
                    write(sheet, row, place, value, styles[place][values[0] == TOTAL])
            row += 1
    for place, width in widths.items():
        sheet.set_column(place, place, min(width + 2, _WIDEST))
    sheet.ignore_errors({"number_stored_as_text": "A:XFD"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sum(table.height for table in page.tables.values())


def _rows(warehouse: Connection, table: ExportedTable) -> Iterator[tuple[Any, ...]]:
    result = warehouse.execute(table.query)
    while batch := result.fetchmany(10_000):
        yield from batch


def _sheet_name(book: Workbook, table: str) -> str:
    taken = {_CONTENTS, *(name.lower() for name in book.sheetnames)}
    stem = re.sub(r"\W", "_", table)
    names = (stem[:31], *(f"{stem[:26]} ({number})" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name.lower() not in taken)


def _columns(book: Workbook, warehouse: Connection, table: ExportedTable) -> list[_Column]:
    """Each column's format and width, to suit the values in it."""
    ((*measures,),) = warehouse.execute(
        f"select {', '.join(map(_measure, table.fields))} from ({table.query})"
    ).fetchall()
    columns = []
    for field, (size, is_whole) in zip(table.fields, measures, strict=True):
        if _is_number(field):
            pattern = _number_format(field.name, size or 0, is_whole)
            width = len(f"{size or 0:,.0f}") + len(pattern.partition(".")[2]) + 1
        else:
            pattern, width = _STYLES_BY_TYPE.get(field.type, ("General", size or 0))
        # With the quote prefix, text stays text even after somebody edits the cell.
        style = book.add_format({"num_format": pattern, "quote_prefix": field.type == "VARCHAR"})
        columns.append(_Column(style, min(max(width + 2, len(field.name) + 4), _WIDEST)))
    return columns


def _is_number(field: ExportedColumn) -> bool:
    return field.type in ("BIGINT", "INTEGER", "DOUBLE")


def _measure(field: ExportedColumn) -> str:
    """SQL for the column's largest size or length, and whether its numbers are whole."""
    column = identifier(field.name)
    if _is_number(field):
        return f"(max(abs({column})) filter (isfinite({column})), bool_and({column} = round({column})))"
    return f"(max(length({column}::varchar)), false)"


def _number_format(name: str, largest: float, is_whole: bool) -> str:
    if "year" in name.split("_") and largest >= 1000:
        return "0" if is_whole else "0.00"
    if is_whole:
        return "#,##0"
    return "0.000000" if largest <= 1 else "#,##0.00"


def _fill(
    book: Workbook,
    sheet: Worksheet,
    fields: Sequence[ExportedColumn],
    columns: Sequence[_Column],
    rows: Iterator[Sequence[Any]],
) -> int:
    header = book.add_format(_HEADER)
    for place, (field, column) in enumerate(zip(fields, columns, strict=True)):
        sheet.set_column(place, place, column.width)
        _write_text(sheet, 0, place, field.name, header)
        if field.meaning:
            sheet.write_comment(0, place, field.meaning, {"width": 320, "height": 30 + len(field.meaning) // 2})
    count, styles = 0, [column.style for column in columns]
    for count, row in enumerate(rows, start=1):
        for place, value in enumerate(row):
            if value is not None:
                write: Callable[..., object] = _WRITERS.get(type(value), _write_text)
                write(sheet, count, place, value, styles[place])
    sheet.autofilter(0, 0, count, len(fields) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A:XFD"})
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return count


def _write_text(sheet: Worksheet, row: int, place: int, value: object, style: Format) -> None:
    text = str(value)
    if len(text) > _CELL_CHARACTERS:
        text = text[: _CELL_CHARACTERS - len(_CUT_MARK)] + _CUT_MARK
    if text.startswith("<r>"):  # XlsxWriter would take this for its own markup, and copy it into the file unescaped
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)


def _write_number(sheet: Worksheet, row: int, place: int, value: float, style: Format) -> None:
    (Worksheet.write_number if math.isfinite(value) else _write_text)(sheet, row, place, value, style)


def _write_date(sheet: Worksheet, row: int, place: int, value: date, style: Format) -> None:
    (Worksheet.write_datetime if value.year >= _FIRST_EXCEL_YEAR else _write_text)(sheet, row, place, value, style)


_WRITERS: dict[type, Callable[..., object]] = {
    int: _write_number,
    float: _write_number,
    bool: Worksheet.write_boolean,
    date: _write_date,
    datetime: _write_date,
}


def _add_contents(book: Workbook, warehouse: Connection, contents: Sequence[Sequence[Any]]) -> None:
    as_of = published_as_of(warehouse)
    book.set_properties({"title": f"Fleet readiness as of {as_of}"})
    fields = [ExportedColumn(name, "", "") for name in ("sheet", "rows", f"what it holds, as of {as_of}")]
    plain, number = book.add_format(), book.add_format({"num_format": "#,##0"})
    columns = [_Column(plain, 32), _Column(number, 12), _Column(plain, 130)]
    _fill(book, book.add_worksheet(_CONTENTS), fields, columns, iter(contents))
