"""Which machine to renew in which year, within a yearly budget. Years are counted from 0, the plan's first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning._money import Money
from readiness_math.planning._renewal_search import schedule

_BUDGET_PRECISION = 1000  # least_budget stops within one part in this many


@dataclass(frozen=True)
class Cycle:
    """The first renewal of each machine, or the second, and so on. `year` is the plan's length if it is unfunded.

    No plan within the money left to this cycle has fewer machine-years late than `late − late_gap`, and none that is
    no later than this one has fewer early than `early − early_gap`. With both gaps 0 it is proven to be the best.
    """

    machine: Ints
    due: Ints
    year: Ints
    cost: Floats
    late_gap: int
    early_gap: int

    @property
    def late(self) -> int:
        return int(np.maximum(self.year - self.due, 0).sum())

    @property
    def early(self) -> int:
        return int(np.maximum(self.due - self.year, 0).sum())


@dataclass(frozen=True)
class _Fleet:
    due: Ints
    years_between: Floats  # from a renewal to the year in which the next is due
    costs: Floats  # of odd cycles and of even ones, by machine
    money: Money


def plan_renewals(
    due: ArrayLike,
    cost: ArrayLike,
    budgets: ArrayLike,
    *,
    life_years: ArrayLike = np.inf,
    second_cost: ArrayLike | None = None,
    time_limit: float = 10,
) -> tuple[Cycle, ...]:
    """The plan with the fewest machine-years late, then the fewest early, in which no year overspends.

    There is one budget for each year; inf is no limit. With n years, a machine renewed in `year` is
    max(year − due, 0) late and max(due − year, 0) early, and an unfunded one has year = n.
    A machine whose cost is NaN is renewed when due, outside the budget.

    A renewal happens at mid-year, and the machine is due again `life_years` later, in the next year at the soonest;
    with NaN it is not.
    Each cycle is fitted into the money that earlier ones leave. Even cycles cost `second_cost`, if it is given.
    `time_limit` is in seconds, for each search.

    >>> first, second = plan_renewals([0, 0, 0], [100, 50, 50], [100] * 4, life_years=[2, 9, 9])
    >>> first.year.tolist(), first.late, second.machine.tolist(), second.year.tolist()
    ([1, 0, 0], 1, [0], [3])
    """
    limits = np.asarray(budgets, float)
    if limits.ndim != 1 or not (limits >= 0).all():
        raise ValueError("budgets must hold one amount for each year, none of them negative or NaN.")
    fleet = _fleet(due, cost, life_years, second_cost)
    return tuple(_cycles(fleet, fleet.money.rounded_down(limits), time_limit))


def least_budget(
    due: ArrayLike,
    cost: ArrayLike,
    years: int,
    *,
    life_years: ArrayLike = np.inf,
    second_cost: ArrayLike | None = None,
    time_limit: float = 10,
) -> float:
    """The least budget, the same each year, with which `plan_renewals` leaves no machine late; to within 0.1%.

    It is found by bisection, and the amount returned is known to be enough.

    >>> least_budget([0, 2, 2, 2], [50, 100, 100, 100], years=3)
    150.0
    """
    fleet = _fleet(due, cost, life_years, second_cost)
    spend, dearest = np.zeros(years, np.int64), 0
    for cycle in _cycles(fleet, fleet.money.rounded_down(np.full(years, np.inf)), time_limit):
        units = fleet.money.rounded_up(np.nan_to_num(cycle.cost))
        np.add.at(spend, cycle.year, units)
        dearest = max(dearest, int(units.max(initial=0)))
    # Whatever is due by a year must be paid for by then; and the peak of renewing everything when due is enough.
    low = max(dearest, int((-(-spend.cumsum() // np.arange(1, years + 1))).max()))
    enough, trial = int(spend.max()), low
    while enough - low > enough // _BUDGET_PRECISION:
        if any(cycle.late for cycle in _cycles(fleet, np.full(years, trial), time_limit)):
            low = trial + 1
        else:
            enough = trial
        trial = (low + enough) // 2
    return fleet.money.amount(enough)


def _fleet(due: ArrayLike, cost: ArrayLike, life_years: ArrayLike, second_cost: ArrayLike | None) -> _Fleet:
    years = np.maximum(np.asarray(due, np.int64), 0)
    life, *costs = (
        np.broadcast_to(np.asarray(values, float), years.shape)
        for values in (life_years, cost, cost if second_cost is None else second_cost)
    )
    amounts = np.stack(costs)
    if (amounts < 0).any() or np.isinf(amounts).any():
        raise ValueError("A cost must be finite and not negative. Give NaN for one that is unknown.")
    return _Fleet(years, np.maximum(np.floor(life + 0.5), 1), amounts, Money.for_costs(amounts[~np.isnan(amounts)]))


def _cycles(fleet: _Fleet, budgets: Ints, time_limit: float) -> Iterator[Cycle]:
    left, years = np.append(budgets, 0), len(budgets)  # the last place takes what is unfunded
    machine = np.flatnonzero(fleet.due < years)
    due, earliest, costs = fleet.due[machine], np.zeros_like(machine), fleet.costs
    while True:
        cost = costs[0, machine]
        units = fleet.money.rounded_up(np.nan_to_num(cost))
        year, paid = due.copy(), units > 0
        found = schedule(units[paid], due[paid], earliest[paid], left[:years], time_limit)
        year[paid] = found.year
        np.subtract.at(left, year, units)
        yield Cycle(machine, due, year, cost, found.late_gap, found.early_gap)

        next_due = year + fleet.years_between[machine]
        again = next_due < years
        if not again.any():
            return
        machine, due, earliest, costs = machine[again], next_due[again].astype(np.int64), year[again] + 1, costs[::-1]
