"""Service dates, from the files to the published table."""

from datetime import date

import pytest

from fleet_readiness.assets.publishing.facts.register import inferred_service_dates
from support.fleet import Fleet

DATES = "select equipment_id, year(in_service), year(retired), is_in_service from equipment"


def monthly(machine, first_year, last_year, unit="main", rest="10"):
    months = ((year, month) for year in range(first_year, last_year + 1) for month in range(1, 13))
    return [f"{machine},{unit},{year}-{month:02}-20,{rest}" for year, month in months]


def written(folder):
    events = [
        *(row for number in range(6) for row in monthly(f"steady{number}", 2010, 2015)),
        *monthly("old", 2010, 2011),
        *monthly("new", 2013, 2015),
        *monthly("back", 2010, 2011),
        *monthly("back", 2015, 2015),
        *monthly("resting", 2010, 2014),
        "resting,main,2015-01-20,10",
        *monthly("metered", 2010, 2011),
        *monthly("in the shop", 2010, 2011),
        "in the shop,main,2012-01-20,",
        *(row for number in range(4) for row in monthly(f"cut off{number}", 2010, 2013, "far")),
        *monthly("left first", 2010, 2010, "far"),
        *(row for number in range(4) for row in monthly(f"joined{number}", 2014, 2015, "late")),
    ]
    fleet = Fleet(folder).write("events.csv", "\n".join(["equipment_id,unit,down_at,down_hours", *events]))
    return fleet.write("meters.csv", "equipment_id,read_at,reading\nmetered,2015-11-01,5")


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return written(tmp_path_factory.mktemp("turnover"))


@pytest.fixture(scope="module")
def dates(fleet):
    return {name: tuple(rest) for name, *rest in fleet.rows(DATES)}


@pytest.mark.parametrize(
    ("machine", "expected"),
    [
        ("steady0", (None, None, True)),
        ("old", (None, 2012, False)),
        ("new", (2013, None, True)),
        ("back", (None, None, True)),
        ("resting", (None, None, True)),  # eleven months
        ("metered", (None, None, True)),
        ("in the shop", (None, None, True)),
        ("cut off0", (None, None, True)),
        ("left first", (None, 2011, False)),
        ("joined0", (2014, None, True)),
    ],
)
def test_dates_are_inferred_only_from_a_machines_own_long_silence(dates, machine, expected):
    assert dates[machine] == expected


def test_mtbf_is_that_of_the_time_in_service(fleet):
    rows = fleet.rows("select mtbf_hours from equipment_totals where equipment_id in ('old', 'new', 'joined0')")
    assert [mtbf for (mtbf,) in rows] == pytest.approx([720] * 3, rel=0.05)


def test_a_dead_feed_is_pointed_out_once_and_the_inferred_dates_are_counted(fleet):
    assert fleet.rows("select finding, subject, detail from record_findings") == [
        ("silent_feed", "far", "no event since 2013-12-20")
    ]
    (fact,) = inferred_service_dates(fleet.table("machines"), fleet.table("equipment_records"))
    assert "5 start dates inferred" in fact.text
    assert "2 retirement dates inferred" in fact.text


def test_a_register_that_gives_retirements_is_believed_and_the_setting_stops_inference(tmp_path):
    fleet = written(tmp_path).write("r.csv", "equipment_id,in_service,retired\nold,,\nnew,2009-01-01,\nx,,2010-06-01")
    rows = fleet.rows("select equipment_id, in_service, retired from equipment where equipment_id in ('old', 'new')")
    assert sorted(rows) == [("new", date(2009, 1, 1), None), ("old", None, None)]
    assert fleet.rows("select equipment_id from inferred_dates where silent_since is not null") == [("old",)]
    assert fleet.settings("service_dates = 'stated'").rows("select count(*) from inferred_dates") == [(0,)]


def test_readings_that_end_do_not_retire_machines_that_seldom_fail(tmp_path):
    readings = [row for number in range(12) for row in monthly(f"m{number}", 2010, 2013, f"u{number}", "7")]
    events = [f"m{number},{year}-03-01,5" for number in range(12) for year in (2010, 2013 + number % 4)]
    fleet = Fleet(tmp_path).write("m.csv", "\n".join(["equipment_id,site,read_at,reading", *readings]))
    fleet.write("e.csv", "\n".join(["equipment_id,down_at,down_hours", *events]))
    assert fleet.rows("select count(*) from machines where is_in_service") == [(12,)]


def test_a_small_fleet_loses_its_silent_machines_but_not_to_one_late_record(tmp_path):
    events = [
        *monthly("a", 2004, 2008),
        *monthly("b", 2002, 2004),
        *monthly("c", 2003, 2011),
        *monthly("d", 2003, 2011),
    ]
    rows = ["equipment_id,unit,down_at,down_hours", *events, "b,main,2005-09-10,1", "c,main,2013-01-13,1"]
    fleet = Fleet(tmp_path).write("e.csv", "\n".join(rows))
    assert fleet.rows("select equipment_id from machines where is_in_service order by 1") == [("c",), ("d",)]
