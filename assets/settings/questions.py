"""The questions of `readiness init`, and the FILL IN that stands in readiness.toml for each that nobody answered."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fleet_readiness.assets.errors import FleetError, listed

FILL_IN = "FILL IN"
ASKS = "To fill in, "  # starts the comment that holds a question, before the name of its key
_LIKELY_COLUMNS, _MOST_VALUES = 8, 40
_ENTRY = re.compile(r"(?ms)^[ \t]*\[\[source\]\].*?(?=^[ \t]*\[\[?[\w.\"' -]+\]\]?[ \t]*(?:#[^\n]*)?$|\Z)")


@dataclass(frozen=True)
class Question:
    setting: str  # the key that it settles, such as "planned" or "columns.up_at"
    text: str
    choices: dict[str, str]  # each answer, with a few of its values or what it means; "" stands for none
    default: list[str]
    is_needed: bool = True  # if nobody is there to answer, it becomes FILL IN; otherwise the default stands
    takes_many: bool = False
    accepts: Callable[[str], object] | None = None  # whether an answer that is typed out will do

    @property
    def is_list(self) -> bool:
        """Whether it asks for a list of values, which may be empty, rather than for columns."""
        return self.takes_many and "." not in self.setting


def with_gaps(source: dict[str, Any], questions: Sequence[Question]) -> tuple[dict[str, Any], list[str]]:
    """A source with FILL IN in place of the likely answer to each question, and the questions in full."""
    source, texts = dict(source), []
    for question in questions:
        key, _, name = question.setting.partition(".")
        likely = source.get(key, {}).get(name) if name else source.get(key, [] if question.is_list else None)
        source[key] = source.get(key, {}) | {name: FILL_IN} if name else FILL_IN
        if question.setting == "columns.equipment_id" and "values" in source:  # the sheet's name was to stand for it
            source["values"] = {field: value for field, value in source["values"].items() if field != name}
        choices = [f"{toml(value[:60])} ({about})" for value, about in question.choices.items() if value]
        parts = [f"{name or key}: {question.text}"]
        if likely not in (None, FILL_IN):
            parts.append(f"Likely: {toml(likely)}.")
        if choices:
            parts.append(f"Choices: {listed(choices, _MOST_VALUES if question.is_list else _LIKELY_COLUMNS)}.")
        if key == "records":
            parts.append("If it holds none, add skip = true.")
        elif name == "equipment_id":
            parts.append('For a file about one machine, move it to values = { equipment_id = "its name" }.')
        elif "" in question.choices:
            parts.append("If there is none, take the key out.")
        texts.append(" ".join(parts))
    return {key: value for key, value in source.items() if value}, texts


def without_gaps(given: dict[str, Any], text: str, name: str) -> dict[str, Any]:
    """Refuse while a source has a FILL IN, and quote its question. A file that is skipped needs no answers."""
    sources, entries = _sources(given), _ENTRY.findall(text)
    skipped = [(source.get("files"), source.get("sheet")) for source in sources if source.get("skip") is True]
    lines, kept = [], []
    for number, source in enumerate(sources):
        gaps = list(_gaps(source))
        if gaps and (source.get("files"), source.get("sheet")) in skipped:
            source, gaps = {key: source[key] for key in ("files", "sheet") if key in source} | {"skip": True}, []
        kept.append(source)
        comments = re.sub(r"\n#   ", " ", entries[number]) if len(entries) == len(sources) else ""
        for key in gaps:
            question = re.search(rf"(?m)^# {ASKS}{re.escape(key)}: (.*)", comments)
            where = f'[[source]] {number + 1} (files = "{source.get("files", "*")}")'
            lines.append(f'{name}: {where} still has {key} = "{FILL_IN}". {question[1] if question else ""}'.strip())
    if lines:
        advice = f'Replace each "{FILL_IN}", or run `readiness init` in a terminal, which asks for them.'
        raise FleetError("\n".join([*lines, advice]))
    return given | {"source": kept} if sources else given


def reopened(given: dict[str, Any], text: str) -> str:
    """The text with the sources of every file that has a FILL IN made into comments, so that it is set up afresh."""
    sources = _sources(given)
    files = [source.get("files") for source in sources if any(_gaps(source))]
    if not files or len(_ENTRY.findall(text)) != len(sources):
        return text
    is_open = (source.get("files") in files for source in sources)
    return _ENTRY.sub(lambda entry: re.sub(r"(?m)^(?=[^#\n])", "# ", entry[0]) if next(is_open) else entry[0], text)


def toml(value: Any) -> str:
    """A value as TOML, on one line."""
    import tomlkit  # Every command reads the settings, and only init writes them.

    if isinstance(value, dict):
        return f"{{ {', '.join(f'{tomlkit.key(key).as_string()} = {toml(own)}' for key, own in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return str(tomlkit.item(value).as_string())


def _sources(given: dict[str, Any]) -> list[dict[str, Any]]:
    sources = given.get("source")
    return sources if isinstance(sources, list) and all(isinstance(source, dict) for source in sources) else []


def _gaps(source: dict[str, Any]) -> Iterator[str]:
    for key, value in source.items():
        pairs = value.items() if key in ("columns", "values") and isinstance(value, dict) else [(key, value)]
        yield from (name for name, own in pairs if own == FILL_IN)
