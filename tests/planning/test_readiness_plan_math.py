"""The plan for readiness against a slow, obvious version of readiness, and against every plan."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from readiness_math.planning.readiness_plan import MostReadiness
from readiness_math.planning.renewal import LeastLateness, Needs, Purse, plan_renewals
from readiness_math.planning.unit_model import UnitModel


def model_of(lines, kg, new_kg, years):
    """Each line is (unit, start, stop, required), and is authorised all its places. A Kg of 0 is a vacancy."""
    unit, start, stop, required = np.array(lines).T
    kg = np.broadcast_to(np.asarray(kg, float), (years, np.shape(kg)[-1]))
    held = [np.count_nonzero(kg[0, first:last]) for first, last in zip(start, stop, strict=True)]
    lasting, new_kg = np.full(len(unit), 0.99), np.broadcast_to(new_kg, kg.shape[1])
    return UnitModel(
        unit, stop - start, required, lasting, start, stop, np.tile(held, (years, 1)), kg, new_kg, kg[0] == 0
    )


def slow_readiness(model, year):
    """Purchases arrive at mid-year, so a year is the mean of its two halves."""
    result = np.ones((2, model.years, model.unit.max() + 1))
    for half, now, unit in np.ndindex(result.shape):
        share = (year < now + half).astype(float)
        kg, held, authorised = (1 - share) * model.kg[now] + share * model.new_kg, 0, 0
        for line in np.flatnonzero(model.unit == unit):
            places, counts = slice(model.start[line], model.stop[line]), [1]
            for chance in kg[places] * model.lasting[line]:
                counts = np.convolve(counts, [1 - chance, chance])
            result[half, now, unit] *= sum(counts[model.required[line] :])
            held += np.where(model.is_vacancy, share, 1)[places].sum()
            authorised += model.authorised[line]
        result[half, now, unit] *= held / authorised
    return result.mean(axis=0)


def years_of(cycle, model):
    year = np.full(len(model.new_kg), model.years)
    year[cycle.machine] = cycle.year
    return year


def plan(model, cost, budgets, due=None, stated=(), priority=None, inflation=0, carry_over=False, **options):
    """The year of each machine, and the objective with what it found."""
    places = np.arange(len(model.new_kg))
    needs = Needs.of(np.full(len(places), model.years) if due is None else due, cost, priority=priority)
    objective = MostReadiness(model, np.isin(places, stated), np.zeros_like(places), **options)
    purse = Purse.of(budgets, needs.money, inflation, carry_over)
    return years_of(next(needs.cycles(purse, objective, LeastLateness(0))), model), objective


@pytest.mark.parametrize(("added", "required", "expected"), [(3, 10, 0.369), (5, 8, 0.500)])
def test_the_year_of_a_purchase_is_half_a_year_without_it_and_half_with_it(added, required, expected):
    model = model_of([(0, 0, 7 + added, required)], [0.97] * 7 + [0] * added, 0.97, years=1)
    model = replace(model, lasting=np.ones(1))
    assert model.readiness(np.array([1] * 7 + [0] * added)).item() == pytest.approx(expected, abs=5e-4)


def small_fleet(seed):
    """Two depots under one division, the first with a second group."""
    random = np.random.default_rng(seed)
    kg = random.uniform(0.5, 0.95, 5) * (random.random(5) > 0.25) * np.array([[1], [0.9]])
    lines = [(0, 0, 4, 3), (1, 0, 2, random.integers(1, 3)), (2, 2, 4, random.integers(1, 3)), (1, 4, 5, 1)]
    return model_of(lines, kg, 0.95, years=2), random.choice([40, 60, 100], 5), random.integers(40, 170, 2)


def test_readiness_matches_the_slow_version_on_lines_of_any_length():
    random = np.random.default_rng(0)
    kg = random.uniform(0.3, 1, (3, 1500)) * (random.random(1500) > 0.05)
    lines = [(0, 0, 1500, 1000), (1, 0, 1, 1), (1, 1, 18, 11), (2, 18, 51, 22), (3, 51, 700, 445), (4, 700, 1500, 9)]
    model, year = model_of(lines, kg, 0.9, years=3), random.integers(0, 4, 1500)
    expected = slow_readiness(model, year)
    assert ((expected > 0.01) & (expected < 0.99)).any(axis=0)[:4].all()
    assert model.readiness(year) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_a_small_fleet_gets_the_best_of_all_plans_and_the_search_for_large_ones_comes_close(seed):
    model, cost, budgets = small_fleet(seed)
    plans = [np.array(year) for year in product(range(3), repeat=5)]
    affordable = [year for year in plans if all(cost[year == now].sum() <= budgets[now] for now in range(2))]
    best = max(slow_readiness(model, year).mean() for year in affordable)
    for most_plans, gap in [(None, 0.001), (0, 0.05)]:
        year, found = plan(model, cost, budgets, most_plans=most_plans)
        assert found.is_proven == (most_plans is None)
        assert any((year == other).all() for other in affordable)
        assert best - gap <= slow_readiness(model, year).mean() <= best + 1e-12


@pytest.mark.parametrize("seed", range(15))
def test_even_the_quickest_search_has_no_less_readiness_than_the_least_lateness(seed):
    random = np.random.default_rng(seed)
    lines = [(0, 0, 12, 10), (1, 0, 5, random.integers(2, 5)), (2, 5, 12, random.integers(2, 7))]
    model = model_of(lines, random.uniform(0.85, 0.99, 12) ** np.arange(1, 4)[:, None], 0.9, years=3)
    cost, due, budgets = random.choice([40, 60, 100], 12), random.integers(0, 4, 12), [random.integers(60, 400)] * 3
    on_time = years_of(plan_renewals(due, cost, budgets)[0], model)
    year, _ = plan(model, cost, budgets, due, time_limit=0)
    assert slow_readiness(model, year).sum() >= slow_readiness(model, on_time).sum() - 1e-9


def test_the_search_sees_that_a_unit_needs_several_machines_of_two_groups_before_it_gains_anything():
    lines = [(0, 0, 4, 4), (0, 4, 6, 2), (1, 6, 16, 7)]
    model = model_of(lines, [0.97, 0, 0, 0, 0, 0, *[0.85] * 10], 0.97, years=6)
    year, _ = plan(model, 100, [200, 200, 100, 0, 0, 0], most_plans=0)
    assert sorted(year[1:6]) == [0, 0, 1, 1, 2]


def test_with_carry_over_the_search_saves_for_the_dear_machine_that_matters():
    model = model_of([(0, 0, 1, 1), (1, 1, 11, 7)], [0, *[0.9] * 10], 0.95, years=4)
    year, _ = plan(model, [250, *[50] * 10], [100, 100, 50, 0], carry_over=True, most_plans=0)
    assert year.tolist() == [2, *[4] * 10]


def test_stated_years_come_first_then_readiness_and_then_the_backlog():
    # Machine 0 is stated, 1 is a vacancy, and 2 is overdue in a line that needs nothing. 3 has no cost.
    model = model_of([(0, 1, 2, 1), (1, 2, 4, 0)], [0.9, 0, 0.5, 0.5], 0.9, years=4)
    year, _ = plan(model, [100, 100, 100, np.nan], [100] * 4, due=[0, 4, 0, 3], stated=[0])
    assert year.tolist() == [0, 1, 2, 3]


def test_what_a_stated_year_costs_in_readiness_is_reported():
    model = model_of([(0, 1, 3, 2)], [0.9, 0.5, 0.5], 0.9, years=1)
    year, found = plan(model, [100, 50, 50], [100], due=[0, 0, 0], stated=[0])
    assert year.tolist() == [0, 1, 1]
    assert found.stated_loss == pytest.approx((0.9**2 - 0.5**2) / 2 * 0.99**2)


def test_money_is_not_spent_on_sound_machines_for_a_negligible_gain():
    model = model_of([(0, 0, 10, 5)], [0.94] * 10, 0.95, years=3)
    assert plan(model, 100, [np.inf] * 3)[0].tolist() == [3] * 10


@pytest.mark.parametrize("most_plans", [None, 0])
def test_among_equal_gains_what_is_due_goes_first_and_then_priority_decides(most_plans):
    model = model_of([(0, 0, 2, 2), (1, 2, 4, 2)], [0.6, 0.95, 0.6, 0.95], 0.95, years=2)
    assert plan(model, 100, [100, 0], priority=[2, 3, 1, 4], most_plans=most_plans)[0].tolist() == [2, 2, 0, 2]
    model = model_of([(0, 0, 3, 3)], [0.6] * 3, 0.95, years=2)
    assert plan(model, 100, [100, 0], due=[2, 1, 2], most_plans=most_plans)[0].tolist() == [2, 0, 2]
