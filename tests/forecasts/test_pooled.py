"""The pooled trend, against simulated fleets whose future is known."""

from dataclasses import astuple
from functools import partial

import numpy as np
import pytest
from scipy.special import expit

from readiness_math.curves import Band
from readiness_math.pooled import fit_pooled, replay_pooled
from support.simulated_kg import repaired
from support.simulated_kg import smooth as simulated

pytestmark = pytest.mark.filterwarnings("error")
AGEING = [0.97, 0.96, 0.955, 0.94, 0.92, 0.905, 0.88, 0.85]


FLEETS = {
    "flat": (10, simulated),
    "ageing": (10, partial(simulated, slope=-0.1, level=3.5)),
    "half ageing": (10, partial(simulated, slope=np.tile([0, -0.15], 300), level=3.5, groups=5)),
    "improving": (10, partial(simulated, slope=0.05, level=1.5)),
    "common shocks": (10, partial(simulated, shocks=0.2)),
    "gappy": (10, partial(simulated, slope=-0.1, level=3.5, gaps=0.4)),
    "three years": (3, partial(simulated, slope=-0.1, level=3.5)),
    "a group per machine": (10, partial(simulated, groups=600, slope=-0.1, level=3.5)),
    "heavy tails, two years": (2, repaired),
    "heavy tails, three years": (3, repaired),
    "heavy tails, eight years": (8, repaired),
    "half of the years perfect": (4, partial(repaired, failures=0.7, long_stops=0)),
}


def held(band, actual):
    return ((band.low <= actual) & (actual <= band.high))[~np.isnan(actual)]


@pytest.mark.parametrize("name", FLEETS)
def test_it_beats_the_last_value_and_its_band_holds_85_to_95_per_cent(name):
    known, simulate = FLEETS[name]
    fleets = [simulate(seed) for seed in range(4)]
    trends, kg = [fit_pooled(kg[:, :known], group) for kg, group in fleets], np.vstack([kg for kg, _ in fleets])
    for year in (known, known + 2, known + 4):
        band = Band(*np.hstack([astuple(trend.at(year + 0.5)) for trend in trends]))
        actual, last = kg[:, year], kg[:, known - 1]
        seen = ~np.isnan(actual + last)
        assert np.mean((band.mid - actual)[seen] ** 2) < np.mean((last - actual)[seen] ** 2)
        assert 0.85 <= held(band, actual).mean() <= 0.95


def test_the_band_holds_on_average_where_shared_years_outweigh_a_machines_own_luck():
    fleets = [simulated(seed, machines=90, groups=3, shocks=0.4, years=7) for seed in range(40)]
    shares = [held(fit_pooled(kg[:, :5], group).at(6.5), kg[:, 6]).mean() for kg, group in fleets]
    assert 0.87 <= np.mean(shares) <= 0.95


def test_one_year_gives_a_forecast_but_no_band():
    kg, group = simulated()
    trend = fit_pooled(kg[:, :1], group)
    for band in (trend.at(1.5), trend.group_at(1.5, group)):
        assert np.isfinite(band.mid).all() and np.isnan([band.low, band.high]).all()


@pytest.mark.parametrize("level", [0.5, 0.8, 0.99])
def test_the_band_follows_the_confidence_level(level):
    kg, group = simulated(machines=2000)
    band = fit_pooled(kg[:, :10], group, confidence_level=level).at(10.5)
    assert np.mean((band.low <= kg[:, 10]) & (kg[:, 10] <= band.high)) == pytest.approx(
        level, abs=min(0.045, (1 - level) * 0.8)
    )


def test_the_band_of_a_group_holds_its_mean_and_is_narrower():
    kg, group = simulated(machines=3000, groups=150, shocks=0.1)
    trend = fit_pooled(kg[:, :10], group)
    band, machines, actual = trend.group_at(11.5, group), trend.at(11.5), np.bincount(group, kg[:, 11]) / 20
    assert 0.85 <= held(band, actual).mean() <= 0.95
    assert np.mean(band.high - band.low) < np.mean(machines.high - machines.low) / 2


@pytest.mark.parametrize("years", [3, 5, 10])
def test_a_fleet_that_does_not_age_does_not_decline(years):
    kg, group = simulated(years=years)
    assert np.isnan(fit_pooled(kg, group).reaches(0.7, years).mid).mean() > 0.97


def test_machines_that_do_not_age_are_told_from_those_that_do():
    kg, group = simulated(slope=np.tile([0, -0.2], 300), level=3.5, groups=5, years=12)
    declines = ~np.isnan(fit_pooled(kg, group).reaches(0.7, 12).mid)
    assert declines[1::2].mean() > 0.95 and declines[0::2].mean() < 0.2


def test_a_steady_decline_is_followed_in_a_noisy_flat_group():
    kg, group = simulated(years=8)
    kg[0] = AGEING
    assert fit_pooled(kg, group, first_year=2011).reaches(0.7, 2019).mid[0] == pytest.approx(2022.1, abs=1.5)


def test_the_critical_years_lie_on_the_curves():
    kg, group = simulated(slope=-0.1, level=4, years=10)
    trend = fit_pooled(kg, group)
    years = trend.reaches(0.7, 10)
    for year, edge in ((years.near, "low"), (years.mid, "mid"), (years.far, "high")):
        assert getattr(trend.at(year), edge)[year > 10] == pytest.approx(0.7, abs=0.002)


def test_a_new_machine_starts_like_the_young_of_its_group():
    born = np.append(-np.arange(60) / 4, 5)
    kg = expit(4 - 0.15 * (np.arange(5) - born[:, None]) + np.random.default_rng(0).normal(0, 0.1, (61, 5)))
    kg[-1] = np.nan
    assert fit_pooled(kg, in_service=born).at(5.5).mid[-1] == pytest.approx(expit(4), abs=0.015)


def test_any_small_fleet_gets_no_band_or_an_ordered_one_within_0_and_1():
    random = np.random.default_rng(0)
    for _ in range(60):
        shape = random.integers(1, 7, 2)
        kg = random.choice(random.choice([np.nan, 0, 1, 0.5, random.random(), 1 - 1e-12], 3), shape)
        group = np.unique(random.integers(0, 3, shape[0]), return_inverse=True)[1]
        born = random.choice([np.nan, -3, 0], shape[0])
        trend = fit_pooled(kg, group, covered_share=random.choice([0.01, 1, 1], shape), in_service=born)
        group_has_kg = np.bincount(group, np.isfinite(kg).sum(axis=1)) > 0
        for band, known in ((trend.at(9), group_has_kg[group]), (trend.group_at(9, group), group_has_kg)):
            assert np.array_equal(np.isfinite(band.mid), known)
            is_ordered = (band.low >= 0) & (band.low <= band.mid) & (band.mid <= band.high)
            assert np.array_equal(is_ordered, known & np.isfinite(trend.below).all())
            assert not (band.high > 1).any()


@pytest.mark.parametrize("kg", [0, 0.8, 1])
def test_a_constant_machine_stays_where_it_is(kg):
    assert fit_pooled([kg] * 5).at(30).mid == pytest.approx(kg, abs=1e-4)


def test_a_replay_equals_a_fit_to_the_shorter_history():
    kg, group = simulated(machines=60, slope=-0.05, gaps=0.2)
    replayed, fitted = replay_pooled(kg, group, last_years=[12, 8])[8].at(11), fit_pooled(kg[:, :9], group).at(11)
    assert np.array_equal([replayed.low, replayed.mid, replayed.high], [fitted.low, fitted.mid, fitted.high])


def test_a_level_machine_does_not_decline_because_its_peers_improve():
    trend = fit_pooled([[0.5, 0.7, 0.85, 0.93], [0.9, 0.905, 0.91, 0.915], [0.55, 0.68, 0.87, 0.94]])
    assert np.isnan(trend.reaches(0.7, 4).mid).all()
    assert trend.at(13.5).mid[1] > 0.8


def test_one_dead_machine_in_a_small_fleet_leaves_the_others_a_usable_band():
    kg = np.random.default_rng(0).uniform(0.93, 0.97, (9, 10))
    kg[0, -2:] = 0
    assert np.median(fit_pooled(kg).at(10.5).low[1:]) > 0.3
