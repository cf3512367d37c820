"""A fleet's renewals cycle by cycle, whatever decides the years of the first."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning._funds import Funds
from readiness_math.planning._money import Money
from readiness_math.planning._renewal_search import Schedule, schedule

_MOST_WEIGHT = 1e5  # times the unit of weight; beyond it the solver's tolerances would hide a year late


@dataclass(frozen=True)
class Cycle:
    """The first renewal of each machine, or the second, and so on. `year` is the plan's length if it is unfunded.

    `cost` is in the first year's money. No plan within the money left to this cycle has fewer machine-years late than
    `late − late_gap`, and none that is no later than this one has fewer early than `early − early_gap`. With both gaps
    0 it is proven to be the best. Where criticalities are given, `late_gap` is weighted by them, and `late` is not.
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
class Needs:
    """What a plan starts from, by machine. `Needs.of` takes the arguments that `plan_renewals` describes."""

    due: Ints
    years_between: Floats  # from a renewal to the year in which the next is due
    costs: Floats  # of odd cycles and of even ones
    weight: Ints  # criticality, in whole multiples of weight_unit
    weight_unit: float
    priority: Floats | None
    money: Money
    stops_if_late: bool = False  # a search may give up once it is clear that some machine will be late

    @classmethod
    def of(
        cls,
        due: ArrayLike,
        cost: ArrayLike,
        *,
        life_years: ArrayLike = np.inf,
        second_cost: ArrayLike | None = None,
        criticality: ArrayLike = 1,
        priority: ArrayLike | None = None,
    ) -> "Needs":
        years = np.maximum(np.asarray(due, np.int64), 0)

        def by_machine(values: ArrayLike) -> Floats:
            return np.broadcast_to(np.asarray(values, float), years.shape)

        costs = np.stack([by_machine(cost), by_machine(cost if second_cost is None else second_cost)])
        if (costs < 0).any() or np.isinf(costs).any():
            raise ValueError("A cost must be finite and not negative. Give NaN for one that is unknown.")
        return cls(
            years,
            np.maximum(np.floor(by_machine(life_years) + 0.5), 1),
            costs,
            *_whole_weights(by_machine(criticality)),
            priority=None if priority is None else np.nan_to_num(by_machine(priority), nan=np.inf),
            money=Money.for_costs(costs[~np.isnan(costs)]),
        )

    def units(self, machine: Ints | slice = slice(None), cycle: int = 0) -> Ints:
        """Costs in whole units of money, and 0 where unknown. Cycles count from 0."""
        return self.money.rounded_up(np.nan_to_num(self.costs[cycle % 2, machine]))

    def schedule(
        self, machine: Ints, funds: Funds, seconds: float, cycle: int = 0, renewed: Ints | None = None
    ) -> Schedule:
        """The years of these machines' first renewals, or of those after the ones made in the years `renewed`."""
        due = self.due[machine] if renewed is None else (renewed + self.years_between[machine]).astype(np.int64)
        earliest = np.zeros_like(due) if renewed is None else renewed + 1
        units = self.units(machine, cycle)
        year, paid = due.copy(), units > 0
        priority = None if self.priority is None else self.priority[machine[paid]]
        arrays = units[paid], due[paid], earliest[paid], self.weight[machine[paid]], priority
        found = schedule(*arrays, funds, seconds, stops_if_late=self.stops_if_late)
        year[paid] = found.year
        return Schedule(year, int(np.ceil(found.late_gap * self.weight_unit - 1e-9)), found.early_gap)

    def first_cycle(self, funds: Funds, seconds: float) -> Cycle:
        """With the fewest machine-years late, then early."""
        machine = np.flatnonzero(self.due < funds.years)
        found = self.schedule(machine, funds, seconds)
        return Cycle(machine, self.due[machine], found.year, self.costs[0, machine], found.late_gap, found.early_gap)

    def cycles_from(self, cycle: Cycle, funds: Funds, seconds: float) -> Iterator[Cycle]:
        """This first cycle, and each later one in the money that those before it leave."""
        for number in range(1, funds.years + 1):
            yield cycle
            funds = funds.after(cycle.year, self.units(cycle.machine, number - 1))
            due = cycle.year + self.years_between[cycle.machine]
            if not (again := due < funds.years).any():
                return
            machine = cycle.machine[again]
            found = self.schedule(machine, funds, seconds, number, renewed=cycle.year[again])
            cost = self.costs[number % 2, machine]
            cycle = Cycle(machine, due[again].astype(np.int64), found.year, cost, found.late_gap, found.early_gap)


def _whole_weights(criticality: Floats) -> tuple[Ints, float]:
    """To three digits of the least. Whole weights let the search round its bounds up, and so prove a plan best."""
    if not (np.isfinite(criticality) & (criticality > 0)).all():
        raise ValueError("A criticality must be a finite number above 0.")
    if not criticality.size:
        return np.zeros(0, np.int64), 1
    digit = 10.0 ** max(np.floor(np.log10(criticality.min())) - 2, np.ceil(np.log10(criticality.max() / _MOST_WEIGHT)))
    whole = np.maximum(np.rint(criticality / digit), 1).astype(np.int64)
    step = int(np.gcd.reduce(whole))
    return whole // step, digit * step
