"""What a run has to tell its reader, beside the figures."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Notice:
    level: Literal["warning", "note"]
    topic: str
    message: str


@dataclass
class Notices:
    """Given to a table's function that has a `notices` argument. They reach the summary, report and warehouse."""

    items: list[Notice] = field(default_factory=list)

    def warn(self, topic: str, message: str) -> None:
        """A figure may mislead unless the reader acts. Say what, where, and the fix."""
        self.items.append(Notice("warning", topic, message))

    def note(self, topic: str, message: str) -> None:
        """Worth knowing; nothing to do."""
        self.items.append(Notice("note", topic, message))
