"""A [[source]] entry: how to read the files that it names."""

from fnmatch import fnmatchcase
from typing import Literal

from fleet_readiness.assets.settings.section import Section

RecordKind = Literal[
    "equipment", "events", "periods", "meters", "requirements", "stages", "transitions", "components", "measurements"
]


class Source(Section):
    files: str = "*"
    records: RecordKind | None = None
    columns: dict[str, str | list[str]] = {}
    values: dict[str, str] = {}
    planned: list[str] = []
    ignore: list[str] = []
    finished: list[str] = []
    replace: bool = False
    date_format: str | None = None

    def matches(self, file: str) -> bool:
        """Whether this entry covers the file, given by its path within the inbox."""
        names = (file, file.rpartition("/")[2])
        return any(name == self.files or fnmatchcase(name.casefold(), self.files.casefold()) for name in names)
