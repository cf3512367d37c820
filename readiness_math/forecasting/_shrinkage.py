"""Empirical Bayes: pulling noisy estimates towards what machines, groups and the fleet have in common.

    measured = true + noise        true ~ Σ πₖ·N(0, sₖ²)        noise ~ Student's, with the estimate's variance

The spreads sₖ are fixed, and their shares πₖ are fitted to all the cases by expectation-maximisation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, mean_by, sum_by

# How far true levels lie from their group's, as multiples of the scatter that is seen. The first makes half of the
# scatter real; the others allow for alike machines, unlike ones and outliers.
LEVEL_SPREADS = np.array([0.7, 0.3, 1.2, 2.5])
# pooled_variance gives a machine's variance the weight of this many degrees of freedom from its group, and the group's
# this many from the fleet: about as much as its own after four years. A pooled variance has both more than its own.
_MACHINE_DEGREES, _GROUP_DEGREES = 3, 1
PRIOR_DEGREES = _MACHINE_DEGREES + _GROUP_DEGREES

_TINY = 1e-18
# The first of four alternatives is taken for the usual one, as strongly as if four cases had shown it.
_PRIOR = np.array([0.7, 0.1, 0.1, 0.1])
_PRIOR_CASES = 4
_RIVAL_PRIOR = 0.2  # that a group or machine has no trend although those around it have
_LEARNING_CASES = 4000  # they fix a share to within a point
_EM_STEPS = 30  # a fixed number, so that the time taken does not depend on the data
_STEADY_DENSITY = 1e-3  # one machine in a hundred, spread over ten units of the logarithm of its variance


@dataclass(frozen=True)
class Estimate:
    value: Floats
    variance: Floats


def chances(log_likelihood: Floats, prior: Floats = _PRIOR) -> Floats:
    """The chance of each alternative (rows) for each case (columns), given how common each is among the cases."""
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=0))
    telling = np.flatnonzero(likelihood.min(axis=0) < 1)
    sample = likelihood[:, telling[:: 1 + len(telling) // _LEARNING_CASES]]
    shares = prior
    for _ in range(_EM_STEPS):
        claimed = shares * (sample @ (1 / (shares @ sample)))
        shares = (claimed + _PRIOR_CASES * prior) / (sample.shape[1] + _PRIOR_CASES)
    joint = likelihood * shares[:, None]
    return np.asarray(joint / joint.sum(axis=0))


def shrink(measured: Estimate, degrees: Floats, spreads: Floats, rival: Floats | None = None) -> Estimate:
    """The posterior of noisy estimates of quantities that lie around zero. An infinite variance means no estimate.

    The prior is a mixture of four normals with these standard deviations and, if given, the one value `rival`. The
    noise is Student's, because its variance was estimated with only so many degrees of freedom.
    """
    known = np.isfinite(measured.variance) & (degrees > 0)
    centres, squares, prior = np.zeros((4, len(known))), spreads[:, None] ** 2, _PRIOR
    if rival is not None:
        centres, squares = np.vstack([centres, rival]), np.vstack([squares, [0]])
        prior = np.append((1 - _RIVAL_PRIOR) * prior, _RIVAL_PRIOR)
    gap, total = measured.value[known] - centres[:, known], measured.variance[known] + squares + _TINY
    weights = chances(
        -0.5 * np.log(total) - (degrees[known] + 1) / 2 * np.log1p(gap**2 / degrees[known] / total), prior
    )
    # Those without an estimate are like the rest.
    usual = (weights.sum(axis=1) + _PRIOR_CASES * prior) / (known.sum() + _PRIOR_CASES)
    value = usual @ centres
    variance = usual @ (squares + (centres - value) ** 2)
    means = centres[:, known] + squares / total * gap
    value[known] = (weights * means).sum(axis=0)
    variance[known] = (weights * ((1 - squares / total) * squares + (means - value[known]) ** 2)).sum(axis=0)
    return Estimate(value, variance)


def variance_of_group_mean(variance: Floats, weight: Floats, group: Ints) -> Floats:
    """The variance of the mean of each machine's group. Shrinking a lone machine to itself makes nothing surer."""
    peers = np.maximum(sum_by(group, (weight > 0).astype(float)), 1)
    return np.asarray((mean_by(group, np.where(weight > 0, variance, 0), weight, 0) / peers)[group])


def pooled_variance(squares: Floats, degrees: Floats, group: Ints, guess: float) -> Floats:
    """Each machine's variance, blended with its group's, and that with the fleet's. `guess` is the last resort."""
    squares = np.where(degrees > 0, squares, 0)
    fleet = divide(squares.sum(), degrees.sum(), guess)
    shared = (sum_by(group, squares) + _GROUP_DEGREES * fleet) / (sum_by(group, degrees) + _GROUP_DEGREES)
    return np.asarray((squares + _MACHINE_DEGREES * shared[group]) / (degrees + _MACHINE_DEGREES))


def moderated_variance(squares: Floats, degrees: Floats) -> tuple[Floats, Floats]:
    """Variances and their degrees of freedom, after shrinking their logarithms towards each other.

    Three points often lie on a line by luck, which among many machines proves nothing. Eight do not, and on the scale
    of logarithms such a machine stays precise however noisy the others are.
    """
    variance = divide(squares, np.maximum(degrees, 0), np.inf)
    usable = np.isfinite(variance) & (variance > 1e-12)
    if usable.sum() < 2:
        return variance, degrees
    index = degrees[usable].astype(int) - 1
    half = np.arange(1, index.max() + 2) / 2
    logs, noise = np.log(variance[usable]) - (digamma(half) - np.log(half))[index], polygamma(1, half)[index]
    mean = np.average(logs, weights=1 / (noise + 1))
    # Machines are never taken to be exactly alike, and less so the fewer there are to show it.
    between = max(np.average((logs - mean) ** 2 - noise, weights=1 / (noise + 1) ** 2), 0) + 0.1 + 4 / len(logs)
    # A few machines are far steadier than the rest, and keep their own variance as far as luck cannot explain it.
    gap, shape = np.minimum(logs - mean, 0) * np.sqrt(noise / (noise + between)), half[index]
    by_luck = np.exp(shape * (np.log(shape) + gap - np.exp(gap)) - gammaln(shape))
    alike = by_luck / (by_luck + _STEADY_DENSITY)
    variance[usable] = np.exp(logs - alike * (logs - mean) * noise / (between + noise))
    gained = np.zeros(len(degrees))
    gained[usable] = alike * 2 / between
    return variance, degrees + gained
