"""Declaring a table or a chart. Whatever is declared under assets/ or sql/ is found and becomes an asset.

A function's arguments say what it reads. One named for a table gets that table, as a DataFrame or, if so annotated, a
LazyFrame. One named for a top-level setting (`forecast`, `confidence_level`, `timezone`) gets that setting.
`notices` gets a place to put what the reader should be told.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import polars as pl
import yaml

from fleet_readiness.assets.engine.columns import Column, parse_columns
from fleet_readiness.assets.settings import Settings

if TYPE_CHECKING:
    from altair import TopLevelMixin

_Build = TypeVar("_Build", bound=Callable[..., pl.DataFrame | pl.LazyFrame])
_Draw = TypeVar("_Draw", bound=Callable[..., "TopLevelMixin | None"])

declared: dict[str, "Step"] = {}


@dataclass(frozen=True, kw_only=True)
class Step:
    name: str
    group: str
    description: str
    inputs: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    function: Callable[..., Any] | None = None

    @property
    def is_loaded(self) -> bool:
        return False

    @property
    def gives_notices(self) -> bool:
        return self.function is not None and "notices" in inspect.signature(self.function).parameters


@dataclass(frozen=True, kw_only=True)
class Table(Step):
    """Built by its `sql`, by its `function` or, if it has neither, by loading the inbox."""

    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    published: bool = False
    per_machine: bool = False
    checks: Mapping[str, str] = field(default_factory=dict)
    sql: str | None = None

    @property
    def is_loaded(self) -> bool:
        return self.sql is None and self.function is None

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.polars_type for column in self.columns})


@dataclass(frozen=True, kw_only=True)
class Chart(Step):
    title: str
    needs: str


def table(
    *,
    columns: str,
    key: str = "",
    published: bool = False,
    per_machine: bool = False,
    checks: Mapping[str, str] | None = None,
) -> Callable[[_Build], _Build]:
    """Declare the table that a function returns. It takes the function's name, and its docstring as description.

    key: the columns, separated by commas, that no two rows share.
    per_machine: a machine's rows depend on no other machine's, so the step can be run in shards.
    checks: by name, SQL conditions that no row may break.

    Columns are put in order and cast, and NaN becomes null. `pl.DataFrame()` stands for a table with no rows.
    """

    def declare(function: _Build) -> _Build:
        register(
            Table(
                **describe_function(function),
                columns=parse_columns(columns),
                key=_names(key),
                published=published,
                per_machine=per_machine,
                checks=checks or {},
            )
        )
        return function

    return declare


def chart(*, title: str, needs: str) -> Callable[[_Draw], _Draw]:
    """Declare the chart that a function returns. With nothing to draw it returns None, and `needs` is shown."""

    def declare(function: _Draw) -> _Draw:
        register(replace(Chart(**describe_function(function), title=title, needs=needs), group="charts"))
        return function

    return declare


def sql_table(path: Path) -> Table:
    """The table of a SQL file. Its opening comment is YAML: `description`, and the arguments of `table`.

    Its inputs are the tables that it selects from, and its settings those that it reads with getvariable().
    """
    header, _, query = path.read_text(encoding="utf-8").removeprefix("/*").partition("*/")
    fields = yaml.load(header, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    code = re.sub(r"--.*|\bdistinct\s+from\b", "", query)
    named_steps = re.findall(r"\b(\w+)(?: \([\w, ]+\))?\s+as\s+(?:(?:not )?materialized\s+)?\(", code)
    sources = re.findall(r"\b(?:from|join)\s+([a-z_]\w*)\b(?![(.])", code)
    return Table(
        name=path.stem,
        group=path.parent.name,
        description=" ".join(fields.pop("description").split()),
        inputs=tuple(sorted(set(sources) - {*named_steps, "lateral"})),
        settings=tuple(sorted(set(re.findall(r"getvariable\('([\w.]+)'\)", code)))),
        columns=parse_columns(fields.pop("columns")),
        key=_names(fields.pop("key", "")),
        sql=query.strip(),
        **fields,
    )


def register(step: Step) -> None:
    if declared.setdefault(step.name, step) is not step:
        raise ValueError(f"Two steps are named {step.name}.")


def describe_function(function: Callable[..., Any]) -> dict[str, Any]:
    """The fields of a Step that follow from a function's name, place, docstring and arguments."""
    arguments = [name for name in inspect.signature(function).parameters if name != "notices"]
    return {
        "name": function.__name__,
        "group": function.__module__.split(".")[2],
        "description": " ".join((function.__doc__ or "").split()),
        "inputs": tuple(name for name in arguments if name not in Settings.model_fields),
        "settings": tuple(name for name in arguments if name in Settings.model_fields),
        "function": function,
    }


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())
