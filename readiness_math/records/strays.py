"""A few dates far beyond all the others, such as those with a mistyped year."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

MOST_STRAYS = 3  # at each end; more are the start of a real history
_FEWEST_OTHERS = 30  # fewer do not show how long a usual gap is
_YEAR_DAYS = 365
_GAP_FACTOR = 10


def usual_span(days: ArrayLike, records: ArrayLike, *, early: bool = True, late: bool = True) -> tuple[int, int]:
    """The first and last of the days that are no strays.

    Up to three records at an end are strays if they lie over a year beyond at least thirty others, and ten times
    further out than any gap among those.

    Parameters
    ----------
    days
        The distinct day numbers that have records, rising.
    records
        How many records each day has.
    early, late
        Whether to look for strays at that end.

    Returns
    -------
    The two positions in `days`.

    >>> usual_span([0, 1000, 1007, 1014, 2000], [1, 10, 10, 10, 4])
    (0, 4)
    >>> usual_span([0, 1000, 1007, 1014, 2000], [1, 10, 10, 10, 3])
    (1, 3)
    """
    counts, gaps = np.asarray(records), np.diff(np.asarray(days))
    most_early = int((np.cumsum(counts) <= MOST_STRAYS).sum()) if early else 0
    most_late = int((np.cumsum(counts[::-1]) <= MOST_STRAYS).sum()) if late else 0
    for before, after in sorted(product(range(most_early + 1), range(most_late + 1)), key=sum, reverse=True):
        first, last = before, len(counts) - 1 - after
        if counts[first : last + 1].sum() < _FEWEST_OTHERS:
            continue
        widest = gaps[first:last].max(initial=0)
        distances = [*gaps[:first][-1:], *gaps[last:][:1]]
        if all(distance > _YEAR_DAYS and distance >= _GAP_FACTOR * widest for distance in distances):
            return first, last
    return 0, len(counts) - 1
