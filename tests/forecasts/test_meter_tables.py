"""Units, named meters and reused numbers, against answers worked out by hand. Each machine is one scenario."""

from datetime import datetime

import pytest

from support.fleet import Fleet

MILE = 1.609344


def readings(name, *values, meter="", first=2021):
    return "".join(f"{name},{first + index}-01-01,{meter},{value}\n" for index, value in enumerate(values))


@pytest.fixture(scope="module")
def metered(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("metered"))
    fleet.settings(
        """as_of = 2024-12-31
        [renewal]
        first_year = "current"
        [groups.named]
        life_meter = "Engine Hours"
        life_limit = 1000
        [groups.misnamed]
        life_meter = "crane"
        [groups.shared]
        life_limit = 1000
        """
    )
    fleet.write(
        "register.csv",
        """equipment_id,equipment_group,in_service,retired,life_limit
        mixed,mixed,2020-01-01,,1000 km
        limit_in_miles,miles,2020-01-01,,1000 mi
        by_hours,hours,2020-01-01,,100 h
        by_distance,plain,2020-01-01,,1000
        named,named,2020-01-01,,
        misnamed,misnamed,2020-01-01,,
        wrong_kind,wrong,2020-01-01,,100 h
        unnamed,unnamed,2020-01-01,,1000
        renamed,renamed,2020-01-01,,1000
        again,again,2010-01-01,2021-06-01,1000
        again,again,2021-07-01,,1000
        newcomer,newcomer,2021-07-01,,1000
        slips,slips,2014-01-01,,10000
        km1,shared,2020-01-01,,
        km2,shared,2020-01-01,,
        miles,shared,2020-01-01,,
        hours,shared,2020-01-01,,
        reported,reported,2022-07-02,,
        both,both,2020-01-01,,
        """,
    )
    two = ("by_hours", "by_distance", "named", "misnamed")
    fleet.write(
        "meters.csv",
        "equipment_id,read_at,meter,reading\n"
        + readings("mixed", "100 km", "200 km", f"{300 / MILE} mi", f"{400 / MILE} mi")
        + readings("limit_in_miles", *(f"{miles * MILE} km" for miles in (100, 200, 300, 400)))
        + "".join(readings(name, 100, 200, 300, 400, meter="Odometer") for name in two)
        + "".join(readings(name, 5, 10, 15, 20, meter="engine hours") for name in two)
        + readings("wrong_kind", "100 km", "200 km")
        + readings("unnamed", 100, 200, 300, 400)
        + readings("unnamed", "5 h", "10 h", "15 h", "20 h")
        + readings("renamed", 100, 200)
        + readings("renamed", 300, 400, meter="odometer", first=2023)
        + "".join(readings(name, 700, 800, 50, 150, 250, first=2020) for name in ("again", "newcomer"))
        + readings("slips", 4000, 4500, 50000, 550, 6000, 6500, first=2019)
        + "".join(readings(name, "100 km", "200 km") for name in ("km1", "km2", "both"))
        + readings("miles", "100 mi", "200 mi")
        + readings("hours", "5 h", "10 h"),
    )
    fleet.write("use.csv", "equipment_id,period,usage (miles)\nreported,2022,500\nboth,2021,999\nboth,2022,100\n")
    fleet.build("life_forecast", "critical_years", "usage_spans", "meter_readings")
    fleet.told = " ".join(fleet.notices)
    return fleet


def test_life_is_counted_on_the_right_meter_in_the_limits_unit(metered):
    years = dict(metered.rows("select equipment_id, mid_year from critical_years where method = 'usage_rate'"))
    expected = dict.fromkeys(["mixed", "limit_in_miles", "by_distance", "unnamed", "renamed", "slips", "km1"], 2029)
    expected |= {"by_hours": 2038, "again": 2030.5, "newcomer": 2030.5, "miles": 2020 + 900 / (100 * MILE)}
    assert {name: years[name] for name in expected} == pytest.approx(expected, abs=0.1)
    assert metered.rows("select used, rate from life_fits where equipment_id = 'named'") == [pytest.approx((20, 5))]


def test_a_limit_in_hours_is_never_held_against_a_distance(metered):
    assert metered.rows("from critical_years where equipment_id in ('wrong_kind', 'hours')") == []
    assert "so the limit is not used: hours, wrong_kind." in metered.told


def test_guesses_and_unknown_names_are_pointed_out(metered):
    assert 'life_meter = "crane" under [groups."misnamed"] names none of its meters' in metered.told
    assert "not the hour meter, of by_distance, unnamed." in metered.told
    assert "taken to be in the commoner one: miles." in metered.told
    assert "as another machine's: newcomer on 2020-01-01" in metered.told
    assert "slips on 2021-01-01 (meters.csv, row " in metered.told


def test_every_reading_is_published_with_what_was_made_of_it(metered):
    query = "select list(status order by read_at, meter) from meter_readings where equipment_id = '{}'"
    assert metered.rows(query.format("slips")) == [(["used"] * 2 + ["mistyped"] * 2 + ["used"] * 2,)]
    assert metered.rows(query.format("newcomer")) == [(["out_of_service"] * 2 + ["used"] * 3,)]
    assert metered.rows(query.format("again (retired 2021)")) == [(["used"] * 2,)]
    assert metered.rows(query.format("by_hours")) == [(["used", "other_meter"] * 4,)]
    lines = (metered.folder.inbox / "meters.csv").read_text().splitlines()
    assert metered.rows("select list(row_number order by row_number) from meter_readings") == [
        (list(range(2, len(lines) + 1)),)
    ]
    row = "select reading_unit, total_usage, usage_unit, is_used, file from meter_readings where row_number = 5"
    assert metered.rows(row) == [("mi", pytest.approx(400), "km", True, "meters.csv")]


def test_a_groups_usage_is_in_one_unit(metered):
    assert metered.rows(
        "select equipment_id, usage, usage_unit, is_group_unit from usage_spans"
        " where equipment_id in ('km1', 'miles', 'hours') order by 1"
    ) == [("hours", 5, "h", False), ("km1", 100, "km", True), ("miles", pytest.approx(100 * MILE), "km", True)]


def test_periods_give_the_usage_that_meters_do_not(metered):
    assert metered.rows(
        "select equipment_id, starts_at, usage, usage_unit, source from usage_spans"
        " where equipment_id in ('reported', 'both') order by 1, 2"
    ) == [
        ("both", datetime(2021, 1, 1), 100, "km", "meter"),
        ("both", datetime(2022, 1, 1), pytest.approx(100 * MILE), "km", "period"),
        ("reported", datetime(2022, 7, 2), 500, "mi", "period"),
    ]


def test_a_plan_that_starts_this_year_has_forecasts_for_it(metered):
    assert metered.rows("select min(year), max(year) from life_forecast") == [(2024, 2034)]
