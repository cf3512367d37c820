"""The tables and the report on ageing, usage and a machine's stops. One fleet has a group for each scenario."""

from datetime import date, timedelta

import pytest
from pytest import approx

from support.browser import browser, opened, plotted, settled, table_rows  # noqa: F401
from support.fleet import Fleet
from support.reports import published

REGISTER = """equipment_id,equipment_group,in_service,retired
    A,worked,2010-01-01,2020-01-01
    B,worked,2010-01-01,2016-01-01
    C,worked,2006-01-01,2018-01-01
    D,worked,2008-01-01,2016-01-01
    old,wearing,2010-01-01,
    ageless,wearing,,2011-01-01
    unknown,undated,,
    young,new,2020-06-01,
    sound,sound,2015-01-01,
    bus,bus,2009-01-01,
    engine,bus,2009-01-01,
    spare,bus,2009-01-01,
    van,van,2018-01-01,
"""
WORKED = {"A": (2013, 2017, 2019), "B": (2015,), "C": (2011, 2014, 2016, 2017)}
SPEEDING_UP = [date(2010, 1, 1) + timedelta(int(4000 * (n / 60) ** 0.5)) for n in range(60)]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    failures = [
        *((machine, date(year, 1, 1), 1) for machine, years in WORKED.items() for year in years),
        *((machine, day, 1) for machine in ("old", "unknown") for day in SPEEDING_UP),
        *(("young", date(2020, 6, 1) + timedelta(int(200 * (n / 30) ** 0.5)), 1) for n in range(30)),
        *(("bus", day, hours) for hours, day in enumerate(["2019-06-01", "2019-12-25", "2020-01-05"], 1)),
        *(("bus", day, hours) for hours, day in enumerate(["2020-01-08", "2020-01-15", "2020-02-01"], 4)),
        ("engine", "2020-01-05", 1),
    ]
    fleet = Fleet(tmp_path_factory.mktemp("ageing")).settings("""
        records_from = 2010-01-01
        as_of = 2020-12-31
        service_dates = "stated"
        [groups.worked]
        calendar = "shop"
        [calendars.shop]
        hours = ["00:00-08:00"]
    """)
    rows = (f"{machine},{day},{hours}" for machine, day, hours in failures)
    fleet.write("register.csv", REGISTER).write("<b>.csv", "\n".join(["equipment_id,down_at,down_hours", *rows]))
    fleet.write("stray.csv", "equipment_id,down_at,down_hours\nstranger,2015-05-05,1")
    fleet.write(
        "meters.csv",
        """equipment_id,read_at,reading
        bus,2019-12-22,1000 km
        bus,2020-01-11,3000 km
        bus,2020-02-01,5100 km
        spare,2020-01-01,100 km
        spare,2020-01-31,1000 km
        engine,2020-01-01,10 h
        engine,2020-01-31,60 h""",
    )
    return fleet.write(
        "periods.csv",
        "equipment_id,period,up_hours,down_hours,failures,usage\nvan,2018,900,9,3,1200\nvan,2019,900,9,,999",
    )


def test_the_worked_example_with_late_entry_and_a_machine_that_never_failed(fleet):
    figures = "time_scale, machines, failures, shape, laplace, p_value, verdict"
    assert fleet.rows(f"select {figures} from failure_trend where equipment_group = 'worked'") == [
        approx(("age", 4, 8, 2.276, 1.139, 0.2547, "too_little_data"), abs=0.002)
    ]
    curve = fleet.rows(
        "select age_years, mean_failures, mean_failures_low, mean_failures_high from age_profile "
        "where equipment_group = 'worked' order by 1"
    )
    assert [row[0] for row in curve] == list(range(12))
    assert curve[0] == (0, 0, None, None)
    assert curve[8] == approx((8, 2, 1.1733, 3.4092), abs=1e-4)
    assert curve[11][1] == approx(3.5)


def test_each_verdict_says_what_it_is_over(fleet):
    rows = {
        row[0]: row[1:]
        for row in fleet.rows("select equipment_group, time_scale, machines, verdict from failure_trend")
    }
    assert rows["wearing"] == ("age", 1, "worsening")  # its machine of unknown age is the smaller part
    assert rows["undated"] == ("calendar", 1, "worsening")
    assert rows["new"] == ("age", 1, "too_little_data")  # seven months
    assert rows["sound"] == ("age", 1, "too_little_data")
    assert "van" not in rows
    assert fleet.rows("from age_profile where equipment_group = 'undated'") == []


def test_usage_and_failures_are_counted_over_the_same_time(fleet):
    figures = "usage, usage_between_failures, usage_unit"
    assert fleet.rows(f"select equipment_id, {figures} from equipment_reliability where usage > 0 order by 1") == [
        ("bus", 4100, 1025, "km"),  # without the failures before its first reading and at its last
        ("engine", 50, 50, "h"),
        ("spare", 900, None, "km"),
        ("van", 1200, 400, None),  # without the year that has no count
    ]
    assert fleet.rows(f"select {figures} from group_reliability where equipment_group = 'bus'") == [(5000, 1250, "km")]
    years = fleet.rows(
        f"select year, {figures} from group_yearly where equipment_group = 'bus' and usage > 0 order by 1"
    )
    assert years == [(2019, 1000, 1000, "km"), approx((2020, 4000, 4000 / 3, "km"))]


def test_the_report_shows_trends_usage_hours_and_a_machines_stops(fleet, browser):  # noqa: F811
    with opened(browser, published(fleet).root / "report" / "index.html") as page:
        hours = 'working hours of calendar "shop" (56 a week) for worked; all hours, day and night for other groups'
        assert hours in page.locator("#facts").inner_text()
        trends = {row["Group"]: row for row in table_rows(page, "failure-trends")}
        assert (trends["undated"]["Failure rate"], trends["undated"]["Over"]) == ("▲ Worsening", "Calendar time")
        assert trends["worked"]["p-value"] == "–"
        assert table_rows(page, "usage")[0]["Between failures"] == "1,250"

        chart = page.locator("[data-chart=cumulative_failures]")
        for group, axis in (("undated", "Calendar time"), ("wearing", "Age, years")):
            chart.locator("select").select_option(label=group)
            chart.locator("svg").get_by_text(axis).wait_for()
            assert plotted(page, "cumulative_failures")[-1]["mean"] == 60

        page.fill("#search", "bus")
        page.press("#search", "Enter")
        stops = table_rows(page, "machine-stops")
        assert [stop["Hours counted"] for stop in stops] == ["6.0", "5.0", "4.0", "3.0"]
        assert (stops[0]["To"], stops[0]["Source"]) == ("2020-02-01 06:00", "<b>.csv, row 165")
        page.fill("#search", "stranger")
        page.press("#search", "Enter")
        assert settled(page).locator("#machine-reasons b.warn").all_text_contents() == ["Warning"]
