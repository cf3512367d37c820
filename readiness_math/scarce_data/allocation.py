"""Sharing a machine's reliability target P among its components."""

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats


def equal_targets(target: float, components: int) -> Floats:
    """P^(1/n) for each of n components.

    Parameters
    ----------
    target
        P, the chance that the whole machine lasts its mission.
    components
        n, the number of components in series.

    Returns
    -------
    targets
        Each component's chance of lasting the mission.

    Examples
    --------
    >>> equal_targets(0.99, 5).round(6).tolist()[0]
    0.997992
    """
    return np.full(components, target ** (1 / components))


def complexity_targets(target: float, parts: ArrayLike, importance: ArrayLike = 1) -> Floats:
    """1 − (1 − P^(Nᵢ/N)) / Kᵢ, for Nᵢ of N parts and the chance Kᵢ that the component's failure fails the machine.

    NaN where the formula is negative: even a component that always failed would not use up its share.

    Parameters
    ----------
    target
        P, the chance that the whole machine lasts its mission.
    parts
        Nᵢ, the number of parts in each component.
    importance
        Kᵢ, from 0 to 1.

    Returns
    -------
    targets
        Each component's chance of lasting the mission.

    Examples
    --------
    >>> complexity_targets(0.99, [10, 20, 30, 40], [1, 1, 0.8, 0.5]).round(6).tolist()
    [0.998995, 0.997992, 0.996237, 0.991976]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        targets = 1 - (1 - target ** _shares(parts)) / np.asarray(importance, float)
    return np.where(targets >= 0, targets, np.nan)


def weighted_targets(target: float, failures: ArrayLike) -> Floats:
    """1 − wᵢ·(1 − P), for the component's share wᵢ of the failures. NaN if there were none.

    Parameters
    ----------
    target
        P, the chance that the whole machine lasts its mission.
    failures
        The number of each component's failures.

    Returns
    -------
    targets
        Each component's chance of lasting the mission.

    Examples
    --------
    >>> weighted_targets(0.99, [5, 3, 2]).round(6).tolist()
    [0.995, 0.997, 0.998]
    """
    return 1 - _shares(failures) * (1 - target)


def _shares(counts: ArrayLike) -> Floats:
    values = np.asarray(counts, float)
    return np.asarray(values / float(values.sum() or np.nan))
