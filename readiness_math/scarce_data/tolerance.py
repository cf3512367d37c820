"""The chance that a normally distributed parameter is within its limit, from a few measurements."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtr, ndtri

from readiness_math.common.arrays import Floats

# A grid for expectations over a standard normal score. Beyond ±8 lies less than the rounding error of a float.
_SCORES = np.linspace(-8, 8, 401)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True)
class WithinLimit:
    """The estimate, and its one-sided lower bound."""

    reliability: Floats
    low: Floats


def within_limit(
    margin: ArrayLike,
    measurements: ArrayLike,
    *,
    is_mean_known: ArrayLike = False,
    is_sigma_known: ArrayLike = False,
    confidence_level: ArrayLike = 0.9,
) -> WithinLimit:
    """Φ(margin), where the margin is the mean's distance inside the limit in standard deviations.

    An estimated σ divides by n about a known mean, else by n − 1. The bound is exact with both known, and comes from
    the normal law with σ known, from χ² with the mean known, and from the noncentral t with neither.

    Parameters
    ----------
    margin
        (limit − mean) / σ for an upper limit. It is negative when the mean is outside the limit.
    measurements
        n, the number of values behind the estimates.
    is_mean_known, is_sigma_known
        Whether that figure is given, rather than estimated from the measurements.
    confidence_level
        Of the lower bound.

    Returns
    -------
    WithinLimit
        The chance of being within the limit, and its lower bound.

    Examples
    --------
    >>> values = np.array([9.8, 10.4, 10.1, 9.6, 10.6])
    >>> result = within_limit((11.2 - values.mean()) / values.std(ddof=1), values.size)
    >>> round(float(result.reliability), 6), round(float(result.low), 6)
    (0.996184, 0.892466)
    """
    z, n, level, mean_known, sigma_known = np.broadcast_arrays(
        *(np.asarray(numbers, float) for numbers in (margin, measurements, confidence_level)),
        *(np.asarray(flags, bool) for flags in (is_mean_known, is_sigma_known)),
    )
    # Outside the limit it is a small σ that is the bad case, not a large one.
    by_chi_square = z * np.sqrt(chdtri(n, np.where(z > 0, level, 1 - level)) / n)
    low = np.where(sigma_known, np.where(mean_known, z, z - ndtri(level) / np.sqrt(n)), by_chi_square)
    neither = ~mean_known & ~sigma_known
    low[neither] = _noncentral_t_margin(z[neither], n[neither], level[neither])
    return WithinLimit(ndtr(z), ndtr(low))


def within_limits(
    lower_margin: ArrayLike,
    upper_margin: ArrayLike,
    measurements: ArrayLike,
    *,
    is_mean_known: ArrayLike = False,
    is_sigma_known: ArrayLike = False,
    confidence_level: float = 0.9,
) -> WithinLimit:
    """The same between two limits: 1 less both tails. The margin to a limit that does not exist is infinite.

    With two limits each tail gets half of the risk (Bonferroni), so the bound holds at least at its level.

    Parameters
    ----------
    lower_margin, upper_margin
        (mean − lower limit) / σ and (upper limit − mean) / σ.
    measurements
        n, the number of values behind the estimates.
    is_mean_known, is_sigma_known
        Whether that figure is given, rather than estimated from the measurements.
    confidence_level
        Of the lower bound.

    Returns
    -------
    WithinLimit
        The chance of being between the limits, and its lower bound.

    Examples
    --------
    >>> round(float(within_limits(2, 2, 5, is_mean_known=True, is_sigma_known=True).low), 4)
    0.9545
    """
    has_both = np.isfinite(lower_margin) & np.isfinite(upper_margin)
    lower, upper = (
        within_limit(
            margin,
            measurements,
            is_mean_known=is_mean_known,
            is_sigma_known=is_sigma_known,
            confidence_level=np.where(has_both, (1 + confidence_level) / 2, confidence_level),
        )
        for margin in (lower_margin, upper_margin)
    )
    return WithinLimit(
        np.maximum(lower.reliability + upper.reliability - 1, 0), np.maximum(lower.low + upper.low - 1, 0)
    )


def _noncentral_t_margin(z: Floats, n: Floats, level: Floats) -> Floats:
    """The true margin b at which P(estimate ≤ z) = E Φ(√n·(z·s/σ − b)) equals the level.

    SciPy's inverse, nctdtrinc, can run for minutes on a wide margin, so this integrates over s/σ and bisects.
    """
    bound, solvable = np.where(n > 1, z, np.nan), np.isfinite(z) & (n > 1)
    z, n, level = z[solvable, None], n[solvable, None], level[solvable]
    sizes, size = np.unique(n[:, 0], return_inverse=True)
    scaled = z * np.sqrt(chdtri(sizes[:, None] - 1, ndtr(_SCORES))[size] / (n - 1))
    middle = np.zeros(level.size)
    for step in 20 * 0.5 ** np.arange(42):  # Φ is 0 or 1 beyond ±40
        middle += np.where(ndtr(np.sqrt(n) * (scaled - middle[:, None])) @ _WEIGHTS > level, step, -step)
    bound[solvable] = middle
    return bound
