"""The layouts of table in an inbox, each with a sample of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import PurePosixPath

import polars as pl

from fleet_readiness.assets.intake.local_files import LocalFile
from fleet_readiness.assets.intake.proposing.columns import SampledColumn
from fleet_readiness.assets.intake.proposing.hints import is_about, plain_words
from fleet_readiness.assets.intake.reading.cells import tidy
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.opening import open_sheets
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header, count_known, find_header
from fleet_readiness.assets.intake.reading.mapping.matching import usual_names
from fleet_readiness.assets.settings import Source

SAMPLE_ROWS = 100_000
_SAMPLE_CELLS = 4_000_000


@dataclass(frozen=True)
class Place:
    """One sheet of one file."""

    file: LocalFile
    sheet: str  # its name; empty in a file that has no sheets
    title: str  # the text above its header

    @property
    def labels(self) -> tuple[str, str, str]:
        """What it is called, from the most specific name on."""
        return self.sheet, PurePosixPath(self.file.name).stem, self.title

    @property
    def words(self) -> str:
        return plain_words(" ".join(self.labels))


@dataclass(eq=False)
class SampledTable:
    """The sheets that have the same headers."""

    sheet: Sheet  # the first of them
    header: Header
    places: list[Place] = field(default_factory=list)
    samples: list[pl.DataFrame] = field(default_factory=list)
    is_whole: bool = True  # the samples are all its rows

    @cached_property
    def columns(self) -> list[SampledColumn]:
        names, cells = self.header.names, pl.concat(self.samples, rechunk=True)
        pairs = zip(names, cells, strict=True)
        return [SampledColumn(name, values) for name, values in pairs if name and names.count(name) == 1]

    @property
    def rows(self) -> int:
        return sum(sample.height for sample in self.samples)

    def is_called(self, subject: str) -> bool:
        """Whether its file's name, its sheet's or its title is about this subject of the hints."""
        return is_about(self.places[0].words, subject)

    def mentions(self, subject: str) -> bool:
        return self.is_called(subject) or any(is_about(column.words, subject) for column in self.columns)


def survey(files: Sequence[LocalFile]) -> tuple[list[SampledTable], dict[str, str]]:
    """The tables, and by name why the other files have none."""
    tables: dict[tuple[tuple[str, ...], bool, bool], SampledTable] = {}
    problems = {}
    for file in files:
        try:
            sheets = list(_headed_sheets(file))
            for sheet, header in sheets:
                title = (cell for row in sheet.head if row.number < header.row_number for cell in row.cells)
                place = Place(file, sheet.name, " ".join(filter(None, title))[:300])
                # Only their names may tell a sheet of inspections from one of repairs, or sold machines from others.
                key = (header.names, is_about(place.words, "planned"), is_about(place.words, "disposals"))
                table = tables.get(key) or SampledTable(sheet, header)
                _sample(table, sheet, header)
                table.places.append(place)
                tables[key] = table
            if not sheets:
                problems[file.name] = "it is empty."
        except UnreadableError as error:
            problems[file.name] = str(error)
    return list(tables.values()), problems


def _headed_sheets(file: LocalFile) -> Iterator[tuple[Sheet, Header]]:
    for sheet in open_sheets(file.name, file.path, Source(), (), partial(count_known, known=usual_names())):
        if sheet.is_filled and not sheet.is_hidden:
            yield sheet, find_header(sheet, usual_names(), None)


def _sample(table: SampledTable, sheet: Sheet, header: Header) -> None:
    width = len(header.names)
    wanted = min(SAMPLE_ROWS, _SAMPLE_CELLS // width) - table.rows
    chunks = [pl.DataFrame(schema=dict.fromkeys(map(str, range(width)), pl.String))]
    for chunk in sheet.read(header.first_data_row, width) if wanted > 0 else ():
        chunks.append(pl.DataFrame([tidy(chunk[str(position)].head(wanted)) for position in range(width)]))
        if (wanted := wanted - chunk.height) <= 0:
            break
    table.is_whole &= wanted > 0
    # Totals and footers fill few cells.
    table.samples.append(pl.concat(chunks).filter(pl.sum_horizontal(pl.all().is_not_null()) >= min(2, width)))
