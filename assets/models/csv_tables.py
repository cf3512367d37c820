"""The query that reads a CSV file of the user's own.

A column gets a type only if that leaves no doubt about any of its values. DuckDB's own guesses would skip lines that
look odd, and would choose between 3 April and 4 March.
"""

import csv
import io
import re
from pathlib import Path

from fleet_readiness.assets.database import identifier, literal
from fleet_readiness.assets.engine.columns import is_shared_text
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.models.model import ModelError, read_text
from fleet_readiness.assets.models.sandbox import Sandbox, SandboxError

_WHOLE = r"-?(0|[1-9]\d{0,17})"  # a leading zero marks a code
_DAY = r"\d{4}-\d\d-\d\d"
_PATTERNS = {
    "BIGINT": _WHOLE,
    "DOUBLE": rf"{_WHOLE}(\.\d+)?([eE][-+]\d+)?",
    "DATE": _DAY,
    "TIMESTAMP": rf"{_DAY}([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?",
    "BOOLEAN": "(?i)true|false",
}
# Files with semicolons come from countries that write 1,5. In those, 1.500 may be fifteen hundred.
_CONTINENTAL_PATTERNS = _PATTERNS | {"DOUBLE": rf"{_WHOLE}([.,](\d\d?|\d{{4,}}))?|-?0[.,]\d+"}


def csv_query(sandbox: Sandbox, path: Path, copy: Path) -> str:
    """`copy` is a file that the sandbox may read. It is given the text as UTF-8."""
    text = read_text(path)
    copy.write_text(text, encoding="utf-8", newline="")
    delimiter = max(",;\t|", key=re.sub(r'"[^"]*"', "", text[:100_000]).partition("\n")[0].count)
    names = _column_names(text, delimiter)
    places = ", ".join(f"c{place}: 'VARCHAR'" for place in range(len(names)))
    options = f"auto_detect = false, header = true, delim = {literal(delimiter)}, quote = '\"', escape = '\"'"
    try:
        sandbox.fetch(
            "create table staging.cells as select nullif(trim(columns(*), ' \xa0'), '') "
            f"from read_csv({literal(sandbox.relative(copy))}, {options}, columns = {{{places}}})"
        )
    except SandboxError as error:
        if not (found := re.search(r"CSV Error on Line: (\d+)", str(error))):
            raise
        raise ModelError(
            f"This row cannot be read. The first line names {counted(len(names), 'column')}, so give each row as many "
            "cells. Put quotes around a cell that holds the separator, and remove any title above the names.",
            int(found[1]),
        ) from error
    for place in (place for place, name in enumerate(names) if not name):
        if sandbox.fetch(f"from staging.cells where c{place} is not null limit 1"):
            raise ModelError(f"Column {place + 1} has values and no name. Name it, or remove any title above it.", 1)
    patterns = _CONTINENTAL_PATTERNS if delimiter == ";" else _PATTERNS
    columns = (
        f"{_typed(sandbox, f'c{place}', {} if _is_name(name) else patterns)} as {identifier(name)}"
        for place, name in enumerate(names)
        if name
    )
    return f"select {', '.join(columns)} from staging.cells where concat(*columns(*)) <> ''"


def _column_names(text: str, delimiter: str) -> list[str]:
    try:
        names = [name.strip() for name in next(csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter), [])]
    except csv.Error:
        names = []
    if not any(names):
        raise ModelError("Its first line must name the columns.", 1)
    named = [name.lower() for name in names if name]
    if repeated := next((name for name in named if named.count(name) > 1), None):
        raise ModelError(f'Two columns are named "{repeated}". Rename one.', 1)
    return names


def _is_name(column: str) -> bool:
    """The product keeps ids as text. Joined to them as numbers, 7 would match 007, and B7 would be an error."""
    return is_shared_text(column.lower()) or bool(re.search(r"(?i)(^|[ _])id$", column))


def _typed(sandbox: Sandbox, cell: str, patterns: dict[str, str]) -> str:
    if not patterns:
        return cell
    values = {sql_type: f"try_cast(replace({cell}, ',', '.') as {sql_type})" for sql_type in patterns}
    tests = (
        f"bool_and(regexp_full_match({cell}, {literal(pattern)}) and {values[sql_type]} is not null)"
        for sql_type, pattern in patterns.items()
    )
    (fits,) = sandbox.fetch(f"select {', '.join(tests)} from staging.cells where {cell} is not null")
    return next((value for value, does_fit in zip(values.values(), fits, strict=True) if does_fit), cell)
