"""Calibration and the backtest's verdict, against known distributions and worked values."""

import numpy as np
import polars as pl
import pytest

from fleet_readiness.assets.publishing.report.sections.trends import verdict
from readiness_math.forecasting.calibration import Errors, independent_cases, multipliers


def test_independent_errors_give_their_own_quantiles():
    random = np.random.default_rng(0)
    errors = [Errors(1 - random.exponential(size=20_000), 1, year) for year in range(5)]
    assert multipliers(errors, 1000, 0.9) == pytest.approx((1 + np.log(0.05), 1 + np.log(0.95)), abs=0.03)


def test_with_no_errors_the_quantiles_are_students():
    assert multipliers([Errors(np.full(3, np.nan), 1, 0)], 10, 0.9) == pytest.approx((-1.8125, 1.8125), abs=1e-4)


def test_censored_errors_give_the_quantile_of_the_uncensored():
    random = np.random.default_rng(0)
    values, top = random.normal(size=50_000), random.uniform(0.5, 4, 50_000)
    errors = Errors(np.minimum(values, top), 1, 0, censored=(values > top).astype(int))
    assert np.quantile(errors.values, 0.95) < 1.5
    assert multipliers([errors], 1000, 0.9)[1] == pytest.approx(1.645, abs=0.03)


def test_few_shared_years_widen_the_band_enough_for_the_next_year():
    random, plain, widened = np.random.default_rng(0), [], []
    for _ in range(300):
        *past, future = random.normal(0, 0.7, (5, 1)) + random.normal(0, 0.5, (5, 100))
        low, high = multipliers([Errors(values, 1, year) for year, values in enumerate(past)], 1000, 0.9)
        widened.append(np.mean((low <= future) & (future <= high)))
        low, high = np.quantile(past, [0.05, 0.95])
        plain.append(np.mean((low <= future) & (future <= high)))
    assert np.mean(plain) < 0.8 and 0.85 <= np.mean(widened) <= 0.95


@pytest.mark.parametrize(("correlation", "expected"), [(0, 4000), (0.2, 4000 / (1 + 19 * 0.2)), (0.8, 4000 / 16.2)])
def test_independent_cases_follow_the_design_effect(correlation, expected):
    random, year = np.random.default_rng(0), np.repeat(np.arange(200), 20)
    errors = correlation**0.5 * random.normal(size=200)[year] + (1 - correlation) ** 0.5 * random.normal(size=4000)
    assert independent_cases(errors, year, 0 * year) == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize(
    ("cases", "independent", "errors", "coverage", "words"),
    [
        (
            [300, 100],
            300,
            [0.07, 0.11],
            0.9,
            "20% smaller than the baseline's. Its band held the outcome 90.0% of the time.",
        ),
        (
            [50],
            50,
            [0.13],
            0.6,
            "30% larger than the baseline's. Its band held the outcome 60.0% of the time, so it is too narrow.",
        ),
        ([900], 900, [0.05], 0.99, "99.0% of the time, so it is wider than it need be."),
        (
            [900],
            8,
            [0.05],
            0.75,
            "8 independent cases. Its band held the outcome 75.0% of the time. Those are too few to judge it by.",
        ),
        ([5], 5, [0.1], None, "no better than the baseline. Those are too few to judge it by."),
        ([], 0, [], None, "too short for a backtest. Take it as a guide."),
    ],
)
def test_verdict_against_worked_values(cases, independent, errors, coverage, words):
    tests = pl.DataFrame({"cases": cases, "error": errors}).with_columns(
        baseline_error=0.1, coverage=pl.lit(coverage, pl.Float64), independent_cases=independent
    )
    assert verdict("pooled", tests, 0.9).endswith(words)
