"""Merging events into stops, against painting a time line minute by minute."""

from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from readiness_math.records.stops import Events, merge_stops

MINUTE, DAY_MINUTES = 60 * 10**6, 10  # short days, so that many events touch across midnight
EVENT = st.tuples(st.integers(0, 2), st.integers(0, 35), st.integers(0, 2), st.integers(1, 9))


def painted(events):
    """The rank of each minute, painted from the highest rank down. A minute between touching events is filled."""
    ranks = {}
    for rank in (2, 1, 0):
        taken = {(m, start + step) for m, start, own, length in events if own <= rank for step in range(length)}
        eves = {(m, t - 1) for m, t in taken if t % DAY_MINUTES == 0 and (m, t - 2) in taken}
        ranks |= dict.fromkeys(taken | eves, rank)
    return ranks


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(EVENT, min_size=1, max_size=12))
def test_each_minute_goes_to_the_lowest_rank_that_covers_it(events):
    machine, start, rank, length = np.array(sorted(events)).T
    midnights = np.arange(0, 50, DAY_MINUTES) * MINUTE
    stops = merge_stops(Events(machine, start * MINUTE, (start + length) * MINUTE, rank), midnights)
    rows = list(zip(machine[stops.first], stops.start // MINUTE, stops.end // MINUTE, stops.rank, strict=True))
    assert [((m, t), r) for m, begin, end, r in rows for t in range(begin, end)] == sorted(painted(events).items())
    assert all(a[0] != b[0] or a[2] < b[1] or a[3] != b[3] for a, b in pairwise(rows))
