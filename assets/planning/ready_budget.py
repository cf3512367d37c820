"""The least budget with which the plan for readiness brings every graded unit to `ready`."""

import math
from dataclasses import dataclass

from fleet_readiness.assets.planning.planner import READINESS, Plan, Planner
from fleet_readiness.assets.readiness.grades import reaching

_DIGITS = 3  # significant ones, of the budgets that are tried
_FIRST: int = 10 ** (_DIGITS - 1)
_LEAST_SHARE = 1e-4  # of the budget that buys everything; less than this is taken to buy nothing
_MOST_MACHINES_FOR_FULL_SEARCHES = 50  # a larger fleet has only the last of the trials searched in full
_STEP_UP = 5  # places among the round amounts, doubled each time that a full search finds a trial short


@dataclass(frozen=True)
class ReadyBudget:
    """Either a budget and its plan, or the units that fall short with no limit on money, and their readiness then."""

    budget: float | None
    plan: Plan
    out_of_reach: dict[str, float]


def least_ready_budget(planner: Planner, by_year: int, time_limit: float) -> ReadyBudget:
    """Every unit is to be ready from `by_year` to the plan's end, on the same budget each year.

    It is found by bisection. The amount is known to be enough, but plans come in whole machines and a search may
    miss the best, so a slightly smaller one may be too.
    """
    assert planner.graded is not None
    years, names = planner.terms.years, planner.graded.names

    def trial(budget: float | None, seconds: float) -> ReadyBudget:
        plan = planner.plan(dict.fromkeys(years, budget), READINESS, seconds)
        lowest = planner.readiness(plan)[by_year - years[0] :].min(axis=0).tolist()
        short = {name: low for name, low in zip(names, lowest, strict=True) if low < reaching(planner.terms.ready)}
        return ReadyBudget(budget, plan, short)

    if not (nothing := trial(0, time_limit)).out_of_reach:
        return nothing
    if (unlimited := trial(None, time_limit)).out_of_reach:
        return unlimited
    everything = float(unlimited.plan.purchases["cost"].sum()) or 1.0
    seconds = time_limit if len(planner.needs) <= _MOST_MACHINES_FOR_FULL_SEARCHES else 0
    short, enough = _place(everything * _LEAST_SHARE), _place(everything) + 1
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (middle, enough) if trial(_amount(middle), seconds).out_of_reach else (short, middle)
    step = _STEP_UP
    while (found := trial(_amount(enough), time_limit)).out_of_reach:
        if _amount(enough) > everything / _LEAST_SHARE:
            return unlimited
        enough, step = enough + step, step * 2
    return found


def _amount(place: int) -> float:
    """The round amounts in order: … 998, 999, 1000, 1010, 1020 …"""
    exponent, above_first = divmod(place, 9 * _FIRST)
    return float(f"{_FIRST + above_first}e{exponent}")


def _place(amount: float) -> int:
    """Of the largest round amount that is no more than this one."""
    exponent = math.floor(math.log10(amount)) - (_DIGITS - 1)
    return exponent * 9 * _FIRST + math.floor(amount / 10.0**exponent) - _FIRST
