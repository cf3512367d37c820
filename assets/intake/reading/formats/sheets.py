"""What every format is opened as: sheets of text cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError

CHUNK_CELLS = 2_000_000
CUT_MARK = "\ue000"  # stands beyond the header in a row in the middle of which the file ends


class Row(NamedTuple):
    number: int
    cells: Sequence[str]


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    head: Sequence[Row]  # the first rows, among which is the header
    # Given a row number and a width: the rows from there on, a chunk at a time, as row_number and the text columns
    # "0" to the width. That last column holds whatever lies beyond the header.
    read: Callable[[int, int], Iterator[pl.DataFrame]]
    delimiter: str = ""  # empty where numbers are stored as numbers
    has_per_cent_cells: bool = False  # a workbook shows 95% and stores 0.95
    is_continental: bool = False  # its first rows have dates like 31.12.2024 or numbers like 2,5
    is_hidden: bool = False
    guesses: dict[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @property
    def is_filled(self) -> bool:
        return any(cell.strip() for row in self.head for cell in row.cells)

    def is_called(self, name: str) -> bool:
        return self.name.strip().casefold() == name.strip().casefold()

    def first_cells(self, position: int, first_row: int) -> list[str]:
        """What a column holds in the head, from a row on and without blanks."""
        rows = (row for row in self.head if row.number >= first_row and len(row.cells) > position)
        return [cell for row in rows if (cell := row.cells[position].strip())]


def cell_schema(width: int) -> dict[str, pl.DataType]:
    return {str(position): pl.String() for position in range(width + 1)}


def in_chunks(rows: Iterator[Row], width: int) -> Iterator[pl.DataFrame]:
    """Rows of any length as chunks of a sheet."""
    padding = [""] * (width + 1)
    while chunk := list(islice(rows, CHUNK_CELLS // (width + 1))):
        columns = zip(*([*row.cells, *padding][: width + 1] for row in chunk), strict=True)
        frame = pl.DataFrame(dict(zip(cell_schema(width), columns, strict=True)), cell_schema(width))
        yield frame.with_columns(row_number=pl.Series([row.number for row in chunk], dtype=pl.Int64))


def chunks_of(cells: pl.DataFrame, numbers: pl.Series, first_row: int, width: int) -> Iterator[pl.DataFrame]:
    """A frame of text and its row numbers as a chunk of a sheet."""
    columns = [pl.nth(at) if at < cells.width else pl.lit(None, pl.String) for at in range(width + 1)]
    chunk = cells.select(**dict(zip(cell_schema(width), columns, strict=True)), row_number=numbers)
    yield chunk.filter(numbers >= first_row)


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise UnreadableError(
            f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Export only the columns you need."
        )
