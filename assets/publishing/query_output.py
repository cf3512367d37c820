"""Printing a query's rows."""

import csv
import json
import math
import shutil
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from fleet_readiness.assets.text import inert_in_spreadsheets, printable

_TABLE_ROWS = 1000

Rows = Iterable[Sequence[Any]]


def print_rows(names: Sequence[str], rows: Rows, style: str) -> None:
    {"table": _print_table, "csv": _print_csv, "json": _print_json}[style](names, rows)


def _print_table(names: Sequence[str], rows: Rows) -> None:
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Column, Table

    rows = list(islice(rows, _TABLE_ROWS + 1))
    is_number = [any(isinstance(row[i], int | float | Decimal) for row in rows) for i in range(len(names))]
    columns = [
        Column(printable(name), justify="right" if number else "left", overflow="fold")
        for name, number in zip(names, is_number, strict=True)
    ]
    table = Table(*columns, box=SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for row in rows[:_TABLE_ROWS]:
        table.add_row(*("" if v is None else f"{v:.10g}" if isinstance(v, float) else printable(v) for v in row))
    # Too wide a table is left to the terminal or pager: squeezed, it would break numbers across lines.
    width = max(shutil.get_terminal_size().columns, 60 * len(columns))
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
    if len(rows) > _TABLE_ROWS:
        print(f"Only the first {_TABLE_ROWS:,} rows are shown. Use --format csv for all of them.")


def _print_csv(names: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    writer.writerows([inert_in_spreadsheets(v) if isinstance(v, str) else v for v in row] for row in rows)


def _print_json(names: Sequence[str], rows: Rows) -> None:
    names = [name if name not in names[:i] else f"{name}_{i}" for i, name in enumerate(names)]
    print("[", end="")
    for number, row in enumerate(rows):
        values = [None if isinstance(value, float) and not math.isfinite(value) else value for value in row]
        text = json.dumps(dict(zip(names, values, strict=True)), ensure_ascii=False, default=_plain)
        print("," * (number > 0), text, sep="\n", end="")
    print("\n]")


def _plain(value: object) -> float | str:
    return float(value) if isinstance(value, Decimal) else str(value)
