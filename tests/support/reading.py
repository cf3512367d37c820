"""Reading files without a fleet around them."""

import io
from dataclasses import dataclass
from datetime import datetime
from itertools import count

import openpyxl
import polars as pl

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading import read_files
from fleet_readiness.assets.intake.reading.contract import Load, Lookup, Request
from fleet_readiness.assets.intake.reading.schemas import REJECTION_SCHEMA, record_schema
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Source

NOW = datetime(2025, 6, 1)


@dataclass
class Read:
    load: Load
    records: pl.DataFrame
    rejections: pl.DataFrame

    def column(self, name):
        return self.records[name].to_list()

    def rows(self, *names):
        return self.records.select(names).rows()

    @property
    def values(self):
        """The records, apart from where they stood."""
        return self.records.drop("load_id", "row_number").rows()

    @property
    def reasons(self):
        return dict(self.rejections.select("row_number", "reason").rows())

    @property
    def notes(self):
        return " ".join(self.load.notes)


class Reader:
    def __init__(self, folder):
        self.folder = folder
        self.parts = folder / "parts"
        self.numbers = count(1)
        self.lookups = {}  # the contents of the files that a source may join, by name
        self.as_of = None

    def __call__(self, content, name="a.csv", *, zone="UTC", **source):
        """The one load of a file. Raises its refusal."""
        [read] = self.sheets(content, name, [source] if source else [], zone=zone)
        return read

    def sheets(self, content, name, sources=(), *, zone="UTC"):
        [answer] = self.files({name: content}, sources, zone=zone)
        if isinstance(answer, FleetError):
            raise answer
        return answer

    def files(self, contents, sources=(), *, zone="UTC"):
        lookups = tuple(Lookup(name, self._kept(content)) for name, content in self.lookups.items())
        given = tuple(Source(**source) for source in sources)
        requests = [Request(name, self._kept(text), given, NOW, lookups, self.as_of) for name, text in contents.items()]
        answers = read_files(requests, timezone=zone, parts=self.parts, load_ids=self.numbers)
        return [answer if isinstance(answer, FleetError) else list(map(self._read, answer)) for answer in answers]

    def _kept(self, content):
        path = self.folder / str(next(self.numbers))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def _read(self, load):
        records = self._rows(load, record_schema(KINDS[load.record_kind]), load.record_parts)
        rejections = self._rows(load, REJECTION_SCHEMA, load.rejection_parts)
        assert (load.rows_loaded, load.rows_rejected) == (records.height, rejections.height)
        return Read(load, records, rejections)

    def _rows(self, load, schema, parts):
        stored = [pl.read_parquet((self.parts / part).read_bytes()) for part in parts]
        return pl.concat([schema.to_frame(), *stored]).filter(load_id=load.load_id)


def parquet(frame):
    content = io.BytesIO()
    frame.write_parquet(content)
    return content.getvalue()


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
