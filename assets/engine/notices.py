"""What a run has to tell its reader, beside the figures."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

# For a warning whose effect nobody can work out: below one that is known to move a figure by a tenth.
UNKNOWN_WEIGHT = 0.05


@dataclass(frozen=True)
class Notice:
    level: Literal["warning", "note"]
    topic: str
    message: str
    weight: float = 0.0
    finding: str = ""  # the kind in record_findings that it sums up, if any


@dataclass
class Notices:
    """Given to a table's function that has a `notices` argument. They reach the summary, report and warehouse."""

    items: list[Notice] = field(default_factory=list)

    def warn(self, topic: str, message: str, weight: float = UNKNOWN_WEIGHT, finding: str = "") -> None:
        """A figure may mislead unless the reader acts. Say what, where, and the fix.

        `weight`, from 0 to 1, is the share of a headline figure that could be wrong: of the fleet's machines, of its
        failures or down hours, or of the plan's money.
        """
        self.items.append(Notice("warning", topic, message, round(min(max(weight, 0.0), 1.0), 6), finding))

    def note(self, topic: str, message: str) -> None:
        """Worth knowing; nothing to do."""
        self.items.append(Notice("note", topic, message))


def by_importance(notices: Iterable[Notice]) -> list[Notice]:
    """Each notice once: the warnings, heaviest first, and then the notes. Equals stay in the order given."""
    return sorted(dict.fromkeys(notices), key=lambda notice: (notice.level != "warning", -notice.weight))
