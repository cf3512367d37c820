"""The parts of the report and the summary. Like a table's function, each names what it reads in its arguments."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fleet_readiness.assets.engine.steps import Step, describe_function

_Result = TypeVar("_Result")

# Arguments that name neither a table nor a setting: the PublishedRun, the DrawnCharts by name, and every Notice.
PUBLICATION_ARGUMENTS = ("run", "charts", "notices")


@dataclass(frozen=True, kw_only=True)
class Part(Step, Generic[_Result]):
    """A function whose result goes into the publication and is not stored. Parts of one sort appear by `order`."""

    order: int = 0


def part_of(function: Callable[..., _Result], order: int = 0, *also_given: str) -> Part[_Result]:
    fields: dict[str, Any] = describe_function(function, (*PUBLICATION_ARGUMENTS, *also_given))
    return Part(**fields, order=order)


def in_order(parts: list[Part[_Result]]) -> list[Part[_Result]]:
    return sorted(parts, key=lambda part: (part.order, part.name))
