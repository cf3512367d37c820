"""The integer programme that improves a plan. Its variables count the machines that move from one year to another.

So doing nothing is feasible, which gives the solver the start that scipy.optimize.milp has no argument for.
Machines of one cost and weight form a queue, in which none need overtake another. A queue's machines move a year at a
time, which takes few variables however long it is. A machine with a cost of its own jumps straight to any year, because
that leaves each budget a plain knapsack, for which the solver has strong cuts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from readiness_math.common.arrays import Flags, Ints
from readiness_math.planning._renewal_relaxation import Problem, runs, years_from_counts

SOLVER_SLACK = 1e-5  # more than HiGHS's tolerances let a bound or a row be off by


class _Moves(NamedTuple):
    queue: Ints
    source: Ints
    to: Ints
    most: Ints
    late: Ints  # what moving one machine adds
    early: Ints


@dataclass(frozen=True)
class Queues:
    number: Ints  # by machine
    place: Ints  # by machine: where it stands when the queues are put end to end
    cost: Ints  # by queue
    weight: Ints  # by queue
    years: int

    @classmethod
    def of(cls, problem: Problem) -> "Queues":
        # In a later cycle, only machines with lives of one length become free to renew in the order they come due.
        life = np.where(problem.earliest > 0, problem.due - problem.earliest, -1)
        order = np.lexsort((problem.due, life, problem.weight, problem.cost))
        number, place = runs(problem.cost[order], problem.weight[order], life[order]), order.argsort()
        first = order[np.diff(number, prepend=-1) > 0]
        return cls(number[place], place, problem.cost[first], problem.weight[first], problem.years)

    def counts(self, year: Ints) -> Ints:
        """Machines by queue and year."""
        width = self.years + 1
        return np.bincount(self.number * width + year, minlength=len(self.cost) * width).reshape(-1, width)

    def in_turn(self, counts: Ints) -> Ints:
        """Each machine's year, when each year takes its count from the front of each queue."""
        return years_from_counts(counts)[self.place]


@dataclass(frozen=True)
class Programme:
    problem: Problem
    queues: Queues
    year: Ints
    allowed: Flags  # by machine and year: where it may go

    @property
    def size(self) -> int:
        return len(self._moves.most)

    def solve(self, *, for_early: bool, nodes: int, seconds: float) -> tuple[Ints, float]:
        """The best plan found, and a lower bound on the change in machine-years late, or early with no more late."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import coo_array

        if not self.size:
            return self.year, 0
        moves, years = self._moves, self.problem.years
        cost = self.queues.cost[moves.queue]
        unit, charges = max(cost.max() / 1e5, 1), self.problem.funds.charges
        spending = (charges[:, moves.to] - charges[:, moves.source]) * cost / unit
        places, row = np.unique(moves.queue * (years + 1) + np.stack([moves.source, moves.to]), return_inverse=True)
        leaving = coo_array((np.repeat([1, -1], self.size), (row.ravel(), np.tile(np.arange(self.size), 2))))
        rules = [LinearConstraint(leaving, ub=self.queues.counts(self.year).ravel()[places])]
        if for_early:
            rules.append(LinearConstraint(moves.late, ub=0))
        room, bounds = self.problem.money_left(self.year) / unit, []
        for _ in range(2):
            solved = milp(
                moves.early if for_early else moves.late,
                integrality=np.ones_like(moves.most),
                bounds=Bounds(0, moves.most),
                constraints=[LinearConstraint(spending, ub=room), *rules],
                # Presolve would shift the variables, and lose the start at zero.
                options={"presolve": False, "mip_rel_gap": 0, "node_limit": nodes, "time_limit": seconds},
            )
            if solved.x is None:
                break
            bounds.append(solved.mip_dual_bound)
            moved = self._after(np.rint(solved.x).astype(np.int64))
            if not (overspent := self.problem.money_left(moved) < 0).any():
                return (moved if solved.fun < -0.5 else self.year), bounds[0]
            # The solver's tolerance let a little too much through.
            room = room - overspent * SOLVER_SLACK * cost.max() / unit
        return self.year, min(bounds, default=-np.inf)

    @cached_property
    def _moves(self) -> _Moves:
        is_alone = np.bincount(self.queues.number) == 1
        parts = [self._jumps(is_alone[self.queues.number]), *self._steps(~is_alone)]
        return _Moves(*map(np.concatenate, zip(*parts, strict=True)))

    def _jumps(self, machines: Flags) -> _Moves:
        is_elsewhere = np.arange(self.problem.years + 1) != self.year[:, None]
        machine, to = np.nonzero(self.allowed & is_elsewhere & machines[:, None])
        source = self.year[machine]
        late, early = (years[machine, to] - years[machine, source] for years in (self.problem.late, self.problem.early))
        return _Moves(
            self.queues.number[machine], source, to, np.ones_like(to), late.astype(np.int64), early.astype(np.int64)
        )

    def _steps(self, queues: Flags) -> list[_Moves]:
        """Across each year's end. Moving forward first clears the backlog, and only then makes machines early."""
        reach = np.where(self.allowed, np.arange(self.problem.years + 1), self.year[:, None])
        first, last = np.minimum(reach.min(axis=1), self.year), np.maximum(reach.max(axis=1), self.year)
        due, done, most, least = (
            self.queues.counts(year)[:, :-1].cumsum(axis=1) for year in (self.problem.due, self.year, first, last)
        )
        backlog, ahead = np.maximum(due - done, 0), np.maximum(done - due, 0)

        def moves(room: Ints, *, sooner: bool, late: int = 0, early: int = 0) -> _Moves:
            queue, year = np.nonzero((room > 0) & queues[:, None])
            each, weight = np.ones_like(year), self.queues.weight[queue]
            return _Moves(queue, year + sooner, year + (not sooner), room[queue, year], late * weight, early * each)

        return [
            moves(np.minimum(most - done, backlog), sooner=True, late=-1),
            moves(most - done - backlog, sooner=True, early=1),
            moves(np.minimum(done - least, ahead), sooner=False, early=-1),
            moves(done - least - ahead, sooner=False, late=1),
        ]

    def _after(self, moved: Ints) -> Ints:
        moves, counts = self._moves, self.queues.counts(self.year)
        np.add.at(counts, (moves.queue, moves.to), moved)
        np.subtract.at(counts, (moves.queue, moves.source), moved)
        return self.queues.in_turn(counts)
