"""The stock of spares, against worked values and brute force."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from readiness_math.repair import spares
from readiness_math.repair._knapsack import best_choice
from readiness_math.repair.spares import Store

ONES = np.ones(4)
BARLOW = Store(np.array([10, 30, 18, 20.0]), ONES / 10, ONES, np.array([200, 100, 300, 250.0]), np.zeros(4, int))


def summed_backorders(mean, ratio, stock):
    law = stats.poisson(mean) if ratio == 1 else stats.nbinom(mean / (ratio - 1), 1 / ratio)
    on_order = np.arange(400)
    return np.maximum(on_order - np.asarray(stock)[..., None], 0) @ law.pmf(on_order)


@pytest.mark.parametrize(
    ("budget", "stock", "backorders"),
    [(1000, [1, 3, 0, 2], 3.38135), (1500, [1, 5, 1, 2], 2.00914), (2000, [2, 5, 2, 2], 1.20774), (0, [0] * 4, 7.8)],
)
def test_barlow_and_proschans_parts_have_the_worked_values(budget, stock, backorders):
    assert (found := BARLOW.within_budget(budget)).tolist() == stock
    assert BARLOW.service(found)[0].sum() == approx(backorders, abs=5e-6)


def test_marginal_analysis_alone_stops_at_the_worked_value():
    assert BARLOW.curve.backorders[BARLOW.curve.cost <= 1000][-1] == approx(3.62257, abs=5e-6)


def test_the_stock_for_a_budget_is_that_of_brute_force():
    random = np.random.default_rng(3)
    added = np.array(list(product(range(9), repeat=4)))
    for _ in range(60):
        mean, ratio = random.uniform(0.2, 4, 4), random.choice([1, 2.5], 4)
        price, stock, budget = random.uniform(100, 450, 4).round(2), random.integers(0, 3, 4), random.uniform(0, 890)
        each = [
            summed_backorders(*part)[added[:, at]]
            for at, part in enumerate(zip(mean, ratio, stock[:, None] + np.arange(9), strict=True))
        ]
        store = Store(mean, ONES, ratio, price, stock)
        found = store.within_budget(budget)
        assert (found - stock) @ price <= budget and (found >= stock).all()
        assert store.service(found)[0].sum() == approx(sum(each)[added @ price <= budget].min(), abs=1e-6)


def test_the_knapsack_is_that_of_a_table_of_every_sum():
    random = np.random.default_rng(4)
    for _ in range(30):
        cost = random.integers(1, 200, 80)
        gain, budget = cost + random.uniform(0, 20, 80), int(random.integers(1, cost.sum()))
        order, best = np.argsort(-gain / cost), np.zeros(budget + 1)
        for item in np.flatnonzero(cost <= budget):
            best[cost[item] :] = np.maximum(best[cost[item] :], best[: budget + 1 - cost[item]] + gain[item])
        chosen = order[best_choice(cost[order].astype(float), gain[order], budget)]
        assert cost[chosen].sum() <= budget and gain[chosen].sum() == approx(best[-1])


def test_the_stock_for_a_fill_rate_is_the_first_efficient_point_that_reaches_it():
    stock = BARLOW.for_fill_rate(0.95)
    filled = stats.poisson.cdf(stock - 1, [1, 3, 1.8, 2]) @ BARLOW.demand_per_year / 78
    point = np.searchsorted(BARLOW.curve.cost, stock @ BARLOW.price)
    assert BARLOW.curve.fill_rate[point - 1] < 0.95 <= filled == approx(BARLOW.curve.fill_rate[point])


def test_uneven_demand_is_met_from_the_shelf_as_in_a_simulation():
    random = np.random.default_rng(5)
    rate = random.gamma(2, 2, 200_000)  # a mean of 4, and a variance of 12 in the count
    filled = np.average(random.poisson(rate) < 6, weights=rate)
    store = Store(np.array([4.0]), ONES[:1], np.array([3.0]), ONES[:1], np.array([6]))
    assert store.service(store.stock)[1] == approx([filled], abs=0.005)


def test_money_is_left_over_and_a_part_that_is_never_waited_for_is_not_bought():
    store = Store(np.array([10, 0, 10.0]), np.array([0.1, 0.1, 0]), ONES[:3], ONES[:3], np.zeros(3, int))
    assert store.within_budget(1e9).tolist() == [6, 0, 0]


def test_parts_used_in_bulk_are_bought_in_lots_at_little_loss(monkeypatch):
    figures = np.array([5000, 9000.0]), ONES[:2], ONES[:2], np.array([1, 3.0]), np.zeros(2, int)
    one_by_one = Store(*figures).within_budget(32_100)
    monkeypatch.setattr(spares, "_MOST_LOTS", 2000)
    assert (in_lots := Store(*figures).within_budget(32_100)) == approx(one_by_one, abs=20)
    assert in_lots[1] % 10 == 0 and in_lots @ [1, 3] <= 32_100
