"""Empirical Bayes: pulling noisy estimates towards what machines, groups and the fleet have in common."""

from dataclasses import dataclass

import numpy as np

from readiness_math._arrays import Floats, Ints
from readiness_math._panels import divide, row_sums, sum_by

_TINY = 1e-18
# How far a true slope may lie from that of the level above, in a year, and how likely that is before any data.
_SLOPE_SPREADS = np.array([0, 0.02, 0.06, 0.2])
_PRIOR = np.array([0.7, 0.1, 0.1, 0.1])
_PRIOR_CASES = 4
_LEARNING_CASES = 4000


@dataclass(frozen=True)
class Estimate:
    value: Floats
    variance: Floats


def shrink(value: Floats, variance: Floats, degrees: Floats, spreads: Floats) -> Estimate:
    """The posterior of noisy estimates of quantities that lie around zero. An infinite variance means no estimate.

    The prior is a mixture of four normals of these standard deviations, weighted to suit the estimates themselves.
    The noise is Student's, because its variance was estimated with only so many degrees of freedom.
    """
    known = np.isfinite(variance) & (degrees > 0)
    value, variance = np.where(known, value, 0), np.where(known, variance, 1) + _TINY
    degrees, squares = np.where(known, degrees, 1), spreads[:, None] ** 2
    total = variance + squares
    fit = -0.5 * np.log(total) - (degrees + 1) / 2 * np.log1p(value**2 / (degrees * total))
    likelihood = np.where(known, np.exp(fit - fit.max(axis=0)), 1)
    chances = likelihood * _mixture_weights(likelihood[:, known])[:, None]
    chances /= chances.sum(axis=0)
    kept = np.where(known, squares / total, 0)
    mean = (chances * kept).sum(axis=0) * value
    return Estimate(mean, (chances * ((1 - kept) * squares + (kept * value - mean) ** 2)).sum(axis=0))


def _mixture_weights(likelihood: Floats) -> Floats:
    sample = likelihood[:, :: 1 + likelihood.shape[1] // _LEARNING_CASES]
    weights = _PRIOR
    for _ in range(30):
        claimed = weights * (sample @ (1 / (weights @ sample)))
        weights = (claimed + _PRIOR_CASES * _PRIOR) / (sample.shape[1] + _PRIOR_CASES)
    return weights


def pooled_slopes(change: Floats, time: Floats, weight: Floats, group: Ints) -> tuple[Estimate, Estimate]:
    """Each machine's slope, and the part of it that its group shares.

    `change` and `time` are panels measured from each machine's own weighted means, so that machines joining and leaving
    make no trend. The fleet's slope is shrunk towards zero, each group's towards that, each machine's towards that.
    """
    slope, variance = np.zeros(len(group)), np.zeros(len(group))
    for members in (np.zeros_like(group), group):
        step = shrink(*_shared_slope(change - slope[:, None] * time, time, weight, members), _SLOPE_SPREADS)
        slope, variance = slope + step.value[members], variance + step.variance[members]
    value, noise, degrees = _own_slope(change - slope[:, None] * time, time, weight)
    has_peers = sum_by(group, (degrees > 0) * 1.0)[group] > 1
    step = shrink(value, np.where(has_peers, noise, np.inf), degrees, _SLOPE_SPREADS)
    return Estimate(slope + step.value, variance + step.variance), Estimate(slope, variance)


def _own_slope(change: Floats, time: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    leverage = row_sums(weight, time, time)
    slope = divide(row_sums(weight, time, change), leverage, 0)
    residual = change - slope[:, None] * time
    degrees = (weight > 0).sum(axis=1) - 2.0
    return slope, divide(row_sums(weight, residual, residual), np.maximum(degrees, 0) * leverage, np.inf), degrees


def _shared_slope(change: Floats, time: Floats, weight: Floats, group: Ints) -> tuple[Floats, Floats, Floats]:
    """A good or bad year hits a whole group, so it is the years that count as evidence, as well as the machines."""
    leverage = sum_by(group, row_sums(weight, time, time))
    slope = divide(sum_by(group, row_sums(weight, time, change)), leverage, 0)
    residual = change - slope[group, None] * time
    yearly_weight = sum_by(group, weight)
    shock, pull = sum_by(group, weight * residual), sum_by(group, weight * time)
    degrees = (yearly_weight > 0).sum(axis=1) - 2.0
    shock_variance = divide(divide(shock**2, yearly_weight, 0).sum(axis=1), np.maximum(degrees, 0), np.inf)
    by_years = shock_variance * divide(divide(pull**2, yearly_weight, 0).sum(axis=1), leverage**2, 1)
    spare = sum_by(group, np.maximum((weight > 0).sum(axis=1) - 1.0, 0)) - 1
    by_machines = divide(sum_by(group, row_sums(weight, residual, residual)), np.maximum(spare, 0) * leverage, np.inf)
    return slope, np.maximum(by_years, by_machines), degrees
