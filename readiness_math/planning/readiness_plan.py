"""Spending a yearly budget where it raises readiness most. Years are counted from 0, the plan's first.

The plan maximises Σ readiness[t, u] over its years t and the units u of a `UnitModel`, within the limits on spending
that `planning.renewal` states. That sum is neither linear nor concave, since a line may need several machines before
its probability moves, so a small fleet has every plan tried and a larger one is filled year by year in several ways,
and the best of those is then improved a few machines at a time. Plans are always compared by exact readiness.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning._orders import LeastLateness, Orders, Placement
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


@dataclass
class MostReadiness:
    """The objective that funds stated years first, then what raises readiness most, and with the rest the backlog.

    The plan has at least the readiness of the one with the least lateness, unless that puts off a stated year which
    could be met. A machine with no cost is never renewed for readiness.

    Attributes
    ----------
    model
        The graded units. Its machines and vacancies are those of the `Needs`, in the same order.
    is_stated
        By machine: its owner has set the year in which it is due.
    earliest
        By machine: the first year in which it may arrive for readiness; the number of years if it may not.
    time_limit
        Scales the work of the search. With 0 it is the least.
    successor_kg
        By machine: the Kg of its successor, where that differs from the model's `new_kg`.
    most_plans
        Every plan is tried if the budgets allow no more than this many. By default it follows from `time_limit`.
    is_proven, stated_loss
        Of the last search: whether it tried every plan, and the readiness, summed over units and years, that the plan
        with the least lateness has beyond it by putting off stated years.
    """

    model: UnitModel
    is_stated: Flags
    earliest: Ints
    time_limit: float = 10
    successor_kg: Floats | None = None
    most_plans: int | None = None
    is_proven: bool = False
    stated_loss: float = 0

    def complete(self, placed: Placement) -> Placement:
        orders, purse, years, model = placed.orders, placed.purse, self.model.years, self._model(placed.orders)
        cost = orders.cost * (placed.year == years)  # the purse has already paid for the others
        is_free_to_move = ~self.is_stated & (cost > 0)
        rank = np.lexsort((np.zeros(len(cost)) if orders.priority is None else orders.priority, orders.due)).argsort()
        soonest = np.maximum(np.where(self.earliest < years, self.earliest - orders.lead, years), orders.earliest)
        search = Search(model, cost, np.where(is_free_to_move, soonest, years), rank, orders.lead, orders.payer, purse)

        def with_due(year: Ints, chosen: Flags, seconds: float = self.time_limit) -> Ints:
            """This plan, and the least lateness for the chosen machines that it leaves waiting."""
            waiting = chosen & (orders.due < years) & (year == years)
            return LeastLateness(seconds).schedule(orders, year, purse.after(orders.payer, year, cost), waiting).year

        def readiness_of(year: Ints) -> float:
            return float(model.readiness(year + orders.lead).sum())

        fixed = with_due(placed.year, ~is_free_to_move)
        found, self.is_proven = _best_purchases(
            search, fixed, lambda: with_due(fixed, is_free_to_move, 0), self.time_limit, self.most_plans
        )
        year, self.stated_loss = with_due(found, is_free_to_move), 0
        if (readiness := readiness_of(year)) <= _most_from_due(model, orders.due < years) + _ROUNDING:
            rival = with_due(placed.year, cost > 0)
            rival_readiness = most = readiness_of(rival)
            if self._stated_lateness(orders, rival) > self._stated_lateness(orders, fixed):
                rival = with_due(fixed, is_free_to_move)
                rival_readiness = readiness_of(rival)
            if rival_readiness >= readiness - _ROUNDING:
                year, readiness = rival, rival_readiness
            self.stated_loss = max(most - readiness, 0)
        return placed.with_years(year)

    def loss(self, placed: Placement) -> tuple[float, ...]:
        readiness = self._model(placed.orders).readiness(placed.year + placed.orders.lead).sum()
        stated = self._stated_lateness(placed.orders, placed.year)
        return stated, -round(float(readiness), 9), placed.orders.lateness(placed.year)[0]

    def _model(self, orders: Orders) -> UnitModel:
        if self.successor_kg is None or not orders.is_successor.any():
            return self.model
        return replace(self.model, new_kg=np.where(orders.is_successor, self.successor_kg, self.model.new_kg))

    def _stated_lateness(self, orders: Orders, year: Ints) -> int:
        return int(np.maximum(year - orders.due, 0)[self.is_stated] @ orders.weight[self.is_stated])


def _most_from_due(model: UnitModel, is_due: Flags) -> float:
    """No plan that renews only what is due has more readiness than if each had its better Kg in every year."""
    at_best = replace(model, kg=np.where(is_due, np.fmax(model.kg, model.new_kg), model.kg))
    return float(at_best.readiness(np.where(is_due & model.is_vacancy, 0, model.years)).sum())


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
