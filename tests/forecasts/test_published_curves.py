import math

import numpy as np
import pytest

from readiness_math.logistic import fit_logistic
from readiness_math.two_pair import fit_two_pair

AGEING = [0.97, 0.96, 0.955, 0.94, 0.92, 0.905, 0.88, 0.85]
CURVED = [0.95, 0.91, 0.86, 0.79, 0.70, 0.60]


def test_logistic_gives_the_worked_values():
    trend = fit_logistic(AGEING, first_year=2011)
    years = trend.reaches(0.7)
    assert (trend.p0, trend.alpha, trend.sigma) == pytest.approx((0.976488, -0.247985, 0.0020088), abs=1e-6)
    assert (years.near, years.mid, years.far) == pytest.approx((2021.236394, 2022.110196, 2023.151513), abs=1e-6)
    assert (trend.at(years.near).low, trend.at(years.far).high) == pytest.approx((0.7, 0.7))


def slow_logistic(row):
    t = np.flatnonzero(~np.isnan(row))
    inside = [kg for kg in row[t] if 0 < kg < 1]
    moved = {0: min(inside) / 2, 1: (1 + max(inside)) / 2} if inside else {0: 0.001, 1: 0.999}
    kg, t = np.array([moved.get(kg, kg) for kg in row[t]]), t - t[0] + 1
    slope, start = np.polyfit(t, np.log(1 / kg - 1), 1)
    misses = kg - 1 / (1 + np.exp(start + slope * t))
    return 1 / (1 + math.exp(start)), -slope, math.sqrt(misses @ misses / (len(t) - 1))


def test_logistic_matches_a_fit_of_one_machine_at_a_time():
    random = np.random.default_rng(0)
    kg = random.choice([np.nan, np.nan, 0, 1, *random.random(4)], (300, 7))
    trend = fit_logistic(kg)
    for row, *fit in zip(kg, trend.p0, trend.alpha, trend.sigma, strict=True):
        expected = slow_logistic(row) if np.isfinite(row).sum() >= 3 else [np.nan] * 3
        assert fit == pytest.approx(expected, abs=1e-9, nan_ok=True)
    years = trend.reaches(0.7)
    assert not (years.near > years.mid).any() and not (years.mid > years.far).any()


def test_equal_figures_have_no_slope_at_all():
    assert (fit_logistic([[0.93] * 7, [1] * 7, [0] * 7]).alpha == 0).all()


def test_two_pair_gives_the_worked_values():
    curve = fit_two_pair([0] * 6, range(1, 7), CURVED)
    years = curve.reaches(0.1)
    fit = np.hstack([curve.gamma, curve.half_life_at, curve.sigma_gamma, curve.sigma_time])
    assert fit == pytest.approx([0.498287, 6.765991, 0.009508, 0.032492], abs=1e-6)
    assert np.hstack([years.near, years.mid, years.far]) == pytest.approx([10.839322, 11.175548, 11.540767], abs=1e-6)


def test_two_pair_misses_linear_use_as_published():
    assert fit_two_pair([0] * 4, [1, 2, 3, 4], [0.95, 0.9, 0.85, 0.8]).reaches(0.1).mid == pytest.approx(11.2, abs=0.05)


def test_two_pair_uses_only_readings_strictly_between_0_and_1():
    curve = fit_two_pair([0] * 8 + [1] * 4, [*range(8), *range(4)], [1, *CURVED, 0, 1, 0.9, 0.8, 0.7], machines=3)
    assert curve.gamma == pytest.approx([0.498287, np.nan, np.nan], abs=1e-6, nan_ok=True)
