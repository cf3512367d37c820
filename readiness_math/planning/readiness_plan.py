"""Spending a yearly budget where it raises readiness most. Years are counted from 0, the plan's first.

The plan maximises Σ readiness[t, u] over its years t and the units u of a `UnitModel`, within the limits on spending
that `planning.renewal` states. That sum is neither linear nor concave, since a line may need several machines before
its probability moves, so a small fleet has every plan tried and a larger one is filled year by year in several ways,
and the best of those is then improved a few machines at a time. Plans are always compared by exact readiness.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Ints
from readiness_math.planning._cycles import Cycle, Needs
from readiness_math.planning._funds import Funds
from readiness_math.planning._readiness_search import Search, Tactic
from readiness_math.planning.unit_model import UnitModel

# The most useful first. They were chosen from eight on simulated fleets like those of benchmarks/readiness_solver.py.
_TACTICS = (Tactic(3, True), Tactic(3, False, 0.5), Tactic(50, True))

# What each second of the time limit buys, in pairs of a line and a machine that it counts, times years. Work is
# counted, so that a plan does not depend on the computer's speed or load.
_WORK_FOR_ALL_PLANS = 100_000
_WORK_FOR_ROUNDS = 100_000
_LEAST_WORK_OF_A_YEAR = 7_000  # on a small fleet, NumPy's cost for each call outweighs the arithmetic
_ROUNDS_OF_A_TACTIC = 3
_POLISHES = 2  # at most
_PLANS_OF_A_POLISH = 300

_ROUNDING = 1e-9


@dataclass(frozen=True)
class ReadinessPlan:
    """The first cycle also holds the vacancies that are filled and the machines renewed though not due.

    Their `due` is their `year`, and its gaps mean nothing. `is_proven` says that every plan was tried. `stated_loss` is
    the readiness, summed over units and years, that the plan with the least lateness has beyond this one by putting
    off stated years.
    """

    cycles: tuple[Cycle, ...]
    is_proven: bool
    stated_loss: float


def plan_for_readiness(
    needs: Needs,
    model: UnitModel,
    budgets: ArrayLike,
    *,
    on_time: Callable[[], Ints],
    is_stated: Flags,
    earliest: Ints,
    inflation: float = 0,
    carry_over: bool = False,
    time_limit: float = 10,
    most_plans: int | None = None,
) -> ReadinessPlan:
    """Fund stated years first, then what raises readiness most, and with the rest the backlog and later cycles.

    The plan has at least the readiness of `on_time`, unless that puts off a stated year which could be met.
    A machine with no cost is renewed when due, outside the budget, and never for readiness.

    Parameters
    ----------
    needs
        The same machines and vacancies as in `model`. Those that are not due have a `due` after the plan.
    model
        The graded units.
    budgets, inflation, carry_over
        As for `plan_renewals`.
    on_time
        Gives each machine's first year in the plan of `plan_renewals`, and the number of years if it has none.
        It is not called where no such plan could be better.
    is_stated
        By machine: its owner has set the year in which it is due.
    earliest
        By machine: the first year in which it may be bought for readiness; the number of years if it may not.
    time_limit
        Scales the work of the search. With 0 it is the least.
    most_plans
        Every plan is tried if the budgets allow no more than this many. By default it follows from `time_limit`.

    Returns
    -------
    ReadinessPlan
    """
    funds, years, cost = Funds.of(budgets, needs.money, inflation, carry_over), model.years, needs.units()
    nothing, is_free_to_move = np.full(len(cost), years), ~is_stated & (cost > 0)
    rank = np.lexsort((nothing if needs.priority is None else needs.priority, needs.due)).argsort()
    search = Search(model, cost, np.where(is_free_to_move, earliest, years), rank, funds)

    def with_due(year: Ints, chosen: Flags, seconds: float = time_limit) -> Ints:
        """This plan, and the least lateness for the chosen machines that it leaves waiting."""
        year, machine = year.copy(), np.flatnonzero(chosen & (needs.due < years) & (year == years))
        year[machine] = needs.schedule(machine, funds.after(year, cost), seconds).year
        return year

    def stated_lateness(year: Ints) -> int:
        return int(np.maximum(year - needs.due, 0)[is_stated] @ needs.weight[is_stated])

    fixed = with_due(nothing, ~is_free_to_move)
    found, is_proven = _best_purchases(
        search, fixed, lambda: with_due(fixed, is_free_to_move, 0), time_limit, most_plans
    )
    year, stated_loss = with_due(found, is_free_to_move), 0.0
    if (readiness := model.readiness(year).sum()) <= _most_from_due(model, needs.due < years) + _ROUNDING:
        rival = on_time()
        rival_readiness = most = model.readiness(rival).sum()
        if stated_lateness(rival) > stated_lateness(fixed):
            rival = with_due(fixed, is_free_to_move)
            rival_readiness = model.readiness(rival).sum()
        if rival_readiness >= readiness - _ROUNDING:
            year, readiness = rival, rival_readiness
        stated_loss = max(float(most - readiness), 0)

    machine = np.flatnonzero((needs.due < years) | (year < years))
    due = np.where(needs.due < years, needs.due, year)[machine]
    first = Cycle(machine, due, year[machine], needs.costs[0, machine], late_gap=0, early_gap=0)
    return ReadinessPlan(tuple(needs.cycles_from(first, funds, time_limit)), is_proven, stated_loss)


def _most_from_due(model: UnitModel, is_due: Flags) -> float:
    """No plan that renews only what is due has more readiness than if each had its better Kg in every year."""
    at_best = replace(model, kg=np.where(is_due, np.fmax(model.kg, model.new_kg), model.kg))
    return float(at_best.readiness(np.full(len(is_due), model.years)).sum())


def _best_purchases(
    search: Search, fixed: Ints, with_due: Callable[[], Ints], seconds: float, most_plans: int | None
) -> tuple[Ints, bool]:
    """The best plan found by adding to the fixed renewals, or to all that are due; and whether it is the best."""
    years = search.model.years
    work = max(len(search.model.members[0]), len(fixed), 1) * years
    if most_plans is None:
        most_plans = max(int(seconds * _WORK_FOR_ALL_PLANS / work), 1)
    if (best := search.try_all(fixed, most_plans)) is not None:
        return best, True
    rounds = int(seconds * _WORK_FOR_ROUNDS / (work + _LEAST_WORK_OF_A_YEAR * years))
    tries = max(rounds // _ROUNDS_OF_A_TACTIC, 1)
    starts = [(fixed, tactic) for tactic in _TACTICS[:tries]]
    starts += [(with_due(), _TACTICS[0])] if tries > len(_TACTICS) else []
    plans = [search.fill(start, tactic, max(rounds // len(starts), 2)) for start, tactic in starts]
    best = plans[0] if len(plans) == 1 else max(plans, key=lambda plan: float(search.value(plan)))
    polishes = min(int(seconds * _WORK_FOR_ALL_PLANS / (work * _PLANS_OF_A_POLISH)), int(seconds * _POLISHES))
    return search.polish(best, polishes, _PLANS_OF_A_POLISH), False
