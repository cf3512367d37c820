"""A section of the report, and the blocks that it can hold besides charts and tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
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


class MachineFacts:
    """Filled in by the page's script, from the machine's row in the table of machines."""


Block = DrawnChart | Listing | Statements | MachineFacts


@dataclass(frozen=True)
class Section:
    """`needs` stands in for `lead`, and for everything else, when no block has anything to show."""

    name: str
    title: str
    short_title: str
    lead: str
    needs: str
    blocks: Sequence[Block | None]
    script_data: Mapping[str, Any] = field(default_factory=dict)  # the page's scripts find it in `data`, by key

    @property
    def missing(self) -> list[DrawnChart]:
        return [block for block in self.blocks if isinstance(block, DrawnChart) and block.spec is None]

    @property
    def shown(self) -> list[Block]:
        return [block for block in self.blocks if block is not None and _has_content(block)]


_Build = TypeVar("_Build", bound=Callable[..., Section | None])

section_parts: list[Part[Section | None]] = []


def section(*, order: int) -> Callable[[_Build], _Build]:
    """Declare the section that a function returns. Its arguments name the tables and settings that it reads."""

    def declare(function: _Build) -> _Build:
        section_parts.append(part_of(function, order))
        return function

    return declare


def _has_content(block: Block) -> bool:
    if isinstance(block, DrawnChart):
        return block.spec is not None
    return not isinstance(block, Statements) or bool(block.lines)
