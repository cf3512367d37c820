"""The model of silences, on simulated fleets whose truth is known."""

import numpy as np
import pytest
from scipy.integrate import quad

from readiness_math.records._dropout import Dropout, Gaps
from readiness_math.records.feeds import feed_ends
from readiness_math.records.service_dates import Activity, infer_departures

MONTHS = 120


def simulated(seed, yearly_rates, leaves, followers=0):
    """The months with failures, and the silence after each machine's last; NaN if it never failed."""
    rng, ends = np.random.default_rng(seed), np.minimum(leaves, MONTHS)
    machine = np.repeat(np.arange(len(ends)), rng.poisson(yearly_rates / 12 / (1 + followers) * ends))
    time = rng.uniform(0, ends[machine])
    further = rng.poisson(followers, len(time))
    time = np.r_[time, np.repeat(time, further) + rng.exponential(1, further.sum())]
    machine = np.r_[machine, np.repeat(machine, further)]
    machine, time = machine[time < ends[machine]], time[time < ends[machine]]
    last = np.full(len(ends), np.nan)
    np.fmax.at(last, machine, time)
    return Activity(*np.unique([machine, time.astype(int)], axis=1)), MONTHS - last


@pytest.mark.parametrize(("rate", "followers"), [(0.2, 0), (1, 3), (4, 3), (52, 0)])
def test_a_fleet_without_turnover_keeps_its_machines(rate, followers):
    activity, silence = simulated(1, rate, np.full(200, np.inf), followers)
    assert infer_departures(activity, silence, np.zeros(200, int)).is_gone.mean() <= 0.01


@pytest.mark.parametrize(("rate", "followers"), [(2, 0), (12, 3)])
def test_with_turnover_the_time_in_service_is_within_a_tenth(rate, followers):
    leaves = 100 * np.random.default_rng(2).weibull(2, 300)
    activity, silence = simulated(2, rate, leaves, followers)
    found, seen = infer_departures(activity, silence, np.zeros(300, int)), ~np.isnan(silence)
    served = np.where(found.is_gone, MONTHS - silence + found.months_served, MONTHS)[seen].sum()
    assert served == pytest.approx(np.minimum(leaves, MONTHS)[seen].sum(), rel=0.1)
    assert MONTHS * seen.sum() > 1.3 * served
    assert not found.is_gone[silence < 12].any()


def test_a_quiet_group_is_not_judged_by_the_turnover_of_a_busy_one():
    group = np.repeat([0, 1], 200)
    leaves = np.where(group, np.inf, np.random.default_rng(3).exponential(80, 400))
    activity, silence = simulated(3, np.where(group, 0.4, 8), leaves)
    is_gone = infer_departures(activity, silence, group).is_gone
    assert is_gone[group == 1].mean() <= 0.02
    assert is_gone[(leaves < MONTHS - 24) & ~np.isnan(silence)].mean() > 0.9


@pytest.mark.parametrize("seed", range(4))
def test_a_small_group_that_fails_once_in_five_years_keeps_its_machines_beside_one_with_turnover(seed):
    group = np.repeat([0, 1], [150, 30])
    leaves = np.where(group, np.inf, np.random.default_rng(seed).uniform(10, 150, 180))
    activity, silence = simulated(seed, np.where(group, 0.2, 6), leaves)
    assert not infer_departures(activity, silence, group).is_gone[group == 1].any()


def test_machines_without_records_are_gone_only_amid_turnover():
    for leaves, expected in ((np.random.default_rng(4).exponential(80, 150), True), (np.full(150, np.inf), False)):
        activity, silence = simulated(4, 6, leaves)
        silence = np.r_[silence, np.full(30, MONTHS)]
        silence[0] = max(silence[0], 13)
        assert infer_departures(activity, silence, np.zeros(180, int)).is_gone[150:].tolist() == [expected] * 30


def test_the_chance_of_having_left_agrees_with_adaptive_integration():
    model = Dropout.of(np.array([-2, -1, 1, 0.5, 2, -2, np.log(0.01)]))
    gaps = Gaps(*np.array([[60.0], [8], [3], [40], [1]]))

    def density(month):
        return 0.01 * np.exp(-0.01 * month) * model.survival(gaps, month - 0.5).item()

    assert model.fates(gaps)[1] == pytest.approx(1 - np.exp(-0.01) + quad(density, 1, 60)[0], rel=1e-3)


def test_reversing_time_twice_changes_nothing():
    activity = Activity(np.array([0, 0, 0, 2, 3, 3]), np.array([1, 2, 9, 4, 5, 7]))
    assert activity.reversed().month.tolist() == [-9, -2, -1, -4, -7, -5]
    assert activity.reversed().reversed().month.tolist() == activity.month.tolist()


@pytest.mark.parametrize(
    ("last", "gap", "end"),
    [
        ([50] * 10, 1, 50),
        ([50] * 9 + [99], 1, 50),  # one was moved to another unit
        ([*range(5, 55, 5)], 1, np.inf),  # phased out
        ([50, 50], 1, np.inf),
        ([50] * 3, 40, np.inf),  # too few records were missed
    ],
)
def test_a_feed_ends_only_where_its_machines_fall_silent_together(last, gap, end):
    each = np.ones(len(last))
    ends = feed_ends(0 * each, np.array(last, float), gap * each, 100 * each, np.zeros(len(last), int))
    assert ends[0] == end
    assert np.isinf(ends[np.array(last) > end]).all()
