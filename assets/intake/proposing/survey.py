"""The layouts of table in an inbox, each with a sample of its rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import PurePosixPath

import polars as pl

from fleet_readiness.assets.intake.local_files import LocalFile
from fleet_readiness.assets.intake.proposing.columns import SampledColumn
from fleet_readiness.assets.intake.proposing.hints import is_about, name_rank, plain_words
from fleet_readiness.assets.intake.reading.cells import tidy
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.opening import open_sheets
from fleet_readiness.assets.intake.reading.formats.sheets import Sheet
from fleet_readiness.assets.intake.reading.mapping.headers import Header, count_known, find_header
from fleet_readiness.assets.intake.reading.mapping.matching import usual_names
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.source import Join

SAMPLE_ROWS = 100_000
_SAMPLE_CELLS = 4_000_000


@dataclass(frozen=True)
class Place:
    """One sheet of one file."""

    file: LocalFile
    sheet: str  # its name; empty in a file that has no sheets
    title: str  # the text above its header
    machine: str  # the one machine that it is about, if its title or its name says so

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
    answers: dict[str, list[str]] = field(default_factory=dict)  # by the setting that each question settles

    @cached_property
    def columns(self) -> list[SampledColumn]:
        names, cells = self.header.names, pl.concat(self.samples, rechunk=True)
        pairs = zip(names, cells, strict=True)
        return _with_days([SampledColumn(name, values) for name, values in pairs if name and names.count(name) == 1])

    @cached_property
    def machine_labels(self) -> SampledColumn:
        """Each row's machine, if every sheet is about one."""
        sizes = zip(self.places, self.samples, strict=True)
        labels = pl.concat([pl.repeat(one.machine or one.labels[1], rows.height, eager=True) for one, rows in sizes])
        return SampledColumn("", labels, is_label=True)

    @property
    def rows(self) -> int:
        return sum(sample.height for sample in self.samples)

    def is_among(self, joins: Sequence[Join]) -> bool:
        return any((join.files, join.sheet or "") == (self.places[0].file.name, self.places[0].sheet) for join in joins)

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
                title = [" ".join(filter(None, row.cells)) for row in sheet.head if row.number < header.row_number]
                machine = _machine_named(title, sheet.name, PurePosixPath(file.name).stem)
                place = Place(file, sheet.name, " ".join(filter(None, title))[:300], machine)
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


def _machine_named(title: Sequence[str], *names: str) -> str:
    """From a line above the header, or from a name such as "Truck 12". A year is no machine's number.

    >>> _machine_named(["# Turbine type: MM92", "# Turbine: Hill 1"], "log"), _machine_named([], "", "Truck 12")
    ('Hill 1', 'Truck 12')
    >>> _machine_named(["Vehicle: All"], "Fleet 2024", "Sheet1")
    ''
    """
    found = [re.fullmatch(r"\W*([^:]{1,30}): *([^:]{1,40})", line.strip()) for line in title]
    found += [re.fullmatch(r"(?=([^\W\d_]+)[-_ #]*(?!(?:19|20)[0-9]{2}$)[0-9]{1,6}$)(.*)", name) for name in names]
    named = (one[2] for one in found if one and name_rank(plain_words(one[1]), "equipment_id") in (-1, 0, 1))
    return next((name for name in named if re.search("[0-9]", name)), "")


def _with_days(columns: list[SampledColumn]) -> list[SampledColumn]:
    """A date in place of each year, month and day that have a column of their own, such as "Start Year"."""
    by_words = {column.words: column for column in columns}
    for words in [words for words in by_words if re.search(r"\bday\b", words)]:
        names = [re.sub(r"\bday( of month)?\b", part, words) for part in ("year", "month")] + [words]
        if len(parts := tuple(by_words[name] for name in names if name in by_words)) < len(names):
            continue
        text = parts[0].values + " " + parts[1].values + " " + parts[2].values
        meaning = re.sub(r"\bday( of month)?\b", "date", words)
        day = SampledColumn(" + ".join(part.name for part in parts), text, meaning=meaning, parts=parts)
        if not (parts[0].is_year and day.is_date):
            continue
        # Beside the date that they were taken from, they would pass for a second one.
        if not any(one.is_date and one.is_after(day) and day.is_after(one) and not one.parts for one in columns):
            columns = [day if column is parts[2] else column for column in columns if column not in parts[:2]]
    return columns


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
