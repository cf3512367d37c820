"""The stock of spare parts at one site, where each part that is used is ordered again at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, chdtri, gammainc

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import spread_out
from readiness_math.repair._knapsack import best_choice

_AN_HOUR_A_YEAR = 1 / 8766  # in backorders
_MOST_LOTS = 2_000_000  # beyond this, the parts that are used in bulk are bought in lots of more than one
_SIGNIFICANCE = 0.05


class Curve(NamedTuple):
    """The efficient points, from today's stock on: no other stock of the same cost has fewer backorders."""

    cost: Floats
    backorders: Floats
    fill_rate: Floats


class _Lots(NamedTuple):
    """Everything that could be bought, in the order of marginal analysis: the most backorders saved per cost first."""

    part: Ints
    size: Ints
    cost: Floats
    saved: Floats
    filled: Floats  # demands a year that it adds to those met from the shelf


@dataclass(frozen=True)
class Store:
    """Parts, with one entry for each in every array.

    The number on order, X, has the mean demand_per_year × lead_years, and variance_ratio times that as its variance.
    It is Poisson where the ratio is 1, and negative binomial above.

    >>> ones = np.ones(4)
    >>> store = Store(np.array([10, 30, 18, 20]), ones / 10, ones, np.array([200, 100, 300, 250]), np.zeros(4, int))
    >>> store.within_budget(1000).tolist()
    [1, 3, 0, 2]
    """

    demand_per_year: Floats
    lead_years: Floats
    variance_ratio: Floats
    price: Floats
    stock: Ints

    def service(self, stock: Ints) -> tuple[Floats, Floats]:
        """Each part's expected backorders, E[(X − s)⁺], and its share of demands met from the shelf, at this stock."""
        return _service(self.demand_per_year * self.lead_years, self.variance_ratio, stock)

    def within_budget(self, budget: float) -> Ints:
        """The stock with the fewest backorders. Money is left over rather than spent to save under an hour a year."""
        lots, budget = self._lots, budget * (1 + 1e-12)  # 0.1 + 0.2 is more than 0.3 in binary
        useful = np.flatnonzero((lots.saved >= _AN_HOUR_A_YEAR * lots.size) & (lots.cost <= budget))
        return self._with(useful[best_choice(lots.cost[useful], lots.saved[useful], budget)])

    def for_fill_rate(self, fill_rate: float) -> Ints:
        """The stock at the first efficient point that meets this share of all demands from the shelf."""
        return self._with(np.arange(np.count_nonzero(self.curve.fill_rate[:-1] < fill_rate)))

    @cached_property
    def curve(self) -> Curve:
        lots, (backorders, fill) = self._lots, self.service(self.stock)
        cost, saved, filled = (np.append(0, np.cumsum(steps)) for steps in (lots.cost, lots.saved, lots.filled))
        demand = self.demand_per_year.sum()
        fill_rate = (self.demand_per_year @ fill + filled) / demand if demand else np.ones(len(cost))
        return Curve(cost, np.maximum(backorders.sum() - saved, 0), np.clip(fill_rate, 0, 1))

    def _with(self, bought: Ints) -> Ints:
        lots = self._lots
        return self.stock + np.bincount(lots.part[bought], lots.size[bought], len(self.stock)).astype(np.int64)

    @cached_property
    def _lots(self) -> _Lots:
        mean, ratio = self.demand_per_year * self.lead_years, self.variance_ratio
        ample = np.where(mean > 0, mean + 6 * np.sqrt(mean * ratio) + 10 * ratio, 0)
        room = np.maximum(ample - self.stock, 0)
        size = np.ones(len(mean), np.int64)
        if room.sum() > _MOST_LOTS:
            size = np.maximum(np.ceil(room / max(_MOST_LOTS / len(mean), 100)), 1).astype(np.int64)
        part, step = spread_out(np.zeros_like(size), np.ceil(room / size).astype(np.int64) + 1)
        backorders, fill = _service(mean[part], ratio[part], self.stock[part] + step * size[part])
        after = np.flatnonzero(step > 0)
        part, saved = part[after], backorders[after - 1] - backorders[after]
        cost, filled = self.price[part] * size[part], self.demand_per_year[part] * (fill[after] - fill[after - 1])
        order = np.argsort(-saved / cost, kind="stable")[: np.count_nonzero(saved > 0)]
        return _Lots(part[order], size[part[order]], cost[order].astype(float), saved[order], filled[order])


def _service(mean: Floats, ratio: Floats, stock: Ints) -> tuple[Floats, Floats]:
    """E[(X − s)⁺] = mean·P(X′ ≥ s) − s·P(X > s), where X′ is the number on order that a demand finds.

    X′ is X for Poisson. For a negative binomial its shape is one more, because demands come when others do.
    """
    short, beyond = gammainc(np.maximum(stock, 1), mean), gammainc(stock + 1, mean)
    wide = np.flatnonzero((ratio > 1) & (mean > 0))
    shape, chance = mean[wide] / (ratio[wide] - 1), 1 - 1 / ratio[wide]
    short[wide] = betainc(np.maximum(stock[wide], 1), shape + 1, chance)
    beyond[wide] = betainc(stock[wide] + 1, shape, chance)
    short = np.where(stock > 0, short, mean > 0)
    return np.maximum(mean * short - stock * beyond, 0), 1 - short


def variance_ratio(pearson: Floats, periods: Floats) -> Floats:
    """Variance over mean, from Pearson's statistic of counts in so many periods; 1 if Poisson's law would give it.

    >>> variance_ratio(np.array([15.0, 33.0, 0.0]), np.array([12, 12, 1])).tolist()
    [1.0, 3.0, 1.0]
    """
    degrees = np.maximum(periods - 1, 1)
    return np.where(pearson > chdtri(degrees, _SIGNIFICANCE), pearson / degrees, 1)
