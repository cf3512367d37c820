"""The age at which a machine costs least per year, and when keeping one costs more than a new one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, mean_by

# Ages whose annual cost is within this share of the least are as good as the best, for the curve is usually flat.
FLAT_RANGE = 0.05


@dataclass(frozen=True)
class EconomicLife:
    years: int
    years_low: int
    years_high: int
    annual_cost: float
    is_found: bool  # false if the least cost is at the last age given, so that the life is at least `years`


def equivalent_annual_cost(price: ArrayLike, running: ArrayLike, resale: ArrayLike, discount_rate: float) -> Floats:
    """What keeping a machine for 1, 2, ... years costs in each of them.

    EAC(n) = (P + Σ Oₖ·wᵏ − Sₙ·wⁿ) / Σ wᵏ, with w = 1 / (1 + discount_rate) and k from 1 to n.

    Parameters
    ----------
    price : P, what the machine is worth at the start.
    running : Oₖ, paid at the end of each year. Years run along the last axis.
    resale : Sₙ, its value at the end of each year.
    discount_rate : real, per year.

    Returns
    -------
    EAC(n), along the last axis.

    >>> costs = equivalent_annual_cost(13000, [2500, 2700, 3000], [9000, 8000, 6000], 0.1)
    >>> costs.round(2).tolist()
    [7800.0, 6276.19, 6132.33]
    """
    running = np.asarray(running, float)
    weight = (1 + discount_rate) ** -np.arange(1.0, running.shape[-1] + 1)
    spent = np.asarray(price, float) + np.cumsum(running * weight, axis=-1) - np.asarray(resale, float) * weight
    return np.asarray(spent / np.cumsum(weight))


def find_economic_life(annual_costs: Floats) -> EconomicLife:
    """The years of least equivalent annual cost, and the unbroken range around them that is within 5% of it.

    Parameters
    ----------
    annual_costs : EAC(n) for n = 1 to the oldest age on record.

    Returns
    -------
    The life. Of equal costs it takes the longest, so that a level curve is no reason to sell.
    """
    least = annual_costs.min()
    best = int(np.flatnonzero(annual_costs <= least + 1e-9 * abs(least))[-1])
    dearer = np.flatnonzero(annual_costs > least + FLAT_RANGE * abs(least))
    low, high = dearer[dearer < best].max(initial=-1) + 1, dearer[dearer > best].min(initial=len(annual_costs)) - 1
    return EconomicLife(best + 1, int(low) + 1, int(high) + 1, float(least), best + 1 < len(annual_costs))


@dataclass(frozen=True)
class Ownership:
    """The costs of owning machines of one kind.

    rate: running cost per unit of use in each year of age. Beyond the last it is held level: no rise is assumed.
    depreciation: the share of its value that a machine loses each year.
    """

    rate: Floats
    depreciation: float
    discount_rate: float

    def of_new(self, price: ArrayLike, use: ArrayLike) -> Floats:
        """EAC(n) of new machines, with Oₖ = use·rateₖ and Sₙ = P·(1 − depreciation)ⁿ.

        Parameters
        ----------
        price, use : each machine's price, and its use in a year.

        Returns
        -------
        A row for each machine, and a column for each n.
        """
        return self._annual_costs(price, np.asarray(use, float)[..., None] * self.rate)

    def of_keeping(self, price: Floats, use: Floats, age: Floats) -> Floats:
        """The least EAC over all spans of keeping machines, with their resale value as P.

        Parameters
        ----------
        price : of each machine when new.
        use : its use in a year, times the factor by which it costs more than others.
        age : its age now, in years.

        Returns
        -------
        One cost for each machine. Spans run for as many years as `rate` has.
        """
        years = np.arange(len(self.rate))
        running = use[:, None] * np.interp(age[:, None] + years, years, self.rate)
        return np.asarray(self._annual_costs(price * (1 - self.depreciation) ** age, running).min(axis=1))

    def _annual_costs(self, value: ArrayLike, running: Floats) -> Floats:
        value = np.asarray(value, float)[..., None]
        resale = value * (1 - self.depreciation) ** np.arange(1, len(self.rate) + 1)
        return equivalent_annual_cost(value, running, resale, self.discount_rate)


def continued(rate: Floats) -> Floats:
    """The rates, and as many again along their mean rise: a lightly used machine lasts beyond the ages on record.

    >>> continued(np.array([1.0, 1.5, 3.0])).tolist()
    [1.0, 1.5, 3.0, 4.0, 5.0, 6.0]
    """
    rise = max((rate[-1] - rate[0]) / (len(rate) - 1), 0)
    return np.append(rate, rate[-1] + rise * np.arange(1, len(rate) + 1))


def fit_depreciation(age: Floats, share_of_price: Floats) -> float:
    """The yearly loss of value that sales show: the median of 1 − share^(1 / age), which a few wrecks do not move.

    Parameters
    ----------
    age : of each machine when it was sold, in years.
    share_of_price : its sale price over its price when new.

    Returns
    -------
    A share from 0 to 1.

    >>> round(fit_depreciation(np.array([1.0, 2.0, 3.0]), np.array([0.9, 0.81, 0.01])), 3)
    0.1
    """
    return float(np.clip(np.median(1 - share_of_price ** (1 / age)), 0, 1))


def price_rise(group: Ints, year: Floats, price: Floats) -> float:
    """The yearly rise of the prices paid within groups; 0 unless it is three standard errors above none.

    >>> group, year = np.array([0, 0, 0, 1, 1]), np.array([0, 1, 2, 0, 2.0])
    >>> round(price_rise(group, year, np.array([100, 105, 110.25, 8, 8.82])), 3)
    0.05
    """
    if (degrees := len(group) - len(np.unique(group)) - 1) < 2:
        return 0
    later, dearer = (values - mean_by(group, values, np.ones(len(group)))[group] for values in (year, np.log(price)))
    slope = float(divide(later @ dearer, later @ later, 0))
    error = np.sqrt(divide(np.sum((dearer - slope * later) ** 2) / degrees, later @ later, np.inf))
    return float(np.expm1(slope)) if slope > max(3 * float(error), 1e-3) else 0
