"""A section of the report, and the blocks that it can hold besides charts and tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.parts import Part, part_of
from fleet_readiness.assets.publishing.report.listing import Listing


@dataclass(frozen=True)
class Statements:
    """Sentences, each with a short label. Terms are explained only in text that holds no user's words."""

    name: str
    title: str
    lines: Sequence[tuple[str, str]]
    is_own_text: bool = False


@dataclass(frozen=True)
class Cards:
    """Answers in words for each scope. The macro of this name, in the template of this name, is given the figures."""

    name: str
    figures: Mapping[int, Mapping[str, Any]]  # by scope


@dataclass(frozen=True)
class MachineView:
    """Filled in by the page's script. `histories` are the names and the JSON of packs, for as many as fit."""

    charts: Sequence[DrawnChart]
    histories: Iterable[tuple[str, str]]


Block = DrawnChart | Listing | Statements | Cards | MachineView

# The report's pages after the summary, each with its title and the `order` from which sections belong to it.
PAGES = {
    "month": ("Month", 0),
    "plan": ("Plan", 10),
    "readiness": ("Readiness", 20),
    "machines": ("Machines", 40),
    "machine": ("Machine", 50),
    "workshop": ("Workshop", 55),
    "data": ("Data", 90),
}


@dataclass(frozen=True)
class Section:
    """`needs` stands in for `lead`, and for everything else, when no block has anything to show."""

    name: str
    title: str
    short_title: str
    lead: str
    needs: str
    blocks: Sequence[Block | None]

    @property
    def missing(self) -> list[DrawnChart]:
        return [block for block in self.blocks if isinstance(block, DrawnChart) and block.spec is None]

    @property
    def shown(self) -> list[Block]:
        return [block for block in self.blocks if block is not None and _has_content(block)]


_Build = TypeVar("_Build", bound=Callable[..., Section | None])

section_parts: list[Part[Section | None]] = []


def section(*, order: int) -> Callable[[_Build], _Build]:
    """Declare the section that a function returns. Its arguments name the tables and settings that it reads.

    order: its place among the sections, which also decides its page; see PAGES.
    """

    def declare(function: _Build) -> _Build:
        section_parts.append(part_of(function, order))
        return function

    return declare


def _has_content(block: Block) -> bool:
    if isinstance(block, DrawnChart):
        return block.spec is not None
    return not isinstance(block, Statements) or bool(block.lines)
