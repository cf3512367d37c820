"""The one error that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class FleetError(Exception):
    """A refusal. Its text names the file, the place, the cause and the fix, and is shown without a traceback."""


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The known name most like this one, ignoring letter case."""
    by_lower_case = {candidate.casefold(): candidate for candidate in sorted(known)}
    matches = get_close_matches(name.casefold(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def listed(names: Iterable[object], most: int = 5) -> str:
    """Names for a message: the first few, and how many more there are."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 row, 2,000 rows."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
