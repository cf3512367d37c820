"""The mean cumulative function: how many failures an average machine has had by each age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import spread_out
from readiness_math.reliability.histories import Histories


@dataclass(frozen=True)
class MeanCumulative:
    """One value for each age asked for. The bounds are NaN until there is a failure and a second machine."""

    mean: Floats
    variance: Floats
    low: Floats
    high: Floats
    machines: Ints  # watched at some time since the group's previous age


def mean_cumulative(
    histories: Histories, ages: ArrayLike, groups: ArrayLike = 0, confidence_level: float = 0.9
) -> MeanCumulative:
    """Nelson's estimate, with the variance of Lawless and Nadeau, which holds for unlike machines and for bursts.

    At each failure age u, r machines are watched and machine i has dᵢ failures; m = Σᵢ dᵢ / r. Then

        M(t) = Σ_{u ≤ t} m,    V(t) = Σᵢ (Σ_{u ≤ t, i watched at u} (dᵢ − m) / r)²,

    and the bounds are M·exp(±z·√V / M). Ages at which no machine is watched add nothing.

    Parameters
    ----------
    histories
        The machines and their failures.
    ages, groups
        Where to evaluate it, in order of group and then of age.
    confidence_level
        Of the two-sided bounds.

    Returns
    -------
    MeanCumulative

    Examples
    --------
    >>> fleet = Histories.of([0, 0, 4, 2], [10, 6, 12, 8], [0, 0, 0, 1, 2, 2, 2, 2], [3, 7, 9, 5, 5, 8, 10, 11])
    >>> curve = mean_cumulative(fleet, [9, 11])
    >>> curve.mean.round(4).tolist(), round(float(curve.variance[0]), 5), round(float(curve.high[0]), 4)
    ([2.0, 3.5], 0.42052, 3.4092)
    """
    age, group = np.broadcast_arrays(np.atleast_1d(np.asarray(ages, float)), np.asarray(groups, np.int64))
    # All groups lie end to end on one axis, so that one search serves them all.
    room = 2 * max(histories.exit.max(initial=1), age.max(initial=1))
    offset = histories.group * room
    entry, exit, point = histories.entry + offset, histories.exit + offset, age + group * room
    if (np.diff(point) <= 0).any() or (age < 0).any():
        raise ValueError("The ages must not be negative, and must be in order of group and then of age.")

    # Between two knots the same machines are watched, so the failures need only be counted, not sorted.
    knots = np.unique(np.concatenate([entry, exit, point, np.append(offset, group * room)]))
    entered, left, reached = (np.searchsorted(knots, values) for values in (entry, exit, point))
    watched = np.cumsum(
        np.bincount(entered + 1, minlength=len(knots) + 1) - np.bincount(left + 1, None, len(knots) + 1)
    )
    weight = 1 / np.maximum(watched[:-1], 1)
    knot = np.searchsorted(knots, histories.age + offset[histories.machine])
    rise = np.bincount(knot, minlength=len(knots)) * weight
    total = np.cumsum(rise)
    mean = total[reached] - total[np.searchsorted(knots, group * room)]

    # A machine's inner sum changes from the first age after its entry to the first at or after its exit.
    group_end = np.searchsorted(point, offset + room * 0.75)
    first = np.searchsorted(point, entry, "right")
    stop = np.minimum(np.searchsorted(point, exit) + 1, group_end)
    machine, at = spread_out(first, stop)
    next_point = np.searchsorted(reached, np.arange(len(knots)))[knot]
    is_asked = next_point < stop[histories.machine]
    pair = (np.cumsum(stop - first) - stop)[histories.machine] + next_point
    own = _running_sums(np.bincount(pair[is_asked], weight[knot[is_asked]], len(at)), machine)
    expected = np.cumsum(rise * weight)
    squares = (own - expected[np.minimum(reached[at], left[machine])] + expected[entered[machine]]) ** 2
    is_first = at == first[machine]
    growth = squares - np.where(is_first, 0, np.roll(squares, 1))
    variance = np.maximum(_running_sums(np.bincount(at, growth, len(point)), group), 0)

    has_bounds = (_running_sums(np.bincount(at, is_first, len(point)), group) > 1) & (mean > 0)
    factor = np.exp(ndtri((1 + confidence_level) / 2) * np.sqrt(variance) / np.where(has_bounds, mean, np.nan))
    return MeanCumulative(mean, variance, mean / factor, mean * factor, np.bincount(at, minlength=len(point)))


def _running_sums(values: Floats | Ints, owner: Ints) -> Floats:
    """Cumulative sums that start again with each owner. The owners are in order."""
    total = np.cumsum(values, dtype=float)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    return np.asarray(total - np.repeat((total - values)[starts], np.diff(starts, append=len(owner))))
