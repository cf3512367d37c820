"""Which machine to renew in which year, within a yearly budget. Years are counted from 0, the plan's first.

With n years, machine i is due in year dᵢ and renewed in year yᵢ, where yᵢ = n means unfunded. It costs cᵢ in the first
year's money, and has criticality wᵢ. With budgets Bₜ and inflation g, the plan minimises in turn

    late  = Σ wᵢ·max(yᵢ − dᵢ, 0)
    early = Σ max(dᵢ − yᵢ, 0)

subject to Sₜ ≤ Bₜ for each year t, where Sₜ = (1 + g)ᵗ·Σ cᵢ over the machines with yᵢ = t.
With carry-over the limit is S₀ + … + Sₜ ≤ B₀ + … + Bₜ.
"""

from collections.abc import Callable
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.planning._cycles import EVEN, NEVER, ODD, SUCCESSOR, Cycle, Needs
from readiness_math.planning._money import Money
from readiness_math.planning._orders import ByPriority, LeastLateness, Objective
from readiness_math.planning._purse import Grants, Purse

__all__ = [
    "EVEN",
    "NEVER",
    "ODD",
    "SUCCESSOR",
    "ByPriority",
    "Cycle",
    "Grants",
    "LeastLateness",
    "Needs",
    "Objective",
    "Purse",
    "least_budget",
    "least_first_fund",
    "plan_renewals",
]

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
    objective = LeastLateness(time_limit)
    return tuple(needs.cycles(Purse.of(budgets, needs.money, inflation, carry_over), objective, objective))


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
    return least_first_fund(
        needs, lambda budget: Purse.of([budget] * years, needs.money, inflation, carry_over), inflation, time_limit
    )


def least_first_fund(needs: Needs, purse_with: Callable[[float], Purse], inflation: float, time_limit: float) -> float:
    """As `least_budget`, for the yearly amount of fund 0 in a purse whose other funds have no limit."""
    objective, unlimited = LeastLateness(time_limit, stops_if_late=True), purse_with(np.inf)
    years, dearest, unavoidable = unlimited.years, 0, 0
    spend = np.zeros(years + 1, np.int64)
    for cycle in needs.cycles(unlimited, objective, objective):
        units = needs.money.rounded_up(np.nan_to_num(cycle.cost)) * (needs.payer[cycle.bought, cycle.machine] == 0)
        np.add.at(spend, cycle.year, units)
        dearest, unavoidable = max(dearest, int(units.max(initial=0))), unavoidable + cycle.late
    spend = spend[:-1]

    def is_short(budget: float) -> bool:
        late = accumulate(cycle.late for cycle in needs.cycles(purse_with(budget), objective, objective))
        return any(total > unavoidable for total in late)

    if inflation or unlimited.funds[0].carries_over or needs.has_grants or needs.is_fixed.any():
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
        if is_short(grid.amount(trial)):
            low = trial + 1
        else:
            enough = trial
        trial = (low + enough) // 2
    return grid.amount(enough)
