"""Which machine to renew in which year, within a yearly budget. Years are counted from 0, the plan's first.

With n years, machine i is due in year dᵢ and renewed in year yᵢ, where yᵢ = n means unfunded. It costs cᵢ in the first
year's money, and has criticality wᵢ. With budgets Bₜ and inflation g, the plan minimises in turn

    late  = Σ wᵢ·max(yᵢ − dᵢ, 0)
    early = Σ max(dᵢ − yᵢ, 0)

subject to Sₜ ≤ Bₜ for each year t, where Sₜ = (1 + g)ᵗ·Σ cᵢ over the machines with yᵢ = t.
With carry-over the limit is S₀ + … + Sₜ ≤ B₀ + … + Bₜ.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.planning._cycles import Cycle, Needs
from readiness_math.planning._funds import Funds
from readiness_math.planning._money import Money

__all__ = ["Cycle", "Needs", "least_budget", "plan_cycles", "plan_renewals"]

_BUDGET_PRECISION = 1000  # least_budget stops within one part in this many


def plan_renewals(
    due: ArrayLike,
    cost: ArrayLike,
    budgets: ArrayLike,
    *,
    life_years: ArrayLike = np.inf,
    second_cost: ArrayLike | None = None,
    time_limit: float = 10,
    criticality: ArrayLike = 1,
    priority: ArrayLike | None = None,
    inflation: float = 0,
    carry_over: bool = False,
) -> tuple[Cycle, ...]:
    """The plan with the fewest machine-years late, then the fewest early, in which no year overspends.

    Parameters
    ----------
    due
        The year in which each machine is due. One due after the last year is left out.
    cost
        Of each machine's renewal, in the first year's money. With NaN it is renewed when due, outside the budget.
    budgets
        One for each year, in that year's money; inf is no limit.
    life_years
        A renewal happens at mid-year, and the machine is due again this much later, in the next year at the soonest.
        With NaN or inf it is not.
    second_cost
        The cost of even cycles, if it differs.
    time_limit
        Seconds for each search. With 0 the plan is the rounded linear relaxation, which is quick and close,
        and `priority` has no effect.
    criticality
        What a year late weighs, by machine. Three digits of the least count.
    priority
        Where two machines could exchange years at no loss, the one with the lower number goes first; NaN goes last.
    inflation
        The yearly rise in costs, as a share.
    carry_over
        Whether a year's unspent budget goes to the next.

    Returns
    -------
    tuple of Cycle
        The first renewals, then the second and so on. Each cycle is fitted into the money that earlier ones leave.

    Examples
    --------
    >>> first, second = plan_renewals([0, 0, 0], [100, 50, 50], [100] * 4, life_years=[2, 9, 9])
    >>> first.year.tolist(), first.late, second.machine.tolist(), second.year.tolist()
    ([1, 0, 0], 1, [0], [3])
    >>> plan_renewals([0, 0], 100, [60] * 4, criticality=[1, 3], carry_over=True)[0].year.tolist()
    [3, 1]
    """
    needs = Needs.of(
        due, cost, life_years=life_years, second_cost=second_cost, criticality=criticality, priority=priority
    )
    return tuple(plan_cycles(needs, budgets, time_limit=time_limit, inflation=inflation, carry_over=carry_over))


def least_budget(
    due: ArrayLike,
    cost: ArrayLike,
    years: int,
    *,
    life_years: ArrayLike = np.inf,
    second_cost: ArrayLike | None = None,
    time_limit: float = 10,
    criticality: ArrayLike = 1,
    priority: ArrayLike | None = None,
    inflation: float = 0,
    carry_over: bool = False,
) -> float:
    """The least budget, the same each year, with which `plan_renewals` leaves no machine late.

    Parameters
    ----------
    years
        The plan's length. The other arguments are those of `plan_renewals`.

    Returns
    -------
    float
        An amount that is known to be enough. It is found by bisection, to within 0.1%.

    Examples
    --------
    >>> least_budget([0, 2, 2, 2], [50, 100, 100, 100], years=3)
    150.0
    """
    needs = Needs.of(
        due, cost, life_years=life_years, second_cost=second_cost, criticality=criticality, priority=priority
    )
    needs = replace(needs, stops_if_late=True)

    def cycles(budget: float) -> Iterator[Cycle]:
        return plan_cycles(needs, [budget] * years, time_limit=time_limit, inflation=inflation, carry_over=carry_over)

    spend, dearest = np.zeros(years, np.int64), 0
    for number, cycle in enumerate(cycles(np.inf)):
        units = needs.units(cycle.machine, number)
        np.add.at(spend, cycle.year, units)
        dearest = max(dearest, int(units.max(initial=0)))
    if inflation or carry_over:
        # The answer need not be a sum of costs, so the search is among round amounts: five digits of the peak.
        peak = (spend * needs.money.amount(1) * (1.0 + inflation) ** np.arange(years)).max()
        places = 4 - int(np.floor(np.log10(peak or 1)))
        grid = Money(10.0 ** max(places, 0), 10 ** max(-places, 0))
        low, enough = 0, int(grid.rounded_up(np.array([peak]))[0])
    else:
        # Whatever is due by a year must be paid for by then; and the peak of renewing everything when due is enough.
        grid = needs.money
        low, enough = max(dearest, int((-(-spend.cumsum() // np.arange(1, years + 1))).max())), int(spend.max())
    trial = low
    while enough - low > enough // _BUDGET_PRECISION:
        if any(cycle.late for cycle in cycles(grid.amount(trial))):
            low = trial + 1
        else:
            enough = trial
        trial = (low + enough) // 2
    return grid.amount(enough)


def plan_cycles(
    needs: Needs, budgets: ArrayLike, *, time_limit: float = 10, inflation: float = 0, carry_over: bool = False
) -> Iterator[Cycle]:
    """The cycles of `plan_renewals`, for a caller that may not need them all.

    Parameters
    ----------
    needs
        From `Needs.of`. The other arguments are those of `plan_renewals`.

    Returns
    -------
    iterator of Cycle
        A later cycle is worked out only when it is asked for.
    """
    funds = Funds.of(budgets, needs.money, inflation, carry_over)
    return needs.cycles_from(needs.first_cycle(funds, time_limit), funds, time_limit)
