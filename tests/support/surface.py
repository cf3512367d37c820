"""The public surface of the product, one fact a line. Run this file on a release to record it."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

import click

import readiness_math
from fleet_readiness import pipelines
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.steps import Chart
from fleet_readiness.assets.publishing.warehouse import warehouse_tables
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Settings
from fleet_readiness.pipelines.cli import main


def surface():
    return sorted({*_commands(), *_settings(), *_fields(), *_tables(), *_mathematics(), *_api(), *_dagster_names()})


def _commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"command {name}"
        for position, parameter in enumerate(main.get_command(context, name).params):
            is_argument = isinstance(parameter, click.Argument)
            for flag in [f"argument {position}"] if is_argument else parameter.opts:
                yield f"command {name} {flag}"
                yield from (f"command {name} {flag} = {choice}" for choice in getattr(parameter.type, "choices", ()))
                if parameter.required:
                    yield f"command {name} {flag} is required"


def _settings():
    schema = Settings.model_json_schema()

    def walk(path, node):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        yield from (f"setting {path} = {value}" for value in node.get("enum", [node.get("const")]) if value)
        if isinstance(node.get("default"), str | int | float):
            yield f"setting {path} defaults to {node['default']}"
        for key, child in node.get("properties", {}).items():
            yield f"setting {path}.{key}".replace(" .", " ")
            yield from walk(f"{path}.{key}".lstrip("."), child)
        for child in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
            if isinstance(child, dict):
                yield from walk(path, child)

    return walk("", schema)


def _fields():
    return (f"field {name}.{field}" for name, kind in KINDS.items() for field in kind.by_name)


def _tables():
    return (f"table {t.name}.{column.name} {column.sql_type}" for t in warehouse_tables() for column in t.columns)


def _mathematics():
    for found in iter_modules(readiness_math.__path__):
        if not found.ispkg and not found.name.startswith("_"):
            module = import_module(f"readiness_math.{found.name}")
            for name in module.__all__:
                yield from _described(f"math {found.name}.{name}", getattr(module, name))


def _api():
    for name in pipelines.__all__:
        yield from _described(f"python {name}", getattr(pipelines, name))


def _described(path, thing):
    yield path
    is_class = inspect.isclass(thing)
    if is_class:
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        inherited = {*dir(tuple), *dir(ValueError)}
        for name in {*fields, *dir(thing)} - inherited:
            if not name.startswith("_"):
                member = None if name in fields else getattr(thing, name)
                yield from _described(f"{path}.{name}", member)
    if inspect.isfunction(thing) or inspect.ismethod(thing) or (is_class and not issubclass(thing, Exception)):
        for position, parameter in enumerate(inspect.signature(thing).parameters.values()):
            place = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
            yield f"{path} takes {parameter.name} {place}"
            is_required = parameter.default is parameter.empty
            yield f"{path} {parameter.name} " + ("is required" if is_required else f"defaults to {parameter.default!r}")


def _dagster_names():
    with TemporaryDirectory() as folder:
        Path(folder, "inbox").mkdir()
        definitions, prefixed = (pipelines.build_definitions(folder, key_prefix=each) for each in (None, "PREFIX"))
    names = (each.name for each in (*prefixed.jobs, *prefixed.schedules, *prefixed.sensors))
    yield from (f"dagster name {name}" for name in (*names, *prefixed.resources))
    yield from (f"dagster job {job.name}" for job in definitions.jobs)
    yield from (f"dagster schedule {schedule.name}" for schedule in definitions.schedules)
    for name, resource in definitions.resources.items():
        yield from (f"dagster resource {name}.{field}" for field in getattr(type(resource), "model_fields", ()))
    charts = [step.name for step in all_steps().values() if isinstance(step, Chart)]
    public = {*(table.name for table in warehouse_tables()), *charts, "warehouse", "report"}
    keys = (key.to_user_string() for asset in definitions.assets for key in asset.keys)
    yield from (f"dagster asset {key}" for key in keys if key in public)


if __name__ == "__main__":
    print("\n".join(surface()))
