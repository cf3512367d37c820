"""A [[source]] entry: how to read the files that it names."""

import codecs
import re
import unicodedata
from datetime import date, datetime
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from fleet_readiness.assets.errors import listed, nearest
from fleet_readiness.assets.record_kinds import FIELD_NAMES, KINDS, WIDE_FIELDS, KindName
from fleet_readiness.assets.settings.database import DatabaseKeys
from fleet_readiness.assets.settings.section import Count, SettingsSection


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | date | datetime) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _comparable(path: str) -> str:
    return unicodedata.normalize("NFC", path).replace("\\", "/").casefold()


def _matches(pattern: str, file: str) -> bool:
    pattern, path = _comparable(pattern).removeprefix("./").removeprefix("inbox/"), _comparable(file)
    # A zip is a folder, so its name stands for all the files in it.
    paths = [path, *(path[: found.end() - 1] for found in re.finditer(r"\.zip/", path))]
    names = (name for one in paths for name in (one, one.rpartition("/")[2]))
    return any(name == pattern or fnmatchcase(name, pattern) for name in names)


def _known_zone(zone: str) -> str:
    if zone != "UTC" and zone not in (zones := available_timezones() - {"localtime", "Factory"}):
        raise ValueError(f'there is no such time zone. Did you mean "{nearest(zone, zones)}"?')
    return zone


Zone = Annotated[str, AfterValidator(_known_zone)]
_Text = Annotated[str, BeforeValidator(_as_text)]
_Texts = Annotated[list[_Text], BeforeValidator(_as_list)]


class Join(SettingsSection):
    """A lookup table, whose columns are used like those of the file that joins it."""

    files: str = ""
    on: dict[str, _Text] = {}  # this file's column = the lookup's
    sheet: _Text | None = None

    def matches(self, file: str) -> bool:
        return _matches(self.files, file)

    @field_validator("on", mode="before")
    @classmethod
    def _same_names(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {str(name): name for name in _as_list(given)}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.files and self.on):
            raise ValueError('it needs files and on, as in { files = "job_types.csv", on = "job_type_id" }')
        return self


class Source(DatabaseKeys):
    files: str = "*"
    sheet: _Text | None = None
    records: KindName | None = None
    profile: str | None = None
    columns: dict[str, Annotated[_Texts, Field(min_length=1)]] = {}
    values: dict[str, _Text] = {}
    join: Annotated[list[Join], BeforeValidator(_as_list)] = []
    wide: dict[str, str] = {}  # by field, the pattern of its headers
    only: dict[str, _Texts] = {}
    exclude: dict[str, _Texts] = {}
    planned: _Texts = []
    external: _Texts = []
    stored: _Texts = []
    ignore: _Texts = []
    finished: _Texts = []
    disposed: _Texts = []
    status_codes: bool = False
    up: _Texts = []
    down: _Texts = []
    replace: bool = False
    missing: Literal["kept", "retired"] = "kept"
    without: _Texts = []  # fields that the export has lost for good
    repeated: Literal["auto", "add", "last"] = "auto"
    overrides: bool = False
    skip: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    header_row: Annotated[Count, Field(ge=1, le=10_000)] | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    timezone: Zone | None = None
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    per_cent: bool | None = None

    def matches(self, file: str) -> bool:
        """Whether this entry covers the file, given by its path within the inbox or by the name of its query."""
        return file == self.name if self.database else _matches(self.files, file)

    @property
    def skips_file(self) -> bool:
        """Whether it says that its files hold no records. With `sheet`, `skip` is about that sheet alone."""
        return self.skip and not self.sheet

    def overlaid(self, other: "Source") -> "Source":
        """This entry with what the other one sets. Lists and tables add up."""
        changes = {name: getattr(other, name) for name in other.model_fields_set}
        for name, value in changes.items():
            if isinstance(value, list | dict):
                changes[name] = getattr(self, name) + value if isinstance(value, list) else getattr(self, name) | value
        return self.model_copy(update=changes)

    @field_validator("columns", "values", mode="before")
    @classmethod
    def _british_spelling(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {"authorised" if name == "authorized" else name: value for name, value in given.items()}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError('there is no such encoding. Use a name such as "utf-8" or "cp1251"') from None
        return encoding and codecs.lookup(encoding).name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
        if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0'):
            raise ValueError('it must be one character, such as "," or ";", or the word "tab"')
        return delimiter

    @field_validator("date_format")
    @classmethod
    def _date_codes(cls, pattern: str | None) -> str | None:
        if pattern is not None and not (re.search("%[YyF]", pattern) and re.search("%-?[mbBjF]", pattern)):
            raise ValueError('it must give the year and the month in % codes, such as "%d/%m/%Y %H:%M"')
        return pattern

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        known = tuple(KINDS[self.records].by_name) if self.records else FIELD_NAMES
        for key, names in (("columns", self.columns), ("values", self.values), ("without", self.without)):
            for name in names:
                if name not in known:
                    raise ValueError(
                        f'in {key}, "{name}" is not a field of {self.records or "any record"}. Did you mean '
                        f'"{nearest(name, known)}"? The field goes on the left of =, your own word on the right'
                    )
        if both := sorted(self.columns.keys() & self.values.keys()):
            raise ValueError(f"{both[0]} is in both columns and values. Keep one of them")
        return self

    @model_validator(mode="after")
    def _wide_fields(self) -> Self:
        kinds = [kind for kind in KINDS.values() if {*self.wide} <= {*kind.wide_fields}]
        for name, pattern in self.wide.items():
            if name not in WIDE_FIELDS:
                raise ValueError(f'in wide, "{name}" cannot have a column a period. Use {listed(WIDE_FIELDS, 20)}')
            if pattern.count("{period}") != 1:
                raise ValueError(f'in wide, {name} must have {{period}} once, as in "{{period}} Availability*"')
            if name in self.columns or name in self.values:
                raise ValueError(f"{name} is in wide and also in columns or values. Keep one of them")
        if self.wide and not any(self.records in (None, kind.name) for kind in kinds):
            raise ValueError(
                "wide gives periods, meters with reading, or funds with amount. Give each a [[source]] of its own"
            )
        return self
