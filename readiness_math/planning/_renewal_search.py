"""One cycle of renewals: round the relaxation to a plan, then lower its machine-years late, then those early."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning._funds import Funds
from readiness_math.planning._priority import urgent_first
from readiness_math.planning._renewal_programme import SOLVER_SLACK, Programme, Queues
from readiness_math.planning._renewal_relaxation import (
    Problem,
    Relaxation,
    first_bundles,
    relax,
    round_to_plan,
    runs,
    total,
)

_LATE_WEIGHT = 1000  # against a year early; it only guides the search
_ROUNDINGS = 50  # at most
_MACHINES_ROUNDED = 30_000  # in all of them together

# What each second of the time limit buys, as tuned on the fleets of benchmarks/renewal_solver.py. Work is counted, so
# that a plan does not depend on the computer's speed or load; the clock stops only a search that overruns.
_ROUNDINGS_A_SECOND = 5
_FEWEST_RELAXED, _RELAXED_A_SECOND = 20, 3  # funds
_NODES_TIMES_MACHINES = 1000
_MOST_NODES_FOR_A_WIDE_GAP = 150
_MACHINES_FOR_EARLY = 10  # with more, no programme is solved for years early until years late are proven fewest
_VARIABLES_FOR_PROOF = 60
_VARIABLES_FOR_TRIAL = 12
_VARIABLES_WHEN_CLOSE = 5
_CLOSE = 0.01  # a relative gap, divided by the seconds


@dataclass(frozen=True)
class Schedule:
    year: Ints
    late_gap: int = 0
    early_gap: int = 0


def schedule(
    cost: Ints,
    due: Ints,
    earliest: Ints,
    weight: Ints,
    priority: Floats | None,
    funds: Funds,
    seconds: float,
    *,
    stops_if_late: bool,
    sharers: int = 1,
) -> Schedule:
    """The year of each machine, or the number of years if it is unfunded. Costs are positive.

    `stops_if_late` is for a caller that only asks whether every machine can be on time. `sharers` is how many funds
    need a search within these seconds. Where they are too many, no year's money gets a price from the relaxation.
    """
    if (funds.after(due, cost).left >= 0).all():
        return Schedule(due)
    order = np.lexsort((cost, weight, due, earliest))
    problem = Problem(cost[order], due[order], earliest[order], weight[order], funds.capped(int(cost.sum())))
    penalty = _LATE_WEIGHT * problem.late + problem.early
    if sharers > max(_FEWEST_RELAXED, seconds * _RELAXED_A_SECOND):
        year = round_to_plan(problem, penalty, Relaxation(0, penalty, np.zeros(funds.years), problem.due, problem.due))
        return Schedule(year[order.argsort()], total(problem.late, year), total(problem.early, year))
    guide, seconds = relax(problem, penalty, first_bundles(problem)), seconds / max(sharers / 2, 1)
    year = _best_rounding(problem, penalty, guide, seconds)
    late_gap, early_gap = total(problem.late, year), total(problem.early, year)
    if seconds:
        search = _Search(problem, Queues.of(problem), guide, seconds)
        if stops_if_late and late_gap and relax(problem, problem.late, guide.bundle).bound > SOLVER_SLACK:
            return Schedule(year[order.argsort()], late_gap, early_gap)
        year, late_gap = search.lower(year)
        may_solve = not late_gap or len(year) <= seconds * _MACHINES_FOR_EARLY
        year, early_gap = search.lower(year, most_late=total(problem.late, year), may_solve=may_solve)
        if priority is not None:
            year = urgent_first(problem, year, priority[order])
    return Schedule(year[order.argsort()], late_gap, early_gap)


def _best_rounding(problem: Problem, penalty: Floats, guide: Relaxation, seconds: float) -> Ints:
    """Slightly different prices pack the years differently, which counts where a year holds few machines."""
    tries = min(_ROUNDINGS, ceil(seconds * _ROUNDINGS_A_SECOND), _MACHINES_ROUNDED // len(problem.cost))
    factors = [1, *np.random.default_rng(0).lognormal(0, 0.1, (tries, problem.years + 1))[:, :-1]]
    plans = []
    for factor in factors:
        plans.append(round_to_plan(problem, penalty, replace(guide, duals=guide.duals * factor)))
        if total(penalty, plans[-1]) < guide.bound + 1 - SOLVER_SLACK:
            break
    return min(plans, key=lambda year: (total(problem.late, year), total(problem.early, year)))


@dataclass(frozen=True)
class _Search:
    problem: Problem
    queues: Queues
    guide: Relaxation
    seconds: float

    def lower(self, year: Ints, most_late: int | None = None, *, may_solve: bool = True) -> tuple[Ints, int]:
        """The best plan found for years late or, given `most_late`, for years early; and its gap to the best."""
        penalty = self.problem.late if most_late is None else self.problem.early
        year = self.queues.in_turn(self.queues.counts(year))
        if not (start := total(penalty, year)):
            return year, 0
        relaxed = relax(self.problem, penalty, runs(self.guide.bundle, year), most_late)
        bound = max(ceil(relaxed.bound - SOLVER_SLACK), 0)
        if bound >= start or not may_solve:
            return year, max(start - bound, 0)
        could_improve = relaxed.regret <= start - 1 - relaxed.bound + SOLVER_SLACK
        programme = Programme(self.problem, self.queues, year, could_improve)
        is_close = start - bound <= _CLOSE / self.seconds * (start + (most_late or 0))
        is_complete = programme.size <= self.seconds * (_VARIABLES_WHEN_CLOSE if is_close else _VARIABLES_FOR_PROOF)
        if not is_complete:
            if is_close:
                return year, start - bound
            programme = Programme(self.problem, self.queues, year, self._most_promising(year, could_improve))
        nodes = self._nodes(late_at_stake=start - bound if is_complete and most_late is None else 0)
        year, least_change = programme.solve(for_early=most_late is not None, nodes=nodes, seconds=self.seconds)
        if is_complete:
            bound = ceil(max(bound, start + least_change - SOLVER_SLACK))
        return year, total(penalty, year) - bound

    def _nodes(self, late_at_stake: int) -> int:
        """More for a small fleet, which can be solved outright, and for a wide gap, where a better plan is likely."""
        each_second = max(
            _NODES_TIMES_MACHINES / len(self.problem.cost), min(late_at_stake**3, _MOST_NODES_FOR_A_WIDE_GAP)
        )
        return min(ceil(self.seconds * each_second), 2**31 - 1)

    def _most_promising(self, year: Ints, allowed: Flags) -> Flags:
        """The moves that the relaxation minds least. Like machines in one year count once, and move alike."""
        _, first, lot = np.unique(
            runs(self.problem.due, self.queues.number, year), return_index=True, return_inverse=True
        )
        here = np.arange(self.problem.years + 1) == year[first, None]
        regret: Floats = self.guide.regret[first]
        loss = np.where(allowed[first] & ~here, regret - regret[here][:, None], np.inf)
        chosen = np.zeros(loss.shape, bool)
        chosen.flat[np.argsort(loss, axis=None, kind="stable")[: ceil(self.seconds * _VARIABLES_FOR_TRIAL)]] = True
        return (chosen & np.isfinite(loss))[lot]
