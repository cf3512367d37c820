from dataclasses import replace

import numpy as np
import pytest

from readiness_math.forecasting.maintenance import Backtest, History


def history(amount, is_count=True):
    amount = np.asarray(amount, float)
    return History(amount, np.ones(amount.shape), np.zeros(len(amount), int), is_count, np.full(len(amount), np.nan))


def test_a_rate_is_a_discounted_mean_drawn_towards_the_group():
    # The group's rate is 4 in both years, and the first machine's 4·(0.5·2 + 4 + 4) / (1.5·4 + 4).
    assert history([[2, 4], [6, 4]]).rates(0.5, 1).rate == pytest.approx([3.6, 4.4])


def test_one_year_of_records_gives_a_level_forecast():
    assert history([[3], [3]]).rates(0.5, 1).at(5) == pytest.approx([3, 3])


def test_selling_the_worst_machines_does_not_hide_that_each_gets_worse():
    random = np.random.default_rng(0)
    own = random.gamma(2, 5, (600, 1))
    covered = ((own < 10) | (np.arange(8) < 4)).astype(float)
    amount = random.poisson(own * 1.08 ** np.arange(8)) * covered
    assert amount[:, -1].sum() / covered[:, -1].sum() < amount[:, 0].mean()
    assert replace(history(amount), covered=covered).trend[0] == pytest.approx(0.077, abs=0.015)


@pytest.mark.parametrize("first_year_share", [0.6, 1])
def test_new_machines_are_expected_to_rise_only_where_earlier_ones_did(first_year_share):
    random = np.random.default_rng(2)
    born = random.integers(-10, 9, 2000).astype(float)
    age = np.arange(9) - born[:, None]
    rate = random.gamma(4, 5, (2000, 1)) * np.where(age == 0, first_year_share, 1)
    past = replace(history(random.poisson(rate) * (age >= 0)), covered=(age >= 0).astype(float), born=born)
    forecast = Backtest(past, 0.9).choice().rates(past).at(9)
    assert forecast[born == 8].sum() == pytest.approx(rate[born == 8, 0].sum(), rel=0.08)


@pytest.mark.parametrize("is_count", [True, False])
def test_on_a_simulated_fleet_it_beats_the_last_year_and_its_band_holds(is_count):
    random = np.random.default_rng(1)
    counts = random.poisson(random.gamma(4, 4, (500, 1)) * random.gamma(20, 1 / 20, (500, 9)))
    amount = counts if is_count else random.gamma(np.maximum(counts, 1e-9), 300)
    score = Backtest(history(amount, is_count), 0.9).scores()[0]
    assert score.error < 0.85 * score.baseline_error
    assert 0.87 < score.coverage < 0.95


def test_a_renewed_machine_has_the_figures_of_the_young_from_mid_year_and_unknown_costs_are_null(fleet):
    machines = {"old": (2005, 12, 2026), "young": (2022, 2, 2050)}
    register = [f"{name},{born}-01-01,{year},100" for name, (born, _, year) in machines.items()]
    events = [
        f"{name}{copy},{year}-{month + 1:02}-10 08:00,{year}-{month + 1:02}-10 18:00"
        for name, (_, failures, _) in machines.items()
        for copy in range(10)
        for year in (2022, 2023, 2024)
        for month in range(failures)
    ]
    rows = (row.replace(",", f"{copy},", 1) for row in register for copy in range(10))
    fleet.write("register.csv", "\n".join(["equipment_id,in_service,replace_in,replacement_cost", *rows]))
    fleet.write("events.csv", "\n".join(["equipment_id,down_at,up_at", *events]))
    fleet.settings("records_from = 2022-01-01\nas_of = 2024-12-31")
    years = fleet.table("maintenance_years").sort("year").head(3)
    assert years["failures_without_plan"].to_list() == pytest.approx([140] * 3, rel=0.03)
    assert years["failures"].to_list() == pytest.approx([140, 92, 44], rel=0.1)
    assert years["down_hours"].to_list() == pytest.approx((10 * years["failures"]).to_list(), rel=0.02)
    assert years["cost"].null_count() == 3
