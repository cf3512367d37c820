"""Arithmetic on panels: arrays with a row for each machine and a column for each year."""

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints


def divide(part: ArrayLike, whole: ArrayLike, otherwise: ArrayLike = np.nan) -> Floats:
    """part / whole, and `otherwise` where the whole is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.asarray(whole) == 0, otherwise, np.divide(part, whole))


def sum_by(group: Ints, values: Floats) -> Floats:
    """The sums of the rows of each group. Groups are numbered from 0."""
    if values.ndim == 1:
        return np.bincount(group, values).astype(float)
    sums = [np.bincount(group, column) for column in values.T]
    return np.stack(sums, axis=1) if sums else np.zeros((group.max(initial=-1) + 1, 0))


def mean_by(group: Ints, values: Floats, weights: Floats, otherwise: ArrayLike = np.nan) -> Floats:
    return divide(sum_by(group, values * weights), sum_by(group, weights), otherwise)


def row_sums(*factors: Floats) -> Floats:
    """The sum along each row of the product of the panels."""
    return np.asarray(np.einsum(",".join(["ij"] * len(factors)) + "->i", *factors))
