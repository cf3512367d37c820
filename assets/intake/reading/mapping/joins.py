"""Lookup tables, whose columns are added to the sheet that joins them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath

import polars as pl

from fleet_readiness.assets.errors import listed, nearest
from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import keyword, tidy, without_blanks
from fleet_readiness.assets.intake.reading.contract import Lookup
from fleet_readiness.assets.intake.reading.errors import UnreadableError, UnrecognisedError
from fleet_readiness.assets.intake.reading.formats.opening import open_sheets
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header, Origin, count_known, find_header, simplified
from fleet_readiness.assets.intake.reading.mapping.layout import Layout
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.source import Join

_SEPARATOR = "\x1f"  # between the parts of a key; tidied text never holds it


@dataclass(frozen=True, eq=False)
class LookupTable:
    """The files that one join matches, stacked."""

    origin: Origin
    header: Header  # without the key's columns
    keys: pl.Series  # each once
    cells: pl.DataFrame  # a row for each key, and a column for each name of the header


class LookupTables:
    """Reads each lookup once, however many files join it."""

    def __init__(self) -> None:
        self._tables: dict[str, LookupTable | UnreadableError] = {}

    def get(self, join: Join, lookups: Sequence[Lookup]) -> LookupTable:
        matching = [lookup for lookup in lookups if join.matches(lookup.file)]
        if (key := repr((join, matching))) not in self._tables:
            try:
                self._tables[key] = _read_table(join, matching)
            except UnreadableError as error:
                self._tables[key] = UnreadableError(f"its join of {join.files} fails: {error}")
        if isinstance(table := self._tables[key], UnreadableError):
            raise table
        return table


def joined_header(header: Header, joins: Sequence[Join], tables: Sequence[LookupTable]) -> Header:
    """The header with the lookups' columns after its own. A name that is taken gets its file's name in front."""
    for join, table in zip(joins, tables, strict=True):
        for name in join.on:
            if header.find(name) is None:
                raise UnrecognisedError(
                    f'its [[source]] joins {join.files} on the column "{name}", but it has no such column. '
                    f'Did you mean "{nearest(name, header.names)}"? Its columns are {header.describe()}.'
                )
        prefix = join.sheet or PurePosixPath(join.files).name.partition(".")[0].strip("*?_- ") or "lookup"
        names = [f"{prefix}.{name}" if header.has(name) else name for name in table.header.names]
        header = replace(
            header,
            names=(*header.names, *names),
            units=header.units + table.header.units,
            joined=header.joined + (table.origin,) * len(names),
        )
    return header


def with_joined_cells(chunk: pl.DataFrame, layout: Layout, tables: Sequence[LookupTable]) -> pl.DataFrame:
    """Adds the lookups' columns, and for each join the flags "join N unmatched" and "join N respelt"."""
    header, position = layout.header, layout.header.own_width
    chunk = chunk.rename({str(position): str(len(header.names))})
    used = layout.used_positions
    for number, (join, table) in enumerate(zip(layout.source.join, tables, strict=True)):
        keys = _keys([chunk[str(header.find(name))] for name in join.on])
        rows, is_respelt = _matching_rows(keys, table.keys)
        flags = {"unmatched": keys.is_not_null() & rows.is_null(), "respelt": is_respelt}
        chunk = chunk.with_columns(
            **{
                str(at): column.gather(rows) if at in used else pl.lit(None, pl.String)
                for at, column in enumerate(table.cells, position)
            },
            **{f"join {number} {name}": flag for name, flag in flags.items()},
        )
        position += table.cells.width
    return chunk


def _keys(columns: Sequence[pl.Series]) -> pl.Series:
    """One text for each row, or null if its key is all blank."""
    parts = pl.DataFrame({str(number): tidy(column) for number, column in enumerate(columns)})
    key = pl.concat_str(pl.all().fill_null(""), separator=_SEPARATOR)
    return parts.select(key=pl.when(pl.any_horizontal(pl.all().is_not_null())).then(key)).to_series()


def _matching_rows(keys: pl.Series, known: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The lookup's row for each key, and whether it was found only in another spelling.

    A spreadsheet turns 007 into 7. So a key that is not there as written matches the one row, if there is just one,
    that differs from it only in leading zeros or in case.
    """
    table = known.to_frame("key").with_row_index("row")
    found = keys.to_frame("key").join(table, on="key", how="left", maintain_order="left")
    if found["row"].null_count() == keys.null_count():
        return found["row"], pl.repeat(False, len(keys), eager=True)
    loose = keyword(pl.col("key")).str.replace_all(rf"(^|{_SEPARATOR})0+([0-9])", "${1}${2}")
    table = table.select(key=loose, loose_row="row").unique("key", keep="none")
    found = found.with_columns(key=pl.when(pl.col("row").is_null()).then(loose))
    found = found.join(table, on="key", how="left", maintain_order="left")
    return found["row"].fill_null(found["loose_row"]), found["loose_row"].is_not_null()


def _read_table(join: Join, lookups: Sequence[Lookup]) -> LookupTable:
    if not lookups:
        raise UnreadableError("no such file is in the inbox. Put it there, or correct the name in the [[source]].")
    frames: list[pl.DataFrame] = []
    captions: dict[str, tuple[str, str]] = {}  # the name and the unit, by the simplified name
    rows = size = 0
    for lookup in lookups:
        sheet, header = _headed_sheet(join, lookup)
        key_positions = [header.find(name) for name in join.on.values()]
        positions = _value_positions(header, key_positions)
        captions = {name: (header.names[at], header.units[at]) for name, at in positions.items()} | captions
        for chunk in _named_chunks(lookup, sheet, header):
            rows, size = rows + chunk.height, size + int(chunk.estimated_size())
            _check_size(rows, len(captions) + len(key_positions), size)
            frames.append(
                chunk.select(
                    *(tidy(chunk[str(at)]).alias(f"={name}") for name, at in positions.items()),
                    key=_keys([chunk[str(at)] for at in key_positions]),
                    file=pl.lit(lookup.file),
                    row_number="row_number",
                ).drop_nulls("key")
            )
    values = [f"={name}" for name in captions]
    empty = pl.DataFrame(schema=dict.fromkeys([*values, "key", "file"], pl.String) | {"row_number": pl.Int64})
    table = _one_row_a_key(pl.concat([empty, *frames], how="diagonal"), values)
    names, units = (tuple(caption[part] for caption in captions.values()) for part in (0, 1))
    origin = Origin(listed((lookup.file for lookup in lookups), 2), sheet.delimiter, sheet.has_per_cent_cells)
    return LookupTable(origin, Header(names, units, 0, 0), table["key"], table.select(values))


def _headed_sheet(join: Join, lookup: Lookup) -> tuple[Sheet, Header]:
    """The sheet that the join names, or else the only visible one that has the key's columns."""
    options = Source()
    for source in lookup.sources:
        options = options.overlaid(source) if source.sheet in (None, join.sheet) else options
    wanted = frozenset(map(simplified, join.on.values()))
    try:
        sheets = open_sheets(lookup.file, lookup.path, options, join.on.values(), partial(count_known, known=wanted))
        is_named = join.sheet and any(sheet.name for sheet in sheets)
        chosen = [one for one in sheets if (one.is_called(join.sheet or "") if is_named else not one.is_hidden)]
        headed = [(sheet, find_header(sheet, wanted, options.header_row)) for sheet in chosen if sheet.is_filled]
        fits = [pair for pair in headed if all(pair[1].find(name) is not None for name in join.on.values())]
    except UnreadableError as error:
        raise UnreadableError(f"{lookup.file}: {error}") from error
    if len(fits) == 1:
        return fits[0]
    if fits or (is_named and not chosen):
        names = listed((f'"{sheet.name}"' for sheet in sheets), 20)
        raise UnreadableError(f'{lookup.file} has the sheets {names}. Name one in the join, as sheet = "its name".')
    columns = f"Its columns are {headed[0][1].describe()}" if headed else "It is empty"
    raise UnreadableError(
        f'{lookup.file} has no column "{listed(join.on.values())}". {columns}. If the two files name the key '
        'differently, write on = { "this file\'s column" = "the lookup\'s column" }.'
    )


def _value_positions(header: Header, key_positions: Sequence[int | None]) -> dict[str, int]:
    """The columns besides the key, by a name that is the same in every spelling and differs within the file."""
    positions: dict[str, int] = {}
    for position, name in enumerate(header.names):
        if name and position not in key_positions:
            positions[simplified(name) + (f" {position}" if simplified(name) in positions else "")] = position
    return positions


def _named_chunks(lookup: Lookup, sheet: Sheet, header: Header) -> Iterator[pl.DataFrame]:
    try:
        yield from sheet.read(header.first_data_row, len(header.names))
    except UnreadableError as error:
        raise UnreadableError(f"{lookup.file}: {error}") from error


def _check_size(rows: int, columns: int, size: int) -> None:
    if rows > limits.LOOKUP_ROWS or rows * columns > limits.LOOKUP_CELLS or size > limits.LOOKUP_BYTES:
        raise UnreadableError(
            f"a lookup may have {limits.LOOKUP_ROWS:,} rows, {limits.LOOKUP_CELLS:,} cells and "
            f"{limits.LOOKUP_BYTES / 1e6:,.0f} MB of text, and this one has more. Export only the rows and columns "
            "you need, and join the smaller file to the larger."
        )


def _one_row_a_key(table: pl.DataFrame, values: Sequence[str]) -> pl.DataFrame:
    if table["key"].is_unique().all():
        return table
    table = table.with_columns(without_blanks(table[name]).alias(f"plain {name}") for name in values)
    table = table.unique(["key", *(f"plain {name}" for name in values)], keep="first", maintain_order=True)
    if (repeated := table.filter(pl.col("key").is_duplicated())).is_empty():
        return table
    key = repeated["key"][0]
    first, second = (
        f"row {row:,} of {file}" for file, row in repeated.filter(key=key)["file", "row_number"].rows()[:2]
    )
    raise UnreadableError(
        f'the key "{key.replace(_SEPARATOR, ", ")}" has two different rows, {first} and {second}. '
        "Remove one, or join on more columns, so that each key has one row."
    )
