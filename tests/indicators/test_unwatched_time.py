"""Machines and groups for which the events describe no time at all."""

import pytest

from support.fleet import Fleet


@pytest.fixture(scope="module")
def unwatched(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("unwatched"))
    fleet.write(
        "register.csv",
        """
        equipment_id,equipment_group,unit,in_service,retired
        sold early,van,main,2005-01-01,2015-01-01
        closed yard,van,yard,2010-01-01,
        van,van,main,2020-01-01,
        idle,press,main,2020-01-01,
        """,
    )
    fleet.write("events.csv", "equipment_id,down_at,down_hours\nvan,2024-03-27,12\nidle,2024-03-27,24\n")
    return fleet.settings(
        """
        records_from = 2024-03-26
        as_of = 2024-03-31
        units.yard.records_to = 2020-01-01
        groups.press.calendar = "mondays"
        calendars.mondays.days = ["mon"]
        """
    )


def test_a_machine_that_left_before_the_events_began_is_not_watched(unwatched):
    assert unwatched.rows("select equipment_id from machines where events_from is null order by 1") == [
        ("closed yard",),
        ("sold early",),
    ]
    assert unwatched.rows("select machines, failures from failure_trend where equipment_group = 'van'") == [(1, 1)]


def test_a_group_that_failed_and_had_no_working_time_has_a_mean_up_time_of_zero(unwatched):
    laws = "select mean_hours, recent_factor from failure_laws where equipment_group = 'press' and is_default"
    assert unwatched.rows(laws) == [(0, 1)]
