"""When curves that have no inverse first reach a level, for all machines at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats
from readiness_math.common.panels import divide

_STEPS = 10  # with the three steps of false position after them, this places a year within days


def first_root(margins: Callable[[ArrayLike], Floats], start: Floats | float, within: float) -> Floats:
    """When each margin is first zero or less; NaN if not within so many years.

    It is bracketed by steps that lengthen with distance, then narrowed by false position.
    """
    before = after = margins(start)
    early, late = np.broadcast_to(start, before.shape), np.where(before <= 0, start, np.nan)
    for years in np.geomspace(0.5, within, _STEPS):
        margin, is_open = margins(start + years), np.isnan(late)
        late, after = np.where(is_open & (margin <= 0), start + years, late), np.where(is_open, margin, after)
        early, before = np.where(np.isnan(late), start + years, early), np.where(np.isnan(late), margin, before)
    for _ in range(2):
        guess = early + (late - early) * divide(before, before - after, 0)
        margin = margins(guess)
        early, before = np.where(margin > 0, guess, early), np.where(margin > 0, margin, before)
        late, after = np.where(margin > 0, late, guess), np.where(margin > 0, after, margin)
    return np.asarray(early + (late - early) * divide(before, before - after, 0))
