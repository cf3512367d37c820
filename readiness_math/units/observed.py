"""The share of time in which lines really had enough machines ready."""

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import batches, spread_out

_TIME_BITS = 42  # 139 years of milliseconds, which leaves 20 bits for a line's number within its batch


def share_met(
    at: Ints, is_rise: Flags, *, start: Ints, stop: Ints, required: Ints, watched_from: Ints, watched_to: Ints
) -> Floats:
    """For each line, the share of its watched time with `required` or more machines ready; NaN if it has none.

    Line i's ready count begins at 0, goes up or down by one at each of the times at[start[i]:stop[i]], and ends at 0.

    Parameters
    ----------
    at, is_rise
        The times at which a ready count changes, in milliseconds from the start of the window, and which way.
    start, stop, required
        For each line, its slice of those times, and the machines that it needs.
    watched_from, watched_to
        For each line, the time to judge.

    Returns
    -------
    Floats
        The share for each line.
    """
    changes, met = at << 1 | is_rise, np.zeros(len(start))
    for lines in batches(stop - start):
        owner, index = spread_out(start[lines], stop[lines])
        # One plain sort of packed integers is many times quicker than sorting by line and time.
        packed = np.sort(owner << _TIME_BITS + 1 | changes[index])
        times = np.clip(packed >> 1 & (1 << _TIME_BITS) - 1, watched_from[lines][owner], watched_to[lines][owner])
        is_met = np.cumsum(2 * (packed & 1) - 1) >= required[lines][owner]
        met[lines] = np.bincount(owner[:-1], np.diff(times) * is_met[:-1], len(lines))
    watched = np.where(watched_to > watched_from, watched_to - watched_from, np.nan)
    return np.where(required > 0, met, watched) / watched
