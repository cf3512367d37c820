"""Yearly budgets as linear limits on spending, with inflation and carry-over."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning._money import Money

_ROUNDING = 1e-13  # so that a budget of 121 pays for 100 × 1.1², which is a hair more in floating point


@dataclass(frozen=True)
class Funds:
    """The limits `charges @ spend ≤ left`, where spend[y] is year y's in the whole units of the first year's money.

    With budgets B and prices f[y] = (1 + inflation)^y, limit t is

        spend[t] ≤ B[t] / f[t]                        without carry-over,
        Σ f[y]·spend[y] ≤ Σ B[y], both over y ≤ t     with it.

    A year with no limit passes nothing on, so the sums start again after it.
    `charges` has one more column, of zeros, for what is unfunded. It is whole unless both apply.
    """

    charges: Ints | Floats
    left: Ints | Floats
    carries_over: bool

    @classmethod
    def of(cls, budgets: ArrayLike, money: Money, inflation: float, carry_over: bool) -> "Funds":
        limits = np.asarray(budgets, float)
        if limits.ndim != 1 or not (limits >= 0).all():
            raise ValueError("budgets must hold one amount for each year, none of them negative or NaN.")
        if not inflation > -1:
            raise ValueError("inflation must be above -1.")
        years = len(limits)
        prices, charges = (1.0 + inflation) ** np.arange(years + 1), np.eye(years, years + 1, dtype=np.int64)
        if not carry_over:
            deflated = limits / prices[:-1] * (1 + _ROUNDING) if inflation else limits
            return cls(charges, money.rounded_down(deflated), carries_over=False)
        restarts = np.append(0, np.isinf(limits).cumsum())
        charges = np.tri(years, years + 1, dtype=np.int64) * (restarts[:-1, None] == restarts)
        totals = np.where(charges[:, :-1], limits, 0).sum(axis=1) * (1 + _ROUNDING)
        if inflation:
            return cls(charges * prices, money.units(totals), carries_over=True)
        return cls(charges, money.rounded_down(totals), carries_over=True)

    @property
    def years(self) -> int:
        return len(self.left)

    def after(self, year: Ints, cost: Ints) -> "Funds":
        """What is left when each cost is paid in its year. A negative cost is a refund."""
        spend = np.zeros(self.years + 1, np.int64)
        np.add.at(spend, year, cost)
        return replace(self, left=self.left - self.charges @ spend)

    def room(self) -> Ints:
        """The most that each year could spend, if no other year spent more."""
        if not self.carries_over:
            return np.asarray(self.left, np.int64)
        charges = self.charges[:, :-1]
        most = self.left[:, None] // np.where(charges > 0, charges, 1)
        return np.asarray(np.minimum(np.where(charges > 0, most, most.max()).min(axis=0), 2**62), np.int64)

    def capped(self, most: int) -> "Funds":
        """The same limits for costs that add up to `most`, in numbers small enough for a solver."""
        return replace(self, left=np.minimum(self.left, (most + 1) * self.charges.max(axis=1)))


def best_buys(worth: Floats, cost: Ints, money: int) -> Flags:
    """The machines that the money buys in order of worth, passing over any that no longer fit."""
    is_taken, waiting = np.zeros(len(cost), bool), np.flatnonzero(worth > 0)
    waiting = waiting[np.argsort(-worth[waiting], kind="stable")]
    while (waiting := waiting[cost[waiting] <= money]).size:
        taken = waiting[cost[waiting].cumsum() <= money]
        is_taken[taken], money, waiting = True, money - cost[taken].sum(), waiting[len(taken) :]
    return is_taken
