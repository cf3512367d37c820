"""Excel and OpenDocument workbooks."""

import zipfile
import zlib
from functools import partial
from xml.etree.ElementTree import ParseError

import fastexcel
import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.sheets import Row, Sheet, check_width, chunks_of
from fleet_readiness.assets.intake.reading.formats.xlsx import WorkbookScan, scan_workbook
from fleet_readiness.assets.settings import Source

_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, EOFError, ValueError, RuntimeError)
_EXACT_CELLS = 2_000_000  # a larger sheet is not read a second time for its tenth decimals


def workbook_sheets(content: bytes, options: Source) -> list[Sheet]:
    try:
        scan = scan_workbook(content) if content.startswith(b"PK") else WorkbookScan()
        reader = fastexcel.read_excel(content)
        return [_sheet(reader, name, scan, options) for name in reader.sheet_names if name not in scan.charts]
    except (fastexcel.FastExcelError, *_DAMAGE) as error:
        raise UnreadableError(
            f"it cannot be opened as a workbook ({str(error).partition(chr(10))[0]}). It may be damaged, cut short or "
            "locked with a password. Save it again without a password, or as CSV."
        ) from error


def _sheet(reader: fastexcel.ExcelReader, name: str, scan: WorkbookScan, options: Source) -> Sheet:
    load = partial(reader.load_sheet, name, header_row=None, skip_rows=0)
    loaded = load(dtypes="string")
    check_width(loaded.width)
    cells = loaded.to_polars()
    if 0 < cells.height * cells.width <= _EXACT_CELLS:
        cells = pl.DataFrame(map(_in_full, cells, load(dtypes="float").to_polars()))
    positions = [column.absolute_index for column in loaded.selected_columns]
    faults = scan.faults.get(name, {})
    cells = pl.DataFrame(map(_with_faults, cells, (faults.get(position, {}) for position in positions)))
    first_rows = cells.head(limits.HEAD_ROWS + (options.header_row or 0)).fill_null("").iter_rows()
    numbers = pl.int_range(1, cells.height + 1, eager=True)
    return Sheet(
        name,
        [Row(number, row) for number, row in enumerate(first_rows, 1)],
        partial(chunks_of, cells, numbers),
        has_per_cent_cells=scan.has_per_cent_cells,
        is_hidden=loaded.visible != "visible",
    )


def _in_full(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """As text, fastexcel rounds numbers to nine decimals."""
    is_rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False) & (
        (numbers - numbers.round(9)).abs() > 1e-15
    )
    return numbers.cast(pl.String).zip_with(is_rounded, text).alias(text.name)


def _with_faults(text: pl.Series, faults: dict[int, str]) -> pl.Series:
    """fastexcel gives #REF! and its like as blank, and a blank end would mean that a machine is still down."""
    within = {row: fault for row, fault in faults.items() if row < len(text)}
    if not within:
        return text
    rows = pl.int_range(len(text), eager=True)
    return text.fill_null(rows.replace_strict(within, default=None, return_dtype=pl.String))
