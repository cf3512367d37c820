"""A parts list: its demand, its stock, and what that gains."""

from datetime import datetime, timedelta

import pytest
from pytest import approx
from scipy.stats import binom, poisson

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings import read_settings

PARTS = "equipment_group,component,price,lead_days,stock,demand_per_year\n"
SPAN = "records_from = 2023-01-01\nas_of = 2023-12-31\n"
PER_YEAR = 365.25 / 365
GAINS = "select {} from improvement_measures where unit = 'depot' and measure = '{}'"


def jobs(prefix, component, days, hours, kind="failure"):
    """A job on each of these days of 2023, on four machines in turn."""
    starts = [datetime(2023, 1, 1, 6) + timedelta(days=day) for day in days]
    return "".join(
        f"{prefix}{number % 4},{start},{start + timedelta(hours=hours)},{kind},{component}\n"
        for number, start in enumerate(starts)
    )


@pytest.fixture
def depot(fleet):
    register = "".join(
        f"{group[0]}{number},{group},depot,2020-01-01\n" for group in ("bus", "van") for number in range(4)
    )
    events = (
        jobs("b", "gearbox", range(0, 360, 30), 240)
        + jobs("b", "Gearbox", range(15, 360, 90), 5, "planned")
        + jobs("b", "doors", range(20, 360, 30), 24)
        + jobs("v", "gearbox", range(0, 360, 60), 240)
        + jobs("v", "doors", [100 + hours / 8 for hours in range(20)], 1)
    )
    fleet.write("register.csv", "equipment_id,equipment_group,unit,in_service\n" + register)
    fleet.write("events.csv", "equipment_id,down_at,up_at,kind,component\n" + events)
    return fleet.write("needs.csv", "unit,equipment_group,required\ndepot,bus,4\n").settings(SPAN)


def bus_readiness(cut):
    down = (3 * 240 + 3 * 24) * (1 - cut)
    return binom.sf(3, 4, (up := 8760 - 3 * 240 - 3 * 24 - 5) / (up + down))


def test_a_stated_demand_has_the_worked_values_and_needs_no_other_records(fleet):
    rows = ",p1,200,36.525,,10\n,p2,100,36.525,,30\n,p3,300,36.525,,18\n,p4,250,36.525,,20\n"
    plan = fleet.write("parts.csv", PARTS + rows).settings("[spares]\nbudget = 1000").table("spares_plan")
    assert plan["recommended"].to_list() == [1, 3, 0, 2] and fleet.notices == []
    assert plan["cost", "backorders", "backorders_after"].sum().row(0) == approx((1000, 7.8, 3.38135), abs=1e-5)
    assert fleet.rows("select backorders from spares_curve where cost <= 1000 order by cost desc")[0] == approx(
        [3.62257]
    )


def test_demand_comes_from_the_events_with_planned_use_and_a_blank_group_takes_the_rest(depot):
    depot.write("parts.csv", PARTS + "bus,GEARBOX,900,10,,\n,gearbox,500,10,,\n,doors,50,1,,\n")
    query = "select equipment_group, demand_per_year, variance_ratio > 1 from spares_plan order by price"
    expected = [(None, 32 * PER_YEAR, True), (None, 6 * PER_YEAR, False), ("bus", 16 * PER_YEAR, False)]
    assert depot.rows(query) == [approx(row) for row in expected]
    [(filled,)] = depot.rows("select sum(fill_rate_after * demand_per_year) / sum(demand_per_year) from spares_plan")
    assert 0.95 <= filled < 0.99


def test_demand_is_for_the_machines_now_in_service(depot):
    register = (depot.folder.inbox / "register.csv").read_text() + "b8,bus,depot,2023-12-31\nb9,bus,depot,2023-12-31\n"
    depot.write("register.csv", register).write("parts.csv", PARTS + "bus,gearbox,900,10,,\n")
    assert depot.rows("select demand_per_year from spares_plan") == [(approx(16 * 6 / 4, rel=0.002),)]


def test_an_order_counts_once_for_each_component_on_its_lines(fleet):
    lines = "".join(f"a,7,2023-03-01,2023-03-02,{component},{cost}\n" for cost, component in enumerate("xxy"))
    fleet.write("events.csv", "equipment_id,event_id,down_at,up_at,component,cost\n" + lines)
    fleet.write("parts.csv", PARTS + ",x,1,1,,\n,y,1,1,,\n").settings(SPAN + 'service_dates = "stated"')
    assert fleet.rows("select demand_per_year from spares_plan") == [(approx(PER_YEAR),)] * 2


def test_stock_that_is_held_is_not_bought_again_and_only_failures_gain(depot):
    depot.write("parts.csv", PARTS + "bus,gearbox,900,20,1,\n").settings(SPAN + "[spares]\nbudget = 1000")
    assert depot.rows("select stock, recommended, cost from spares_plan") == [(1, 2, 900)]
    waiting = poisson.sf(1, 16 * 20 / 365) * 12 / 16
    down = 4 * (1 - bus_readiness(0) ** 0.25)
    found = depot.rows(GAINS.format("readiness_after, yearly_cost, component, is_upper_bound", "stock_part"))
    assert found == [(approx(bus_readiness(waiting / down)), 180, "gearbox", False)]
    assert depot.notices == []


def test_parts_save_no_more_downtime_than_their_components_caused(depot):
    depot.write("parts.csv", PARTS + "bus,doors,10,300,,\nbus,filter,5,300,,200\n").settings(
        SPAN + "[spares]\nbudget = 1e6"
    )
    [(after, is_bound)] = depot.rows(GAINS.format("readiness_after, is_upper_bound", "stock_all_parts"))
    assert is_bound and after == approx(bus_readiness(24 / 264), abs=1e-5)
    assert sum('wait longer for 1 part than the records show them down: "doors"' in each for each in depot.notices) == 1


def test_a_stated_demand_is_shared_by_the_groups_of_a_fleet_without_events(fleet):
    rows = "".join(f"{group}{n},{group},depot,2024,{kg}\n" for group, kg in (("a", 0.9), ("b", 0.7)) for n in range(5))
    fleet.write("years.csv", "equipment_id,equipment_group,unit,period,kg\n" + rows)
    fleet.write("needs.csv", "unit,equipment_group,required\ndepot,a,5\n").settings("[spares]\nbudget = 100")
    cut = poisson.sf(0, 1) / 2
    found = fleet.write("parts.csv", PARTS + ",pump,100,36.525,,10\n").rows(
        GAINS.format("readiness_after", "stock_part")
    )
    assert found == [(approx((0.9 / (0.9 + 0.1 * (1 - cut))) ** 5),)]


def test_doubtful_parts_are_pointed_out(depot):
    depot.write("parts.csv", PARTS + "bus,gearbx,9,1,,\nbuss,doors,9,1,,\nvan,doors,9,1,,\nvan,Doors,8,1,,\n")
    assert depot.rows("select component, recommended is null from spares_plan order by row_number") == [
        ("gearbx", True),
        ("doors", True),
        ("Doors", False),
    ]
    told = " ".join(depot.notices)
    assert '"gearbx" (parts.csv row 2; did you mean "gearbox"?)' in told
    assert '"buss" (parts.csv row 3; did you mean "bus"?)' in told
    assert 'only the last row is used: "Doors" (parts.csv row 5)' in told


def test_a_budget_and_a_fill_rate_together_are_refused(fleet):
    with pytest.raises(FleetError, match="only one of them"):
        read_settings(fleet.settings("[spares]\nbudget = 5\nfill_rate = 0.9").folder.settings)


def test_a_part_that_is_used_often_follows_the_last_year_and_a_rare_one_three(depot):
    recent = jobs("b", "tyre", range(1, 361, 3), 1) + jobs("b", "axle", [50], 1)
    earlier = jobs("b", "tyre", range(-700, -10), 1) + jobs("b", "axle", [-600, -300], 1)
    depot.write("more.csv", "equipment_id,down_at,up_at,kind,component\n" + recent + earlier)
    depot.write("parts.csv", PARTS + "bus,axle,9,1,,\nbus,tyre,9,1,,\n").settings(SPAN.replace("2023-01", "2021-01"))
    assert depot.table("spares_plan")["demand_per_year"].to_list() == approx([1, 120], rel=0.005)
