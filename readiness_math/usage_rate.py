"""A forecast of use: the present rate, slowing with age as the machine's group does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from readiness_math._arrays import Floats
from readiness_math._panels import divide
from readiness_math.curves import Band, Crossings
from readiness_math.meters import Readings

__all__ = ["UsageRate", "fit_usage_rate"]


@dataclass(frozen=True)
class UsageRate:
    """From `used` at `origin`, use grows at rate / (1 + slowing·years). The band multiplies that growth."""

    origin: Floats
    used: Floats
    rate: Floats
    slowing: Floats
    low_factor: Floats
    high_factor: Floats

    def at(self, year: ArrayLike) -> Band:
        """Total use by a time; `low` is the least."""
        years = np.maximum(np.asarray(year) - self.origin, 0)
        growth = self.rate * divide(np.log1p(self.slowing * years), self.slowing, years)
        return Band(*(self.used + factor * growth for factor in (self.low_factor, 1, self.high_factor)))

    def reaches(self, amount: ArrayLike) -> Crossings:
        """When total use reaches an amount; `origin` if it already has."""
        left = np.asarray(amount) - self.used

        def year(factor: Floats | int) -> Floats:
            unslowed = np.where(left <= 0, 0, divide(left, self.rate * factor))
            return self.origin + divide(np.expm1(np.minimum(self.slowing * unslowed, 50)), self.slowing, unslowed)

        return Crossings(year(self.high_factor), year(1), year(self.low_factor))


def fit_usage_rate(use: Readings, group: ArrayLike, confidence_level: float = 0.9) -> UsageRate:
    """The mean rate of the last three years."""
    origin, used = use.last(use.year), use.last(use.value)
    since = np.maximum(origin - 3, use.first(use.year))
    factor = np.full(use.machines, np.exp(0.25 * ndtri(0.5 + confidence_level / 2)))
    return UsageRate(origin, used, divide(used - use.at(since), origin - since), 0 * factor, 1 / factor, factor)
