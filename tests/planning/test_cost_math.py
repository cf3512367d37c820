import numpy as np
import pytest

from readiness_math.planning.cost_curve import fit_cost_curve, own_factors
from readiness_math.planning.economic_life import Ownership, equivalent_annual_cost, find_economic_life

RISING = Ownership(1000.0 * np.arange(1, 21), depreciation=0.2, discount_rate=0.035)


def test_equivalent_annual_cost_against_worked_values():
    costs = equivalent_annual_cost(13_000, [2500, 2700, 3000, 3500, 4500], [9000, 8000, 6000, 2000, 0], 0.1)
    assert costs == pytest.approx([7800, 6276.19, 6132.33, 6556.30, 6579.84], abs=0.005)
    life = find_economic_life(costs)
    assert (life.years, life.years_low, life.years_high, life.is_found) == (3, 2, 3, True)


def test_economic_life_and_its_flat_range_against_worked_values():
    life = find_economic_life(RISING.of_new(40_000, 1))
    assert (life.years, life.years_low, life.years_high, life.is_found) == (6, 3, 10, True)
    assert life.annual_cost == pytest.approx(9305.6, abs=0.05)


@pytest.mark.parametrize("costs", [RISING.of_new(40_000, 1)[:5], np.full(5, 7.0)])
def test_a_least_cost_at_the_oldest_age_is_only_a_lower_bound(costs):
    life = find_economic_life(costs)
    assert (life.years, life.is_found) == (5, False)


def test_keeping_looks_beyond_one_year_and_so_keeps_a_machine_to_its_economic_life():
    ages = np.arange(1.0, 10)
    keep, new = RISING.of_keeping(np.full(9, 40_000.0), np.ones(9), ages), RISING.of_new(40_000, 1).min()
    assert ages[keep > new][0] == 6
    second_year_alone = 32_000 * 1.035 + 2000 - 25_600
    assert second_year_alone > new > keep[0]


def panel(lives):
    """A record for each machine and year of its life."""
    return np.repeat(np.arange(len(lives)), lives), np.concatenate([np.arange(life) + 0.5 for life in lives])


@pytest.mark.parametrize("truth", [[2500, 2700, 3000, 3500, 4500], [900, 500, 600, 900, 2000], [700] * 5])
def test_exact_records_are_reproduced_whatever_their_shape_and_use(truth):
    machine, age = panel([5, 5, 4, 3, 2, 5, 5, 5])
    use = 10 / (1 + age)
    assert fit_cost_curve(machine, age, use, use * np.array(truth)[age.astype(int)]).rate == pytest.approx(
        truth, rel=1e-3
    )


def test_selling_the_worst_machines_first_does_not_flatter_the_old_ages():
    random = np.random.default_rng(0)
    factor = random.gamma(4, 1 / 4, 300)
    machine, age = panel(np.clip(np.round(9 / factor), 3, 14).astype(int))
    cost = factor[machine] * (1000 + 200 * age) * random.gamma(8, 1 / 8, len(age))
    truth = 1000 + 200 * (np.arange(14) + 0.5)
    assert cost[age == 12.5].mean() < 0.6 * truth[12]
    assert fit_cost_curve(machine, age, np.ones(len(age)), cost).rate == pytest.approx(truth, rel=0.1)


def test_noise_alone_seldom_gives_a_rise():
    random = np.random.default_rng(1)
    age = np.tile(np.arange(12) + 0.5, 4)
    curves = [fit_cost_curve(np.arange(48), age, np.ones(48), random.lognormal(7, 1, 48)).rate for _ in range(100)]
    assert sum(rate[-1] > 1.01 * rate[0] for rate in curves) <= 8


def test_one_accident_is_no_trend_for_the_group_or_the_machine_but_a_run_of_dear_years_is():
    machine, age = panel([10, 9, 8, 7, 6, 6, 5, 1])
    cost = np.where(machine == 4, 2000.0, 1000.0)
    cost[[9, -1]] = 40_000
    rate = fit_cost_curve(machine, age, np.ones(len(age)), np.where(machine == 7, 1000, cost)).rate
    assert rate[-1] == pytest.approx(rate[0])
    factor = own_factors(machine, cost, np.full(len(age), cost.mean()))
    assert factor[0] < 1.1 and factor[7] == 1
    assert factor[4] > 1.3
