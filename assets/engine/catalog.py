"""Finding every declared step."""

from collections.abc import Mapping
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

from fleet_readiness import assets, sql
from fleet_readiness.assets.engine.steps import Chart, Step, Table, declared, register, sql_table

SQL_FOLDER = Path(sql.__file__).parent


@cache
def all_steps() -> Mapping[str, Step]:
    """Every table and chart by name, each after those that it reads."""
    for module in walk_packages(assets.__path__, f"{assets.__name__}."):
        import_module(module.name)
    for path in sorted(SQL_FOLDER.glob("*/*.sql")):
        register(sql_table(path))
    for step in declared.values():
        if unknown := set(step.inputs) - set(declared):
            raise LookupError(f"{step.name} reads {', '.join(sorted(unknown))}, which no step declares.")
        if views := [name for name in step.inputs if getattr(declared[name], "is_view", False)]:
            raise LookupError(f"{step.name} reads the view {views[0]}. Read the tables behind that view instead.")
    order = TopologicalSorter({name: step.inputs for name, step in declared.items()}).static_order()
    return {name: declared[name] for name in order}


def published_tables() -> list[Table]:
    return [step for step in all_steps().values() if isinstance(step, Table) and step.published]


def all_charts() -> list[Chart]:
    return [step for step in all_steps().values() if isinstance(step, Chart)]
