"""How many of several independent machines are ready, when each has its own chance."""

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats
from readiness_math.units.counts import Nesting


def poisson_binomial(probabilities: ArrayLike) -> Floats:
    """P(exactly k machines are ready) for k = 0 … n: the coefficients of Π (1 − pᵢ + pᵢ·x).

    Tails keep their relative accuracy down to 1e-290. A chance that is NaN makes every result NaN.

    Parameters
    ----------
    probabilities
        Each machine's chance of being ready, pᵢ.

    Returns
    -------
    Floats
        The n + 1 chances, from none ready to all.

    Examples
    --------
    >>> poisson_binomial([0.9, 0.8]).round(6).tolist()
    [0.02, 0.26, 0.72]
    """
    ready = np.asarray(probabilities, float)
    if ready.ndim != 1 or ((ready < 0) | (ready > 1)).any():
        raise ValueError("Give one probability for each machine, from 0 to 1.")
    if np.isnan(ready).any():
        return np.full(len(ready) + 1, np.nan)
    lowest, kept = Nesting(np.array([0]), np.array([len(ready)]), np.array([-1])).counts(ready)[0]
    return np.pad(kept / kept.sum(), (lowest, len(ready) + 1 - lowest - len(kept)))


def at_least_ready(probabilities: ArrayLike, required: ArrayLike) -> Floats:
    """P(at least `required` machines are ready), summed from the top so that a small chance stays exact.

    Parameters
    ----------
    probabilities
        Each machine's chance of being ready, pᵢ.
    required
        One number of machines, or several.

    Returns
    -------
    Floats
        The chance for each.

    Examples
    --------
    >>> round(float(at_least_ready([0.8] * 20, 15)), 6)
    0.804208
    """
    exactly = poisson_binomial(probabilities)
    tails = np.append(np.cumsum(exactly[::-1])[::-1], 0)
    return np.asarray(tails[np.clip(np.ceil(required), 0, len(exactly)).astype(np.int64)] / tails[0])
