"""The methods for ageing, against slow versions, SciPy's optimiser and simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from readiness_math.reliability.histories import Histories
from readiness_math.reliability.laplace import between_failures, laplace_test
from readiness_math.reliability.mean_cumulative import mean_cumulative
from readiness_math.reliability.power_law import fit_power_law
from support.failure_histories import simulate


def whole_ages(seed):
    """Three groups, with ages so coarse that failures, entries and exits often tie."""
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 8, 18)
    exit, machine = entry + rng.integers(1, 6, 18), rng.integers(0, 15, 60)
    return Histories.of(entry, exit, machine, rng.integers(entry[machine], exit[machine]) + 1, np.arange(18) % 3)


def slow_mean_cumulative(histories, group, age):
    mean, inner = 0, dict.fromkeys(np.flatnonzero(histories.group == group), 0)
    for u in range(1, int(age) + 1):
        watched = [i for i in inner if histories.entry[i] < u <= histories.exit[i]]
        failures = {i: np.sum((histories.machine == i) & (histories.age == u)) for i in watched}
        rise = sum(failures.values()) / max(len(watched), 1)
        mean += rise
        for i in watched:
            inner[i] += (failures[i] - rise) / len(watched)
    return mean, sum(value**2 for value in inner.values())


@pytest.mark.parametrize("seed", range(8))
def test_mean_cumulative_agrees_with_the_definition(seed):
    histories, rng = whole_ages(seed), np.random.default_rng(seed)
    points = [(group, age) for group in range(3) for age in np.arange(0, 14, 0.5) if rng.random() < 0.3]
    groups, ages = np.array(points).T
    curve = mean_cumulative(histories, ages, groups)
    expected = np.array([slow_mean_cumulative(histories, *point) for point in points])
    assert np.column_stack([curve.mean, curve.variance]) == approx(expected)


def test_one_machine_gives_a_curve_and_no_bounds():
    curve = mean_cumulative(Histories.of([0], [5], [0, 0], [1, 2]), [3])
    assert curve.mean == [2] and np.isnan(curve.low) and np.isnan(curve.high)


def test_bounds_hold_their_level_for_unlike_machines_with_bursts():
    histories, _ = simulate(0, groups=1000, machines=100, rate=0.5, bursts="repeats")
    curve = mean_cumulative(histories, np.full(1000, 6), np.arange(1000))
    assert 0.86 < np.mean((curve.low < 9) & (curve.high > 9)) < 0.93  # 0.5 a year for 6 years, each 3 times


@pytest.mark.parametrize("seed", range(3))
def test_power_law_maximises_the_likelihood(seed):
    histories = whole_ages(seed)
    for group, shape in enumerate(fit_power_law(histories).shape):
        own, ages = histories.group == group, histories.age[histories.group[histories.machine] == group]

        def cost(beta, own=own, ages=ages):
            return -np.log(
                beta * ages ** (beta - 1) / np.sum(histories.exit[own] ** beta - histories.entry[own] ** beta)
            ).sum()

        assert shape == approx(minimize_scalar(cost, bounds=(0.01, 20)).x, abs=1e-4)


def test_groups_without_a_fit_have_no_figures():
    histories = Histories.of([0, 0, 5], [4, 4, 6], machine=[1, 2], age=[4, 5.01], group=[0, 1, 2])
    assert np.isnan(fit_power_law(histories).shape).all()  # no failure; one at the very end; one at the very start
    assert np.isnan(laplace_test(histories).p_value).tolist() == [True, False, False]


def called(histories, born):
    """The shares of groups called worsening and improving, at the 10% level."""
    test = laplace_test(histories, born)
    return [np.mean(test.has_enough & (test.p_value < 0.1) & (sign * test.laplace > 0)) for sign in (1, -1)]


@pytest.mark.parametrize(
    ("machines", "rate", "bursts"),
    [(1, 8, None), (1, 8, "repeats"), (30, 1, None), (30, 1, "repeats"), (30, 1, "storms"), (30, 1, "spells")],
)
def test_unlike_machines_that_do_not_age_keep_the_level(machines, rate, bursts):
    assert 0.02 < sum(called(*simulate(0, groups=1500, machines=machines, rate=rate, bursts=bursts))) <= 0.1


@pytest.mark.parametrize(("shape", "same_age"), [(2, False), (4, True), (0.5, True), (0.3, True)])
def test_ageing_and_early_failures_are_found(shape, same_age):
    worsening, improving = called(*simulate(0, groups=200, machines=30, rate=1, shape=shape, same_age=same_age))
    found, opposite = (worsening, improving) if shape > 1 else (improving, worsening)
    assert found > 0.9 and opposite == 0


def test_one_burst_is_not_enough_for_a_verdict():
    assert not laplace_test(Histories.of([0], [5], [0] * 40, np.linspace(4.9, 5, 40))).has_enough


def test_windows_that_end_at_the_last_failure_give_no_false_trend():
    steady, born = simulate(0, groups=200, machines=60, rate=1)
    last = steady.entry + 0.01
    np.maximum.at(last, steady.machine, steady.age)
    inferred = Histories.of(steady.entry, last, steady.machine, steady.age, steady.group)
    everywhere = np.ones(len(last), bool)
    assert called(inferred, born)[0] > 0.5
    assert sum(called(between_failures(inferred, ~everywhere, everywhere), born)) <= 0.1


def test_a_failure_outside_its_window_is_refused():
    with pytest.raises(ValueError, match="after its machine's entry"):
        Histories.of([2], [5], [0], [1])
