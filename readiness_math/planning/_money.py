"""Amounts as whole numbers, so that no rounding error decides whether a machine fits a budget."""

from dataclasses import dataclass

import numpy as np

from readiness_math.common.arrays import Floats, Ints

_DECIMALS = 6  # costs are kept to as many
_MOST = 2.0**56  # all costs together, which leaves room to add up 100 cycles of them


@dataclass(frozen=True)
class Money:
    """A unit is `step / scale`: the largest amount that divides every cost."""

    scale: float
    step: int

    @classmethod
    def for_costs(cls, costs: Floats, *, finest: bool = False) -> "Money":
        """`finest` is for costs that will be split, as by a grant."""
        most_decimals = int(min(_DECIMALS, np.floor(np.log10(_MOST / max(costs.sum(), 1)))))
        if finest:
            return cls(10.0**most_decimals, 1)
        exact = (places for places in range(most_decimals) if (costs.round(places) == costs).all())
        scale = 10.0 ** next(exact, most_decimals)
        return cls(scale, int(np.gcd.reduce(cls(scale, 1).rounded_up(costs), initial=0)) or 1)

    def rounded_up(self, costs: Floats) -> Ints:
        nearest = np.rint(costs * self.scale)
        return (nearest + (nearest / self.scale < costs)).astype(np.int64) // self.step

    def rounded_down(self, budgets: Floats) -> Ints:
        capped = np.minimum(budgets, 64 * _MOST / self.scale)
        nearest = np.rint(capped * self.scale)
        return (nearest - (nearest / self.scale > capped)).astype(np.int64) // self.step

    def units(self, budgets: Floats) -> Floats:
        """Not rounded."""
        return np.minimum(budgets * self.scale, 64 * _MOST) / self.step

    def amount(self, units: int) -> float:
        return units * self.step / self.scale
