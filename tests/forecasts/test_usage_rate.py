"""The projection of use, against simulated fleets whose future is known."""

from dataclasses import astuple

import numpy as np
import pytest

from readiness_math.meters import Readings
from readiness_math.usage_rate import fit_usage_rate
from support.faulty_meters import as_readings, true_meters

pytestmark = pytest.mark.filterwarnings("error")


def yearly(rates):
    rates = np.atleast_2d(rates).astype(float)
    machines, years = rates.shape
    machine, year = np.repeat(np.arange(machines), years), np.tile(np.arange(1.0, years + 1), machines)
    return Readings(machine, year, rates.cumsum(axis=1).ravel(), machines)


def simulated(seed=1, machines=500, slowing=0.0, noise=0.15, wander=0.0, shared=0.0):
    random, shape = np.random.default_rng(seed), (machines, 17)
    luck = (
        random.normal(0, noise, shape) + random.normal(0, wander, shape).cumsum(axis=1) + random.normal(0, shared, 17)
    )
    return yearly(np.exp(random.normal(0, 0.3, (machines, 1)) + luck - slowing * np.arange(17)))


@pytest.mark.parametrize(
    ("known", "shape", "most_error"),
    [
        (4, {}, 1.005),
        (7, {}, 1.005),
        (12, {}, 1.005),
        (7, {"shared": 0.03}, 1.005),
        (7, {"slowing": 0.06}, 0.55),
        (7, {"slowing": 0.03, "noise": 0.1, "wander": 0.08}, 0.75),
        (7, {"noise": 0.05, "wander": 0.12}, 0.9),
    ],
)
def test_it_is_no_worse_than_the_mean_rate_has_no_bias_and_its_band_holds(known, shape, most_error):
    """Where nothing drifts the mean rate is about the best possible."""
    fleets = [simulated(seed, **shape) for seed in range(4)]
    fits = [fit_usage_rate(use.where(use.year <= known), np.arange(500) % 5) for use in fleets]
    used, first = (np.hstack([use.at(year) for use in fleets]) for year in (known, 1))
    for ahead in (1, 3, 5):
        low, mid, high = np.hstack([astuple(fit.at(known + ahead)) for fit in fits])
        actual, plain = (
            np.hstack([use.at(known + ahead) for use in fleets]),
            used + (used - first) / (known - 1) * ahead,
        )
        assert np.abs(mid - actual).mean() < most_error * np.abs(plain - actual).mean()
        assert (mid - used).sum() == pytest.approx((actual - used).sum(), rel=0.04)
        assert 0.85 <= np.mean((low <= actual) & (actual <= high)) <= 0.95


def test_each_group_gets_its_own_slowing():
    slowing = np.tile([0, 0.1], 250)
    fit = fit_usage_rate(simulated(slowing=slowing[:, None]), np.arange(500) % 2)
    assert fit.slowing == pytest.approx(slowing, abs=0.01)


def test_it_finds_the_slowing_and_invents_none():
    assert fit_usage_rate(simulated(slowing=0.06)).slowing == pytest.approx(0.06, abs=0.01)
    assert fit_usage_rate(simulated()).slowing == pytest.approx(0)


@pytest.mark.parametrize("readings", [2, 3, 4, 10])
def test_five_per_cent_a_year_reaches_the_threshold_in_year_18(readings):
    assert fit_usage_rate(yearly([5] * readings)).reaches(90).mid == pytest.approx(18, abs=0.01)


def test_the_critical_years_lie_on_the_curves():
    fit = fit_usage_rate(simulated(slowing=0.03))
    years = fit.reaches(fit.used + 4)
    for year, edge in ((years.near, "high"), (years.mid, "mid"), (years.far, "low")):
        assert np.nanmax(np.abs(getattr(fit.at(year), edge) - fit.used - 4)) < 0.01


def test_a_parked_machine_stays_parked_in_a_busy_group():
    fit = fit_usage_rate(yearly([[9, 0, 0, 0], [9, 8, 11, 9], [7, 12, 9, 10]]))
    assert np.isnan(fit.reaches(60).mid).tolist() == [True, False, False]


def test_one_reading_needs_a_date_in_service_or_a_group():
    use = Readings(np.array([0, 1, 2, 3, 3]), np.array([4.0, 4, 4, 3, 4]), np.array([20.0, 20, 20, 10, 17]), 4)
    fit = fit_usage_rate(use, [0, 1, 2, 2], in_service=[0, np.nan, np.nan, np.nan])
    assert fit.rate == pytest.approx([5, np.nan, 7, 7], nan_ok=True)


def test_any_small_fleet_gets_an_ordered_band():
    random = np.random.default_rng(0)
    for _ in range(100):
        use = yearly(random.choice([0, 0, 1e-3, 1, 50], random.integers(1, 8, 2)))
        use = use.where(random.random(len(use.year)) < 0.8)
        band = fit_usage_rate(use, np.arange(use.machines) // 2).at(12)
        assert ((band.low <= band.mid) & (band.mid <= band.high) & np.isfinite(band.high))[use.counts > 1].all()


def test_laying_machines_up_does_not_slow_the_others():
    rates = np.random.default_rng(2).normal(50, 2.5, (20, 7))
    working = fit_usage_rate(yearly(rates)).reaches(720).mid
    rates[:2, 4:] = 0
    fit = fit_usage_rate(yearly(rates))
    assert fit.reaches(720).mid[2:] == pytest.approx(working[2:], abs=0.2)
    assert fit.rate[:2].tolist() == [0, 0]


@pytest.mark.parametrize("last", [60, 0])
def test_one_surprise_after_an_even_history_leaves_a_usable_band(last):
    years = fit_usage_rate(yearly([[100] * 7, [50] * 6 + [last]])).reaches(900)
    assert 8 < years.near[0] < years.mid[0] < years.far[0] < 11


@pytest.mark.parametrize("months", [7, 14, 27])
def test_a_short_steady_history_is_no_worse_than_the_mean_rate(months):
    years, true = true_meters(np.random.default_rng(0), 400, months + 36, 1 / 12)
    known = as_readings(years[:, :months], true[:, :months])
    rate = (true[:, months - 1] - true[:, 0]) / (years[:, months - 1] - years[:, 0])
    plain = true[:, months - 1] + rate * (years[:, -1] - years[:, months - 1])
    error, plain_error = (
        np.abs(use - true[:, -1]).mean() for use in (fit_usage_rate(known).at(years[:, -1]).mid, plain)
    )
    assert error < 1.04 * plain_error


def test_a_busy_season_at_the_start_of_the_readings_does_not_raise_the_rate():
    months = np.arange(29)
    use = np.where(months % 12 < 5, 30.0, 1) * np.random.default_rng(0).gamma(50, 1 / 50, (40, 29))
    fit = fit_usage_rate(as_readings(np.tile(months / 12, (40, 1)), use.cumsum(axis=1)))
    assert fit.rate.mean() == pytest.approx(5 * 30 + 7, rel=0.02)


@pytest.mark.parametrize("other", [[4, 4, 5, 7, 9, 10], [20, 20, 17, 14, 12, 10]])
def test_a_steady_group_does_not_slow_because_another_changes(other):
    assert fit_usage_rate(yearly([[5] * 6, other]), [0, 1]).reaches(90).mid[0] == pytest.approx(18, abs=0.01)
