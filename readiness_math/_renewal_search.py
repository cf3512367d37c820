"""One cycle of renewals: round the relaxation to a plan, then improve it with an integer programme.

The programme's variables are how many of a lot of like machines move to another year. So doing nothing is feasible,
which gives the solver the start that scipy.optimize.milp has no argument for.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from readiness_math._arrays import Flags, Floats, Ints
from readiness_math._renewal_relaxation import Problem, Relaxation, first_bundles, relax, round_to_plan, runs, total

_LATE_WEIGHT = 1000  # against a year early; it only guides the search
_SOLVER_SLACK = 1e-5  # more than HiGHS's tolerances let a bound or a row be off by


@dataclass(frozen=True)
class Effort:
    """Work is counted, so that a result repeats on any computer. The clock stops only a search that overruns."""

    seconds: float

    @property
    def nodes(self) -> int:
        return min(ceil(30 * self.seconds), 2**31 - 1)

    @property
    def moves_for_proof(self) -> int:
        return ceil(80 * self.seconds)

    @property
    def moves_for_trial(self) -> int:
        return ceil(15 * self.seconds)

    @property
    def negligible_gap(self) -> float:
        return 0.01 / self.seconds


@dataclass(frozen=True)
class Schedule:
    year: Ints
    late_gap: int = 0
    early_gap: int = 0


@dataclass(frozen=True)
class _Moves:
    first: Ints  # the lot's first machine
    size: Ints  # its number of machines
    to: Ints


def schedule(cost: Ints, due: Ints, earliest: Ints, budgets: Ints, effort: Effort) -> Schedule:
    """The year of each machine, or len(budgets) if it is unfunded. Costs are positive."""
    order = np.lexsort((cost, due, earliest))
    problem = Problem(cost[order], due[order], earliest[order], np.minimum(budgets, cost.sum()))
    if (problem.money_left(problem.due) >= 0).all():
        return Schedule(due)
    penalty = _LATE_WEIGHT * problem.late + problem.early
    guide = relax(problem, penalty, first_bundles(problem))
    year = round_to_plan(problem, penalty, guide)
    year, late_gap = _lower(problem, problem.late, year, guide, effort)
    year, early_gap = _lower(problem, problem.early, year, guide, effort, most_late=total(problem.late, year))
    return Schedule(_in_turn(problem, year)[order.argsort()], late_gap, early_gap)


def _lower(
    problem: Problem, penalty: Floats, year: Ints, guide: Relaxation, effort: Effort, most_late: int | None = None
) -> tuple[Ints, int]:
    """A plan with a total penalty no higher than `year`'s, and its gap to the best possible."""
    if not (start := total(penalty, year)):
        return year, 0
    year = _in_turn(problem, year)
    relaxed = relax(problem, penalty, runs(guide.bundle, year), most_late)
    bound = max(ceil(relaxed.bound - _SOLVER_SLACK), 0)
    moves = _useful_moves(problem, year, relaxed.regret <= start - 1 - relaxed.bound + _SOLVER_SLACK, guide.regret)
    if not moves.to.size:
        return year, 0
    is_close = start - bound <= effort.negligible_gap * (start + (most_late or 0))
    is_complete = moves.to.size <= (effort.moves_for_trial if is_close else effort.moves_for_proof)
    if is_close and not is_complete:
        return year, start - bound
    if not is_complete:
        moves = _Moves(*(part[: effort.moves_for_trial] for part in (moves.first, moves.size, moves.to)))
    year, least_change = _best_moves(problem, penalty, year, moves, effort, keep_late=most_late is not None)
    if is_complete:
        bound = ceil(max(bound, start + least_change - _SOLVER_SLACK))
    return year, total(penalty, year) - bound


def _in_turn(problem: Problem, year: Ints) -> Ints:
    """The same plan, with like machines taking their years in order."""
    return year[np.lexsort((year, runs(problem.earliest, problem.due, problem.cost)))]


def _useful_moves(problem: Problem, year: Ints, could_improve: Flags, regret: Floats) -> _Moves:
    """Every move that a better plan could contain, the most promising first."""
    size = np.bincount(runs(problem.earliest, problem.due, problem.cost, year))
    first = size.cumsum() - size
    lot, to = np.nonzero(could_improve[first] & (np.arange(problem.years + 1) != year[first, None]))
    order = np.argsort(regret[first[lot], to] - regret[first, year[first]][lot], kind="stable")
    return _Moves(first[lot[order]], size[lot[order]], to[order])


def _best_moves(
    problem: Problem, penalty: Floats, year: Ints, moves: _Moves, effort: Effort, *, keep_late: bool
) -> tuple[Ints, float]:
    """The best plan found by these moves, and a lower bound on what they can add to the penalty."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    def change(in_penalty: Floats) -> Floats:
        return in_penalty[moves.first, moves.to] - in_penalty[moves.first, year[moves.first]]

    unit, every_year = max(problem.cost.max() / 1e5, 1), np.arange(problem.years)[:, None]
    spending = ((every_year == moves.to) * 1 - (every_year == year[moves.first])) * problem.cost[moves.first] / unit
    _, sample, lot = np.unique(moves.first, return_index=True, return_inverse=True)
    rules = [LinearConstraint(coo_array((np.ones(len(lot)), (lot, np.arange(len(lot))))), ub=moves.size[sample])]
    if keep_late:
        rules.append(LinearConstraint(change(problem.late), ub=0))
    room, least_change = problem.money_left(year) / unit, -np.inf
    for is_first_try in (True, False):
        solved = milp(
            change(penalty),
            integrality=1,
            bounds=Bounds(0, moves.size),
            constraints=[LinearConstraint(spending, ub=room), *rules],
            options={"mip_rel_gap": 0, "node_limit": effort.nodes, "time_limit": effort.seconds},
        )
        if solved.x is None:
            break
        if is_first_try:
            least_change = solved.mip_dual_bound
        moved = _after(year, moves, np.rint(solved.x).astype(np.int64))
        if not (overspent := problem.money_left(moved) < 0).any():
            return (moved if solved.fun < -0.5 else year), least_change
        # The solver's tolerance let a little too much through.
        room = room - overspent * _SOLVER_SLACK * spending.max()
    return year, least_change


def _after(year: Ints, moves: _Moves, count: Ints) -> Ints:
    by_lot = np.argsort(moves.first, kind="stable")
    first, to = (np.repeat(part[by_lot], count[by_lot]) for part in (moves.first, moves.to))
    moved = year.copy()
    moved[first + np.arange(len(first)) - np.searchsorted(first, first)] = to
    return moved
