"""Finding a fleet's models, and what each reads. Nothing is run, and a fault is kept with its model, not raised."""

import hashlib
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from graphlib import CycleError, TopologicalSorter
from operator import attrgetter
from pathlib import Path
from typing import Any

import yaml

from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.engine.sql_inputs import QueryError, Reference, references
from fleet_readiness.assets.engine.steps import header_fields
from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.models.model import SCHEMA, Model, ModelError, line_of, read_text, unreadable
from fleet_readiness.assets.settings import Settings

_OTHER_TABLES = (".xlsx", ".xls", ".ods", ".parquet", ".tsv")  # surely meant as tables, so not passed over in silence
_FIELDS = ("description", "key", "nullable_key", "columns", "checks", "published")
# These only make the product's own steps quicker. A comment that was copied from one of those may have them.
_IGNORED_FIELDS = ("per_machine", "is_view", "empty_without")
# Any other function after FROM reads a file, changes the database or hides a table from the lineage.
_TABLE_FUNCTIONS = ("range", "generate_series", "unnest", "repeat", "json_each", "json_tree")
_CLOCK = re.compile(r"(?i)\b((get_)?current_(local)?(date|time)|localtime|transaction_time|(now|today|age|ago)\s*\()")
_OWN_TABLE_HINT = f"Put the table in {SCHEMA}/ as NAME.csv, and select from {SCHEMA}.NAME."


def find_models(folder: FleetFolder, tables: Collection[str]) -> dict[str, Model]:
    """By name, each after those that it reads. `tables` are those of the product that a model may read."""
    paths: dict[str, list[Path]] = {}
    for path in _model_files(folder.models):
        paths.setdefault(f"{SCHEMA}.{_legible(path.stem).lower()}", []).append(path)
    return _in_order({name: _model(folder, name, found, {*tables, *paths}) for name, found in paths.items()})


def _legible(name: str) -> str:
    """A file's name may hold bytes that are no text, and no table could store a warning that quoted them."""
    return name.encode(errors="replace").decode()


def _model_files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        if path.suffix.lower() in (".sql", ".csv", *_OTHER_TABLES) and not is_hidden and not path.is_dir():
            yield path


def _model(folder: FleetFolder, name: str, paths: list[Path], known: Collection[str]) -> Model:
    # A CSV file is often saved beside the workbook from which it came.
    path, *namesakes = [path for path in paths if path.suffix.lower() not in _OTHER_TABLES] or paths[:1]
    file = _legible(path.relative_to(folder.root).as_posix())
    model = Model(
        name=name, group=SCHEMA, description=f"From {file}.", source=(path, 1), columns=(), path=path, file=file
    )
    try:
        if namesakes:
            raise ModelError(
                f"{_legible(namesakes[0].relative_to(folder.root).as_posix())} has the same name. Rename one."
            )
        _check_file(folder, path)
        if path.suffix.lower() == ".sql":
            return _sql_model(model, known)
        with path.open("rb") as content:
            return replace(model, published=True, definition=hashlib.file_digest(content, "sha256").hexdigest())
    except OSError as error:
        return replace(model, fault=unreadable(error))
    except ModelError as fault:
        return replace(model, fault=fault)


def _check_file(folder: FleetFolder, path: Path) -> None:
    if path.suffix.lower() in _OTHER_TABLES:
        raise ModelError("A model is a .sql or a .csv file. Save this table as CSV.")
    if not re.fullmatch(r"\w{1,100}", path.stem):
        raise ModelError("Its name becomes a table's. Rename it, with only letters, digits and underscores.")
    if not (path.is_file() and path.resolve().is_relative_to(folder.models.resolve())):
        raise ModelError(f"It leads to no ordinary file within {SCHEMA}/. Copy the file itself there.")


def _sql_model(model: Model, known: Collection[str]) -> Model:
    text = read_text(model.path)
    fields = _header(text)
    try:
        found = references(text)
    except QueryError as error:
        raise ModelError(f"{str(error).rstrip('.')}.", error.line) from error
    for name, condition in fields.get("checks", {}).items():
        line = line_of(text, f"{name}:")
        try:
            found += [each._replace(line=line) for each in references(f"select 1 where not ({condition})")]
        except QueryError as error:
            raise ModelError(f"The check {name} must be a SQL condition ({error}).", line) from error
    found = [each for each in found if each[:2] != ("table", "checked")]
    named_settings = (each.name for each in found if each.kind == "setting")
    # A query that reads the clock gives other rows tomorrow, so its stored result holds only for today.
    day = datetime.now(UTC).date() if _CLOCK.search(text) else None
    return replace(
        model,
        **{"published": True, **fields, "description": f"{fields.get('description', '')} {model.description}".strip()},
        sql=text,
        inputs=tuple(sorted({each.name for each in found if each.kind == "table" and each.name in known})),
        settings=tuple(sorted({"timezone", *filter(_is_plain_setting, named_settings)})),
        definition=digest_of(text, day),
        fault=next(filter(None, (_fault(each, known) for each in found)), None),
    )


def _header(text: str) -> dict[str, Any]:
    """An opening comment is YAML if a line of it starts with one of the fields. Any other is only a comment."""
    comment = re.match(r"(?:\s|--[^\n]*\n)*+/\*(.*?)\*/", text, re.DOTALL)
    if not (comment and re.search(rf"(?m)^[ \t]*({'|'.join(_FIELDS)}):", comment[1])):
        return {}
    try:
        fields = header_fields("\n" * text.count("\n", 0, comment.start(1)) + comment[1])
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "it is not text")
        advice = "Write `name: value` on each line, and put quotes around a value that has a colon."
        raise ModelError(
            f"Its opening comment is not YAML ({problem}). {advice}", mark.line + 1 if mark else 1
        ) from None
    except (ValueError, AttributeError) as error:
        cause = error if isinstance(error, ValueError) else "Write `name: value` on each line."
        raise ModelError(f"Its opening comment cannot be used. {cause}", line_of(text, "/*")) from error
    for name in fields:
        if name not in (*_FIELDS, *_IGNORED_FIELDS):
            hint = f'Did you mean "{nearest(str(name), _FIELDS)}"?'
            raise ModelError(f'"{name}" is no field of the opening comment. {hint}', line_of(text, f"{name}:"))
    checks = fields.get("checks", {})
    if not (isinstance(checks, dict) and all(re.fullmatch(r"[a-zA-Z]\w*", str(name), re.ASCII) for name in checks)):
        advice = "Under `checks`, give each a line such as `has_cost: cost is not null`."
        raise ModelError(advice, line_of(text, "checks:"))
    fields["checks"] = {str(name): f"{condition}\n" for name, condition in checks.items()}  # it may end in a comment
    return {name: value for name, value in fields.items() if name in _FIELDS}


def _fault(reference: Reference, known: Collection[str]) -> ModelError | None:
    kind, name, line = reference
    if kind == "function" and name not in _TABLE_FUNCTIONS:
        return ModelError(
            f"A model reads only published tables and other models, not {name}(). {_OWN_TABLE_HINT}", line
        )
    if kind == "setting" and not _is_plain_setting(name):
        return ModelError(
            "getvariable() takes the name of a setting with one value, such as 'renewal.inflation'.", line
        )
    if kind == "table" and name not in known:
        if "/" in name or name.endswith((".csv", ".json", *_OTHER_TABLES)):
            return ModelError(f"A model reads no file, such as {name}. {_OWN_TABLE_HINT}", line)
        closest = f"{SCHEMA}.{name}" if f"{SCHEMA}.{name}" in known else nearest(name, known)
        return ModelError(f"{name} is no published table or model. Did you mean {closest}?", line)
    return None


def _is_plain_setting(name: str) -> bool:
    try:
        return "__" not in name and isinstance(attrgetter(name)(Settings()), str | int | float | date | None)
    except AttributeError:
        return False


def _in_order(models: dict[str, Model]) -> dict[str, Model]:
    """The models of a cycle lose their inputs, so that what is left can be sorted and shown as lineage."""
    while True:
        graph = {name: [read for read in model.inputs if read in models] for name, model in models.items()}
        try:
            return {name: models[name] for name in TopologicalSorter(graph).static_order()}
        except CycleError as error:
            cycle: list[str] = error.args[1][::-1]
        for place, name in enumerate(cycle[:-1]):
            circle = [*cycle[place:-1], *cycle[: place + 1]]
            cause = f"It is in a cycle: {name} reads {', which reads '.join(circle[1:])}. Take one of those out."
            line = next((each.line for each in references(models[name].sql or "") if each.name == circle[1]), 1)
            models[name] = replace(models[name], inputs=(), fault=ModelError(cause, line))
