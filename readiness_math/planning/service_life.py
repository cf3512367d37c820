"""The age at which machines are retired, from lives that are seen only in part.

A machine is watched from the age `entry` to the age `exit`, where it is retired or still in service. With cumulative
hazard H and hazard h, it adds δ·ln h(exit) − H(exit) + H(entry) to the log-likelihood. With z = shape·ln(age / scale):

    weibull       H = exp(z)
    log_logistic  H = ln(1 + exp(z))

The second has a long tail, as a group has in which a few machines are kept for very long. The law that fits the
whole fleet better is used. A group with enough retirements has its own shape and scale, by maximum likelihood.
The others share one shape, and their ln(scale) is drawn from N(centre, spread²), all three fitted to the fleet.
For centre and spread each group weighs by its machines. Otherwise the many one-off kinds that a fleet keeps for
decades, such as trailers, would set the life of every new kind of car.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, logsumexp

from readiness_math.common.arrays import Flags, Floats, Ints

Law = Literal["weibull", "log_logistic"]

# From 20 retirements a group's own shape is known to about a fifth.
OWN_RETIREMENTS = 20
# Ages are counted on a grid of their logarithms, from a week to 200 years, so a fit costs the same for any fleet.
_STEP = 0.0125
_LOG_AGES = np.arange(np.log(0.02), np.log(200), _STEP)
_LOG_SCALES = np.arange(np.log(0.25), np.log(400), 0.025)
# Kinds of machine differ in life by 15% at the least, even where a fleet has too few groups to show it.
_SPREADS = np.array([0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8])
# At a shape of 30, nearly all machines go within 10% of one age.
_LOG_SHAPES = (float(np.log(0.3)), float(np.log(30)))


@dataclass(frozen=True)
class ServiceLives:
    """One value for each group."""

    law: Law
    shape: Floats
    scale: Floats
    error: Floats  # standard error of the logarithm of the median
    is_pooled: Flags
    oldest: float  # the oldest age watched in the fleet

    @property
    def median(self) -> Floats:
        return np.asarray(self.scale * np.exp(_median_z(self.law) / self.shape))

    def cumulative_hazard(self, group: Ints, age: Floats) -> Floats:
        """H at each age, for the group beside it. The chance of lasting from a to b is exp(H(a) − H(b)).

        Beyond the oldest age watched the hazard is held level, for a few early retirements can suggest any rise.
        """
        z = self.shape[group] * np.log(np.clip(age, 1e-9, self.oldest) / self.scale[group])
        cumulative, log_slope = _hazards(self.law, z)
        last_hazard = np.exp(np.minimum(log_slope, 200)) * self.shape[group] / self.oldest
        return np.asarray(cumulative + last_hazard * np.maximum(age - self.oldest, 0))


def fit_service_lives(
    group: Ints, entry: Floats, exit: Floats, is_retired: Flags, groups: int, law: Law | None = None
) -> ServiceLives:
    """Fit the module's model.

    Parameters
    ----------
    group : each machine's group, from 0 to `groups` − 1.
    entry, exit : the ages between which it was watched, in years.
    is_retired : it was retired at `exit`. At least one must be.
    groups : their number. One with no machines gets the fleet's usual life.
    law : the law to fit, if not the better one.

    Returns
    -------
    Each group's law.
    """
    retired = _binned(group[is_retired], exit[is_retired], groups)
    is_late = entry > 0
    at_risk = _binned(group, np.maximum(exit, 1e-9), groups) - _binned(group[is_late], entry[is_late], groups)
    laws: list[Law] = [law] if law else ["weibull", "log_logistic"]
    fits = [_fit_fleet(each, retired, at_risk, np.bincount(group, minlength=groups)) for each in laws]
    _, law, log_shape, posterior = max(fits, key=lambda fit: fit[0])
    log_scale = posterior @ _LOG_SCALES
    error = np.sqrt(np.maximum(posterior @ _LOG_SCALES**2 - log_scale**2, 0))
    log_shapes, counts = np.full(groups, log_shape), np.bincount(group[is_retired], minlength=groups)
    is_own = (counts >= OWN_RETIREMENTS) | (counts == counts.sum())
    for own in np.flatnonzero(is_own):
        start = np.array([log_shape, log_scale[own]])
        log_shapes[own], log_scale[own], error[own] = _fit_group(law, retired[own], at_risk[own], start)
    return ServiceLives(law, np.exp(log_shapes), np.exp(log_scale), error, ~is_own, float(exit.max()))


def kaplan_meier(entry: Floats, exit: Floats, is_retired: Flags) -> tuple[Floats, Floats]:
    """The share of machines that outlast each age of retirement: S(t) = Π (1 − retired / watched), with late entry.

    Parameters
    ----------
    entry, exit, is_retired : as for `fit_service_lives`. A machine is watched over (entry, exit].

    Returns
    -------
    The ages at which machines were retired, in order, and S just after each.

    >>> kaplan_meier(np.array([0, 0, 3.0]), np.array([2, 5, 4.0]), np.array([True, False, True]))[1].tolist()
    [0.5, 0.25]
    """
    ages, retired = np.unique(exit[is_retired], return_counts=True)
    watched = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(exit), ages)
    return ages, np.cumprod(1 - retired / np.maximum(watched, retired))


def _median_z(law: Law) -> float:
    return float(np.log(np.log(2))) if law == "weibull" else 0.0


def _hazards(law: Law, z: Floats) -> tuple[Floats, Floats]:
    """H, and ln(dH/dz)."""
    if law == "weibull":
        return np.exp(np.minimum(z, 200)), z
    cumulative = np.logaddexp(0, z)
    return cumulative, z - cumulative


def _binned(group: Ints, age: Floats, groups: int) -> Floats:
    """Each group's count at each age of the grid. A machine is shared between the two nearest."""
    size = len(_LOG_AGES)
    place = np.clip((np.log(np.maximum(age, 1e-9)) - _LOG_AGES[0]) / _STEP, 0, size - 1.001)
    cell, upper = group * size + place.astype(np.int64), place % 1
    counts = np.bincount(cell, 1 - upper, groups * size) + np.bincount(cell + 1, upper, groups * size)
    return counts.reshape(groups, size).astype(float)


def _fit_fleet(law: Law, retired: Floats, at_risk: Floats, sizes: Ints) -> tuple[float, Law, float, Floats]:
    """The marginal log-likelihood, the law, the shared ln(shape), and each group's posterior over the scales."""
    from scipy.optimize import minimize_scalar

    is_used = (retired != 0).any(axis=0) | (at_risk != 0).any(axis=0)
    retired, at_risk, gaps = retired[:, is_used], at_risk[:, is_used], _LOG_AGES[is_used, None] - _LOG_SCALES
    log_priors = -0.5 * ((_LOG_SCALES - _LOG_SCALES[::3, None, None]) / _SPREADS[:, None]) ** 2
    log_priors = (log_priors - logsumexp(log_priors, axis=-1, keepdims=True)).reshape(-1, len(_LOG_SCALES))
    # Weights too small to matter are raised, because arithmetic on subnormal numbers is very slow.
    priors = np.exp(np.maximum(log_priors, -300))

    def fit(log_shape: float) -> tuple[float, Floats]:
        cumulative, log_hazard = _hazards(law, np.exp(log_shape) * gaps)
        logs = retired @ (log_hazard + log_shape) - at_risk @ cumulative
        peak = logs.max(axis=1, keepdims=True)
        likelihood = np.exp(np.maximum(logs - peak, -300))
        marginal = np.log(likelihood @ priors.T)
        posterior = likelihood * priors[(sizes @ marginal).argmax()]
        return float(marginal.sum(axis=0).max() + peak.sum()), posterior / posterior.sum(axis=1, keepdims=True)

    best = minimize_scalar(lambda x: -fit(x)[0], bounds=_LOG_SHAPES, method="bounded", options={"xatol": 0.02})
    return -float(best.fun), law, float(best.x), fit(best.x)[1]


def _fit_group(law: Law, retired: Floats, at_risk: Floats, start: Floats) -> tuple[float, float, float]:
    """ln(shape), ln(scale) and the standard error of ln(median), from the observed information."""
    from scipy.optimize import minimize

    is_used = (retired != 0) | (at_risk != 0)
    retired, at_risk, log_ages = retired[is_used], at_risk[is_used], _LOG_AGES[is_used]

    def loss(point: Floats) -> tuple[float, Floats]:
        shape = np.exp(point[0])
        z = shape * (log_ages - point[1])
        cumulative, log_hazard = _hazards(law, z)
        slope = retired - at_risk * cumulative if law == "weibull" else retired * expit(-z) - at_risk * expit(z)
        value = retired @ (log_hazard + point[0]) - at_risk @ cumulative
        return -float(value), -np.array([slope @ z + retired.sum(), -shape * slope.sum()])

    bounds = [_LOG_SHAPES, (_LOG_SCALES[0], _LOG_SCALES[-1])]
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x
    information = np.array([loss(best + step)[1] - loss(best - step)[1] for step in 1e-4 * np.eye(2)]) / 2e-4
    gradient = np.array([-_median_z(law) / np.exp(best[0]), 1])
    variance = gradient @ np.linalg.pinv(information) @ gradient
    if variance <= 0:  # at a bound the likelihood has no peak, so take the shape as known
        variance = 1 / (np.exp(2 * best[0]) * retired.sum())
    return float(best[0]), float(best[1]), float(np.sqrt(variance))
