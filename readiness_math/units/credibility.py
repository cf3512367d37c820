"""How far a machine's own record should be believed, against its group's (Bühlmann and Straub, 1970)."""

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints

_FLEET_WEIGHT = 10  # the fleet's spread counts as much as this many expected stops of the group's own
_LASTING = 0.8  # the part of a real difference between machines that is still there in the coming year
_EARLIER_WEIGHT = 10  # the recent mean length counts for half once its standard error is 1/√10 of it


def quotient(above: ArrayLike, below: ArrayLike) -> Floats:
    """above / below, or 0 where there is nothing to divide by."""
    return np.asarray(np.divide(above, below, out=np.zeros(np.shape(below)), where=np.greater(below, 0)))


def credible_ratio(observed: Floats, expected: Floats, noise: Floats, group: Ints) -> Floats:
    """Each machine's observed / expected, drawn towards 1 as far as chance explains the differences in its group.

    An observation has the variance noise·expected + spread·expected², where the spread is that of the true ratios.
    The spread is estimated by moments, and a small group borrows the fleet's.
    """
    others = 1 - quotient(expected, _total(expected, group))  # a machine is part of the mean that it is compared with
    excess = np.bincount(group, quotient((observed - expected) ** 2, expected * noise) - others * (expected > 0))
    weight = np.bincount(group, expected * others / noise)
    in_fleet = max(excess.sum(), 0) / max(weight.sum(), 1e-9)
    spread = (np.maximum(excess + _FLEET_WEIGHT * in_fleet, 0) / (weight + _FLEET_WEIGHT))[group]
    return np.asarray(1 + _LASTING * ((noise + spread * observed) / (noise + spread * expected) - 1))


def credible_odds(
    up: Floats, stops: Floats, hours: Floats, group: Ints, mean: Floats, variation: Floats
) -> tuple[Floats, Floats]:
    """The hours stopped per hour up to expect of each machine, and of a typical machine of its group.

    How often a machine stops and how long its stops last are judged apart, from its recent hours up, stops and hours
    stopped. Frequent failures tend to go on, while one long repair says little about the next. `mean` and `variation`,
    the variance over the squared mean, describe the lengths of its group's stops over all records.
    """
    all_up, all_stops, all_hours = (_total(each, group) for each in (up, stops, hours))
    recent_rate, recent_length = quotient(all_stops, all_up), quotient(all_hours, all_stops)
    # A group with no recent stop is given half of one, so that it is not taken to be perfect.
    rate = np.where(
        all_stops > 0, recent_rate, quotient(np.full(len(up), 0.5), all_up + up.sum() / max(stops.sum(), 1))
    )
    earlier = _EARLIER_WEIGHT * variation
    typical = rate * np.where(all_stops > 0, quotient(all_hours + earlier * mean, all_stops + earlier), mean)
    how_often = credible_ratio(stops, recent_rate * up, np.ones(len(group)), group)
    how_long = credible_ratio(quotient(hours, recent_length), stops, np.maximum(variation, 0.01), group)
    own = how_often * how_long
    return typical * np.where(all_up > 0, own * quotient(all_up, _total(own * up, group)), 1), typical


def _total(values: Floats, group: Ints) -> Floats:
    return np.asarray(np.bincount(group, values)[group], float)
