"""Reading readiness.toml, however it was saved."""

import re
import tomllib
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fleet_readiness.assets.credentials import without_addresses
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings.alerts import AlertSettings
from fleet_readiness.assets.settings.encodings import code_page, marked_encoding
from fleet_readiness.assets.settings.faults import explain
from fleet_readiness.assets.settings.fleet import Settings
from fleet_readiness.assets.settings.questions import reopened, without_gaps

_MOST_BYTES = 50 * 10**6
# What word processors and web pages put in, outside the strings and comments, which are left alone.
_RETYPED = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|[“”„]([^“”"\n]*)[“”"]|[‘’]([^‘’\n]*)[‘’]|([^\S\n])""")
_ADVICE = {
    r"^[^=\[]*$": "Each setting is written as name = value, and a remark starts with #",
    r"=\s*(#.*)?$": "Give it a value, or remove the line",
    r'"[^"]*\\': "Within double quotes a backslash is special: write / in paths, or use single quotes",
    r"=\s*[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]+": "Write a date as 2024-12-31",
    r"=\s*[0-9][0-9.]*\s*%": "Write a share from 0 to 1, such as 0.9",
    r"=\s*[$€£]|=\s*[0-9]+[, ][0-9]": "Write a number with a decimal point, and without a currency or thousands marks",
    r"=\s*(?i:true|false|yes|no)\s*$": "Write true or false, in small letters",
    r"=\s*[^\W\d]": 'Put text in double quotes, as in name = "City buses"',
    r"^\[[^\"']*\w \w": 'Put a name with spaces in double quotes, as in [groups."Bus 12 m"]',
}


def read_settings(path: Path, **overrides: Any) -> Settings:
    """The settings in a file, or the defaults if there is none. Overrides replace top-level keys."""
    return _validated(_text(path) if path.exists() else "", path.name, overrides)


def settings_to_complete(path: Path) -> tuple[str, Settings]:
    """The file's text and its settings, both without the sources that still wait for an answer."""
    text = _text(path) if path.exists() else ""
    text = reopened(_parsed(text, path.name), text)
    return text, _validated(text, path.name, {})


def _validated(text: str, name: str, overrides: dict[str, Any]) -> Settings:
    given = without_gaps(_parsed(text, name), text, name) | overrides
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        faults = "\n".join(f"{name}: {fault}" for fault in explain(error, given))
    # Raised outside the handler, because pydantic's error quotes the values, and Dagster logs an error's whole chain.
    raise FleetError(without_addresses(faults))


def read_alert_settings(path: Path) -> tuple[str, AlertSettings]:
    """The fleet's name and its [alerts], as far as they can be read, for a fault in the file needs an alert too."""
    given: dict[str, Any] = {}
    with suppress(FleetError):
        text = _text(path) if path.exists() else ""
        try:
            given = _parsed(text, path.name) if "alerts" in text else {}
        except FleetError:
            section = re.search(r"(?ms)^\s*\[alerts\].*?(?=^\s*\[|\Z)", text)
            given = _parsed(section[0], path.name) if section else {}
    name, alerts = str(given.get("name", Settings.model_fields["name"].default)), given.get("alerts")
    if isinstance(alerts, dict):
        for readable in (alerts, {"send_to": alerts.get("send_to"), "on": ["failure"]}):
            with suppress(ValidationError):
                return name, AlertSettings.model_validate(readable)
    return name, AlertSettings()


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise FleetError(
            f"{path.name}: it cannot be read ({error.strerror}). Check that it is a readable file."
        ) from error
    if len(content) > _MOST_BYTES:
        raise FleetError(f"{path.name}: it is over {_MOST_BYTES // 10**6} MB. Check that it is the settings file.")
    marked = marked_encoding(content[:4096])
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError:
        # A wrong guess would garble the names of kinds and groups unseen, so only the surest code pages are taken.
        page = marked or code_page(content)[0]
        text = content.decode(page if marked or page in ("cp1252", "cp1250", "cp1251") else "ascii", "replace")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise FleetError(f"{path.name}: line {line} is in an unknown encoding. Check it, and save the file as UTF-8.")
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0")))


def _parsed(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        text = _RETYPED.sub(_as_typed, re.sub(r"(?m)^```\w*$", "", text))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise FleetError(f"{name}: {_syntax_fault(str(error), text)}") from error


def _as_typed(found: re.Match[str]) -> str:
    kept, double, single, space = found.groups()
    return kept or (" " if space else f'"{double}"' if single is None else f"'{single}'")


def _syntax_fault(message: str, text: str) -> str:
    cause, _, place = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[number - 1].strip()
    shown = re.sub(r"(\w://).*", r"\1***", line)[:120]  # a URL may hold a password, and its end is not known here
    if re.search("overwrite|twice|Duplicate", cause):
        advice = "It is given twice: keep one, or start each source with [[source]] in double brackets"
    elif "Unclosed" in cause or (not found and line.count("[") + line.count("{") > line.count("]") + line.count("}")):
        advice = "Check the commas, brackets and quotes here and on the line before. A { } must stay on one line"
    else:
        advice = next((fix for sign, fix in _ADVICE.items() if re.search(sign, line)), "Check its quotes and brackets")
    return f"line {number} is not valid TOML ({cause.lower()}): {shown}\n{advice}."
