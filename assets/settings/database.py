"""The keys of a [[source]] that reads a database rather than files."""

import re
from typing import Self

from pydantic import model_validator

from fleet_readiness.assets.settings.section import Section


class DatabaseKeys(Section):
    name: str | None = None
    database: str | None = None
    query: str | None = None
    since_column: str | None = None

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        if (self.database or self.query or self.since_column) and not (self.name and self.database and self.query):
            raise ValueError("a source that reads a database needs all of name, database and query")
        if bool(re.search(r"(?<!:):since\b", self.query or "")) != bool(self.since_column):
            raise ValueError(":since in the query and since_column go together. Give both, or neither")
        return self
