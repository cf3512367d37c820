"""Choices made for a whole column of a file: day or month first, the decimal mark, per cent.

Values vote as they pass, and are converted by the count so far. If the full count turns out otherwise, the file is
converted again, so a clean file is read once and any file gives what a look at all its rows would.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl


@dataclass
class Tally:
    votes: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Choice:
    style: str
    refusal: str = ""  # why the file cannot be read, if this is the final choice
    note: str = ""


# From a column's tally, and the votes of all the file's columns on the same topic.
Decide = Callable[[Tally, Counter[str]], Choice]
_Key = tuple[int, str, str]  # load, topic, field


class Conventions:
    def __init__(self, earlier: "Conventions | None" = None) -> None:
        self._fixed = earlier.choices() if earlier else {}
        self._tallies: dict[tuple[int, str], dict[str, Tally]] = defaultdict(dict)
        self._deciders: dict[tuple[str, str], Decide] = {}
        self.currencies: dict[int, Counter[str]] = defaultdict(Counter)  # by load, the sums in each
        self._used: set[tuple[_Key, str]] = set()

    def choose(self, topic: str, name: str, ballots: pl.DataFrame, decide: Decide) -> pl.Expr:
        """Counts the ballots (load_id, vote, text), and gives the style of each row's load."""
        self._deciders[topic, name] = decide
        counts = ballots.group_by("load_id", "vote").agg(pl.len(), pl.col("text").first()).drop_nulls("vote")
        for load, vote, count, example in counts.iter_rows():
            tally = self._tallies[load, topic].setdefault(name, Tally())
            tally.votes[vote] += count
            tally.examples.setdefault(vote, example)
        keys = [(load, topic, name) for load in counts["load_id"].unique()]
        conventions = {key: (self._fixed.get(key) or self._decide(key)).style for key in keys}
        self._used.update(conventions.items())
        if len(different := set(conventions.values())) <= 1:
            return pl.lit(min(different, default=""))
        return pl.col("load_id").replace_strict({key[0]: style for key, style in conventions.items()}, default="")

    def choices(self) -> dict[_Key, Choice]:
        return {key: self._decide(key) for key, _ in sorted(self._used)}

    def have_held(self) -> bool:
        """Whether every row was converted in the style that the full count gives."""
        return all(self._decide(key).style == style for key, style in self._used)

    def _decide(self, key: _Key) -> Choice:
        load, topic, name = key
        tallies = self._tallies[load, topic]
        return self._deciders[topic, name](tallies[name], sum((tally.votes for tally in tallies.values()), Counter()))
