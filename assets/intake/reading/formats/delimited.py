"""CSV and its relatives. Polars reads what is well formed; Python's slower reader takes over at a stray quote."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, pairwise

import numpy as np
import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.decoding import Text
from fleet_readiness.assets.intake.reading.formats.sheets import (
    CHUNK_CELLS,
    CUT_MARK,
    Row,
    Sheet,
    cell_schema,
    check_width,
    in_chunks,
)
from fleet_readiness.assets.settings import Source

_DELIMITERS = "\t;,|"  # in order of preference: commas also occur within values
_CONTINENTAL = re.compile(r" *(\d\d?\.\d\d?\.\d{4}\b|\d+,\d\d? *$)")
_HEAD_BYTES = 2**14


def delimited_sheet(text: Text, options: Source, known_names: Callable[[Sequence[str]], int]) -> Sheet:
    """The file as a sheet. `known_names` counts the column names in a row, which shows how it is best split."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    count = limits.HEAD_ROWS + (options.header_row or 0)
    lines = list(islice(_lines(text.blocks(_HEAD_BYTES)), count))
    declared = re.fullmatch(r'"?sep=([\t!#-~])"?\s*', lines[0]) if lines else None
    delimiter = options.delimiter or (declared[1] if declared else _guess_delimiter(lines, known_names))
    head = _head(lines, delimiter)
    check_width(max((len(row.cells) for row in head), default=0))
    guesses = {"encoding": text.encoding, "delimiter": "tab" if delimiter == "\t" else delimiter}
    is_continental = delimiter != "," and any(_CONTINENTAL.match(cell) for row in head for cell in row.cells)
    read = partial(_chunks, text, delimiter, head)
    return Sheet("", head, read, delimiter, is_continental=is_continental, guesses=guesses, notes=text.notes)


def _lines(blocks: Iterable[bytes]) -> Iterator[str]:
    return chain.from_iterable(io.StringIO(block.decode(), newline="\n") for block in blocks)


def _head(lines: Sequence[str], delimiter: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            rows.append(Row(number, cells))
            number = reader.line_num + 1
    except csv.Error:
        raise _unclosed_quote(number) from None
    return rows


def _guess_delimiter(lines: Sequence[str], known_names: Callable[[Sequence[str]], int]) -> str:
    present = [delimiter for delimiter in _DELIMITERS if any(delimiter in line for line in lines)] or [","]
    if len(present) == 1:
        return present[0]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [row.cells for row in _head(lines, delimiter)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        return max(map(known_names, rows)), max(widths.values(), default=0)

    return max(present, key=merit)


def _marked_if_cut(delimiter: str, others: Sequence[Row], width: int, line: bytes) -> bytes:
    """A last line is cut if it ends within quotes, or lacks cells that all the other rows have."""
    try:
        cells = next(csv.reader([line.decode()], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        if "end of data" not in str(error):
            return line
        line += b'"'
        cells = next(csv.reader([line.decode()], delimiter=delimiter, skipinitialspace=True))
    else:
        if len(cells) >= width or not others or any(0 < len(row.cells) < width for row in others):
            return line
    return line + (delimiter * (width - len(cells) + 1) + CUT_MARK).encode() if len(cells) <= width else line


def _chunks(text: Text, delimiter: str, head: Sequence[Row], first_line: int, width: int) -> Iterator[pl.DataFrame]:
    quotes = 0

    def finish(line: bytes) -> bytes:
        others = [row for row in head[:-1] if row.number >= first_line]
        return line if quotes % 2 else _marked_if_cut(delimiter, others, width, line)  # it may end a cell of many lines

    def counted_blocks() -> Iterator[bytes]:
        nonlocal quotes
        for block in text.blocks(finish=finish):
            quotes += block.count(b'"') if b'"' in block else 0
            yield block

    blocks = (part for block in _from_line(counted_blocks(), first_line) for part in _in_parts(block, width))
    line, carried = first_line, b""
    for block in blocks:
        block, carried = _whole_rows(carried + block)
        if len(carried) > limits.LINE_BYTES or not _is_well_quoted(block, delimiter):
            carried = block + carried
            break
        if block:
            chunk = _well_formed_chunk(block, delimiter, line, width)
            line += block.count(b"\n") if b'"' in block else chunk.height
            yield chunk
    yield from in_chunks(_lenient_rows(_lines(chain([carried], blocks)), delimiter, line), width)


def _from_line(blocks: Iterable[bytes], line: int) -> Iterator[bytes]:
    to_skip = line - 1
    for block in blocks:
        *skipped, rest = block.split(b"\n", to_skip)
        to_skip -= len(skipped)
        yield rest


def _in_parts(block: bytes, width: int) -> list[bytes]:
    """Short lines under a wide header take far more memory than bytes."""
    is_break = np.frombuffer(block, np.uint8) == ord("\n")
    most_lines = CHUNK_CELLS * 3 // (width + 1)
    if np.count_nonzero(is_break) <= most_lines:
        return [block]
    ends = np.flatnonzero(is_break)[most_lines::most_lines] + 1
    return [block[start:end] for start, end in pairwise([0, *ends, len(block)])]


def _whole_rows(block: bytes) -> tuple[bytes, bytes]:
    """The block, cut after its last line break that is outside quotes."""
    if b'"' not in block or block.count(b'"') % 2 == 0:
        return block, b""
    breaks, is_outside = _line_breaks(block)
    end = int(breaks[is_outside].max(initial=-1)) + 1
    return block[:end], block[end:]


def _line_breaks(block: bytes) -> tuple[np.ndarray, np.ndarray]:
    codes = np.frombuffer(block, np.uint8)
    breaks = np.flatnonzero(codes == ord("\n"))
    return breaks, np.searchsorted(np.flatnonzero(codes == ord('"')), breaks) % 2 == 0


def _is_well_quoted(block: bytes, delimiter: str) -> bool:
    if b'"' not in block:
        return True
    mark = f"\\x{ord(delimiter):02x}"
    cells = rf'\A(?:(?:(?:"[^"]*")+|[^"\n{mark}]*)[\n{mark}])*\z'
    return bool(pl.Series([block]).cast(pl.String).str.contains(cells).item())


def _well_formed_chunk(block: bytes, delimiter: str, line: int, width: int) -> pl.DataFrame:
    # The empty first line keeps Polars from taking the first bytes for a byte-order mark or a packed file's.
    frame = pl.read_csv(
        b"\n" + block,
        has_header=False,
        separator=delimiter,
        schema=cell_schema(width),
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
    ).slice(1)
    starts = np.arange(frame.height)
    if b'"' in block:
        starts = np.concatenate([[0], np.flatnonzero(_line_breaks(block)[1])[:-1] + 1])
    return frame.with_columns(row_number=pl.Series(starts + line, dtype=pl.Int64))


def _lenient_rows(lines: Iterator[str], delimiter: str, first_line: int) -> Iterator[Row]:
    taken: list[str] = []

    def remembered() -> Iterator[str]:
        for line in chain(lines, ["\n"]):  # so that a quote left open in the last line spans lines too
            taken.append(line)
            yield line

    number = first_line
    mark = re.escape(delimiter)
    cell = rf'(?: *(?:"[^"]*")+ *|(?! *")[^\n{mark}]*)'
    closed = re.compile(rf"{cell}(?:{mark}{cell})*\n")
    try:
        for cells in csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True):
            if len(taken) > 1 and not closed.fullmatch("".join(taken)):
                raise _unclosed_quote(number)
            if cells:
                yield Row(number, cells)
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise _unclosed_quote(number) from None


def _unclosed_quote(line: int) -> UnreadableError:
    return UnreadableError(
        f'line {line:,} opens a quote (") that is not closed, so the rows after it would be lost. '
        "Close or remove that quote. If the file is cut short, export it again."
    )
