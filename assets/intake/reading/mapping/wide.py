"""Wide tables, which have a column for each period. They are read as one row for each machine and period."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.reading.cells import dashes_as_zero, tidy, without_blanks
from fleet_readiness.assets.intake.reading.days import read_period
from fleet_readiness.assets.intake.reading.errors import UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.formats.sheets import CHUNK_CELLS, Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header
from fleet_readiness.assets.intake.reading.mapping.layout import Layout, WideColumns
from fleet_readiness.assets.intake.reading.mapping.period_headers import (
    PERIOD,
    PeriodSpan,
    as_periods,
    matching_columns,
    plan_year_columns,
    wide_patterns,
)
from fleet_readiness.assets.intake.reading.mapping.vendors import profiles
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Source

__all__ = ["has_register_fields", "implied_wide", "long_form", "stacked", "wide_columns", "wide_patterns"]

_SHARE = re.compile(r"(10[0-5]|[0-9]{0,2})([.,][0-9]+)? ?%?")


def implied_wide(sheet: Sheet, header: Header, source: Source) -> Source:
    """The source, saying that the sheet is a wide table of Kg if it has machines and headers that are periods."""
    if source.wide or source.profile or source.records not in (None, "periods"):
        return source
    marks = [name for kind in KINDS.values() if kind.date_field for name in kind.recognised_by]
    if any(_gives(field, header, source) for field in [*marks, "kg", "changed_at"]):
        return source
    spans = matching_columns(header, range(header.own_width), PERIOD)
    if len(positions := [at for at, span in spans if header.has("year") or not span.lacks_year]) < 2:
        return source
    cells = [cell for position in positions for cell in sheet.first_cells(position, header.first_data_row)]
    are_shares = sum(bool(_SHARE.fullmatch(cell)) for cell in cells) * 2 >= len(cells)
    wide = source.overlaid(Source(wide={"kg": PERIOD}))
    if _gives("equipment_id", header, source):
        # A register with a column of costs or miles for each year stays a register.
        return wide if are_shares or not has_register_fields(header, source) else source
    machines = [names for names in profiles()["status_log"].spellings("equipment_id") if header.has(names[0])]
    return wide.overlaid(Source(columns={"equipment_id": machines[0]})) if are_shares and machines else source


def has_register_fields(header: Header, source: Source) -> bool:
    own = KINDS["equipment"].by_name.keys() - KINDS["periods"].by_name.keys()
    return any(_gives(field, header, source) for field in own)


def _gives(field: str, header: Header, source: Source) -> bool:
    return field in source.columns or field in source.values or header.has(field)


def wide_columns(header: Header, source: Source) -> WideColumns:
    """The columns that the patterns of `wide` match, by period."""
    named = [name for names in source.columns.values() for name in names] + [*source.only, *source.exclude]
    taken = {header.find(name) for name in named}
    free = [position for position in range(header.own_width) if position not in taken]
    matching = plan_year_columns if "amount" in source.wide else matching_columns
    spans = {field: dict(matching(header, free, pattern)) for field, pattern in source.wide.items()}
    has_year = "period" in source.columns or "period" in source.values or header.has("year")
    periods: dict[tuple[object, ...], PeriodSpan] = {}
    columns: dict[str, dict[tuple[object, ...], int]] = {field: {} for field in spans}
    for field, matches in spans.items():
        dated = {position: span for position, span in matches.items() if not span.lacks_year}
        # Beside a column of years the headers are months, and one that is a year is their total.
        undated = {position: span for position, span in matches.items() if span.lacks_year}
        for position, span in (undated if undated and has_year and len(dated) < 2 else dated).items():
            periods.setdefault(span.key, span)
            if (other := columns[field].setdefault(span.key, position)) != position:
                raise _too_loose(header, field, source.wide[field], other, position)
        if not columns[field]:
            raise _no_columns(header, field, source.wide[field], lacks_year=bool(undated))
    for position, fields in Counter(at for by_period in columns.values() for at in by_period.values()).items():
        if fields > 1:
            raise UnreadableError(f'the column "{header.names[position]}" fits two patterns of wide. Narrow one.')
    lacks_year = any(span.lacks_year for span in periods.values())
    if lacks_year and "reading" in columns and "period" not in source.values:
        raise UnreadableError('the headers of its readings lack their year. Write it in them, as in "Jan 2024".')
    if not lacks_year and ("period" in source.columns or "period" in source.values):
        raise UnreadableError("its headers give the periods, and so does its [[source]]. Remove period there.")
    return WideColumns(
        header=header,
        periods=as_periods(periods.values()),
        columns={field: tuple(map(by_period.get, periods)) for field, by_period in columns.items()},
        lacks_year=lacks_year,
        year=source.values.get("period", ""),
    )


def long_form(wide: WideColumns, source: Source) -> tuple[Header, Source]:
    """The header and the source by which the stacked rows are read like any others."""
    header, date_field = wide.header, _date_field(wide)
    added = [PERIOD, *(f"{{{field}}}" for field in wide.columns)]
    own = [position for position in wide.other_positions if position < header.own_width]
    joined = range(header.own_width, len(header.names))
    long = replace(
        header,
        names=(*(header.names[at] for at in own), *added, *(header.names[at] for at in joined)),
        units=(*(header.units[at] for at in own), *[""] * len(added), *(header.units[at] for at in joined)),
    )
    year = source.columns.get("period", ["year"]) if wide.lacks_year and "period" not in source.values else []
    columns = {field: [f"{{{field}}}"] for field in wide.columns} | {date_field: [PERIOD, *year]}
    update = {
        "records": {"read_at": "meters", "year": "funds", "period": "periods"}[date_field],
        "columns": {field: names for field, names in source.columns.items() if field != "period"} | columns,
        "values": {field: value for field, value in source.values.items() if field != "period"},
    }
    return long, source.model_copy(update=update)


def stacked(chunk: pl.DataFrame, layout: Layout, wide: WideColumns) -> Iterator[pl.DataFrame]:
    """A row for each period of a row that has a value, in pieces. "FIELD column" says where each value stood."""
    own = [position for position in wide.other_positions if position < wide.header.own_width]
    count, width = len(wide.periods), layout.header.own_width
    periods = pl.Series([_dating(text, wide) for text in wide.periods])
    for rows in chunk.iter_slices(max(CHUNK_CELLS // (count * len(layout.header.names)), 1)):
        cells = {field: _stacked_cells(rows, positions, field) for field, positions in wide.columns.items()}
        [filled] = np.nonzero(np.any([values.is_not_null().to_numpy() for values in cells.values()], axis=0))
        period, row = np.divmod(filled, rows.height)
        order = np.lexsort((period, row))
        filled, period, row = filled[order], period[order], row[order]
        columns = [*(rows[str(at)].gather(row) for at in own), periods.gather(period)]
        columns += [values.gather(filled) for values in cells.values()]
        yield pl.DataFrame(
            {str(position): column for position, column in enumerate(columns)}
            | {str(width): rows[str(wide.header.own_width)].gather(row), "row_number": rows["row_number"].gather(row)}
            | {f"{field} column": pl.Series(wide.captions(field)).gather(period) for field in wide.columns}
        )


def _stacked_cells(rows: pl.DataFrame, positions: Sequence[int | None], field: str) -> pl.Series:
    blank = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    cells = tidy(pl.concat([blank if at is None else rows[str(at)] for at in positions], rechunk=True))
    return without_blanks(dashes_as_zero(cells) if field == "amount" else cells)


def _date_field(wide: WideColumns) -> str:
    return "read_at" if "reading" in wide.columns else "year" if "amount" in wide.columns else "period"


def _dating(text: str, wide: WideColumns) -> str:
    """What stands in the column of periods. A period's meter reading is that of its last day."""
    text = f"{text} {wide.year}" if wide.year else text
    if _date_field(wide) == "read_at" and (period := read_period(text)):
        start, months = period
        years, month = divmod(start.month - 1 + months, 12)
        return str(date(start.year + years, month + 1, 1) - timedelta(days=1))
    return text


def _too_loose(header: Header, field: str, pattern: str, *positions: int) -> UnreadableError:
    names = " and ".join(f'"{header.names[position]}"' for position in positions)
    return UnreadableError(
        f'the columns {names} are of one period, and both fit "{pattern}" for {field}. '
        "Narrow that pattern in wide, or rename one of the columns."
    )


def _no_columns(header: Header, field: str, pattern: str, *, lacks_year: bool) -> UnreadableError:
    if lacks_year:
        return UnreadableError(
            f'the columns that fit "{pattern}" do not say their year. Add columns = {{ period = "the column of '
            'years" } or values = { period = "2024" } to its [[source]].'
        )
    patterns = listed(f'"{found}"' for found in wide_patterns(header))
    hint = f"Its headers follow {patterns}." if patterns else f"Its columns are {header.describe()}."
    return UnrecognisedError(f'its [[source]] has "{pattern}" for {field} in wide, but no column fits that. {hint}')
