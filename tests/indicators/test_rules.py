"""Counting rules, against values worked by hand."""

from datetime import date, timedelta

import pytest
from pytest import approx

TEN_DAYS = "records_from = 2024-01-01\nas_of = 2024-01-10\n"
EVENTS = "equipment_id,down_at,up_at,kind\n"


def test_without_an_end_column_only_mtbf_is_known(fleet):
    fleet.settings(TEN_DAYS).write("e.csv", "equipment_id,down_at\na,2024-01-02\na,2024-01-05")
    assert fleet.rows(
        "select failures, mtbf_hours, mttr_hours, kg, availability, is_down from equipment_reliability"
    ) == [(2, 120, None, None, None, False)]


def test_planned_work_alone_is_no_evidence_of_uptime(fleet):
    fleet.write("e.csv", EVENTS + "a,2024-01-02 00:00,2024-01-02 04:00,Inspection")
    assert fleet.rows("select observed_hours, kg from equipment_reliability") == [(None, None)]
    fleet.table("record_findings")
    assert "no evidence of uptime" in fleet.notices[0]


def test_events_end_with_their_own_last_day_although_meters_go_on(fleet):
    fleet.write("e.csv", EVENTS + "a,2024-01-01 00:00,2024-01-01 06:00,\na,2024-01-02 00:00,2024-01-02 06:00,")
    fleet.write("m.csv", "equipment_id,read_at,reading\na,2024-06-30,100")
    assert fleet.rows("select observed_hours, kg from equipment_reliability") == [(48, 0.75)]
    assert fleet.rows("select as_of from coverage") == [(date(2024, 6, 30),)]


def test_nothing_after_as_of_is_known(fleet):
    fleet.settings(TEN_DAYS)
    fleet.write("r.csv", "equipment_id,in_service,retired\na,,2024-02-01\nordered,2024-03-01,")
    # In February the ticket would prove to be untimed. On 10 January it is open.
    fleet.write("e.csv", EVENTS + "a,2024-01-09 00:00,,\na,2024-01-20 00:00,2024-01-21 00:00,\nb,2024-01-11 00:00,,")
    fleet.write("p.csv", "equipment_id,period,kg\nc,2024-01,0.5")
    assert fleet.rows("select equipment_id, down_hours, is_down, retired from equipment_reliability") == [
        ("a", 48, True, None)
    ]


def test_as_of_in_the_future_adds_no_uptime(fleet):
    yesterday = date.today() - timedelta(1)
    fleet.settings("as_of = 2199-01-01").write("e.csv", f"equipment_id,down_at,down_hours\na,{yesterday},1")
    assert fleet.rows("select observed_hours from equipment_reliability")[0][0] <= 72
    assert "in the future" in fleet.notices[0]


def test_a_units_dates_narrow_its_window_and_that_of_units_below(fleet):
    fleet.settings(TEN_DAYS + "[units.north]\nrecords_from = 2024-01-03\nrecords_to = 2024-01-07")
    fleet.write("r.csv", "equipment_id,unit\na,north\nb,yard\nc,south").write("q.csv", "unit,parent_unit\nyard,north")
    fleet.write("e.csv", EVENTS + "a,2024-01-02 12:00,2024-01-03 06:00,")
    assert fleet.rows(
        "select observed_hours, down_hours, failures from equipment_reliability order by equipment_id"
    ) == [
        (120, 6, 0),
        (120, 0, 0),
        (240, 0, 0),
    ]


def test_periods_supply_only_the_time_before_events(fleet):
    fleet.settings("records_from = 2024-01-11\nas_of = 2024-02-29")
    fleet.write("e.csv", EVENTS + "both,2024-02-01 00:00,2024-02-01 12:00,")
    fleet.write(
        "p.csv", "equipment_id,period,kg\nboth,2023-12,0.5\nboth,2024-01,0.5\nboth,2024-02,0.5\nonly,2024-02,0.25"
    )
    events, before = 50 * 24, 41 * 24
    assert fleet.rows(
        "select observed_hours, down_hours, mtbf_hours, mttr_hours from equipment_reliability order by 1"
    ) == [
        (696, 522, None, None),
        (events + before, 12 + before / 2, events - 12, 12),
    ]


def test_a_groups_mtbf_leaves_out_time_without_counts(fleet):
    fleet.write("counted.csv", "equipment_id,period,up_hours,down_hours,failures\na,2023,900,100,4")
    fleet.write("shares.csv", "equipment_id,period,kg\nb,2023,0.5")
    assert fleet.rows("select mtbf_hours, mttr_hours, kg, kg_mean from group_reliability") == [
        approx((225, 25, (900 + 4380) / (1000 + 8760), 0.7))
    ]


@pytest.mark.parametrize(("quarters", "kg"), [((1, 2, 3, 4), 0.5), ((1, 2), 0.9)])
def test_overlapping_periods_count_each_hour_once(fleet, quarters, kg):
    fleet.write("p.csv", "equipment_id,period,kg\na,2023,0.9\n" + "".join(f"a,2023-Q{q},0.5\n" for q in quarters))
    assert fleet.rows("select observed_hours, kg from equipment_reliability") == [approx((8760, kg))]


def test_a_period_counts_once_it_has_ended(fleet):
    year = date.today().year
    fleet.write("p.csv", f"equipment_id,period,kg\na,{year - 1},0.9\na,{year},0.1")
    assert fleet.rows("select kg from equipment_reliability") == [approx((0.9,))]


def test_a_year_of_operating_hours_is_wholly_covered(fleet):
    fleet.write("p.csv", "equipment_id,period,up_hours,down_hours\na,2023,300,30\nb,2023-Q1,300,30")
    assert fleet.rows("select covered_share from equipment_yearly order by equipment_id") == [(1,), approx((90 / 365,))]


def test_open_events_and_components_are_listed(fleet):
    fleet.settings(TEN_DAYS).write(
        "e.csv",
        """equipment_id,down_at,up_at,kind,component,cost
        a,2024-01-02 00:00,2024-01-02 05:00,,pump,10
        a,2024-01-03 00:00,2024-01-03 05:00,planned,pump,99
        a,2024-01-09 00:00,,,pump,5
        b,2024-01-10 00:00,2024-01-15 00:00,,seal,""",
    )
    # b is down at the end too, but its stop has a known end.
    assert fleet.rows("select equipment_id, open_hours, row_number from open_events") == [("a", 48, 4)]
    assert fleet.rows("select component, failures, down_hours, cost from component_failures order by 1") == [
        ("pump", 2, 53, 15),
        ("seal", 1, 24, None),
    ]
