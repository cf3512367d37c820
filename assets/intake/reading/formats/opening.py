"""Which files are tables, and opening each by its type."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path, PurePosixPath

from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import Content
from fleet_readiness.assets.intake.reading.formats.decoding import Text
from fleet_readiness.assets.intake.reading.formats.delimited import delimited_sheet
from fleet_readiness.assets.intake.reading.formats.json_records import json_sheets
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.formats.workbooks import workbook_sheets
from fleet_readiness.assets.settings import Source

_WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_JSON = {".json", ".jsonl", ".ndjson"}
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".parquet", *_WORKBOOKS, *_JSON}


def is_table_file(name: str) -> bool:
    """Whether to read this path within the inbox. Lock files, hidden files and other file types are skipped."""
    is_hidden = any(part.startswith((".", "~$")) or part == "__MACOSX" for part in PurePosixPath(name).parts)
    return not is_hidden and _suffix(name) in _TABLES


def open_sheets(
    name: str,
    path: Path,
    options: Source,
    expected: Collection[str],
    known_names: Callable[[Sequence[str]], int],
    max_rows: int | None = None,
) -> list[Sheet]:
    """Goes by the first bytes where they tell, for many a system writes plain text under the name .xls."""
    content = Content(path)
    start, suffix = content.start(64), _suffix(name)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_sheets(content.whole(), options)
    if start and (suffix == ".parquet" or (start.startswith(b"PAR1") and suffix not in _TABLES)):
        from fleet_readiness.assets.intake.reading.formats.parquet import parquet_sheet  # DuckDB is slow to import

        return [parquet_sheet(content)]
    text = Text(content, options.encoding, expected, max_rows)
    if suffix in _JSON:
        return json_sheets(text)
    if start.lower().lstrip(b"\xef\xbb\xbf \r\n").startswith((b"<?xml", b"<html", b"<!doc", b"<tabl", b"mime-")):
        raise UnreadableError("it is a web page or XML, whatever its name says. Open it, and save it as .xlsx or CSV.")
    return [delimited_sheet(text, options, known_names)]


def _suffix(name: str) -> str:
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix
