"""A fleet's renewals cycle by cycle, whatever decides the years of the first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning._money import Money
from readiness_math.planning._orders import Objective, Orders, place
from readiness_math.planning._purse import Purse

# What a renewal buys, and the first index of the arrays that depend on that: the usual thing in odd cycles and in even
# ones, or a machine of the group that succeeds this one.
ODD, EVEN, SUCCESSOR = 0, 1, 2
NEVER = 10**6  # a year

_MOST_WEIGHT = 1e5  # times the unit of weight; beyond it the solver's tolerances would hide a year late


def _no_rows() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Cycle:
    """The first renewal of each machine, or the second, and so on. `year` is the plan's length if it is unfunded.

    `cost` is in the first year's money. No plan within the money left to this cycle has fewer machine-years late than
    `late − late_gap`, and none that is no later than this one has fewer early than `early − early_gap`. With both gaps
    0 it is proven to be the best. Where criticalities are given, `late_gap` is weighted by them, and `late` is not.
    With lead times, `due` and `year` are years of ordering. The last four fields serve plans that have such terms.
    """

    machine: Ints
    due: Ints
    year: Ints
    cost: Floats
    late_gap: int
    early_gap: int
    bought: Ints = field(default_factory=_no_rows)  # ODD, EVEN or SUCCESSOR
    needed: Ints = field(default_factory=_no_rows)  # the year in which it should arrive
    lead: Ints = field(default_factory=_no_rows)
    granted: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # rows of purchase, grant and amount

    @property
    def late(self) -> int:
        return int(np.maximum(self.year - self.due, 0).sum())

    @property
    def early(self) -> int:
        return int(np.maximum(self.due - self.year, 0).sum())


@dataclass(frozen=True)
class Needs:
    """What a plan starts from. The last axis is the machine's, and years are those in which a purchase arrives.

    `Needs.of` takes the arguments that `plan_renewals` describes, and gives the other fields their neutral values.
    """

    due: Ints
    life_years: Floats  # by what is bought, and by cycle; the cycles' rows repeat if there are more cycles than rows
    costs: Floats  # by what is bought, as are the next three
    lead: Ints
    payer: Ints
    scope: Ints
    earliest: Ints  # of the first renewal
    is_fixed: Flags  # the first renewal is made in its due year, whatever the money
    quoted: Floats  # the first renewal's own cost; NaN if it has none
    succeeded_from: Ints  # what arrives from this year on is a successor
    support_ends: Ints  # whatever is no successor is due by this year
    weight: Ints  # criticality, in whole multiples of weight_unit
    weight_unit: float
    priority: Floats | None
    has_grants: bool = False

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
        unknown, zeros, never = by_machine(np.nan), np.zeros((3, len(years)), np.int64), np.full(len(years), NEVER)
        weight, weight_unit = _whole_weights(by_machine(criticality))
        return cls(
            due=years,
            life_years=np.broadcast_to(by_machine(life_years), (3, 1, len(years))),
            costs=np.vstack([costs, unknown]),
            lead=zeros,
            payer=zeros,
            scope=zeros,
            earliest=zeros[0],
            is_fixed=zeros[0] > 0,
            quoted=unknown,
            succeeded_from=never,
            support_ends=never,
            weight=weight,
            weight_unit=weight_unit,
            priority=None if priority is None else np.nan_to_num(by_machine(priority), nan=np.inf),
        )

    @cached_property
    def money(self) -> Money:
        costs = np.append(self.costs, self.quoted)
        return Money.for_costs(costs[~np.isnan(costs)], finest=self.has_grants)

    def cycles(self, purse: Purse, first: Objective, later: Objective) -> Iterator[Cycle]:
        """The first renewals, and each later cycle in the money that those before it leave."""
        machine, needed, earliest = np.arange(len(self.due)), self.due, self.earliest
        is_successor = np.zeros(len(machine), bool)
        for number in range(purse.years):
            objective = later if number else first
            cycle, purse = self._cycle(number, machine, needed, earliest, is_successor, purse, objective)
            if number and not len(cycle.machine):
                return
            yield cycle
            machine, bought, arrives = cycle.machine, cycle.bought, cycle.year + cycle.lead
            life = self.life_years[bought, number % self.life_years.shape[1], machine]
            again = arrives + np.maximum(np.floor(np.nan_to_num(life, nan=np.inf) + 0.5), 1)
            is_unsupported = (bought != SUCCESSOR) & (arrives < self.support_ends[machine])
            again = np.minimum(again, np.where(is_unsupported, self.support_ends[machine], NEVER)).astype(np.int64)
            kept = (cycle.year < purse.years) & (again - self.lead[:, machine].max(axis=0) < purse.years)
            machine, needed, earliest = machine[kept], again[kept], arrives[kept] + 1
            is_successor = bought[kept] == SUCCESSOR

    def _cycle(
        self,
        number: int,
        machine: Ints,
        needed: Ints,
        earliest: Ints,
        is_successor: Flags,
        purse: Purse,
        objective: Objective,
    ) -> tuple[Cycle, Purse]:
        """What is bought depends on when it arrives. So a renewal that slips into its successor's years becomes one,
        and the cycle is placed again."""
        years, switch = purse.years, self.succeeded_from[machine]
        is_fixed = self.is_fixed[machine] & (number == 0)
        is_successor = is_successor | (np.minimum(needed, years - 1 + self.lead[SUCCESSOR, machine]) >= switch)
        while True:
            bought = np.where(is_successor, SUCCESSOR, number % 2)
            cost, lead = self.costs[bought, machine], self.lead[bought, machine]
            cost = np.where(np.isnan(self.quoted[machine]) | (number > 0), cost, self.quoted[machine])
            lead = np.where(is_fixed, np.minimum(lead, needed), lead)  # a decision stands, however short the notice
            due = np.clip(needed - lead, 0, years)
            soonest = np.clip(np.maximum(earliest, switch * is_successor) - lead, 0, years)
            orders = Orders(
                cost=self.money.rounded_up(np.nan_to_num(cost)),
                due=np.where(is_fixed, due, np.maximum(due, soonest)),
                earliest=soonest,
                is_fixed=is_fixed,
                lead=lead,
                is_successor=is_successor,
                payer=self.payer[bought, machine],
                scope=self.scope[bought, machine],
                weight=self.weight[machine],
                priority=None if self.priority is None else self.priority[machine],
            )
            placed = place(orders, purse, objective)
            is_planned = (due < years) | (placed.year < years)
            if not (slipped := is_planned & ~is_successor & (placed.year + lead >= switch)).any():
                break
            is_successor = is_successor | slipped
        # What is bought though it is not due has its own year for a due year.
        is_due = due < years
        needed, due = np.where(is_due, needed, placed.year + lead), np.where(is_due, due, placed.year)
        purchase, grant, units = placed.granted
        return Cycle(
            machine=machine[is_planned],
            due=due[is_planned],
            year=placed.year[is_planned],
            cost=cost[is_planned],
            late_gap=int(np.ceil(placed.late_gap * self.weight_unit - 1e-9)),
            early_gap=placed.early_gap,
            bought=bought[is_planned],
            needed=needed[is_planned],
            lead=lead[is_planned],
            granted=np.c_[is_planned.cumsum()[purchase] - 1, grant, units * self.money.step / self.money.scale],
        ), placed.purse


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
