from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from readiness_math.renewal import least_budget, plan_renewals


def exact(amount):
    return Fraction(str(amount))


def spend(cycles, years):
    return [sum(exact(cost) for cycle in cycles for cost in cycle.cost[cycle.year == year]) for year in range(years)]


def brute_force(due, cost, budgets, earliest):
    """The least (late, early) over every way to give each machine a year, or none. Amounts are whole."""
    years = len(budgets)
    plans = np.array(list(product(*(range(first, years + 1) for first in earliest))))
    fits = np.all([(plans == year) @ cost <= budgets[year] for year in range(years)], axis=0)
    late, early = np.maximum(plans[fits] - due, 0).sum(axis=1), np.maximum(due - plans[fits], 0).sum(axis=1)
    return min(zip(late.tolist(), early.tolist(), strict=True))


def small_case(seed):
    random = np.random.default_rng(seed)
    years, machines = random.integers(2, 6), random.integers(2, 8)
    cost = random.choice(random.integers(0, 100, random.integers(1, 8)), machines)
    budgets = np.broadcast_to(random.integers(0, 170, random.choice([1, years])), years)
    return random.integers(0, years, machines), cost, budgets, random.uniform(0.6, 5, machines)


@pytest.mark.parametrize("seed", range(120))
def test_each_cycle_matches_brute_force_on_the_money_left_to_it(seed):
    due, cost, budgets, life = small_case(seed)
    left, earliest = budgets.copy(), np.zeros_like(due)
    for cycle in plan_renewals(due, cost, budgets, life_years=life):
        assert (cycle.late, cycle.early) == brute_force(cycle.due, cycle.cost, left, earliest[cycle.machine])
        assert (cycle.late_gap, cycle.early_gap) == (0, 0)
        assert (cycle.year >= earliest[cycle.machine]).all()
        left = left - spend([cycle], len(budgets))
        earliest[cycle.machine] = cycle.year + 1
    assert min(left) >= 0


@pytest.mark.parametrize("seed", range(40))
def test_a_search_cut_short_reports_a_gap_that_holds_the_brute_force_optimum(seed):
    due, cost, budgets, _ = small_case(seed)
    (cycle,) = plan_renewals(due, cost, budgets, time_limit=1e-4)
    late, early = brute_force(due, cost, budgets, np.zeros_like(due))
    assert cycle.late - cycle.late_gap <= late <= cycle.late
    assert cycle.late > late or cycle.early - cycle.early_gap <= early <= cycle.early
    assert (spend([cycle], len(budgets)) <= budgets).all()


@pytest.mark.parametrize("seed", range(4))
def test_lots_of_like_machines_match_a_programme_with_one_variable_for_each_machine_and_year(seed):
    random = np.random.default_rng(seed)
    due, cost, year = random.integers(0, 5, 40), random.choice([20, 30, 70], 40), np.arange(6)
    budgets = np.full(5, cost.sum() // 5)
    penalty = 1000 * np.maximum(year - due[:, None], 0) + np.maximum(due[:, None] - year, 0)
    rules = [
        LinearConstraint(np.kron(np.eye(40), np.ones(6)), 1, 1),
        LinearConstraint(np.kron(cost, np.eye(5, 6)), ub=budgets),
    ]
    plain = milp(penalty.ravel(), integrality=1, constraints=rules, options={"mip_rel_gap": 0})
    (cycle,) = plan_renewals(due, cost, budgets)
    assert (cycle.late, cycle.early) == divmod(round(plain.fun), 1000)


def test_many_different_costs_due_at_once_come_no_later_than_cheapest_first():
    cost = np.random.default_rng(1).lognormal(11, 0.7, 20_000).round(2)
    budgets = np.full(10, round(cost.sum() / 15))
    (cycle,) = plan_renewals(np.zeros(20_000), cost, budgets)
    # Even if money carried over, no plan could renew more machines by each year than the cheapest that fit.
    unbeatable = (20_000 - np.searchsorted(np.sort(cost).cumsum(), budgets.cumsum(), side="right")).sum()
    assert unbeatable <= cycle.late <= unbeatable + 20
    assert cycle.late_gap <= 30
    assert (spend([cycle], 10) <= budgets).all()


@pytest.mark.parametrize(
    ("cost", "budget", "renewed"),
    [
        ([0.1, 0.2], 0.3, 2),
        ([500_000_000.01, 500_000_000], 1e9, 1),
        ([333_333.34, 333_333.33, 333_333.34], 1e6, 2),
        ([0.01, 1e12], 1e12, 1),
        ([1 / 3] * 3, 0.9999999, 2),
        ([0, 5], 0, 1),
    ],
)
def test_rounding_neither_overspends_nor_refuses_an_exact_fit(cost, budget, renewed):
    (cycle,) = plan_renewals([0] * len(cost), cost, [budget])
    assert (cycle.year == 0).sum() == renewed
    assert spend([cycle], 1)[0] <= exact(budget)


def test_a_machine_without_a_cost_is_renewed_when_due_and_takes_no_money():
    (cycle,) = plan_renewals([1, 1, 1], [np.nan, 10, 10], [0, 10, 0])
    assert cycle.year.tolist() == [1, 1, 3]


def test_later_cycles_count_from_mid_year_and_alternate_their_costs():
    cycles = plan_renewals([0, 0, 0], 10, [np.inf] * 8, life_years=[2.4, 2.6, np.nan], second_cost=40)
    assert [cycle.year.tolist() for cycle in cycles] == [[0, 0, 0], [2, 3], [4, 6], [6]]
    assert [cycle.cost[0] for cycle in cycles] == [10, 40, 10, 40]


def test_a_life_of_months_is_renewed_once_a_year():
    assert [cycle.year.item() for cycle in plan_renewals([0], 1, [9] * 3, life_years=0.1)] == [0, 1, 2]


@pytest.mark.parametrize("seed", range(20))
def test_least_budget_matches_trying_each_amount_by_brute_force(seed):
    random = np.random.default_rng(seed)
    due, cost = random.integers(0, 3, 5), random.integers(1, 12, 5)
    least = next(amount for amount in range(60) if brute_force(due, cost, [amount] * 3, [0] * 5)[0] == 0)
    assert least_budget(due, cost, 3) == least


@pytest.mark.parametrize("seed", range(10))
def test_least_budget_leaves_no_cycle_late(seed):
    due, cost, budgets, life = small_case(seed)
    amount = least_budget(due, cost / 100, len(budgets), life_years=life)
    assert not any(cycle.late for cycle in plan_renewals(due, cost / 100, [amount] * len(budgets), life_years=life))


@pytest.mark.parametrize(("cost", "budgets"), [(-1, [1]), (np.inf, [1]), (1, [-1]), (1, [np.nan]), (1, 1)])
def test_impossible_amounts_are_refused(cost, budgets):
    with pytest.raises(ValueError, match="must"):
        plan_renewals([0], cost, budgets)
