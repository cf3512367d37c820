"""Declaring facts. The summary and the report both take them from here, so they cannot disagree."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

from fleet_readiness.assets.publishing.parts import Part, part_of


@dataclass(frozen=True)
class Fact:
    """Plain text. `tone` is for the report's first screen. A change is not repeated on a quiet night."""

    label: str
    text: str
    shown_in: Literal["summary", "report", "both"] = "summary"
    tone: Literal["plain", "warning"] = "plain"
    is_change: bool = False


_Facts = TypeVar("_Facts", bound=Callable[..., Iterable[Fact]])

fact_parts: list[Part[Iterable[Fact]]] = []


def facts(*, order: int) -> Callable[[_Facts], _Facts]:
    """Declare a function that yields facts. Its arguments name the tables and settings that it reads."""

    def declare(function: _Facts) -> _Facts:
        fact_parts.append(part_of(function, order))
        return function

    return declare
