"""How fast each group's use slows with age.

The logarithm of the fleet's rate of use is a local level model with a drift, seen through noise:

    index(t) = level(t) + ε(t)                      ε ~ N(0, τ² + sampling variance)
    level(t) = level(t − 1) − slowing + η(t)        η ~ N(0, ω²)

ε is a good or bad year for all machines, and η a lasting change, such as new routes. Neither τ nor ω is known, so the
likelihood is averaged over a grid of both. The prior of the slowing is half a spike at zero and half a slab. Its
posterior median is used, which minimises the absolute error and is exactly zero unless the readings speak for slowing.
A group's index less the fleet's follows the same model, and gives the group's difference from the fleet. A group whose
own index is clearly level has no slowing, whatever the others do.
"""

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, row_sums, sum_by
from readiness_math.forecasting._shrinkage import Estimate

# The slab: use that slows does so by 7% ± 4% a year, and groups differ by 2%. Chosen with the Madison buses in view,
# which slow by about 10%; means from 5% to 7% give the same error there.
_USUAL_SLOWING, _USUAL_SPREAD, _GROUP_SPREAD = 0.07, 0.04, 0.02
_STEADY_ODDS = 0.1  # so that clear evidence is a Bayes factor of ten at least
_TAIL_WEIGHT, _TAIL_WIDTH = 0.03, 3  # a wider normal under the slab, so that clear evidence can overrule it
_SLOWINGS = np.arange(-120, 121) / 400
# τ, ω and their prior chance: from a fleet with no shared years to one whose use swings by a fifth.
_SHOCKS = np.array(
    [[0, 0, 0.4], [0.03, 0, 0.1], [0.08, 0, 0.1], [0.2, 0, 0.1], [0, 0.03, 0.1], [0.03, 0.08, 0.1], [0.08, 0.2, 0.1]]
)
_LEAST_VARIANCE = 0.003**2  # a leap day is 0.3% of a year


def group_slowing(rates: Floats, weight: Floats, group: Ints) -> Estimate:
    """For each machine, the share by which its group's use falls in a year; never below zero.

    `rates` and `weight` are panels. Only change within a machine counts, so machines joining and leaving make no trend.
    """
    paired = np.minimum(weight[:, 1:], weight[:, :-1])
    if not paired.any():
        return Estimate(np.zeros(len(rates)), np.full(len(rates), _USUAL_SPREAD**2))
    relative = divide(rates, divide(row_sums(weight, rates), weight.sum(axis=1), 0)[:, None], 0)
    fleet_change, fleet_variance = _yearly_changes(relative, paired, np.zeros_like(group))
    change, variance = _yearly_changes(relative, paired, group)
    usual, is_zero = _slab(_USUAL_SLOWING, _USUAL_SPREAD), _SLOWINGS == 0
    fleet = _posterior(fleet_change, fleet_variance, usual + is_zero)
    own = _posterior(change - fleet_change, variance, _slab(0, _GROUP_SPREAD) + is_zero)
    alone = _posterior(change, variance, usual + _STEADY_ODDS * is_zero)
    is_steady = (alone.value == 0) & (alone.variance < _GROUP_SPREAD**2)
    slowing = np.where(is_steady, 0, np.maximum(fleet.value + own.value, 0))
    has_peers = np.isfinite(variance).any(axis=1).sum() > 1
    return Estimate(slowing[group], (fleet.variance + own.variance * has_peers)[group])


def _yearly_changes(relative: Floats, paired: Floats, group: Ints) -> tuple[Floats, Floats]:
    """Each group's changes of index, and the index's sampling variance: infinite where no machine has both years."""
    before, after = (sum_by(group, paired * panel) for panel in (relative[:, :-1], relative[:, 1:]))
    total, counts = sum_by(group, paired), sum_by(group, (paired > 0).astype(float))
    own_change = np.diff(relative) - divide(after - before, total, 0)[group]
    degrees = np.maximum(counts - 1, 0).sum(axis=1)
    noise = divide(sum_by(group, row_sums(paired, own_change, own_change)) / 2, degrees, 0)
    return np.log(divide(after, before, 1)), divide(noise[:, None], total, np.inf)


def _slab(mean: float, spread: float) -> Floats:
    distance = ((_SLOWINGS - mean) / spread) ** 2
    density = np.exp(-distance / 2) + _TAIL_WEIGHT * np.exp(-distance / 2 / _TAIL_WIDTH**2)
    return np.asarray(density / density.sum())


def _posterior(change: Floats, variance: Floats, prior: Floats) -> Estimate:
    """The median slowing of each row of yearly changes, and the mean square about it."""
    constant, linear, square = _log_likelihoods(change, variance)
    best = np.clip(divide(linear, 2 * square, 0), _SLOWINGS[0], _SLOWINGS[-1])
    constant -= (constant + linear * best - square * best**2).max(axis=0)
    likelihood = sum(
        chance * np.exp(a[:, None] + b[:, None] * _SLOWINGS - c[:, None] * _SLOWINGS**2)
        for chance, a, b, c in zip(_SHOCKS[:, 2], constant, linear, square, strict=True)
    )
    posterior = likelihood * prior
    posterior /= posterior.sum(axis=1, keepdims=True)
    median = _SLOWINGS[(posterior.cumsum(axis=1) >= 0.5).argmax(axis=1)]
    return Estimate(median, (posterior * (_SLOWINGS - median[:, None]) ** 2).sum(axis=1))


def _log_likelihoods(change: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """a, b and c of the log-likelihood a + b·slowing − c·slowing², for each pair of τ and ω and each row.

    The changes are a moving average of order one, which the innovations algorithm whitens. A unit slowing goes through
    the same filter.
    """
    white, walk = _SHOCKS.T[:2, :, None] ** 2
    constant, linear, square, innovation, unit, precision, last_noise = np.zeros((7, len(_SHOCKS), len(change)))
    for step, sampling in zip(change.T, variance.T, strict=True):
        is_seen = np.isfinite(sampling)
        noise = white + np.where(is_seen, sampling, 0)
        last_noise = np.where(precision > 0, last_noise, noise)
        gain = last_noise * precision
        total = walk + noise + last_noise * (1 - gain) + _LEAST_VARIANCE
        innovation, unit, precision, last_noise = step + gain * innovation, gain * unit - 1, is_seen / total, noise
        constant -= (precision * innovation**2 + is_seen * np.log(total)) / 2
        linear += precision * innovation * unit
        square += precision * unit**2 / 2
    return constant, linear, square
