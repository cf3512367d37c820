"""Finding the files that explain another file's codes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, loose_keys
from fleet_readiness.assets.intake.proposing.survey import SampledTable
from fleet_readiness.assets.settings.source import Join

_KEY_WORDS = {"id", "code", "key", "number"}
_LABEL = re.compile(r"^(name|description|label|meaning|text|title|value)$")


def lookup_columns(table: SampledTable, own: Sequence[SampledColumn], lookup: SampledTable) -> list[SampledColumn]:
    """The columns that the lookup would add, joined on whichever of these columns refers to it best."""
    keys = [key for key in lookup.columns if key.is_unique and key.filled_share > MOSTLY and not key.is_date]
    pairs = [(column, key) for key in keys for column in own if _refers_to(column, key, lookup)]
    best = max(pairs, key=lambda pair: (pair[0].words == pair[1].words, len(pair[0].keys & pair[1].keys)), default=None)
    return list(joined_on(table, best[0], lookup, best[1])) if best else []


def joined_on(
    table: SampledTable, column: SampledColumn, lookup: SampledTable, key: SampledColumn
) -> Iterator[SampledColumn]:
    """The lookup's other columns, with a value for each row of the table. None if it cannot be a lookup."""
    if len(lookup.places) > 1 or not (lookup.is_whole and key.is_unique):
        return
    [place] = lookup.places
    join = Join(files=place.file.name, on={column.name: key.name}, sheet=place.sheet or None)
    known = loose_keys(key.values).to_frame("key").with_row_index("row").unique("key", keep="first")
    rows = loose_keys(column.values).to_frame("key").join(known, on="key", how="left", maintain_order="left")["row"]
    prefix = place.sheet or PurePosixPath(place.file.name).name.partition(".")[0].strip("*?_- ")
    subject = " ".join(word for word in column.words.split() if word not in _KEY_WORDS)
    for other in (other for other in lookup.columns if other is not key):
        name = f"{prefix}.{other.name}" if table.header.has(other.name) else other.name
        # The "name" of the table of departments is the department's.
        meaning = f"{subject} name" if _LABEL.match(other.words) and not column.is_named("equipment_id") else ""
        values: pl.Series = other.values.gather(rows)
        yield SampledColumn(name, values, join, meaning or other.name)


def _refers_to(column: SampledColumn, key: SampledColumn, lookup: SampledTable) -> bool:
    if column.is_date or not (common := column.keys & key.keys):
        return False
    is_matched = loose_keys(column.filled).is_in(list(common))
    if is_matched.sum() < MOSTLY * len(is_matched):
        return False
    # Numbers agree by chance, so their names must agree too: job_type_id with the id of job_types.csv.
    subject = {word.removesuffix("s") for word in column.words.split()} - _KEY_WORDS
    theirs = {word.removesuffix("s") for word in f"{key.words} {lookup.places[0].words}".split()}
    is_called_key = key is lookup.columns[0] or bool({*key.words.split()} & _KEY_WORDS)
    return (column.is_text and len(common) > 1) or (is_called_key and bool(subject & theirs))
