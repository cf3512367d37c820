"""Setting the width of a band from the errors that the same method made on the same fleet before.

This is conformal prediction on standardised errors z = (outcome − forecast) / standard error, with two additions.

Machines that share a cause are not independent cases. Each error is split into effects of the year on the fleet and on
the machine's group, and the machine's own part:

    z = a(year) + b(group, year) + e

The many e show their own distribution. But a and b were seen only k times each, and a good year promises no other. So
the quantiles are taken from both e + κ·(a + b) and e − κ·(a + b), with the factor of a prediction from k cases:

    κ = √((k + 1) / (k − 1)) · t(k + 2) / t(∞)

An outcome at the end of its scale, such as a year with no downtime, says only that z was at least so large. Those
errors are censored, and the quantiles are Kaplan and Meier's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide

HORIZONS = range(1, 6)  # in years. Longer ones would leave few cuts in most fleets' histories
CALIBRATION_CUTS = 8  # older errors come from a fleet that has since changed
MOST_MACHINES = 4000  # enough to place a 5% quantile within a third of a point
# Past errors weigh as much as the model's own standard error once they put this many cases outside the band.
_PRIOR_MISSES = 2
# In a small fleet one machine that stops dead is a twentieth of the cases, and must not set the band of all the others.
_WIDEST = 3
_NARROWEST = 1 / 16  # a band is never lopsided to the point of having no width on one side
_FEWEST_DEGREES = 3  # with fewer, Student's quantiles are too wide to be of use
_WINSORISED = (0.05, 0.95)  # so that one machine's disaster is not taken for its group's
# The correlation within a year that is assumed until other years show it. On the public fleets it is 0.01 to 0.2.
_USUAL_CORRELATION = 0.05


@dataclass(frozen=True)
class Errors:
    """The errors of the forecasts made at one cut for one later year.

    Attributes
    ----------
    values : In standard errors; NaN where unknown.
    weight : How much each of them counts.
    year : The year that was forecast, numbered from 0.
    group : Each one's group, numbered from 0.
    censored : 1 where the outcome was the highest possible, −1 where it was the lowest, and else 0.
    """

    values: Floats
    weight: float
    year: int
    group: Ints | int = 0
    censored: Ints | int = 0


def sample_rows(rows: int, most: int = MOST_MACHINES) -> Ints:
    """At most so many rows, evenly spread."""
    return np.linspace(0, rows, min(rows, most), endpoint=False).astype(int)


def comparable_errors(then: Floats, now: Floats, years: float) -> Floats:
    """The standard errors by which to divide the errors of earlier forecasts.

    From one or two years a standard error is mostly the prior's, and its size says nothing of the present one. It is
    then scaled to the present one's, so that the band comes out as wide as those forecasts needed. The mean of one year
    misses the next by √2 of the noise and the mean of two by √1.5, which is allowed for.

    Parameters
    ----------
    then, now : The standard errors of the same machines and horizon, in the earlier fit and in the present one.
    years : How many years of a machine the earlier fit usually had.
    """
    ratios = divide(now, then)
    if years > 2.5 or not (ratios > 0).any():
        return then
    return np.asarray(then * np.exp(np.log(ratios[ratios > 0]).mean()) * (np.sqrt(2 / 1.5) if years < 1.5 else 1))


def multipliers(
    errors: Sequence[Errors], degrees: float, confidence_level: float, *, widen_shared: bool = True
) -> tuple[float, float]:
    """The multiples of the standard error that bound a band.

    Parameters
    ----------
    errors : The method's past errors.
    degrees : The degrees of freedom of the standard error.
    confidence_level : The share of outcomes that the band is to hold.
    widen_shared : If false, κ is 1.

    Returns
    -------
    A multiple below zero and one above: the quantiles of past errors, and Student's as far as there are few of those.
    """
    tail = (1 - confidence_level) / 2
    prior = float(stdtrit(max(degrees, _FEWEST_DEGREES), 1 - tail))
    trial = np.repeat(np.arange(len(errors)), [len(part.values) for part in errors])
    known = np.isfinite(np.concatenate([[], *(part.values for part in errors)]))
    if not known.any():
        return -prior, prior
    values, weights, year, group, censored = (
        np.concatenate([np.broadcast_to(getattr(part, name), len(part.values)) for part in errors])[known]
        for name in ("values", "weight", "year", "group", "censored")
    )
    trust = weights.sum() / (weights.sum() + _PRIOR_MISSES / (2 * tail))
    own, shared = _split(values, weights, trial[known], year, group, tail)
    shared = shared if widen_shared else values - own
    values, weights, censored = np.append(own + shared, own - shared), np.tile(weights, 2), np.tile(censored, 2)
    high = _upper_quantile(values, weights, censored > 0, tail)
    # Where perfect years are so common that hardly an outcome is above the band, its misses may all lie below.
    spare = max(tail - 2 * np.average(values > high, weights=weights), 0) if (censored > 0).any() else 0
    low = -_upper_quantile(-values, weights, censored < 0, tail + spare)
    below, above = trust * np.clip([-low, high], _NARROWEST * prior, _WIDEST * prior) + (1 - trust) * prior
    return -float(below), float(above)


def independent_cases(errors: Floats, year: Ints, group: Ints) -> float:
    """How many independent cases these errors are worth, by Kish's design effect: n² / Σ nᵢ·(1 + (nᵢ − 1)·ρ).

    Parameters
    ----------
    errors : Signed errors, all known. Only their ranks count.
    year, group : For each, the year that was forecast and the machine's group, numbered from 0.

    Returns
    -------
    The smaller of the counts with years as clusters and with each group's years as clusters. nᵢ is a cluster's size
    and ρ the correlation within clusters.

    >>> round(independent_cases(np.repeat([-1.0, 0, 1], 100), np.repeat([0, 1, 2], 100), np.zeros(300, int)))
    4
    """
    _, rank, ties = np.unique(errors, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[rank]
    counts = []
    for cluster in (year, year * (group.max() + 1) + group):
        effects = _ClusterEffects.of(ranks - ranks.mean(), np.ones(len(ranks)), cluster)
        seen = effects.between / max(effects.between + effects.within, 1e-12)
        correlation = seen + (_USUAL_CORRELATION - seen) / len(effects.sizes)
        counts.append(len(ranks) ** 2 / np.sum(effects.sizes * (1 + (effects.sizes - 1) * correlation)))
    return float(min(counts))


@dataclass(frozen=True)
class _ClusterEffects:
    """One-way random effects by the method of moments: each case's cluster effect, and the two variances."""

    values: Floats
    sizes: Ints
    between: float
    within: float

    @classmethod
    def of(cls, centred: Floats, weights: Floats, cluster: Ints) -> "_ClusterEffects":
        _, cluster, sizes = np.unique(cluster, return_inverse=True, return_counts=True)
        if len(sizes) == len(centred):
            return cls(np.zeros(len(centred)), sizes, 0, float(centred.var()))
        means = np.bincount(cluster, centred) / sizes
        within = np.sum((centred - means[cluster]) ** 2) / (len(centred) - len(sizes))
        between = max(np.average(means**2 - within / sizes, weights=np.bincount(cluster, weights)), 0)
        # Scaled to have the variance `between`; the usual shrinkage would leave them too little.
        return cls((means * np.sqrt(between / (between + within / sizes + 1e-12)))[cluster], sizes, between, within)


def _split(values: Floats, weights: Floats, trial: Ints, year: Ints, group: Ints, tail: float) -> tuple[Floats, Floats]:
    """Each error's own part, and its shared part times κ. Trials that forecast the same year show one effect."""
    left = np.clip(values, *np.quantile(values, _WINSORISED))
    left -= np.average(left, weights=weights)
    own, shared, groups = values.copy(), np.zeros(len(values)), group.max() + 1
    for cluster, cause in ((trial, year), (trial * groups + group, year * groups + group)):
        effects = _ClusterEffects.of(left, weights, cluster).values
        sizes = np.bincount(cause, weights)
        count = sizes.sum() ** 2 / np.sum(sizes**2)
        # Two more degrees of freedom than cases, because the model's standard error allows for shared years too.
        factor = np.sqrt((count + 1) / max(count - 1, 1)) * stdtrit(count + 2, 1 - tail) / ndtri(1 - tail)
        left, own, shared = left - effects, own - effects, shared + factor * effects
    return own, shared


def _upper_quantile(values: Floats, weights: Floats, is_censored: Flags, tail: float) -> float:
    """The value that this share exceeds; the largest, if censoring hides it."""
    order = np.lexsort((is_censored, values))
    at_risk = np.cumsum(weights[order][::-1])[::-1]
    survival = np.cumprod(1 - np.where(is_censored[order], 0, np.minimum(weights[order] / at_risk, 1)))
    return float(values[order][min(int(np.searchsorted(-survival, -tail)), len(values) - 1)])
