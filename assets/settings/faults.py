"""What is wrong with the settings, in plain words: the key, its value, the cause and the fix."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.settings.fleet import Settings
from fleet_readiness.assets.settings.section import UnknownKeyError

_Path = tuple[str | int, ...]
_WANTED = {
    "float": "a number",
    "finite": "a number",
    "int": "a whole number",
    "string": "text in double quotes",
    "bool": "true or false",
    "list": "a list in square brackets",
    "dict": "a table, such as { name = value }",
    "model": "a section, which starts with its name in square brackets",
    "date": "a date such as 2024-12-31",
    "byte": 'a size such as "4GB"',
    "too": "a list with something in it",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def explain(error: ValidationError, given: dict[str, Any]) -> list[str]:
    """One message for each faulty key, even where it could have had several forms."""
    by_key: dict[_Path, list[ErrorDetails]] = {}
    for fault in error.errors():
        by_key.setdefault(_path(fault["loc"], given), []).append(fault)
    # A fault within a table shows that the table was meant, not the key's other forms.
    inmost = [path for path in by_key if not any(other[: len(path)] == path != other for other in by_key)]
    return [_message(path, by_key[path], given) for path in inmost]


def _path(location: _Path, given: Any) -> _Path:
    """The keys that lead to the fault, without the names that pydantic gives to alternatives."""
    path = []
    for step in location:
        if step in (given if isinstance(given, dict) else range(len(given)) if isinstance(given, list) else ()):
            path.append(step)
            given = given[step]
    return tuple(path)


def _message(path: _Path, faults: Sequence[ErrorDetails], given: dict[str, Any]) -> str:
    value: Any = given
    for step in path:
        value = value[step]
    cause = faults[0].get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        return _unknown_key(path, cause, given)
    if path == ("source",):
        return "each source must start with the line [[source]], in double brackets."
    if faults[0]["loc"][-1:] == ("[key]",):
        return f'{_place(path[:-1], given)} has the name "{path[-1]}", which must be {_wanted(faults[0])}. Correct it.'
    fitting = [fault for fault in faults if not fault["type"].endswith("_type")] or faults
    if cause and isinstance(value, dict) and not str(cause).startswith("it "):
        return _sentence(f"in {_place(path, given)}: {cause}" if path else str(cause))
    reason = str(cause) if cause else "it must be " + " or ".join(dict.fromkeys(map(_wanted, fitting)))
    return _sentence(f"{_place(path, given)} is {_shown(value)}, but {reason}{_hint(fitting[0], value)}")


def _wanted(fault: ErrorDetails) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "literal_error":
        return str(context["expected"]).replace("'", '"')
    bounds = [f"{words} {float(context[bound]):,.10g}" for bound, words in _BOUNDS.items() if bound in context]
    return bounds[0] if bounds else _WANTED.get(fault["type"].partition("_")[0], "another kind of value")


def _hint(fault: ErrorDetails, value: Any) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "literal_error":
        guess = nearest(str(value), re.findall("'([^']*)'", context["expected"]), cutoff=0.6)
        return f'. Did you mean "{guess}"?' if guess else ""
    if 1 in (context.get("lt"), context.get("le")) and isinstance(value, int | float) and 1 < value <= 100:
        return f". For {value:g}%, write {value / 100:g}"
    return ""


def _unknown_key(path: _Path, error: UnknownKeyError, given: dict[str, Any]) -> str:
    where = f"in {_place(path, given)}, " if path else ""
    homes = list(_homes(error.key))
    if not homes:
        return f"{where}{error}"
    return f'{where}"{error.key}" is in the wrong place. Move it {" or ".join(homes)}.'


def _homes(key: str) -> Iterator[str]:
    if key in Settings.model_fields:
        yield "to the top of the file, above every line in square brackets"
    for name, field in Settings.model_fields.items():
        for section in (field.annotation, *get_args(field.annotation)):
            if isinstance(section, type) and issubclass(section, BaseModel) and key in section.model_fields:
                heading = name if section is field.annotation else "[source]" if name == "source" else f'{name}."NAME"'
                yield f"under [{heading}]"


def _place(path: _Path, given: dict[str, Any]) -> str:
    """Such as `years in [forecast]`, or `columns.unit in [[source]] 2 (files = "a.csv")`."""
    depth = 2 if path[0] in ("source", "groups", "units", "calendars") else 1
    if len(path) < depth or (len(path) == 1 and not isinstance(given[str(path[0])], dict)):
        return str(path[0])
    if path[0] == "source" and isinstance(path[1], int):
        entry = given["source"][path[1]]
        files = f" (files = {_shown(entry['files'])})" if isinstance(entry, dict) and "files" in entry else ""
        section = f"[[source]] {path[1] + 1}{files}"
    else:
        section = f"[{path[0]}.{_shown(path[1])}]" if depth == 2 else f"[{path[0]}]"
    key = ".".join(step for step in path[depth:] if isinstance(step, str))
    return f"{key} in {section}" if key else section


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_shown(inner)}" for key, inner in value.items())[:100] + " }"
    return (
        json.dumps(value, ensure_ascii=False, default=str)[:100] if isinstance(value, str | bool | list) else str(value)
    )


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."
