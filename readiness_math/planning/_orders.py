"""Giving years to one cycle's purchases. Each has a price, a payer, and limits on the year in which it is ordered.

Every objective goes the same way: fixed purchases are paid first, the objective places the rest in the money that is
left, and then the grants are settled.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning._funds import best_buys
from readiness_math.planning._purse import Purse, by_payer
from readiness_math.planning._renewal_search import Schedule, schedule


@dataclass(frozen=True)
class Orders:
    """By purchase. Years are those of the order, and the plan's length stands for never."""

    cost: Ints  # in whole units; 0 where it is unknown
    due: Ints
    earliest: Ints
    is_fixed: Flags  # it is ordered in its due year, whatever the money
    lead: Ints  # years from the order to the arrival
    is_successor: Flags
    payer: Ints
    scope: Ints  # which grants cover it
    weight: Ints
    priority: Floats | None

    @cached_property
    def queue(self) -> Ints:
        """The purchases in order of priority."""
        return np.argsort(self.due if self.priority is None else self.priority, kind="stable")

    def lateness(self, year: Ints) -> tuple[int, int]:
        """Weighted machine-years late, and those early, of what is due."""
        return int(np.maximum(year - self.due, 0) @ self.weight), int(np.maximum(self.due - year, 0).sum())


@dataclass(frozen=True)
class Placement:
    """Some purchases, with their years, and the money that they leave. `granted` is as `Purse.granting` gives it."""

    orders: Orders
    year: Ints
    purse: Purse
    granted: Ints = field(default_factory=lambda: np.zeros((3, 0), np.int64))
    late_gap: int = 0
    early_gap: int = 0

    @property
    def waiting(self) -> Flags:
        return np.asarray((self.year == self.purse.years) & (self.orders.due < self.purse.years))

    def with_years(self, year: Ints) -> "Placement":
        """Pays for the purchases to which `year` gives a year for the first time, in order of priority."""
        rows = self.orders.queue[(year != self.year)[self.orders.queue]]
        purse, payments = self.purse.granting(self.orders.scope[rows], year[rows], self.orders.cost[rows])
        own = self.orders.cost[rows]
        np.subtract.at(own, payments[0], payments[2])
        payments[0] = rows[payments[0]]
        purse = purse.after(self.orders.payer[rows], year[rows], own)
        return replace(self, year=year, purse=purse, granted=np.hstack([self.granted, payments]))

    def in_order(self, *, granted_only: bool = False) -> "Placement":
        """Each year's money goes to what is due, in order of priority. What does not fit waits for the next year."""
        placed, orders = self, self.orders
        for now in range(self.purse.years):
            rows = orders.queue[(placed.waiting & (orders.due <= now))[orders.queue]]
            is_covered = (placed.purse.covers @ (placed.purse.grant_left[:, now] > 0))[orders.scope[rows]]
            year, room = placed.year.copy(), placed.purse.room()[:, now]
            # The funds that share a grant must take their turns together, for as long as it has money.
            in_turn = is_covered if granted_only else np.isin(orders.payer[rows], orders.payer[rows[is_covered]])
            taken, passed = _with_grants(orders, placed.purse, rows[in_turn], now, room, granted_only)
            year[taken] = now
            for fund, own in by_payer(orders.payer, rows[~np.isin(rows, passed) & (not granted_only)]):
                year[own[best_buys(np.ones(len(own)), orders.cost[own], room[fund])]] = now
            placed = placed.with_years(year)
        return placed


def _with_grants(
    orders: Orders, purse: Purse, rows: Ints, now: int, room: Ints, granted_only: bool
) -> tuple[Ints, Ints]:
    """Those of the rows that are bought until the grants run out, and all that had their turn. It lowers `room`."""
    left, share, taken = purse.grant_left[:, now].tolist(), purse.grant_share[:, now].tolist(), []
    grants = {scope: np.flatnonzero(purse.covers[scope]).tolist() for scope in np.unique(orders.scope[rows]).tolist()}
    turns, granted = 0, sum(left)
    for row, cost, fund, scope in np.c_[rows, orders.cost[rows], orders.payer[rows], orders.scope[rows]].tolist():
        if not granted:
            break
        turns, owed, paid = turns + 1, cost, {}
        for grant in grants[scope]:
            paid[grant] = min(round(cost * share[grant]), owed, left[grant])
            owed -= paid[grant]
        if owed <= room[fund] and (owed < cost or not granted_only):
            taken.append(row)
            room[fund], granted = room[fund] - owed, granted - cost + owed
            for grant, amount in paid.items():
                left[grant] -= amount
    return np.array(taken, np.int64), rows[:turns]


class Objective(Protocol):
    def complete(self, placed: Placement) -> Placement:
        """Give years to the purchases that have none yet."""

    def loss(self, placed: Placement) -> tuple[float, ...]:
        """The less, the better the plan."""


@dataclass(frozen=True)
class LeastLateness:
    """`stops_if_late` lets a search give up once it is clear that some machine will be late."""

    seconds: float
    stops_if_late: bool = False

    def complete(self, placed: Placement) -> Placement:
        found = self.schedule(placed.orders, placed.year, placed.purse, placed.waiting)
        return replace(placed.with_years(found.year), late_gap=found.late_gap, early_gap=found.early_gap)

    def schedule(self, orders: Orders, year: Ints, purse: Purse, chosen: Flags) -> Schedule:
        """`year`, with the chosen purchases placed at their full price. No fund's money bears on another's."""
        year, late_gap, early_gap = year.copy(), 0, 0
        shares = list(by_payer(orders.payer, np.flatnonzero(chosen)))
        short = sum(
            (purse.funds[fund].after(orders.due[rows], orders.cost[rows]).left < 0).any() for fund, rows in shares
        )
        for fund, rows in shares:
            arrays = (column[rows] for column in (orders.cost, orders.due, orders.earliest, orders.weight))
            priority = None if orders.priority is None else orders.priority[rows]
            cost, due, earliest, weight = arrays
            found = schedule(
                cost,
                due,
                earliest,
                weight,
                priority,
                purse.funds[fund],
                self.seconds,
                stops_if_late=self.stops_if_late,
                sharers=int(short),
            )
            year[rows], late_gap, early_gap = found.year, late_gap + found.late_gap, early_gap + found.early_gap
        return Schedule(year, late_gap, early_gap)

    def loss(self, placed: Placement) -> tuple[float, ...]:
        return placed.orders.lateness(placed.year)


@dataclass(frozen=True)
class ByPriority:
    def complete(self, placed: Placement) -> Placement:
        return placed.in_order()

    def loss(self, placed: Placement) -> tuple[float, ...]:
        return ()


def place(orders: Orders, purse: Purse, objective: Objective) -> Placement:
    """A search takes each price as fixed, but what a grant pays depends on the other purchases of its year.

    So with grants two plans are made. One first buys what the grants pay for, in order of priority. The other is
    made at full prices. Each then spends what the grants have saved, and the objective takes the better.
    """
    never = np.full(len(orders.cost), purse.years)
    placed = Placement(orders, never, purse).with_years(
        np.where(orders.is_fixed | (orders.cost == 0), orders.due, never)
    )
    placed = replace(placed, purse=placed.purse.topped_up())
    if isinstance(objective, ByPriority) or not placed.purse.grant_left.any():
        return objective.complete(placed)
    plans = (objective.complete(start).in_order() for start in (placed.in_order(granted_only=True), placed))
    return replace(min(plans, key=objective.loss), late_gap=0, early_gap=0)
