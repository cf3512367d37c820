"""The keys of a [[source]] that reads a database rather than files."""

import re
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from fleet_readiness.assets.settings.section import NotNegative, Positive, SettingsSection

# Strings, quoted names and comments come first, so that a :since inside one is passed over.
_TOKENS = re.compile(r"""'[^']*'|"[^"]*"|--.*|/\*(?s:.*?)\*/|(?<![:\w]):since\b""")


def since_parameters(query: str) -> Iterator[re.Match[str]]:
    return (token for token in _TOKENS.finditer(query) if token[0] == ":since")


class DatabaseKeys(SettingsSection):
    """Only the name is ever stored. The others say nothing of how a result is read, and may hold a password."""

    name: str | None = None
    database: str | None = Field(default=None, exclude=True, repr=False)
    query: str | None = Field(default=None, exclude=True, repr=False)
    since_column: str | None = Field(default=None, exclude=True)
    since_overlap: NotNegative | None = Field(default=None, exclude=True)
    timeout_seconds: Annotated[Positive, Field(le=86_400)] = Field(default=600, exclude=True)
    offline: bool = Field(default=False, exclude=True)

    @property
    def has_own_since(self) -> bool:
        return any(since_parameters(self.query or ""))

    @field_validator("name")
    @classmethod
    def _no_file_name(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"\w[\w -]{0,99}", name):
            raise ValueError('it may have only letters, digits, spaces, _ and -, such as "cmms orders"')
        return name

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if (self.database or self.query or self.since_column) and not (self.name and self.database and self.query):
            raise ValueError("a source that reads a database needs all of name, database and query")
        if self.has_own_since and not self.since_column:
            raise ValueError(":since in the query needs since_column, the column that says when a row last changed")
        if self.since_overlap is not None and not self.since_column:
            raise ValueError("since_overlap does nothing without since_column. Add that, or remove it")
        return self
