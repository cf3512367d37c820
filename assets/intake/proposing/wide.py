"""Guessing at tables that have a column for each period."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, quoted
from fleet_readiness.assets.intake.proposing.hints import name_rank, plain_words
from fleet_readiness.assets.intake.proposing.machine_rows import MachineRows
from fleet_readiness.assets.intake.proposing.periods import FIGURES, PERIOD_IN_NAME, add_period, usable_figures
from fleet_readiness.assets.intake.reading.days import read_period
from fleet_readiness.assets.intake.reading.mapping.period_headers import PERIOD, wide_patterns
from fleet_readiness.assets.settings.questions import Question

_FILLER = re.compile(r"\b([0-9]+|in|by|per|year\w*|month\w*|annual|fleet|vehicle|report)\b")


def guess_wide(rows: MachineRows) -> Iterator[Draft]:
    patterns = _patterns(rows)
    months = [column for column in rows.numbers if column.name.isalpha() and read_period(f"{column.name} 2000")]
    if lacks_year := not patterns and len(months) > 2:
        patterns = {PERIOD: months}
    meanings = {pattern: found for pattern, columns in patterns.items() if (found := _meaning(rows, pattern, columns))}
    wide: dict[str, str] = {}
    for pattern, (_, field) in sorted(meanings.items(), key=lambda item: item[1][0]):
        wide.setdefault(field, pattern)
    asking = Draft(rows.table, None)
    if PERIOD in patterns and not wide:
        headers = quoted(column.name for column in patterns[PERIOD][:2])
        choices = {"kg": "availability", "cost": "maintenance cost", "usage": "distance run", "reading": "a meter"}
        # Beside a register's dates they are an extra, without which no count is wrong.
        likely = "" if rows.dates else "kg" if all(column.is_share for column in patterns[PERIOD]) else "cost"
        text = f"What do the columns for each period hold ({headers} and so on)?"
        answer = asking.ask(Question("wide", text, choices | {"": "something else"}, [likely], bool(likely)))
        wide = dict.fromkeys(filter(None, answer), PERIOD)
    drafts = [
        Draft(rows.table, records, keys={"wide": {field: wide[field] for field in fields}}, questions=asking.questions)
        for records, fields in (("meters", [*wide.keys() & {"reading"}]), ("periods", usable_figures(wide)))
        if fields
    ]
    for draft in drafts:
        draft.also_read = {column.name for pattern in draft.keys["wide"].values() for column in patterns[pattern]}
        if lacks_year:
            _add_year(draft, rows)
    yield from drafts or [asking] * bool(asking.questions)


def _patterns(rows: MachineRows) -> dict[str, list[SampledColumn]]:
    """The columns of numbers that share each pattern. One whose ending varies, as by a footnote, ends in a star."""
    header, numbers = rows.table.header, {column.name: column for column in rows.numbers if not column.join}
    exact = {
        pattern: [numbers[header.names[at]] for at in positions if header.names[at] in numbers]
        for pattern, positions in wide_patterns(header).items()
    }
    by_start: dict[str, dict[str, list[SampledColumn]]] = {}
    for name, column in numbers.items():
        if found := PERIOD_IN_NAME.search(name):
            before, period, after = name.partition(found[0])
            start = re.sub(r"\s*([(\[*%¹²³].*)?$", "", after)
            by_start.setdefault(f"{before}{PERIOD}{start}*", {}).setdefault(period, []).append(column)
    for pattern, by_period in by_start.items():
        columns = [column for own in by_period.values() for column in own]
        narrower = [other for other, own in exact.items() if {*own} & {*columns}]
        if len(columns) == len(by_period) > max((len(exact[other]) for other in narrower), default=1):
            exact = {other: own for other, own in exact.items() if other not in narrower} | {pattern: columns}
    return {pattern: columns for pattern, columns in exact.items() if columns}


def _add_year(draft: Draft, rows: MachineRows) -> None:
    """Headers such as "Jan" take their year from a column, or from the name of the file."""
    years = [one for one in by_name(rows.columns, "period") if one.is_year]
    if draft.records == "periods" and years and (len(years[0].counts) == 1 or not rows.is_list):
        draft.map("period", years[0])
    else:
        add_period(draft)


def _meaning(rows: MachineRows, pattern: str, columns: Sequence[SampledColumn]) -> tuple[int, str] | None:
    """The rank and the field: by what the headers say; else by the sheet's name or title; else by the values."""
    own = _FILLER.sub("", plain_words(pattern.replace(PERIOD, " "))).strip("% ")
    are_shares = all(column.is_share for column in columns)
    steps = [(later.numbers - earlier.numbers).drop_nulls() for earlier, later in pairwise(columns)]
    is_rising = sum((step >= 0).sum() for step in steps) >= 0.97 * sum(map(len, steps)) > 0
    for words in [own] if own else map(plain_words, rows.table.places[0].labels):
        words = " ".join(_FILLER.sub("", words).split())
        ranks = {field: rank for field in ("reading", *FIGURES) if (rank := name_rank(words, field)) is not None}
        # "Miles" may rise from one year to the next without being a meter's.
        is_meter = is_rising and ("usage" not in ranks or len(columns) > 3)
        fields = [field for field in ranks if (field != "kg" or are_shares) and (field != "reading" or is_meter)]
        if fields:
            return ranks[fields[0]], fields[0]
    typical = [column.typical for column in columns]
    is_high = min(typical) >= 50 or (min(typical) >= 0.5 and max(typical) <= 1)
    is_marked = sum(column.mostly("%") for column in columns) >= MOSTLY * len(columns)
    return (0, "kg") if not own and are_shares and (is_high or is_marked) else None
