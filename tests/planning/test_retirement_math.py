from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, stats

from readiness_math.planning.retirements import (
    Careers,
    apportion,
    choose_method,
    count_interval,
    fit_retirements,
    recorded_window,
)
from readiness_math.planning.service_life import fit_service_lives, kaplan_meier

LAWS = {"weibull": stats.weibull_min, "log_logistic": stats.fisk}


def simulated(law, count, seed, shape=4, scale=10):
    """Machines bought from 1990 to 2025, as a register shows them that lists only those sold since 2020."""
    random = np.random.default_rng(seed)
    born = random.uniform(1990, 2025, count)
    left = born + LAWS[law].rvs(shape, scale=scale, size=count, random_state=random)
    return born[left > 2020], np.where(left < 2025, left, np.inf)[left > 2020]


def careers_of(born, left):
    return Careers(np.zeros(len(born), int), born, left, 1)


@pytest.mark.parametrize("law", LAWS)
def test_a_censored_fit_against_scipy(law):
    life = LAWS[law].rvs(3, scale=12, size=200, random_state=0)
    exit, is_retired = np.minimum(life, 13), life < 13
    shape, _, scale = LAWS[law].fit(stats.CensoredData.right_censored(exit, ~is_retired), 2, floc=0, scale=10)
    fit = fit_service_lives(np.zeros(200, int), np.zeros(200), exit, is_retired, 1, law)
    assert (fit.shape[0], fit.scale[0]) == pytest.approx((shape, scale), rel=2e-3)
    assert fit.median[0] == pytest.approx(LAWS[law].median(shape, scale=scale), rel=2e-3)


@pytest.mark.parametrize("law", LAWS)
def test_late_entry_against_scipys_densities_and_the_true_law_is_chosen(law):
    group, entry, exit, is_retired = careers_of(*simulated(law, 4000, 1)).ages_watched(2020, 2025)

    def loss(point):
        lives = LAWS[law](point[0], scale=point[1])
        return lives.logsf(entry).sum() - np.where(is_retired, lives.logpdf(exit), lives.logsf(exit)).sum()

    fit = fit_service_lives(group, entry, exit, is_retired, 1)
    assert fit.law == law
    assert (fit.shape[0], fit.scale[0]) == pytest.approx(optimize.fmin(loss, [4, 10], disp=False), rel=2e-3)
    assert fit.shape[0] == pytest.approx(4, rel=0.08)
    assert fit_service_lives(group, 0 * entry, exit, is_retired, 1, law).scale[0] > 1.07 * fit.scale[0]


def test_kaplan_meier_against_scipy():
    random = np.random.default_rng(2)
    exit, is_retired = random.integers(1, 15, 80).astype(float), random.random(80) < 0.7
    ages, shares = kaplan_meier(np.zeros(80), exit, is_retired)
    assert shares == pytest.approx(stats.ecdf(stats.CensoredData.right_censored(exit, ~is_retired)).sf.evaluate(ages))


def test_the_interval_for_the_median_holds_its_level():
    held = 0
    for seed in range(60):
        fit = fit_service_lives(*careers_of(*simulated("weibull", 300, seed)).ages_watched(2020, 2025), 1, "weibull")
        held += abs(np.log(fit.median[0] / stats.weibull_min.median(4, scale=10))) < 1.645 * fit.error[0]
    assert 48 <= held <= 59


def test_a_group_with_few_retirements_borrows_from_the_typical_machine_not_the_typical_group():
    cars = stats.weibull_min.rvs(6, scale=10, size=(4, 100), random_state=3)
    # 40 one-off kinds that last 30 years, a new kind of car, and a kind whose three machines all went at 6.
    group = np.concatenate([np.repeat(np.arange(4), 100), np.arange(4, 44), [44] * 20, [45] * 3])
    exit = np.concatenate([cars.ravel(), np.full(40, 30), np.ones(20), [5.5, 6, 6.5]])
    fit = fit_service_lives(group, np.zeros(len(group)), exit, group != 44, 46)
    assert fit.is_pooled.tolist() == [False] * 4 + [True] * 42
    assert 9 < fit.median[44] < 13 and 5.5 < fit.median[45] < 8
    assert fit.error[44] > 2 * fit.error[45] > 4 * fit.error[0]


def test_one_batch_that_went_late_in_life_is_not_given_a_short_life():
    left = 2012 + np.random.default_rng(4).exponential(1.5, 40)
    model = fit_retirements(careers_of(np.full(40, 2000.0), left), *recorded_window(left, 2025))
    assert model.lives.median[0] == pytest.approx(np.median(left) - 2000, abs=0.7)


def test_without_ages_the_rate_alone_gives_a_count():
    left = np.concatenate([np.linspace(2020.01, 2024.99, 100), np.full(150, np.inf)])
    careers = careers_of(np.full(250, np.nan), left)
    model = fit_retirements(careers, 2020, 2025)
    assert model.lives is None and model.rate[0] == pytest.approx(100 / 1000)
    assert model.chances(careers.group[:1], careers.born[:1], 2025, np.array([2028.0])) == pytest.approx(
        1 - np.exp(-0.3)
    )


def test_the_window_needs_five_retirements_and_closes_where_the_list_ends():
    assert recorded_window(np.array([2020.0, 2021, 2022, 2023, np.inf]), 2025) is None
    assert recorded_window(np.arange(2013, 2015.01, 0.125), 2025) == (2012.875, 2015.125)


def test_the_interval_of_a_count_against_the_binomial():
    chance = np.full(400, 0.2)
    expected, low, high = count_interval(np.zeros(400, int), chance, chance, 0, 0.9)
    assert expected == pytest.approx(80)
    assert (low[0], high[0]) == pytest.approx(stats.binom.interval(0.9, 400, 0.2), abs=1)


def test_groups_of_one_machine_still_give_the_fleets_expected_count_each_year():
    chances = np.linspace(0.15, 0.05, 100)[:, None] * np.arange(1, 4)
    due = apportion(np.arange(100), chances, np.full(100, 3))
    assert due.tolist() == [0] * 10 + [1] * 10 + [2] * 10 + [3] * 70


def test_machines_due_for_another_cause_count_towards_their_own_group_only():
    due = apportion(np.repeat([0, 1], 4), np.full((8, 1), 0.25), np.array([1, 0, 0, 0, 1, 1, 1, 1]))
    assert due.tolist() == [1, 0, 0, 0, 0, 1, 1, 1]


def test_an_auction_is_watched_for_at_least_a_year():
    start, end = recorded_window(2024.9 + np.arange(8) / 600, 2025)
    assert end - start >= 1


def test_the_age_law_stands_unless_another_method_did_clearly_better():
    actual = np.array([100, 100, 100])
    assert choose_method(np.tile([106, 101, 99, 130], (3, 1)), actual) == "age"
    assert choose_method(np.tile([400, 300, 200, 110], (3, 1)), actual) == "constant"


def test_the_lives_of_successors_are_the_quantiles_of_the_law():
    model = fit_retirements(careers_of(*simulated("weibull", 4000, 1)), 2020, 2025)
    shares = np.array([0.05, 0.3, 0.6])
    lives = model.lives_of_new(np.zeros(3, int), shares, 20)
    assert lives == pytest.approx(stats.weibull_min.ppf(shares, 4, scale=10), rel=0.05)


def test_a_fleet_of_steady_size_gets_a_steady_plan(fleet):
    """Each of 600 places has been filled again and again, by machines that last 6 years on average."""
    random, rows = np.random.default_rng(3), []
    for place in range(600):
        times = 1960 + np.cumsum(random.weibull(2, 40) * 6 / 0.886)
        for number, (born, left) in enumerate(pairwise(times)):
            if born < 2025 and left > 2015:
                days = (date(1970, 1, 1) + timedelta(365.25 * (time - 1970)) for time in (born, left))
                rows.append(f"{place}-{number},{next(days)},{next(days) if left < 2025 else ''},1")
    fleet.write("register.csv", "\n".join(["equipment_id,in_service,retired,replacement_cost", *rows]))
    renewed = fleet.settings("as_of = 2024-12-31").table("renewal_years").sort("year")["renewed"]
    assert renewed.to_list() == pytest.approx([100] * 10, rel=0.2)
