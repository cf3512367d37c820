"""The backtest, against runs of the product as of each cut, which cannot see what came later."""

import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from fleet_readiness.assets.forecasts.kg_history import KgHistory
from fleet_readiness.assets.forecasts.life_curves import LifeCurves
from fleet_readiness.assets.forecasts.present_life import overhaul_years, readings_of
from fleet_readiness.assets.forecasts.trials import kg_trials, life_trials

DEFAULTS = "select distinct method from critical_years where is_default order by 1"


def write_eventful_fleet(fleet):
    """After 2016: machines join and retire, overhauls end and begin, and readings show what earlier ones meant."""
    random, kg, meters = np.random.default_rng(0), [], []
    for machine in range(14):
        years = range(2018 if machine > 11 else 2010, 2018 if machine == 0 else 2020)
        shown = random.gamma(20, 250, len(years)).cumsum()
        if machine == 1:
            shown[6] += 9000  # in order at the cut, and seen to be mistyped a year later
        if machine == 2:
            shown[6:] -= shown[6] - 100
        for year, reading in zip(years, shown, strict=True):
            kg.append(f"m{machine:02},{year},{expit(3 - 0.1 * (year - 2010) + random.normal(0, 0.3))}")
            meters.append(f"m{machine:02},{year}-12-31,{reading}")
    register = [
        f"m{m:02},{'ab'[m % 2]},{2018 if m > 11 else 2010}-01-01,{'' if m else '2018-01-01'},1e5" for m in range(14)
    ]
    fleet.write("register.csv", "\n".join(["equipment_id,equipment_group,in_service,retired,life_limit", *register]))
    fleet.write("kg.csv", "\n".join(["equipment_id,period,kg", *kg]))
    fleet.write("meters.csv", "\n".join(["equipment_id,read_at,reading", *meters]))
    fleet.write(
        "events.csv",
        """equipment_id,down_at,up_at,kind
        m03,2012-03-01,2012-04-01,overhaul
        m04,2016-11-01,2017-03-01,overhaul
        m05,2017-06-01,2017-07-01,overhaul
        """,
    )


def test_nothing_after_a_cut_leaks_into_the_forecasts_made_at_it(fleet):
    write_eventful_fleet(fleet)
    machines, overhauls = fleet.table("machine_limits"), overhaul_years(fleet.table("unusual_events").lazy(), "UTC")
    trials = {
        "kg": list(kg_trials(KgHistory.of(machines, fleet.table("equipment_yearly").lazy()), 0.9)),
        "life": list(life_trials(machines, readings_of(machines, fleet.table("meter_use"), "reading"), overhauls, 0.9)),
    }
    kg, life = (next(t for t in trials[name] if round(t.cut) == 2017 and t.horizon_years == 2) for name in trials)
    assert np.isnan(life.actual[5]) and np.isfinite(life.actual[6])

    fleet.settings("as_of = 2016-12-31")
    forecast = fleet.table("equipment_forecast").filter(year=2018).sort("equipment_id")
    for method, band in kg.forecasts.items():
        then = forecast.filter(method=method).select("kg_low", "kg", "kg_high").to_numpy().T
        assert np.array([band.low, band.mid, band.high])[:, :12] == pytest.approx(then, abs=1e-9)

    for method, band in life.forecasts.items():
        then = LifeCurves(fleet.table("life_fits"), method).at(2018 + 364 / 365)
        expected = np.array([then.low, then.mid, then.high])
        assert np.array([band.low, band.mid, band.high])[:, :12] == pytest.approx(expected, abs=1e-9, nan_ok=True)


def write_figures(fleet, kg):
    rows = pl.DataFrame(
        [(f"m{m}", f"g{m}", 2010 + t, value) for (m, t), value in np.ndenumerate(kg)],
        ["equipment_id", "equipment_group", "period", "kg"],
        orient="row",
    )
    fleet.write("kg.csv", rows.write_csv())


def test_the_scores_of_one_machine_are_as_worked_by_hand(fleet):
    write_figures(fleet, np.array([[0.9, 0.9, 0.9, 0.8, 0.5]]))
    query = "select cases, metric, error, baseline_error, coverage from forecast_backtest where horizon_years = 2"
    assert fleet.rows(query) == [(1, "rmse", pytest.approx(0.4, abs=1e-4), pytest.approx(0.4), 0)] * 2
    assert fleet.rows(DEFAULTS) == [("pooled",)]


def test_auto_takes_the_published_curve_where_it_did_better_and_a_setting_overrules_it(fleet):
    write_figures(fleet, expit(np.linspace(-0.4, 0.4, 6)[:, None] * (np.arange(9) - 4)))
    assert fleet.rows(DEFAULTS) == [("logistic",)]
    fleet.settings("[forecast]\nkg_method = 'pooled'")
    assert fleet.rows(DEFAULTS) == fleet.rows("select distinct method from forecast_backtest where is_default")
    assert fleet.rows(DEFAULTS) == [("pooled",)]


def test_a_history_too_short_for_the_published_curve_still_tests_the_other(fleet):
    write_figures(fleet, np.array([[0.9, 0.8], [0.7, 0.9]]))
    assert fleet.rows("select method, horizon_years, cases from forecast_backtest") == [("pooled", 1, 2)]


def test_a_default_that_did_worse_than_the_baseline_is_pointed_out(fleet):
    write_figures(fleet, np.tile([0.95, 0.9, 0.6] + [0.6] * 5, (8, 1)))
    fleet.settings("[forecast]\nkg_method = 'logistic'").build("forecast_backtest")
    assert any("logistic missed by" in notice for notice in fleet.notices)
