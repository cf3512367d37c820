"""Columns, described once: in the table that has them or, if several do, in shared_columns.txt.

A description is a block of lines, each `name type meaning`. A line of one word names a shared column or a set of them.
A line that is indented further continues the meaning above it.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from textwrap import dedent

import polars as pl

_TYPES: dict[str, tuple[str, pl.DataType]] = {
    "text": ("VARCHAR", pl.String()),
    "integer": ("BIGINT", pl.Int64()),
    "number": ("DOUBLE", pl.Float64()),
    "probability": ("DOUBLE", pl.Float64()),
    "flag": ("BOOLEAN", pl.Boolean()),
    "date": ("DATE", pl.Date()),
    "instant": ("TIMESTAMP", pl.Datetime("us")),  # in UTC
}


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    meaning: str

    @property
    def sql_type(self) -> str:
        return _TYPES[self.type][0]

    @property
    def polars_type(self) -> pl.DataType:
        return _TYPES[self.type][1]


def parse_columns(block: str) -> tuple[Column, ...]:
    columns: list[Column] = []
    for line in re.sub(r"\n +", " ", dedent(block).strip()).splitlines():
        columns += _shared().get(line.strip()) or [_column(line)]
    return tuple(columns)


def is_shared_text(name: str) -> bool:
    """Whether the product's tables hold text under this name, as they do under equipment_id."""
    return [column.type for column in _shared().get(name, ())] == ["text"]


def _column(line: str) -> Column:
    if len(line.split()) < 3:
        raise ValueError(f"The column {line.strip()!r} needs a name, a type and a meaning.")
    name, type_name, meaning = line.split(maxsplit=2)
    if type_name not in _TYPES:
        raise ValueError(f"Column {name} has the type {type_name!r}; the types are {', '.join(_TYPES)}.")
    return Column(name, type_name, meaning.strip())


@cache
def _shared() -> dict[str, list[Column]]:
    shared: dict[str, list[Column]] = {}
    for line in Path(__file__).with_name("shared_columns.txt").read_text(encoding="utf-8").splitlines():
        name, mark, *members = line.split()
        shared[name] = [shared[member][0] for member in members] if mark == "=" else [_column(line)]
    return shared
