"""Two-sided confidence bounds for MTBF and Kg."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri, gammaincinv

from readiness_math._arrays import Floats

__all__ = ["Bounds", "kg_bounds", "mtbf_bounds", "repair_variation"]


@dataclass(frozen=True)
class Bounds:
    """The ends of an interval; NaN where there is none."""

    low: Floats
    high: Floats


def mtbf_bounds(up_hours: ArrayLike, failures: ArrayLike, confidence_level: float = 0.9) -> Bounds:
    """2T / χ²(1 − a/2; 2r + 2) to 2T / χ²(a/2; 2r), for T up hours, r failures and a = 1 − confidence_level.

    >>> bounds = mtbf_bounds(800, 2)
    >>> round(float(bounds.low), 2), round(float(bounds.high), 2)
    (127.07, 2251.23)
    """
    hours, count = np.asarray(up_hours, float), np.asarray(failures, float)
    tail = (1 - confidence_level) / 2
    some = np.where(count > 0, count, np.nan)
    return Bounds(hours / gammaincinv(count + 1, 1 - tail), hours / gammaincinv(some, tail))


def repair_variation(repairs: ArrayLike, total: ArrayLike, squares: ArrayLike, logs: ArrayLike) -> Floats:
    """The squared coefficient of variation of repair times, from their count and sums."""
    count = np.asarray(repairs, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.fmax(count * np.asarray(squares, float) / np.asarray(total, float) ** 2 - 1, 1)


def kg_bounds(
    kg: ArrayLike, *, failures: ArrayLike, repairs: ArrayLike, variation: ArrayLike, confidence_level: float = 0.9
) -> Bounds:
    """The F interval for MTTR / MTBF, with fewer degrees of freedom the more widely repair times vary."""
    estimate, tail = np.asarray(kg, float), (1 - confidence_level) / 2
    up_degrees, down_degrees = 2 * np.asarray(failures, float), 2 * np.asarray(repairs, float) / np.asarray(variation)
    low, high = (np.asarray(fdtri(down_degrees, up_degrees, level)) for level in (tail, 1 - tail))
    return Bounds(
        np.minimum(estimate * low / (estimate * low + 1 - estimate), estimate),
        np.maximum(estimate * high / (estimate * high + 1 - estimate), estimate),
    )
