"""Up times and observed shares of random events, against a walk through every hour."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from readiness_math.failure_laws import fit_law
from support.fleet import Fleet

START, HOURS, RECENT_HOURS = datetime(2024, 1, 1), 91 * 24, 60 * 24
SETTINGS = "records_from = 2024-01-01\nas_of = 2024-03-31\n[readiness]\nwindow_months = 2\n"
EVENTS = "equipment_id,equipment_group,unit,down_at,down_hours,kind\n"
SERVICE = [(0, 91), (0, 91), (0, 50), (45, 91), (0, 91), (10, 80), (0, 91), (0, 20)]  # in days


def event(machine, hour, length, kind="failure", unit="east", group="g"):
    return f"{machine},{group},{unit},{START + timedelta(hours=int(hour))},{length},{kind}\n"


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """The fleet, and by machine and hour whether it is in service, down, and in planned work."""
    random, events, register = (
        np.random.default_rng(4),
        EVENTS,
        "equipment_id,equipment_group,unit,in_service,retired\n",
    )
    serving, down, planned = np.zeros((3, len(SERVICE), HOURS), bool)
    for machine, (first, last) in enumerate(SERVICE):
        retired = f"{START + timedelta(last):%F}" if last < 91 else ""
        register += f"m{machine},g,{('east', 'west')[machine % 2]},{START + timedelta(first):%F},{retired}\n"
        serving[machine, first * 24 : last * 24] = True
        for hour in random.integers(first * 24 + 1, last * 24, 0 if machine == 6 else (last - first) // 2):
            length, is_planned = random.integers(1, 50), random.random() < 0.4
            events += event(f"m{machine}", hour, length, "planned" if is_planned else "failure")
            (planned if is_planned else down)[machine, hour : hour + length] = True
    fleet = Fleet(tmp_path_factory.mktemp("history")).settings(SETTINGS).write("e.csv", events).write("m.csv", register)
    fleet.write("r.csv", "unit,equipment_group,required\neast,g,3\nwest,g,2\nfleet,g,5\n")
    return fleet, serving, down, planned


def test_observed_share_matches_counting_every_hour(history):
    fleet, serving, down, _ = history
    ready = (serving & ~down)[:, -RECENT_HOURS:]
    expected = [
        (ready[rows].sum(axis=0) >= need).mean() for rows, need in ((np.s_[::2], 3), (np.s_[:], 5), (np.s_[1::2], 2))
    ]
    assert fleet.table("fleet_readiness").sort("unit")["observed_share"].to_list() == pytest.approx(expected)


def test_laws_match_a_fit_to_up_times_counted_hour_by_hour(history):
    fleet, *states = history
    times = []
    for serving, down, planned in zip(*states, strict=True):
        up = 0
        for hour in np.flatnonzero(serving):
            if down[hour]:
                times.append((up, True))
            up = 0 if down[hour] else up + (not planned[hour])
        times.append((up, False))
    hours, failed = np.array([time for time in times if time[0] > 0]).T
    for row in fleet.table("failure_laws").iter_rows(named=True):
        fit = fit_law(hours, failed, row["law"])
        assert (row["mean_hours"], row["aic"]) == pytest.approx((fit.mean_hours, fit.aic))
        assert (row["failures"], row["censored"]) == (failed.sum(), len(failed) - failed.sum())


def test_an_exponential_mission_uses_the_recent_mtbf(history):
    fleet, *_ = history
    [(mtbf, kg)] = fleet.rows(
        "select sum(up_hours) / sum(failures), sum(up_hours) / sum(up_hours + down_hours) from recent_reliability"
    )
    hours, kog = np.array(fleet.rows("select mission_hours, kog from mission_curves where is_default")).T
    assert kog == pytest.approx(kg * np.exp(-hours / mtbf))


def test_observed_share_leaves_out_time_that_events_do_not_describe(fleet):
    fleet.settings("records_from = 2024-01-01\nas_of = 2024-01-10\n[units.west]\nrecords_from = 2024-01-06")
    fleet.write("e.csv", EVENTS + event("a", 24, 48) + event("b", 144, 24, unit="west"))
    fleet.write("p.csv", "equipment_id,equipment_group,unit,period,kg\nc,reported,east,2023,0.9\n")
    assert fleet.rows("select unit, equipment_group, observed_share from fleet_readiness order by 2, 1") == [
        ("east", "g", 0.8),
        ("fleet", "g", 0.8),
        ("west", "g", 0.8),
        ("east", "reported", None),
        ("fleet", "reported", None),
    ]


def test_the_censored_worked_value_comes_through_the_pipeline(fleet):
    """The worked times are in days here: five fail for good, and 100 more are still running after six."""
    fleet.settings('records_from = 2024-01-01\nas_of = 2024-01-06\n[readiness]\nlaw = "weibull"\nmission_hours = 48')
    fleet.write("e.csv", EVENTS + "".join(event(f"f{day}", 24 * day, 999) for day in range(1, 6)))
    fleet.write("m.csv", "equipment_id,equipment_group,unit\n" + "".join(f"m{n},g,east\n" for n in range(100)))
    [(shape, scale)] = fleet.rows("select shape, scale_hours / 24 from failure_laws where is_default")
    assert (round(shape, 5), round(scale, 3)) == (1.21554, 71.832)
    assert fleet.rows("select distinct kog / kg from fleet_readiness") == [
        (pytest.approx(math.exp(-((2 / scale) ** shape))),)
    ]


def test_auto_finds_the_law_that_the_times_were_drawn_from(fleet):
    random = np.random.default_rng(5)
    draws = {
        "exponential": random.exponential(20, 600),
        "normal": random.normal(20, 2, 600),
        "rayleigh": random.rayleigh(20, 600),
        "weibull": 15 * random.weibull(0.6, 600),
    }
    events, register = "equipment_id,down_at,down_hours\n", "equipment_id,equipment_group,retired\n"
    for law, times in draws.items():
        failures = [START + timedelta(hours=hours) for hours in np.cumsum(times + 1) - 1]
        events += "".join(f"{law},{failure:%F %T},1\n" for failure in failures)
        register += f"{law},{law},{failures[-1] + timedelta(1):%F}\n"
    fleet.settings('records_from = 2024-01-01\n[readiness]\nlaw = "auto"')
    fleet.write("e.csv", events).write("m.csv", register)
    assert fleet.rows("select equipment_group, law from failure_laws where is_default order by 1") == [
        (law, law) for law in draws
    ]


def test_a_law_that_cannot_be_fitted_falls_back_visibly(fleet):
    fleet.settings('records_from = 2024-01-01\nas_of = 2024-01-10\n[readiness]\nlaw = "weibull"\nmission_hours = 24')
    fleet.write("e.csv", EVENTS + event("a", 200, 10, group="once"))
    fleet.write("p.csv", "equipment_id,equipment_group,period,up_hours,down_hours,failures\nb,counted,2023,800,0,2\n")
    assert fleet.rows("select distinct kog / kg from fleet_readiness where unit = 'fleet' order by 1") == [
        pytest.approx((math.exp(-24 / mtbf),)) for mtbf in (230, 400)
    ]
    assert any("weibull law cannot be fitted for counted, once" in notice for notice in fleet.notices)
    laws = fleet.rows("select is_default, aic is null, note from failure_laws where law = 'weibull'")
    assert [(is_default, unfitted, note[:10]) for is_default, unfitted, note in laws] == [
        (False, True, "Not fitted")
    ] * 2


def test_a_group_with_uncounted_downtime_is_not_one_that_never_failed(fleet):
    fleet.settings("[readiness]\nmission_hours = 1000")
    fleet.write("p.csv", "equipment_id,period,kg,failures\na,2023,1,0\nb,2023,0.5,\nc,2023,0.6,")
    assert fleet.rows("select kog, probability from fleet_readiness") == [(None, None)]
