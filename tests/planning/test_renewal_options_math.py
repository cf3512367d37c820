"""Criticality, inflation, carry-over and priority, against every plan in exact fractions."""

from fractions import Fraction
from itertools import accumulate, permutations, product

import numpy as np
import pytest

from readiness_math.renewal import least_budget, plan_renewals


def fits(year, cost, budgets, inflation, carry_over):
    prices = 1 + Fraction(str(inflation))
    spend = [int(cost[np.equal(year, now)].sum()) * prices**now for now in range(len(budgets))]
    left = [int(budget) - spent for budget, spent in zip(budgets, spend, strict=True)]
    return min(accumulate(left) if carry_over else left) >= 0


def score(year, due, weight):
    return float(np.maximum(year - due, 0) @ weight), int(np.maximum(due - year, 0).sum())


def case(seed):
    random = np.random.default_rng(seed)
    cost = random.choice(random.integers(1, 100, random.integers(1, 5)), 4)
    rules = {"inflation": [0, 0.1, -0.2][seed % 3], "carry_over": seed % 2 == 0}
    return random.integers(0, 3, 4), cost, random.integers(0, 110, 3), random.choice([0.5, 1, 1, 3], 4), rules


@pytest.mark.parametrize("seed", range(60))
def test_the_plan_matches_brute_force(seed):
    due, cost, budgets, weight, rules = case(seed)
    (cycle,) = plan_renewals(due, cost, budgets, criticality=weight, priority=[4, 1, 3, 2], **rules)
    plans = [np.array(year) for year in product(range(4), repeat=4) if fits(year, cost, budgets, **rules)]
    assert fits(cycle.year, cost, budgets, **rules)
    assert score(cycle.year, due, weight) == min(score(year, due, weight) for year in plans)


@pytest.mark.parametrize("seed", range(12))
def test_no_more_urgent_machine_could_take_an_earlier_ones_place_at_no_loss(seed):
    random = np.random.default_rng(seed)
    due, cost, priority = random.integers(0, 2, 9), random.choice([90, 95, 100], 9), random.permutation(9)
    budgets, rules, weight = [200] * 4, {"inflation": 0, "carry_over": seed % 2 == 0}, np.ones(9)
    (cycle,) = plan_renewals(due, cost, budgets, priority=priority, **rules)
    for urgent, other in permutations(range(9), 2):
        if priority[urgent] < priority[other] and cycle.year[urgent] > cycle.year[other]:
            year = cycle.year.copy()
            year[[urgent, other]] = year[[other, urgent]]
            assert score(year, due, weight) != score(cycle.year, due, weight) or not fits(year, cost, budgets, **rules)


def test_a_machine_without_a_priority_goes_last_among_equals():
    (cycle,) = plan_renewals([0] * 3, [90, 100, 95], [100] * 3, priority=[np.nan, 2, 1])
    assert cycle.year.tolist() == [2, 1, 0]


def test_a_budget_of_121_pays_for_100_after_two_years_at_ten_per_cent():
    assert plan_renewals([2], 100, [0, 0, 121], inflation=0.1)[0].year.tolist() == [2]
    assert plan_renewals([2], 100, [0, 0, 120.99], inflation=0.1)[0].year.tolist() == [3]
    assert plan_renewals([2], 100, [0, 0, 121], inflation=0.1, carry_over=True)[0].year.tolist() == [2]


def test_a_year_without_a_limit_passes_no_money_on():
    first, second = plan_renewals([0], 100, [np.inf, 40, 40, 40], life_years=[1], carry_over=True)
    assert (first.year.tolist(), second.year.tolist()) == ([0], [3])


@pytest.mark.parametrize(
    ("rules", "least"),
    [({"carry_over": True}, 75), ({"inflation": 0.1}, 110), ({"carry_over": True, "inflation": 0.1}, 80)],
)
def test_least_budget_as_worked_out(rules, least):
    assert least_budget([0, 1], [50, 100], 2, **rules) == pytest.approx(least, rel=1.1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_quickest_search_keeps_to_the_budget_and_comes_close(seed):
    random = np.random.default_rng(seed)
    due, cost, budgets = random.integers(0, 6, 60), random.choice([40, 65, 230], 60), [1300] * 6
    rules = {"inflation": 0.02, "carry_over": seed % 2 == 0}
    (cycle,) = plan_renewals(due, cost, budgets, time_limit=0, **rules)
    assert fits(cycle.year, cost, budgets, **rules)
    assert cycle.late <= plan_renewals(due, cost, budgets, time_limit=1, **rules)[0].late + 3


@pytest.mark.parametrize("options", [{"criticality": 0}, {"criticality": np.nan}, {"inflation": -1}])
def test_impossible_options_are_refused(options):
    with pytest.raises(ValueError, match="must"):
        plan_renewals([0], 1, [1], **options)
