"""Numbers used again, parts, statuses and rival entries. One fleet holds a machine or two for each."""

from datetime import date

import pytest

from fleet_readiness.assets.engine import shards
from support.fleet import Fleet

REGISTER = """equipment_id,unit,in_service,retired,status,part_of
    again,North,2008-01-01,2024-03-01,,
    again,North,2024-05-01,,Active,
    thrice,North,2020-01-01,2023-02-01,,
    thrice,North,2023-02-01,2023-11-01,,
    thrice,North,2023-11-01,,Active,
    undated,North,2008-01-01,,Sold,
    undated,North,2024-06-01,,Active,
    awaited,North,2008-01-01,2025-06-01,,
    awaited,North,2025-06-01,,,
    sold,North,2005-01-01,,Sold,
    wrecked,North,2005-01-01,,Scrapped,
    vanished,North,2005-01-01,,Sold,
    sold later,North,2005-01-01,,Sold,
    twice,North,2008-01-01,,Active,
    twice,South,2023-01-01,,Active,
    line,North,2020-01-01,,Active,
    pump,North,2020-01-01,,Active,line
    seal,North,2020-01-01,,Active,pump
    engine,North,2008-01-01,,Active,again
    hen,North,,,Active,egg
    egg,North,,,Active,hen"""
EVENTS = """equipment_id,down_at,down_hours,kind,component
    again,2024-02-01,1,,
    again,2024-03-10,2,,
    again,2024-06-01,4,,
    engine,2024-01-05,8,,
    engine,2024-07-05,16,,
    undated,2024-02-01,1,,
    sold,2024-02-01,30,,
    wrecked,2024-02-01,,,
    sold later,2024-02-01,1,,
    sold later,2025-02-01,1,,
    pump,2024-03-01,240,,bearing
    seal,2024-03-06,240,,
    pump,2024-09-01,5,overhaul,"""


def written(folder):
    fleet = Fleet(folder).settings("records_from = 2024-01-01\nas_of = 2024-12-31")
    fleet.write("events.csv", EVENTS).write("register.csv", REGISTER)
    return fleet.write("periods.csv", "equipment_id,period,cost\nthrice,2021,5\nthrice,2023-Q2,6\npump,2023,7")


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return written(tmp_path_factory.mktemp("register"))


@pytest.fixture(scope="module")
def machines(fleet):
    rows = fleet.rows("select equipment_id, is_in_service, retired, is_retired_inferred from equipment")
    return {name: tuple(rest) for name, *rest in rows}


@pytest.fixture(scope="module")
def totals(fleet):
    rows = fleet.rows("select equipment_id, failures, down_hours from equipment_totals")
    return {name: tuple(rest) for name, *rest in rows}


def test_each_holder_of_a_number_is_a_machine_and_the_latest_keeps_it(machines):
    assert {name for name in machines if name.split()[0] in ("again", "thrice", "undated", "awaited")} == {
        *("again", "again (retired 2024)"),
        *("thrice", "thrice (retired 2023-02-01)", "thrice (retired 2023-11-01)"),
        *("undated", "undated (retired 2024)"),
        "awaited",  # its successor comes after the as-of day
    }
    assert machines["awaited"] == (True, None, False)


def test_records_go_to_the_machine_that_was_in_service(fleet, totals):
    assert [totals[name] for name in ("again (retired 2024)", "again", "undated")] == [(2, 9), (2, 20), (0, 0)]
    assert fleet.rows("select row_number, reason from rejected_records") == [(3, "outside_service")]
    assert fleet.rows("select equipment_id, cost from period_records order by 2") == [
        ("thrice (retired 2023-02-01)", 5),
        ("thrice (retired 2023-11-01)", 6),
    ]


def test_parts_count_for_the_top_machine_and_are_no_machines(fleet, machines, totals):
    assert totals["line"] == (1, 360)
    assert not {"pump", "seal", "engine"} & set(machines)
    assert fleet.rows("select component, kind_class from events where equipment_id = 'line' order by down_at") == [
        ("pump", "failure"),
        ("seal", "failure"),
        ("pump", "planned"),  # a part's overhaul does not renew the line
    ]


def test_a_disposed_status_retires_a_machine_after_its_last_record(machines, totals):
    assert machines["sold"] == (False, date(2024, 2, 3), True)
    assert machines["wrecked"] == (False, date(2024, 2, 2), True)  # its open ticket does not keep it down for ever
    assert (machines["vanished"], totals["vanished"]) == ((False, None, True), (None, None))
    assert machines["sold later"] == (True, None, False)


def test_rival_entries_and_circles_are_named_with_their_rows(fleet):
    assert fleet.rows("select finding, subject, file, row_number from record_findings order by all") == [
        ("duplicate_id", "twice", "register.csv", 16),
        ("unplaced_part", "egg", "register.csv", 22),
        ("unplaced_part", "hen", "register.csv", 21),
    ]


def test_shards_give_the_same_although_records_change_machine(tmp_path, monkeypatch, totals):
    monkeypatch.setattr(shards, "BYTES_PER_RECORD", 3 * 10**8)
    sharded = written(tmp_path)
    assert len(sharded.build("event_records")["event_records"]) > 1
    rows = sharded.rows("select equipment_id, failures, down_hours from equipment_totals")
    assert {name: tuple(rest) for name, *rest in rows} == totals


def test_a_move_is_a_note_and_another_depots_machine_a_warning(tmp_path):
    fleet, head = Fleet(tmp_path), "equipment_id,unit,in_service\n"
    fleet.write("list 1.csv", head + "a,N,2020-01-01\nb,N,2020-01-01\nc,N,2020-01-01\nd,N,2020-01-01")
    fleet.write("list 2.csv", head + "a,N,2020-01-01\nb,N,2020-01-01\nc,N,2020-01-01\nd,S,2020-01-01")
    fleet.write("west.csv", head + "x,W,2020-01-01\ny,W,2020-01-01").write("east.csv", head + "x,E,\nz,E,").build(
        "loads"
    )
    fleet.write("west.csv", head + "x,W,2020-01-01\ny,V,2020-01-01")
    assert fleet.rows("select subject, finding, level from record_findings order by 1") == [
        ("d", "transferred", "note"),
        ("x", "duplicate_id", "warning"),
        ("y", "transferred", "note"),
    ]


def test_a_two_digit_year_well_past_the_records_is_of_the_century_before(tmp_path):
    fleet = Fleet(tmp_path).write("e.csv", "equipment_id,down_at,down_hours\na,2015-06-01,1")
    fleet.write("r.csv", "equipment_id,in_service\na,25/03/24\nb,25/03/17")
    assert fleet.rows("select year(in_service) from equipment_records order by equipment_id") == [(1924,), (2017,)]
