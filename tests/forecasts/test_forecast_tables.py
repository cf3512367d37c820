"""The tables, against answers worked out by hand."""

import pytest

TABLES = ("equipment_forecast", "group_forecast", "life_forecast", "critical_years", "life_fits", "life_history")
LIFE = "select equipment_id, status, round(mid_year, 2) from critical_years where method = 'usage_rate' order by 1"


def meters(**machines):
    """Readings on 1 January, ending in 2020."""
    rows = [
        f"{name},{2021 - len(readings) + index}-01-01,{reading}\n"
        for name, readings in machines.items()
        for index, reading in enumerate(readings)
    ]
    return "equipment_id,read_at,reading\n" + "".join(rows)


def yearly(**machines):
    """Figures that end in 2020, in the group named by each machine's first letter."""
    rows = [
        f"{name},{name[0]},{2021 - len(figures) + index},{kg}\n"
        for name, figures in machines.items()
        for index, kg in enumerate(figures)
    ]
    return "equipment_id,equipment_group,period,kg\n" + "".join(rows)


def test_repaired_meters_give_the_year_of_a_faultless_one(fleet):
    fleet.settings("[groups.ungrouped]\nlife_limit = 200000").write(
        "meters.csv",
        meters(
            fine=[70_000, 80_000, 90_000, 100_000, 110_000],
            replaced=[70_000, 80_000, 3_000, 13_000, 23_000],
            rolled=[70_000, 80_000, 90_000, 0, 10_000],
            typo=[70_000, 800_000, 90_000, 100_000, 110_000],
        ),
    )
    assert [row[1:] for row in fleet.rows(LIFE)] == [("forecast", 2027)] * 4
    said = " ".join(fleet.notices)
    assert all(part in said for part in ("typo on 2017-01-01", "rolled on 2019-01-01", "replaced on 2018-01-01"))


def test_life_counts_from_the_last_overhaul(fleet):
    steady = [60, 70, 80, 90, 100]
    fleet.settings("as_of = 2020-12-31\n[groups.ungrouped]\nlife_limit = 100")
    fleet.write("meters.csv", meters(before=steady, twice=steady, late=steady, never=steady, reset=[60, 70, 80, 5, 15]))
    fleet.write(
        "events.csv",
        """equipment_id,down_at,up_at,kind
        before,2014-01-01,2014-01-01,overhaul
        twice,2016-05-01,2016-06-01,overhaul
        twice,2017-12-01,2018-01-01,Overhaul
        late,2020-07-02,,overhaul
        never,2019-01-01,2019-02-01,inspection
        reset,2018-06-01,2018-07-02,overhaul
        """,
    )
    assert fleet.rows(LIFE) == [
        ("before", "forecast", 2023),
        ("late", "forecast", 2029.5),
        ("never", "already_below", 2019),
        ("reset", "forecast", 2027.5),
        ("twice", "forecast", 2027),
    ]
    assert fleet.rows(
        "select round(remaining_share, 3), round(years_per_life, 3), limited_by, overhauls from life_fits"
        " where equipment_id = 'twice'"
    ) == [(0.7, 9, "meter", 2)]
    history = "select at_year, round(remaining_share, 3) from life_history where equipment_id = 'twice' order by 1"
    assert fleet.rows(history) == [(2018, 1), (2019, 0.9), (2020, 0.8)]


def test_the_earlier_limit_decides_and_age_needs_no_meter(fleet):
    fleet.write("meters.csv", meters(by_age=[10, 20, 30, 40], by_meter=[10, 20, 30, 40]))
    fleet.write(
        "register.csv",
        """equipment_id,in_service,retired,life_limit,life_years
        by_age,2016-01-01,,1000,10
        by_meter,2016-01-01,,100,30
        gone,2001-01-01,2019-01-01,,10
        no_date,,,,10
        no_meter,2012-01-01,,,10
        no_readings,2016-01-01,,100,
        """,
    )
    assert fleet.rows(LIFE) == [
        ("by_age", "forecast", 2025),
        ("by_meter", "forecast", 2025),
        ("no_date", "too_little_data", None),
        ("no_meter", "forecast", 2021),
        ("no_readings", "too_little_data", None),
    ]
    assert [notice.split(": ")[-1] for notice in fleet.notices if "Machines with life" in notice] == [
        "no_readings.",
        "no_date.",
    ]
    shares = "select remaining_share from life_forecast where equipment_id = 'by_age' and year = 2023"
    assert fleet.rows(shares) == [(pytest.approx(0.25),)] * 2
    assert dict(fleet.rows("select equipment_id, limited_by from life_fits where years_per_life > 0")) == {
        "by_age": "age",
        "by_meter": "meter",
        "no_date": "age",
        "no_meter": "age",
        "no_readings": "meter",  # at its group's rate
    }


def test_statuses_of_kg_with_retired_new_and_unknown_machines(fleet):
    fleet.settings("[groups.b]\nkg_threshold = 0.9")
    falling = [0.95, 0.93, 0.9, 0.86, 0.81]
    fleet.write("kg.csv", yearly(a_old=falling, a_gone=falling, b=[0.85] * 5, c=[0.85] * 5, d=[0.9, 0.8]))
    fleet.write("register.csv", "equipment_id,equipment_group,retired\na_gone,a,2020-12-31\na_new,a,\ne,e,")
    assert fleet.rows("select equipment_id, status, threshold from critical_years where is_default order by 1") == [
        ("a_new", "too_little_data", 0.7),
        ("a_old", "forecast", 0.7),
        ("b", "already_below", 0.9),
        ("c", "no_decline", 0.7),
        ("d", "too_little_data", 0.7),
        ("e", "too_little_data", 0.7),
    ]
    forecast = "select list(distinct equipment_id order by equipment_id), min(year), max(year) from equipment_forecast"
    assert fleet.rows(forecast) == [(["a_new", "a_old", "b", "c", "d"], 2021, 2030)]
    assert fleet.rows("select count(*) from logistic_fits where equipment_id = 'a_gone'") == [(1,)]
    assert fleet.table("group_forecast").filter(equipment_group="c")["kg"].to_numpy() == pytest.approx(0.85, abs=0.002)


def test_a_young_group_borrows_no_years_from_an_old_one(fleet):
    fleet.write("kg.csv", yearly(a1=[0.9] * 5, a2=[0.9], b1=[0.9, 0.9], b2=[0.9]))
    assert fleet.rows("select group_years from pooled_fits order by equipment_id") == [(5,), (5,), (2,), (2,)]


def test_logistic_leaves_out_a_year_that_is_less_than_half_covered(fleet):
    fleet.write("kg.csv", yearly(a=[0.95, 0.9, 0.85]) + "a,a,2021-Q1,0.1\na,a,2017-Q4,0.1\n")
    assert fleet.rows("select points, origin from logistic_fits") == [(3, 2017.5)]


def test_with_nothing_to_go_on_the_tables_are_empty(fleet):
    fleet.write("meters.csv", meters(a=[1, 2, 3]))
    assert all(fleet.table(name).is_empty() for name in (*TABLES, "logistic_fits", "forecast_backtest"))


def test_a_published_default_that_cannot_tell_hides_no_machine_from_the_plan(fleet):
    fleet.settings("[forecast]\nlife_method = 'two_pair'\nkg_method = 'logistic'")
    fleet.write("meters.csv", meters(worn=[900, 1100, 1300])).write("kg.csv", yearly(weak=[0.3, 0.2]))
    fleet.write("r.csv", "equipment_id,in_service,life_limit,life_years\nworn,2015-01-01,1000,30\nweak,2019-01-01,,30")
    assert fleet.rows("select status from critical_years where equipment_id = 'worn' and method = 'two_pair'") == [
        ("too_little_data",)
    ]
    assert fleet.rows("select equipment_id, due_year, due_by from renewal_plan where cycle = 1 order by 1") == [
        ("weak", 2021, "kg"),
        ("worn", 2021, "meter"),
    ]


def test_a_constant_kg_has_no_years_and_forgotten_figures_give_no_verdict(fleet):
    fleet.write("kg.csv", yearly(a=[0.9] * 4, b=[0.5] * 3) + "b_old,b,1995,0.95\nb_old,b,1996,0.95\n")
    years = "select near_year from critical_years where equipment_id = 'a' and method = 'logistic'"
    assert fleet.rows(years) == [(None,)]
    assert fleet.rows("select equipment_id from renewal_plan") == [("b",)]


def test_one_month_of_a_new_machine_does_not_set_the_kg_after_renewal(fleet):
    falling = [0.95, 0.94, 0.93, 0.9, 0.86, 0.81, 0.76]
    fleet.write("kg.csv", yearly(a1=falling, a2=falling) + "a_new,a,2020-12,0.4\n")
    fleet.write("r.csv", "equipment_id,in_service\na_new,2020-12-01")
    assert fleet.table("renewal_needs")["renewed_kg"].to_numpy() == pytest.approx(0.935, abs=0.01)


def test_one_quarter_gives_no_band_and_says_so(fleet):
    fleet.write("kg.csv", "equipment_id,period,kg\n" + "".join(f"m{n},2020-Q1,0.{n}5\n" for n in range(1, 10)))
    for table in ("group_forecast", "equipment_forecast"):
        assert fleet.rows(f"select count(kg) > 0, count(kg_low), count(kg_high) from {table}") == [(True, 0, 0)]
    assert any("have no band" in notice for notice in fleet.notices)


def test_forecasts_follow_a_later_first_year_and_ignore_the_budget(fleet):
    fleet.write("kg.csv", yearly(a=[0.95, 0.93, 0.9])).settings("[renewal]\nfirst_year = 2025")
    assert fleet.rows("select min(year), max(year) from equipment_forecast") == [(2021, 2034)]
    fleet.settings("[renewal]\nfirst_year = 2025\nbudget = 5").build("equipment_forecast")
    assert not fleet.computed
