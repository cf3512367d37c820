"""Choosing the renewals and additions that raise readiness most: by trying every plan, or year by year."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import batches
from readiness_math.planning._funds import best_buys
from readiness_math.planning._purse import Purse, by_payer
from readiness_math.planning._readiness_gains import Gains
from readiness_math.planning.unit_model import UnitModel

# Exact probabilities never quite reach 1, so without a floor any money would go on replacing sound machines. A machine
# must add this much readiness a year. In a large unit, where no one machine adds much, it is that share of the unit.
_LEAST_GAIN = 0.0005
_LEAST_GAIN_OF_A_UNIT = 0.02
# A round values at least this many candidates, and this many times what the year's money could buy.
_SHORTLIST, _SHORTLIST_TIMES_MONEY = 20_000, 4
_TAKEN_BACK = 3  # purchases, in each try of `polish`; with more, too few others fit into its plans


class Tactic(NamedTuple):
    """One way to fill the years in turn."""

    horizon: int  # the years over which a purchase is valued
    looks_ahead: bool  # it may start on what the later of those years must finish paying for, or save for it
    cost_power: float = 1  # below 1 it favours dear machines, which a ratio passes over when few fit into a year


@dataclass(frozen=True)
class Search:
    """`earliest` is the first year in which each machine may be ordered; the number of years if it may not.

    `rank` orders the machines from 0, the most urgent, and decides between purchases that gain the same.
    """

    model: UnitModel
    cost: Ints
    earliest: Ints
    rank: Ints
    lead: Ints
    payer: Ints
    purse: Purse

    @cached_property
    def least_gain(self) -> Floats:
        size = self.model.establishment[self.model.unit[self.model.innermost_line]]
        return np.minimum(_LEAST_GAIN, _LEAST_GAIN_OF_A_UNIT / np.maximum(size, 1))

    @cached_property
    def is_useful(self) -> Flags:
        improves = (self.model.rise > 1e-9).any(axis=0) | self.model.is_vacancy
        return (self.earliest + self.lead < self.model.years) & (self.model.innermost_line >= 0) & improves

    def value(self, year: Ints) -> Floats:
        """The readiness of all units in all years, less the floor on gains. There may be a row for each plan."""
        years_new = np.maximum(self.model.years - 0.5 - year - self.lead, 0)
        return np.asarray(
            self.model.readiness(year + self.lead).sum(axis=(-2, -1)) - years_new @ (self.least_gain * self.is_useful)
        )

    def try_all(self, year: Ints, most_plans: int) -> Ints | None:
        """The best of all plans that add to this one. None if there are too many."""
        plans, is_complete = self._plans(year, np.flatnonzero(self.is_useful & (year == self.model.years)), most_plans)
        return self._best(plans) if is_complete else None

    def polish(self, year: Ints, tries: int, most_plans: int) -> Ints:
        """Take a few purchases back, try every way to spend their money on them and on some others, and repeat."""
        random = np.random.default_rng(0)
        for _ in range(tries):
            machines = random.permutation(np.flatnonzero(self.is_useful))
            is_bought = year[machines] < self.model.years
            taken_back = machines[is_bought][:_TAKEN_BACK]
            fewer = year.copy()
            fewer[taken_back] = self.model.years
            plans, _ = self._plans(fewer, np.append(taken_back, machines[~is_bought]), most_plans)
            year = self._best(np.vstack([year, plans]))
        return year

    def _plans(self, year: Ints, machines: Ints, most_plans: int) -> tuple[Ints, bool]:
        """Every affordable way to buy these machines too, or as many of the first as keep to `most_plans`."""
        purse = self.purse.after(self.payer, year, self.cost)
        plans, left = year[None], np.stack([fund.left for fund in purse.funds])[None]
        for machine in machines[self.cost[machines] <= purse.room().max(axis=1)[self.payer[machines]]].tolist():
            choices, fund = np.arange(self.model.years, self.earliest[machine] - 1, -1), self.payer[machine]
            after = left[:, None, fund] - purse.funds[fund].charges[:, choices].T * self.cost[machine]
            plan, choice = np.nonzero((after >= 0).all(axis=2))
            if len(plan) > most_plans:
                return plans, False
            plans, left = plans[plan], left[plan]
            plans[:, machine], left[:, fund] = choices[choice], after[plan, choice]
        return plans, True

    def _best(self, plans: Ints) -> Ints:
        """Of equals, the cheapest, and then the one that puts the urgent machines first."""
        years = self.model.years
        sizes = np.full(len(plans), 2 * (self.model.kg.size + years * len(self.model.members[0])))
        values = np.concatenate([self.value(plans[batch]) for batch in batches(sizes) if batch.size])
        waiting = plans @ (len(self.rank) - self.rank)
        return np.asarray(plans[np.lexsort((waiting, (plans < years) @ self.cost, -values.round(10)))[0]])

    def fill(self, year: Ints, tactic: Tactic, rounds: int) -> Ints:
        """Add to this plan year by year. Each year buys in `rounds`, after each of which the gains are found again."""
        year = year.copy()
        for now in range(self.model.years):
            for rounds_left in range(rounds, 0, -1):
                if not (bought := self._buy(year, now, tactic, rounds_left)).size:
                    break
                year[bought] = now
        return year

    def _buy(self, year: Ints, now: int, tactic: Tactic, rounds_left: int) -> Ints:
        at = np.arange(now, min(now + tactic.horizon + self.lead.max(initial=0), self.model.years))
        rooms = self.purse.after(self.payer, year, self.cost).room()[:, now : now + tactic.horizon]
        room, saves = rooms[:, 0], tactic.looks_ahead and self.purse.funds[0].carries_over
        reach = rooms.max(axis=1) if saves else rooms.sum(axis=1, dtype=float) if tactic.looks_ahead else room
        is_open = self.is_useful & (year > now) & (self.earliest <= now)
        is_open &= (self.model.rise[at] > 0).any(axis=0) | self.model.is_vacancy
        is_open &= self.cost <= (reach if saves else room)[self.payer]
        candidates = self._shortlist(np.flatnonzero(is_open), at, room[np.unique(self.payer[is_open])].sum(dtype=float))
        candidates = candidates[np.argsort(self.rank[candidates])]
        cost, payer = self.cost[candidates], self.payer[candidates]
        if not (cost <= room[payer]).any():
            return candidates[:0]
        gains = Gains(self.model, year + self.lead, at, candidates, self.lead[candidates])
        worth = gains.for_cost(cost.astype(float), self.least_gain[candidates], reach[payer].astype(float))
        # With fewer digits, rounding errors do not decide between equals.
        worth = (worth * cost ** (1.0 - tactic.cost_power)).astype(np.float32).astype(float)
        bought = [candidates[:0]]
        for fund, order in by_payer(payer, np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 0)]):
            if rounds_left == 1 and not saves:
                bought.append(order[best_buys(worth[order], cost[order], room[fund])])
            else:
                fitting = np.count_nonzero(cost[order].cumsum() <= room[fund])
                bought.append(order[: -(-fitting // rounds_left)])
        return np.asarray(candidates[np.concatenate(bought)])

    def _shortlist(self, candidates: Ints, at: Ints, room: float) -> Ints:
        """On a large fleet, the same share of each line's candidates: those whose Kg rises most for the money."""
        if len(candidates) <= _SHORTLIST:
            return candidates
        cost, line = self.cost[candidates], self.model.innermost_line[candidates]
        share = max(_SHORTLIST / len(candidates), _SHORTLIST_TIMES_MONEY * room / cost.sum(dtype=float))
        order = np.lexsort((-self.model.rise[at].sum(axis=0)[candidates] / cost, line))
        sizes = np.bincount(line)
        place = np.arange(len(order)) - (sizes.cumsum() - sizes)[line[order]]
        return np.asarray(candidates[order[place < share * sizes[line[order]]]])
