"""Two-sided confidence bounds for MTBF and Kg."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri, gammaincinv

from readiness_math.common.arrays import Floats


@dataclass(frozen=True)
class Bounds:
    """The ends of an interval; NaN where there is none."""

    low: Floats
    high: Floats


def mtbf_bounds(up_hours: ArrayLike, failures: ArrayLike, confidence_level: float = 0.9) -> Bounds:
    """2T / χ²(1 − a/2; 2r + 2) to 2T / χ²(a/2; 2r), for T up hours, r failures and a = 1 − confidence_level.

    Parameters
    ----------
    up_hours
        The time at risk, T.
    failures
        The failures in that time, r.
    confidence_level
        The chance that the interval holds the true value.

    Returns
    -------
    Bounds
        In hours. With no failure there is no upper bound.

    Examples
    --------
    >>> bounds = mtbf_bounds(800, 2)
    >>> round(float(bounds.low), 2), round(float(bounds.high), 2)
    (127.07, 2251.23)
    """
    hours, count = np.asarray(up_hours, float), np.asarray(failures, float)
    tail = (1 - confidence_level) / 2
    # A fleet has few different counts, and the quantiles are slow.
    counts, place = np.unique(count, return_inverse=True)
    some = np.where(counts > 0, counts, np.nan)
    return Bounds(hours / gammaincinv(counts + 1, 1 - tail)[place], hours / gammaincinv(some, tail)[place])


def repair_variation(repairs: ArrayLike, total: ArrayLike, squares: ArrayLike) -> Floats:
    """A safe value for the squared coefficient of variation of repair times, from their count, sum and sum of squares.

    A small sample usually lacks the rare long repair, and then understates both the mean and the variation c. So this
    is c·(1 + 2.5·min(c, 5)/√n) + 6/n, which tends to c. The constants were tuned on simulated exponential and
    lognormal repairs, so that the interval for Kg keeps its level. With no lengths it is 2, twice that of exponential
    repairs.

    Parameters
    ----------
    repairs
        The number of repairs of known length, n.
    total, squares
        The sum of their lengths, and of the squares of their lengths.

    Returns
    -------
    Floats
        The `variation` for `kg_bounds`.

    Examples
    --------
    >>> repair_variation([100, 0], [100, 0], [200, 0]).round(2)
    array([1.31, 2.  ])
    """
    count, hours = np.asarray(repairs, float), np.asarray(total, float)
    count = np.where((count > 0) & (hours > 0), count, np.nan)
    seen = np.maximum(count * np.asarray(squares, float) / hours**2 - 1, 0)
    return np.asarray(np.nan_to_num(seen * (1 + 2.5 * np.minimum(seen, 5) / np.sqrt(count)) + 6 / count, nan=2))


def kg_bounds(
    kg: ArrayLike, *, failures: ArrayLike, repairs: ArrayLike, variation: ArrayLike = 1, confidence_level: float = 0.9
) -> Bounds:
    """The interval in which the estimate of MTTR / MTBF, over its true value, is F(2·repairs / variation, 2·failures).

    A variation of 1 gives the textbook interval for exponential repairs.
    There is no interval without a repair that took time.

    Parameters
    ----------
    kg
        The estimate of Kg.
    failures, repairs
        All the failures behind it, and those of known length.
    variation
        The squared coefficient of variation of repair times, as `repair_variation` gives it.
    confidence_level
        The chance that the interval holds the true value.

    Returns
    -------
    Bounds
        They always hold the estimate.

    Examples
    --------
    >>> bounds = kg_bounds(0.95, failures=10, repairs=10)
    >>> round(float(bounds.low), 4), round(float(bounds.high), 4)
    (0.8994, 0.9758)
    """
    estimate, tail = np.asarray(kg, float), (1 - confidence_level) / 2
    estimate = np.where((estimate > 0) & (estimate < 1), estimate, np.nan)
    up_degrees, down_degrees = 2 * np.asarray(failures, float), 2 * np.asarray(repairs, float) / np.asarray(variation)
    # One or two repairs would otherwise leave so few degrees that the interval reaches down to nothing.
    down_degrees = np.where(down_degrees > 0, np.maximum(down_degrees, 1), np.nan)
    low, high = (estimate * fdtri(down_degrees, up_degrees, level) for level in (tail, 1 - tail))
    return Bounds(np.minimum(low / (low + 1 - estimate), estimate), np.maximum(high / (high + 1 - estimate), estimate))
