"""Putting the more urgent machine first wherever that costs nothing."""

from itertools import combinations

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning._renewal_relaxation import Problem, runs

# These bound the work on large fleets, where the exchanges that they miss are between machines of unlike cost.
_MOST_PASSES = 6
_MOST_COMPARED = 150  # from each of two years
_MOST_EXCHANGES = 30  # between two years, in one pass


def urgent_first(problem: Problem, year: Ints, priority: Floats) -> Ints:
    """Exchange the years of machines until none with a lower `priority` could take an earlier one's place.

    Between years a < b, two machines are equals if they have the same weight and the same clip(due, a, b): exchanging
    them changes neither the machine-years late nor those early. The budgets must still hold afterwards.
    """
    year = year.copy()
    order = np.argsort(priority, kind="stable")
    for _ in range(_MOST_PASSES):
        before = year.copy()
        for first, second in combinations(np.unique(year).tolist(), 2):
            pair = order[(((year == first) | (year == second)) & (problem.earliest <= first))[order]]
            if len(pair) > 1:
                _sort_same_costs(problem, year, pair, first, second)
                _exchange_other_costs(problem, year, pair, priority, first, second)
        if (year == before).all():
            break
    return year


def _sort_same_costs(problem: Problem, year: Ints, pair: Ints, first: int, second: int) -> None:
    keys = problem.cost[pair], problem.weight[pair], problem.due[pair].clip(first, second)
    order = np.lexsort(keys)
    equals, queue = runs(*(key[order] for key in keys)), pair[order]
    year[queue] = year[queue][np.lexsort((year[queue], equals))]


def _exchange_other_costs(problem: Problem, year: Ints, pair: Ints, priority: Floats, first: int, second: int) -> None:
    going, waiting = pair[year[pair] == first][-_MOST_COMPARED:], pair[year[pair] == second][:_MOST_COMPARED]
    due, weight, cost = problem.due.clip(first, second), problem.weight, problem.cost
    is_open = (priority[waiting, None] < priority[going]) & (due[waiting, None] == due[going])
    is_open &= weight[waiting, None] == weight[going]
    if not is_open.any():
        return
    left, dearer = problem.money_left(year), cost[waiting, None] - cost[going]
    charge = problem.funds.charges[:, first] - problem.funds.charges[:, second]
    for _ in range(_MOST_EXCHANGES):
        most = (left[charge > 0] // charge[charge > 0]).min(initial=cost.max())
        least = -(left[charge < 0] // -charge[charge < 0]).min(initial=cost.max())
        # Swap the most urgent deferred machine with the least urgent funded one.
        rows, columns = np.nonzero(is_open & (dearer >= least) & (dearer <= most))
        if not rows.size:
            return
        row, column = rows[0], columns[rows == rows[0]][-1]
        year[waiting[row]], year[going[column]] = first, second
        left = left - charge * dearer[row, column]
        is_open[row], is_open[:, column] = False, False
