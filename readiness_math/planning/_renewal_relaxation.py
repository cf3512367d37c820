"""One cycle of renewals with machines that may be split between years: a linear programme.

With x[i, y] the share of machine i renewed in year y, and the limits A·spend ≤ b of `Funds`, it minimises
Σ penalty[i, y]·x[i, y] subject to Σ_y x[i, y] = 1 and spend[y] = Σ_i cost[i]·x[i, y]. Its duals λ ≥ 0 give each year's
money a price, λ·A, and so a good plan to start from and the Lagrangian bound

    Σ_i min_y (penalty[i, y] + cost[i]·(λ·A)[y]) − λ·b.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning._funds import Funds, best_buys

_FIRST_BUNDLES = 100  # enough for near-final prices, and solved in milliseconds
_MOST_ROUNDS = 30  # of splitting bundles; only a guard, for the bound holds after any round


@dataclass(frozen=True)
class Problem:
    """Machines in order of earliest year, due year, weight and cost. Arrays by year end with a place for unfunded."""

    cost: Ints
    due: Ints
    earliest: Ints
    weight: Ints
    funds: Funds

    @property
    def years(self) -> int:
        return self.funds.years

    @cached_property
    def late(self) -> Floats:
        return np.maximum(np.arange(self.years + 1.0) - self.due[:, None], 0) * self.weight[:, None]

    @cached_property
    def early(self) -> Floats:
        return np.maximum(self.due[:, None] - np.arange(self.years + 1.0), 0)

    @cached_property
    def barred(self) -> Floats:
        """Infinite where a machine cannot go, else 0."""
        is_open = np.arange(self.years + 1) >= self.earliest[:, None]
        return np.where(is_open & (self.cost[:, None] <= np.append(self.funds.room(), self.cost.max())), 0, np.inf)

    def money_left(self, year: Ints) -> Ints | Floats:
        return self.funds.after(year, self.cost).left

    def room(self, year: Ints) -> Ints:
        return self.funds.after(year, self.cost).room()


@dataclass(frozen=True)
class Relaxation:
    bound: float  # no plan has a lower total penalty
    regret: Floats  # by machine and year: a plan that puts it there has at least this much more than the bound
    duals: Floats  # by limit on spending
    year: Ints  # its own solution, rounded; it may overspend
    bundle: Ints


def total(penalty: Floats, year: Ints) -> int:
    return round(float(penalty[np.arange(len(year)), year].sum()))


def runs(*columns: Ints) -> Ints:
    """Numbers the runs of neighbours that are equal in every column."""
    return np.concatenate([[0], np.any([np.diff(column) != 0 for column in columns], axis=0).cumsum()])


def first_bundles(problem: Problem) -> Ints:
    kind = runs(problem.earliest, problem.due, problem.weight, problem.cost)
    closed_years = np.isinf(problem.barred).sum(axis=1)
    return runs(problem.earliest, problem.due, problem.weight, closed_years, kind * _FIRST_BUNDLES // (kind[-1] + 1))


def relax(problem: Problem, penalty: Floats, bundle: Ints, most_late: int | None = None) -> Relaxation:
    """Solve for bundles of machines of near cost, and split those whose members disagree at the prices found.

    The bound is Lagrangian, and reckoned machine by machine, so it holds however rough the bundles are.
    """
    open_penalty = penalty + problem.barred
    for _ in range(_MOST_ROUNDS):
        value, counts, duals, late_price = _solve_bundles(problem, open_penalty, bundle, most_late)
        priced = open_penalty + problem.cost[:, None] * (duals @ problem.funds.charges)
        if late_price:
            priced += late_price * problem.late
        choice = priced.argmin(axis=1)
        least = priced[np.arange(len(choice)), choice]
        bound = least.sum() - duals @ problem.funds.left - late_price * (most_late or 0)
        if value - bound < 0.01:
            break
        bundle = runs(bundle, choice)
    whole = np.diff(np.rint(counts.clip(0).cumsum()), prepend=0).astype(np.int64).reshape(counts.shape)
    return Relaxation(bound, priced - least[:, None], duals, years_from_counts(whole), bundle)


def _solve_bundles(
    problem: Problem, penalty: Floats, bundle: Ints, most_late: int | None
) -> tuple[float, Floats, Floats, float]:
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, vstack

    size = np.bincount(bundle)
    first, unit = size.cumsum() - size, problem.cost.mean()
    member, year = np.nonzero(np.isfinite(penalty[first]))
    column = np.arange(len(year))
    cost = np.bincount(bundle, problem.cost) / size / unit
    limits, ceilings = coo_array(problem.funds.charges[:, year] * cost[member]), problem.funds.left / unit
    if most_late is not None:
        limits, ceilings = vstack([limits, problem.late[first[member], year]]), np.append(ceilings, most_late)
    everyone = coo_array((np.ones(len(year)), (member, column)))
    solved = linprog(  # type: ignore[call-overload]  # its stubs leave out sparse matrices
        penalty[first[member], year], limits, ceilings, everyone, size, options={"presolve": False}
    )
    counts = np.zeros((len(size), problem.years + 1))
    if not solved.success:  # with costs of wildly different sizes; any prices give a valid bound
        counts[:, -1] = size
        return 0, counts, np.zeros(problem.years), 0
    counts[member, year] = solved.x
    duals = np.maximum(-solved.ineqlin.marginals, 0)
    return solved.fun, counts, duals[: problem.years] / unit, duals[problem.years :].sum()


def years_from_counts(counts: Ints) -> Ints:
    """A year for each machine, row after row, from the number of each row's machines in each year."""
    return np.repeat(np.tile(np.arange(counts.shape[1]), len(counts)), counts.ravel())


def round_to_plan(problem: Problem, penalty: Floats, relaxed: Relaxation) -> Ints:
    """Fill the years in turn, with the machines that lose most by waiting for each unit of money."""
    open_penalty = penalty + problem.barred
    priced = open_penalty + problem.cost[:, None] * (relaxed.duals @ problem.funds.charges)
    # What a year's money is worth to the later years that it would be carried over to.
    price_if_saved = relaxed.duals @ np.tril(problem.funds.charges, -1)
    best_from = np.minimum.accumulate(priced[:, ::-1], axis=1)[:, ::-1]
    year = np.full(len(priced), problem.years)
    for now in range(problem.years):
        worth = (best_from[:, now + 1] - open_penalty[:, now]) / problem.cost
        # Like machines are worth the same, and only the relaxation's own solution says how many of them to take.
        worth[relaxed.year <= now] *= 1 + 1e-6
        worth = np.where(year > now, worth - price_if_saved[now], 0)
        year[best_buys(worth, problem.cost, problem.room(year)[now])] = now
    machine = np.arange(len(year))
    for now in reversed(range(problem.years)):  # money that is left over goes to any machine that it would serve better
        saved = open_penalty[machine, year] - open_penalty[:, now]
        year[best_buys(saved / problem.cost, problem.cost, problem.room(year)[now])] = now
    return year
