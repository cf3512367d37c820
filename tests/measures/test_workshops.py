"""Workshops from the settings, and what a further crew gains."""

import pytest
from pytest import approx
from scipy.stats import binom

from readiness_math.repair.crews import crew_queue

HEADER = "equipment_id,equipment_group,unit,period,up_hours,down_hours,failures\n"
CENTRAL = "[workshops.Central]\ncrews = 2\nrepair_hours = 3\nhours_a_week = 168\n"
CREW = "from improvement_measures where measure = 'add_crew'"
TODAY = "select workshop, machines from workshop_load where is_current order by 1"


def years(*lots):
    """Each lot is so many machines of a group in a unit, with their MTBF and MTTR."""
    return HEADER + "".join(
        f"{unit}-{group}-{number},{group},{unit},2024,{100 * mtbf},{100 * mttr},100\n"
        for count, group, unit, mtbf, mttr in lots
        for number in range(count)
    )


def met(required, held, mtbf, mttr):
    return binom.sf(required - 1, held, mtbf / (mtbf + mttr))


@pytest.fixture
def robots(fleet):
    fleet.write("years.csv", years((5, "robot", "line", 30, 3.074576)))
    return fleet.write("needs.csv", "unit,equipment_group,required\nline,robot,4\n")


@pytest.fixture
def depots(fleet):
    lots = (6, "bus", "North", 100, 20), (4, "van", "North", 200, 15), (5, "bus", "South", 100, 20)
    needs = "North,Region,bus,5\nNorth,Region,van,4\nSouth,Region,bus,4\nRegion,,bus,9\n"
    return fleet.write("years.csv", years(*lots)).write(
        "needs.csv", "unit,parent_unit,equipment_group,required\n" + needs
    )


def test_five_robots_have_the_worked_values(robots):
    robots.settings(CENTRAL + "crew_cost = 1000")
    query = f"select gain, yearly_cost, gain_per_cost, workshop {CREW} and unit = 'line'"
    assert robots.rows(query) == [(approx(0.002712, abs=1e-6), 1000, approx(2.712e-6, abs=1e-9), "Central")]
    load = robots.table("workshop_load")
    assert load["crews", "is_current"].rows() == [(1, False), (2, True), (3, False), (4, False), (5, False)]
    assert load["wait_hours"][:3].to_list() == approx([1.39990, 0.07458, 0.00291], abs=5e-6)
    assert robots.notices == []


def test_only_the_wait_changes_with_the_crews(robots):
    robots.write("years.csv", years((5, "robot", "line", 30, 10))).settings(CENTRAL.replace("= 2", "= 1"))
    query = f"select readiness_after, yearly_cost, lacks {CREW} and unit = 'line'"
    assert robots.rows(query) == [(approx(met(4, 5, 30, 10 - 1.39990 + 0.07458), abs=1e-5), None, "crew_cost")]
    assert robots.rows("select min(crews), min(other_hours) from workshop_load") == [(1, approx(5.6001, abs=1e-4))]
    assert "(44% against 38%)" in robots.notices[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (CENTRAL.replace("= 3", "= 3.1"), "3.10 hands-on hours"),
        (CENTRAL.replace("= 2", "= 1"), "a wait of 1.40 with 1 crew come to more than the recorded repairs"),
        (CENTRAL + "[groups.robot]\nrepair_hours = 9", 'repair_hours = 9 under [groups."robot"] is longer'),
        (CENTRAL + 'units = ["line", "Lime"]', '"Lime" (did you mean "line"?)'),
        (CENTRAL + 'groups = ["robots"]', '"robots" (did you mean "robot"?)'),
        ("[workshops.Central]\ncrews = 2", "robot has no repair_hours"),
        (
            CENTRAL + CENTRAL.replace("Central", "Other"),
            "Central, Other get no figures, because each would repair robot",
        ),
    ],
)
def test_impossible_settings_get_a_message_and_no_figure(robots, settings, words):
    assert robots.settings(settings).table("workshop_load").is_empty()
    [notice] = robots.notices
    assert words in notice


def test_a_fleet_without_failure_counts_is_told_so(fleet):
    fleet.write("years.csv", "equipment_id,period,kg\na,2024,0.9\n").settings(CENTRAL)
    assert fleet.table("workshop_load").is_empty() and "no recent failure" in fleet.notices[0]


def test_machines_go_to_a_workshop_that_names_their_group_and_then_to_the_nearest(depots):
    def workshop(name, keys):
        return CENTRAL.replace("Central", name) + keys + "\n"

    depots.settings(
        workshop("All", "")
        + workshop("Region", 'units = ["Region", "South"]')
        + workshop("North", 'units = ["North"]')
        + workshop("Vans", 'groups = ["van"]')
    )
    assert depots.rows(TODAY) == [("North", 6), ("Region", 5), ("Vans", 4)]
    assert "[workshops.All] gets no figures, because no machine in service is left" in depots.notices[0]


def test_a_crew_helps_every_line_that_it_serves(depots):
    depots.settings(CENTRAL + "[groups.bus]\nrepair_hours = 10")
    waits = crew_queue([11, 4], [1 / 100, 1 / 200], [10, 3], [2, 3]).wait_hours
    saved = waits[0] - waits[1]
    north = met(5, 6, 100, 20 - saved) * met(4, 4, 200, 15 - saved) - met(5, 6, 100, 20) * met(4, 4, 200, 15)
    south, region = (met(*line, 100, 20 - saved) - met(*line, 100, 20) for line in ((4, 5), (9, 11)))
    query = f"select gain, shared_gain {CREW} and unit <> 'fleet' order by unit"
    expected = [(north, north + south), (north, north + south), (region, region), (south, north + south)]
    assert depots.rows(query) == [approx(row) for row in expected]


def test_a_line_with_two_workshops_gets_the_better_buy_on_that_workshops_machines_alone(depots):
    shop = "[workshops.{0}]\nunits = ['{0}']\ngroups = ['bus']\ncrews = 1\nrepair_hours = 8\ncrew_cost = {1}\n"
    depots.settings(shop.format("North", 9000) + shop.format("South", 1000))
    waits = crew_queue(5, 1 / 100, 8, [1, 2]).wait_hours
    after = sum(binom.pmf(n, 6, 100 / 120) * met(9 - n, 5, 100, 20 - waits[0] + waits[1]) for n in range(7))
    query = f"select workshop, probability_after {CREW} and unit = 'Region'"
    assert depots.rows(query) == [("South", approx(after))]
    assert any("day and night" in notice for notice in depots.notices)


def test_a_workshop_follows_the_calendar_of_most_of_its_work_or_its_own_hours(fleet):
    fleet.write("years.csv", years((10, "press", "shop", 60, 12), (2, "pump", "shop", 1680, 84)))
    calendars = """
        calendar = "day"
        calendars = { day = { hours = "08:00-14:00" }, always = {} }
        groups.pump.calendar = "always"
        [workshops.Central]
        crews = 1
        repair_hours = 3
    """
    for hours, rates in (("", [1 / 60, 4 / 1680]), ("hours_a_week = 84", [1 / 120, 2 / 1680])):
        query = "select wait_hours from workshop_load where is_current"
        assert fleet.settings(calendars + hours).rows(query) == [approx(crew_queue([10, 2], rates, 3, 1).wait_hours)]


def test_a_wait_that_does_not_fit_into_a_day_shift_is_impossible(fleet):
    fleet.write("years.csv", years((20, "bus", "depot", 600, 60)))
    fleet.settings("[workshops.Central]\ncrews = 1\nrepair_hours = 8\nhours_a_week = 40")
    assert fleet.rows(TODAY) == [] and "allows 22.29 of its working hours" in fleet.notices[0]
