"""The [[source]] entries for an inbox, as text for readiness.toml, with what was seen in the files."""

import glob
import os.path
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import Any

import tomlkit

from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.intake.proposing.guessing import FILL_IN, guess_sources
from fleet_readiness.assets.intake.proposing.survey import SampledColumn, SampledSheet, headed_sheets, hints, surveyed
from fleet_readiness.assets.intake.reading import is_table_file
from fleet_readiness.assets.intake.reading.cells import is_among
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.mapping.matching import MappedSheet, map_sheet
from fleet_readiness.assets.intake.reading.mapping.vendors import profiles
from fleet_readiness.assets.record_kinds.events import FINISHED, PLANNED
from fleet_readiness.assets.settings import Source

_MOST_WORDS = 40


@dataclass
class Proposal:
    entries: list[str] = field(default_factory=list)  # TOML
    findings: list[str] = field(default_factory=list)  # a line for each layout of file


def settings_template(name: str) -> str:
    template = files(__package__).joinpath("readiness.toml").read_text(encoding="utf-8")
    return template.replace('"Fleet"', _toml(name), 1)


def propose(inbox: Path, sources: Sequence[Source] = ()) -> Proposal:
    """Entries for the files that none of these sources covers."""
    proposal = Proposal()
    names = sorted(path.relative_to(inbox).as_posix() for path in inbox.rglob("*") if path.is_file())
    names = list(filter(is_table_file, names))
    layouts: dict[tuple[str, tuple[str, ...]], tuple[SampledSheet, list[str]]] = {}
    for name in names:
        try:
            for sheet, header in headed_sheets(name, inbox / name):
                if (layout := (sheet.name, header.names)) not in layouts:
                    layouts[layout] = surveyed(name, sheet, header), []
                layouts[layout][1].append(name)
        except (UnreadableError, OSError) as error:
            proposal.findings.append(f"{name}: {error}")
    tables = [table for table, _ in layouts.values()]
    for table, alike in layouts.values():
        uncovered = [name for name in alike if not any(source.matches(name) for source in sources)]
        if uncovered:
            others = [other for other in tables if other is not table]
            _add(proposal, table, others, _patterns(uncovered, names), len(uncovered))
    return proposal


def _add(
    proposal: Proposal, table: SampledSheet, others: Sequence[SampledSheet], patterns: Sequence[str], count: int
) -> None:
    title = table.file if count == 1 else f"{table.file} and {counted(count - 1, 'file')} like it"
    title += f', sheet "{table.sheet.name}"' if table.sheet.name else ""
    own = _fit(table, Source())
    guesses = [] if own and own.layout.kind.name != "equipment" else guess_sources(table, others)
    # Anything with an equipment_id passes for a register.
    if own and all(guess.records == "equipment" and guess.columns.keys() <= {*own.layout.fields} for guess in guesses):
        guesses = [Source()]
    fits = [(guess, fit) for guess in guesses if (fit := _fit(table, guess))]
    if not fits:
        proposal.findings.append(
            f"{title}: not recognised, and no guess fits. Its columns are {table.header.describe()}."
        )
    for source, fit in fits:
        lines = list(_settings(table, source, fit))
        what = profiles()[fit.profile].title if fit.profile else fit.layout.kind.name
        outcome = f"looks like {what}; check its [[source]]" if source.records else f"recognised as {what}"
        if any(FILL_IN in line for line in lines):
            outcome += f', and replace "{FILL_IN}"'
        proposal.findings.append(f"{title}: {outcome}.")
        sheet = [f"sheet = {_toml(table.sheet.name)}"] if table.sheet.name and _has_others(table, others) else []
        proposal.entries += [
            "\n".join(["[[source]]", f"files = {_toml(pattern)}", *sheet, *lines])
            for pattern in patterns
            if lines or sheet
        ]


def _has_others(table: SampledSheet, others: Sequence[SampledSheet]) -> bool:
    return any(other.file == table.file for other in others)


def _fit(table: SampledSheet, source: Source) -> MappedSheet | None:
    try:
        return map_sheet(table.sheet, table.header, source, "UTC")
    except UnreadableError:
        return None


def _settings(table: SampledSheet, source: Source, fit: MappedSheet) -> Iterator[str]:
    by_name = {column.name: column for column in table.columns}
    names = {name: table.header.names[positions[0]] for name, positions in fit.layout.columns.items()}
    columns = {name: by_name[own] for name, own in names.items() if own in by_name}
    if source.records:
        mapping = {name: own[0] if len(own) == 1 else own for name, own in source.columns.items()}
        yield f"records = {_toml(source.records)}"
        yield f"columns = {{ {', '.join(f'{name} = {_toml(own)}' for name, own in mapping.items())} }}"
        unused = [
            name for name in table.header.names if name and not any(name in own for own in source.columns.values())
        ]
        yield from _comment("Other columns", map(_toml, unused))
    if source.values:
        yield f'values = {{ period = "{FILL_IN}" }}  # what the file covers: "2024", "2024-Q1" or "2024-03"'
    dated = [column for name, column in columns.items() if fit.layout.kind[name].type in ("instant", "date")]
    if _is_order_unknown(dated):
        yield f'# date_format = "%d/%m/%Y"  # {FILL_IN}: or "%m/%d/%Y"; no date shows which'
    if fit.layout.kind.name == "events":
        yield from _kinds(columns, fit.layout.source)


def _is_order_unknown(columns: Sequence[SampledColumn]) -> bool:
    choices = [choice for column in columns for choice in column.date_orders]
    return bool(choices) and all(choice.refusal for choice in choices)


def _kinds(columns: dict[str, SampledColumn], source: Source) -> Iterator[str]:
    seen = {name: columns[name].filled for name in ("kind", "status", "state") if name in columns}
    for name, values in seen.items():
        counts = values.to_frame("word").group_by("word").len().sort("len", "word", descending=[True, False])
        yield from _comment(f"Seen as {name}", (f"{_toml(word[:60])} {count:,}" for word, count in counts.iter_rows()))
    lists = {
        "planned": (["kind", "state"], [*PLANNED, *source.planned]),
        "ignore": (["kind", "status"], source.ignore),
        "finished": (["status"], [*FINISHED, *source.finished]),
    }
    for key, (fields, known) in lists.items():
        words = [seen[name].unique().sort() for name in fields if name in seen]
        new = [word for values in words for word in values.filter(~is_among(values, known))]
        if found := [word for word in new if re.search(hints()["values"][key], word.lower())][:_MOST_WORDS]:
            yield f"{key} = {_toml(found)}"


def _comment(title: str, items: Iterator[str]) -> Iterator[str]:
    shown = list(items)
    if len(shown) > _MOST_WORDS:
        shown[_MOST_WORDS:] = [f"and {len(shown) - _MOST_WORDS:,} more"]
    line = f"# {title}:"
    for item in shown:
        if len(line) + len(item) > 115:
            yield line
            line = "#  "
        line += f" {item},"
    if shown:
        yield line.removesuffix(",")


def _patterns(alike: Sequence[str], all_names: Sequence[str]) -> list[str]:
    """A pattern that takes next month's file too, if it takes no file of another layout."""
    suffix = PurePosixPath(alike[0]).suffix
    stem = os.path.commonprefix([name.removesuffix(suffix) for name in alike])  # noqa: RUF071
    start = re.sub(r"[-_ .0-9]*[0-9][-_ .]*$", "", stem)
    pattern = f"{glob.escape(start)}*{suffix}"
    is_exact = list(filter(Source(files=pattern).matches, all_names)) == list(alike)
    return [pattern] if is_exact and (len(alike) > 1 or "" != start != stem) else list(alike)


def _toml(value: Any) -> str:
    return str(tomlkit.item(value).as_string())
