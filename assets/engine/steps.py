"""Declaring a table or a chart. Whatever is declared under assets/ or sql/ is found and becomes an asset.

A function's arguments say what it reads. One named for a table gets that table, as a DataFrame or, if so annotated, a
LazyFrame. One named for a setting (`forecast`, `timezone`, or `renewal__inflation` for a key within a section) gets
that setting, and the step is computed again only when that one changes.
`notices` gets a place to put what the reader should be told.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import polars as pl
import yaml

from fleet_readiness.assets.engine.columns import Column, parse_columns
from fleet_readiness.assets.engine.sql_inputs import sql_inputs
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
    source: tuple[Path, int] | None = None  # the file and the line that declare it
    definition: str = ""  # a digest of its own file, for a step that is not part of the product's code

    @property
    def is_loaded(self) -> bool:
        return False

    def settings_in(self, settings: Settings) -> list[Any]:
        """The values of the settings that it reads."""
        return [attrgetter(name)(settings) for name in self.settings]

    @property
    def gives_notices(self) -> bool:
        return self.function is not None and "notices" in inspect.signature(self.function).parameters


@dataclass(frozen=True, kw_only=True)
class Table(Step):
    """Built by its `sql`, by its `function` or, if it has neither, by loading the inbox."""

    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    nullable_key: tuple[str, ...] = ()
    nan_is_unknown: tuple[str, ...] = ()
    published: bool = False
    is_view: bool = False
    per_machine: bool = False
    empty_without: tuple[str, ...] = ()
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
    file_stem: str = ""  # of its files, if that is not its name


def table(
    *,
    columns: str,
    key: str = "",
    nullable_key: str = "",
    nan_is_unknown: str = "",
    published: bool = False,
    per_machine: bool = False,
    empty_without: str = "",
    checks: Mapping[str, str] | None = None,
) -> Callable[[_Build], _Build]:
    """Declare the table that a function returns. It takes the function's name, and its docstring as description.

    key: the columns, separated by commas, that no two rows share. None may be null, but for those in nullable_key.
    nan_is_unknown: the columns in which NaN means unknown, and becomes null. Any other NaN fails a check.
    per_machine: a machine's rows depend on no other machine's, so the step can be run in shards.
    empty_without: inputs. When all of them are empty the step would give no row and no notice, so it is not run.
    checks: by name, SQL conditions that no row may break. They may select from the step's inputs.

    Columns are put in order and cast. `pl.DataFrame()` stands for a table with no rows.
    """

    def declare(function: _Build) -> _Build:
        register(
            Table(
                **describe_function(function),
                columns=parse_columns(columns),
                key=_names(key),
                nullable_key=_names(nullable_key),
                nan_is_unknown=_names(nan_is_unknown),
                published=published,
                per_machine=per_machine,
                empty_without=_names(empty_without),
                checks=checks or {},
            )
        )
        return function

    return declare


def chart(*, title: str, needs: str, file_stem: str = "") -> Callable[[_Draw], _Draw]:
    """Declare the chart that a function returns. With nothing to draw it returns None, and `needs` is shown.

    file_stem: for a chart that was released under another name, which its files keep.
    """

    def declare(function: _Draw) -> _Draw:
        drawn = Chart(**describe_function(function), title=title, needs=needs, file_stem=file_stem)
        register(replace(drawn, group="charts"))
        return function

    return declare


def sql_table(path: Path) -> Table:
    """The table of a SQL file. Its opening comment is YAML: `description`, and the arguments of `table`.

    Its inputs are the tables that it selects from, and its settings those that it reads with getvariable().
    `is_view` is for a table as large as the records. It is not stored, and no step can read it: its query runs when the
    warehouse is written, unless publish_records is false. `export` writes it only on request.
    """
    header, _, query = path.read_text(encoding="utf-8").removeprefix("/*").partition("*/")
    fields = header_fields(header)
    try:
        inputs, settings = sql_inputs(query)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    return Table(
        name=path.stem,
        group=path.parent.name,
        inputs=inputs,
        settings=tuple(sorted({"timezone", *settings})),  # the macros read it
        source=(path.resolve(), 1),
        sql=query.strip(),
        **fields,
    )


def header_fields(header: str) -> dict[str, Any]:
    """The fields of a Table that a SQL file's opening comment gives."""
    readers: dict[str, Callable[[str], Any]] = {
        "description": lambda text: " ".join(text.split()),
        "columns": parse_columns,
        **dict.fromkeys(("key", "nullable_key", "empty_without"), _names),
    }
    fields = yaml.load(header, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    if faulty := [name for name in readers if not isinstance(fields.get(name, ""), str)]:
        raise ValueError(f"`{faulty[0]}` must be followed by plain text.")
    return {name: readers[name](value) if name in readers else value for name, value in fields.items()}


def register(step: Step) -> None:
    if isinstance(step, Table) and (unknown := {*step.key, *step.nan_is_unknown} - set(step.schema)):
        raise ValueError(f"{step.name} has no column {', '.join(sorted(unknown))}.")
    if isinstance(step, Table) and step.per_machine and step.gives_notices:
        raise ValueError(f"{step.name} may be given only some machines, so it cannot give notices.")
    if declared.setdefault(step.name, step) is not step:
        raise ValueError(f"Two steps are named {step.name}.")


def describe_function(function: Callable[..., Any], given: Collection[str] = ("notices",)) -> dict[str, Any]:
    """The fields of a Step that follow from a function. The arguments in `given` name neither tables nor settings."""
    arguments = [name for name in inspect.signature(function).parameters if name not in given]
    settings = [name for name in arguments if name.partition("__")[0] in Settings.model_fields]
    return {
        "name": function.__name__,
        "group": function.__module__.split(".")[2],
        "description": " ".join((function.__doc__ or "").split()),
        "inputs": tuple(name for name in arguments if name not in settings),
        "settings": tuple(name.replace("__", ".") for name in settings),
        "function": function,
        "source": source_of(function),
    }


def source_of(function: Callable[..., Any]) -> tuple[Path, int]:
    return Path(function.__code__.co_filename).resolve(), function.__code__.co_firstlineno


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())
