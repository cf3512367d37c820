"""Which files are tables, and opening each by its type."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path, PurePosixPath

from fleet_readiness.assets.intake.reading.content import Content
from fleet_readiness.assets.intake.reading.decoding import Text
from fleet_readiness.assets.intake.reading.delimited import delimited_sheet
from fleet_readiness.assets.intake.reading.sheets import Sheet
from fleet_readiness.assets.settings import Source

_WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_JSON = {".json", ".jsonl", ".ndjson"}
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".parquet", *_WORKBOOKS, *_JSON}


def is_table_file(name: str) -> bool:
    """Whether to read this path within the inbox. Lock files, hidden files and other file types are skipped."""
    is_hidden = any(part.startswith((".", "~$")) or part == "__MACOSX" for part in PurePosixPath(name).parts)
    return not is_hidden and _suffix(name) in _TABLES


def open_sheets(
    name: str, path: Path, options: Source, expected: Collection[str], known_names: Callable[[Sequence[str]], int]
) -> list[Sheet]:
    content = Content(path)
    return [delimited_sheet(Text(content, options.encoding, expected), options, known_names)]


def _suffix(name: str) -> str:
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix
