"""The outlook, tasks and the backtest, from records."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from scipy import stats

SETTINGS = 'records_from = 2022-01-01\nas_of = 2024-12-31\nservice_dates = "stated"\n'
WEEKDAYS = 'calendar = "w"\n[calendars.w]\ndays = ["mon", "tue", "wed", "thu", "fri"]\nhours = ["08:00-16:00"]\n'


def depot(fleet, *open_orders, settings="", required=9, days=7):
    """Ten buses that each stop for a week from every 20th Monday, in turn."""
    starts = [(week % 20 // 2, datetime(2022, 1, 3) + timedelta(weeks=week)) for week in range(0, 154, 2)]
    orders = [f"B{bus},bus,Hill,{at},{at + timedelta(days=days)},failure" for bus, at in starts]
    orders += [f"{bus},bus,Hill,{at},,{kind}" for bus, at, kind in open_orders]
    fleet.write("orders.csv", "\n".join(["equipment_id,equipment_group,unit,down_at,up_at,kind", *orders]))
    return fleet.write("needs.csv", f"unit,equipment_group,required\nHill,bus,{required}").settings(SETTINGS + settings)


def reports(fleet, failures=",10"):
    rows = "".join(f"T{number},truck,company,2024,8000,600{failures}\n" for number in range(33))
    header = "equipment_id,equipment_group,unit,period,up_hours,down_hours" + ",failures" * bool(failures)
    return fleet.write("years.csv", f"{header}\n{rows}").write(
        "needs.csv", "unit,equipment_group,required\ncompany,truck,27"
    )


def outlook(fleet):
    return dict(fleet.rows("select date, expected_ready from readiness_outlook where unit = 'Hill'"))


TWO_DOWN = (("B1", "2024-12-30 00:00:00", "failure"), ("B2", "2024-12-30 00:00:00", "failure"))


def test_a_short_line_is_named_with_the_day_on_which_its_repairs_end(fleet):
    depot(fleet, *TWO_DOWN, settings="[readiness]\noutlook_days = 10")
    assert fleet.rows("select ready_now, is_met_now from fleet_readiness where unit = 'Hill'") == [(8, False)]
    assert fleet.rows("select is_met_now from unit_readiness order by depth") == [(True,), (False,)]
    ready = outlook(fleet)
    assert (min(ready), max(ready), ready[date(2024, 12, 31)]) == (date(2024, 12, 31), date(2025, 1, 10), 8)
    assert ready[date(2025, 1, 4)] < 8 < 9.4 < ready[date(2025, 1, 5)]
    fleet.build("short_lines")
    assert "Hill (bus) has 8 ready of 9 required, likely met again by 2025-01-05" in fleet.notices[-1]


def test_nothing_fails_or_is_repaired_outside_working_time(fleet):
    ready = outlook(depot(fleet, *TWO_DOWN, settings=WEEKDAYS))
    friday = date(2025, 1, 3)
    assert ready[friday - timedelta(days=1)] < 8 < 9.4 < ready[friday] == ready[friday + timedelta(days=2)]
    fleet.write(
        "tasks.csv", "task,unit,starts,ends\nweekend,Hill,2025-01-11,2025-01-12\nfar,Hill,2030-01-07,2030-01-11"
    )
    far, weekend = fleet.rows("select probability_at_start, probability_throughout from task_readiness order by task")
    assert weekend[0] == weekend[1]
    assert far[1] < far[0] - 0.05


def test_planned_work_takes_a_machine_out_now_but_is_not_in_the_calibrated_chance(fleet):
    query = "select ready_now, calibrated_probability from fleet_readiness where unit = 'Hill'"
    ((_, usual),) = depot(fleet).rows(query)
    ((ready, calibrated),) = depot(fleet, ("B1", "2024-12-30 00:00:00", "planned")).rows(query)
    assert (ready, calibrated) == (9, pytest.approx(usual, abs=1e-3))


def test_a_stored_machine_is_out_but_storage_is_no_usual_work(fleet):
    usual = outlook(depot(fleet))[date(2025, 1, 30)]
    depot(fleet, settings='[[source]]\nfiles = "store.csv"\nrecords = "events"\nstored = ["laid up"]')
    rows = "S1,bus,Hill,2022-02-01,2024-10-01,laid up\nS1,bus,Hill,2024-11-01,,laid up"
    fleet.write("store.csv", f"equipment_id,equipment_group,unit,down_at,up_at,kind\n{rows}")
    assert fleet.rows("select held, ready_now from fleet_readiness where unit = 'Hill'") == [(11, 10)]
    assert fleet.rows("select max(planned_odds) from machine_prospects") == [(0,)]
    assert usual < outlook(fleet)[date(2025, 1, 30)] < usual + 0.25


def test_a_stale_ticket_stays_down_and_the_rest_of_the_line_does_not(fleet):
    depot(fleet, ("B10", "2023-01-01 00:00:00", "failure"))
    assert outlook(fleet)[date(2025, 1, 30)] == pytest.approx(10 * 0.95, abs=0.1)
    query = "select equipment_id, gain from improvement_measures where unit = 'Hill' and measure = 'replace_worst'"
    ((worst, gain),) = fleet.rows(query)
    assert worst == "B10"
    assert gain > 0.03


def test_one_long_repair_that_is_over_is_no_reason_to_replace_a_machine(fleet):
    depot(fleet, days=1)
    fleet.write("more.csv", "equipment_id,down_at,up_at\nB3,2024-03-01 00:00:00,2024-06-01 00:00:00")
    rows = dict(fleet.rows("select measure, gain from improvement_measures where unit = 'Hill'"))
    ((chance,),) = fleet.rows("select probability from fleet_readiness where unit = 'Hill'")
    whole_gap = stats.binom.sf(8, 10, 0.993) - chance
    assert whole_gap > 0.01
    assert rows["replace_worst"] < whole_gap / 3


def test_period_reports_start_from_the_long_run(fleet):
    tasks = """task,unit,starts,ends
        exercise,company,2025-06-01,2025-06-30
        begun,company,2024-12-01,2025-01-10
        inspection,company,2025-09-01,
        over,company,2024-03-01,2024-12-31"""
    reports(fleet).write("tasks.csv", tasks)
    assert fleet.rows("select distinct round(probability, 5) from readiness_outlook where unit = 'company'") == [
        (0.99316,)
    ]
    assert fleet.rows("select ready_now, is_met_now from fleet_readiness") == [(None, None)] * 2
    query = "select task, round(probability_throughout, 5), standard_error from task_readiness order by task"
    assert fleet.rows(query) == [("begun", 0.89834, 0), ("exercise", 0.74079, 0), ("inspection", 0.99316, 0)]


def test_without_failure_counts_a_task_has_only_its_start(fleet):
    reports(fleet, "").write("tasks.csv", "task,unit,starts,ends\nexercise,company,2025-06-01,2025-06-30")
    assert fleet.rows("select round(probability_at_start, 5), probability_throughout from task_readiness") == [
        (0.99316, None)
    ]
    assert "lasting through exercise is unknown for truck" in fleet.notices[-1]


def test_what_a_task_needs_and_what_is_said_of_names_that_match_nothing(fleet):
    vans = "".join(f"V{number},van,company,2024,8000,600,10\n" for number in range(10))
    reports(fleet).write("vans.csv", f"equipment_id,equipment_group,unit,period,up_hours,down_hours,failures\n{vans}")
    tasks = """task,unit,starts,equipment_group,required
        own,company,2025-06-01,,30
        no line,company,2025-06-01,van,
        all,fleet,2025-06-01,,5
        all,fleet,2025-06-01,van,9
        typo,compny,2025-06-01,,
        typo,company,2025-06-01,trucks,"""
    found = fleet.write("tasks.csv", tasks).rows(
        "select task, equipment_group, required, probability_at_start from task_readiness order by all"
    )
    expected = [("all", "truck", 24, 33), ("all", "van", 9, 10), ("no line", "van", 7, 10), ("own", "truck", 30, 33)]
    assert found == [(*row[:3], pytest.approx(stats.binom.sf(row[2] - 1, row[3], 40 / 43))) for row in expected]
    said = " ".join(fleet.notices)
    assert 'tasks.csv row 6: "compny" (did you mean "company"?)' in said
    assert 'tasks.csv row 7: "trucks" (did you mean "truck"?)' in said
    assert "tasks.csv row 4: required is not used" in said


def test_a_machine_leaves_the_outlook_on_its_retirement_date(fleet):
    reports(fleet).write("register.csv", "equipment_id,equipment_group,unit,retired\nT0,truck,company,2025-01-10")
    ready = dict(fleet.rows("select date, expected_ready * 43 / 40 from readiness_outlook where unit = 'company'"))
    assert (ready[date(2025, 1, 9)], ready[date(2025, 1, 10)]) == pytest.approx((33, 32))


def test_a_machine_reported_down_all_year_sinks_no_other(fleet):
    reports(fleet).write(
        "dead.csv", "equipment_id,equipment_group,period,up_hours,down_hours,failures\nX,truck,2024,0,8784,1"
    )
    found = fleet.rows("select calibrated_kg from machine_prospects order by machine")
    assert np.ravel(found) == pytest.approx([40 / 43] * 33 + [0])


def test_a_task_with_a_slip_in_its_last_year_is_judged_only_at_its_start(fleet):
    reports(fleet).write("tasks.csv", "task,unit,starts,ends\nseason,company,2025-06-01,2205-06-30")
    query = "select round(probability_at_start, 5), probability_throughout from task_readiness"
    assert fleet.rows(query) == [(0.99316, None)]
    assert "Only the start is judged of season" in fleet.notices[-1]


def test_yearly_reports_are_believed_as_far_as_differences_have_lasted(fleet):
    """A machine's distance from the group's 0.8 halves each year."""
    gaps = np.linspace(-0.16, 0.16, 9)
    rows = [f"M{n},{2022 + age},{0.8 + gap / 2**age:.6f}" for n, gap in enumerate(gaps) for age in range(3)]
    fleet.write("years.csv", "\n".join(["equipment_id,period,kg", *rows]))
    found = fleet.rows("select calibrated_kg from machine_prospects order by machine")
    assert np.ravel(found) == pytest.approx(0.8 + gaps / 8, abs=1e-5)


def test_shared_shocks_change_the_grade_and_win_the_backtest(fleet):
    starts = [datetime(2022, 1, 5) + timedelta(days=30 * month) for month in range(36)]
    orders = [f"B{bus},bus,Hill,{at},{at + timedelta(days=5)}" for bus in range(20) for at in starts]
    fleet.write("orders.csv", "\n".join(["equipment_id,equipment_group,unit,down_at,up_at", *orders]))
    fleet.write("needs.csv", "unit,equipment_group,required\nHill,bus,10").settings(SETTINGS)
    ((published, calibrated),) = fleet.rows(
        "select probability, calibrated_probability from unit_readiness where unit = 'Hill'"
    )
    assert published > 0.999
    assert calibrated == pytest.approx(1 - 55 / 366, abs=0.02)
    assert any("another grade: Hill (limited at" in notice for notice in fleet.notices)
    ((cases, ours, theirs),) = fleet.rows(
        "select cases, error, baseline_error from readiness_backtest where measure = 'line'"
    )
    tails, share = stats.binom.sf(np.arange(10), 20, 1 / 6), 1 / 6
    assert (cases, theirs) == (
        20,
        pytest.approx(-np.mean(share * np.log(tails) + (1 - share) * np.log1p(-tails)), 0.03),
    )
    assert ours < 0.6 * theirs


def test_auto_uses_the_exact_mission_form(fleet):
    random, orders = np.random.default_rng(0), []
    for machine in range(10):
        at = datetime(2022, 1, 1)
        while (at := at + timedelta(hours=round(200 * random.weibull(0.6)) + 1)) < datetime(2024, 12, 30):
            orders.append(f"M{machine},{at},{(at := at + timedelta(hours=1))}")
    fleet.write("orders.csv", "\n".join(["equipment_id,down_at,up_at", *orders]))
    found = {}
    for law in ("auto", "weibull"):
        fleet.settings(f'{SETTINGS}[readiness]\nmission_hours = 24\nlaw = "{law}"')
        ((found[law],),) = fleet.rows("select kog / kg from fleet_readiness where unit = 'fleet'")
    ((shape, scale),) = fleet.rows("select shape, scale_hours * recent_factor from failure_laws where is_default")
    law = stats.weibull_min(shape, scale=scale)
    assert found == pytest.approx({"auto": law.expect(lambda t: t - 24, lb=24) / law.mean(), "weibull": law.sf(24)})
