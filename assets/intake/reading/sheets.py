"""What every format is opened as: sheets of text cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from fleet_readiness.assets.intake.reading import limits


class UnreadableError(Exception):
    """Why a file is refused. The file's name is put in front by whoever knows it."""


class Row(NamedTuple):
    number: int
    cells: Sequence[str]


@dataclass(frozen=True)
class Sheet:
    name: str
    head: Sequence[Row]  # the first rows, among which is the header
    # Given a row number and a width: the rows from there on, a piece at a time, as row_number and the text columns
    # "0" to the width. That last column holds whatever lies beyond the header.
    read: Callable[[int, int], Iterator[pl.DataFrame]]
    delimiter: str = ""  # empty where numbers are stored as numbers
    has_per_cent_cells: bool = False  # a workbook shows 95% and stores 0.95
    guesses: dict[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()


def cell_schema(width: int) -> dict[str, pl.DataType]:
    return {str(position): pl.String() for position in range(width + 1)}


def frame_of(rows: Sequence[Row], width: int) -> pl.DataFrame:
    """Rows of any length as one piece of a sheet."""
    padding = [""] * (width + 1)
    cells = zip(*([*row.cells, *padding][: width + 1] for row in rows), strict=True)
    frame = pl.DataFrame(dict(zip(cell_schema(width), cells, strict=False)) or None, schema=cell_schema(width))
    return frame.with_columns(row_number=pl.Series([row.number for row in rows], dtype=pl.Int64))


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise UnreadableError(
            f"it has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Export only the columns you need."
        )
