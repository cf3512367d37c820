"""Named measures on the repair system's chain."""

import pytest
from pytest import approx

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.pipelines.demo import write_example

RATES = "from_stage,to_stage,rate_per_day,measure\nready,repair,0.1,\nrepair,ready,0.4,Baseline\n"
STEPS = "from_stage,to_stage,probability,measure\nready,ready,0.9,\nready,repair,0.1,\nrepair,ready,0.4,\n"


def ready(fleet, transitions):
    return dict(fleet.write("transitions.csv", transitions).rows("select measure, ready from repair_measures"))


def test_each_measure_alone_and_all_together_leave_the_chain_as_it_is(fleet):
    found = ready(fleet, RATES + "repair,ready,0.9,night shift\nready,repair,0.05,better tyres")
    assert found == approx({"baseline": 0.8, "night shift": 0.9, "better tyres": 8 / 9, "all": 18 / 19}, abs=1e-5)
    assert fleet.rows("select rate_per_day from stage_transitions order by 1") == [(0.1,), (0.4,)]
    assert ready(fleet, RATES) == {}


def test_of_two_changes_to_one_move_the_larger_stands_for_both(fleet):
    assert ready(fleet, RATES + "repair,ready,0.9,a\nrepair,ready,0.5,b")["all"] == approx(0.9)
    assert "a, b change the same move" in fleet.notices[0]


def test_a_measure_changes_a_chain_from_events_and_may_bring_a_stage(fleet):
    fleet.write("years.csv", "equipment_id,period,up_hours,down_hours,failures\na,2024,2400,600,10\n")
    found = ready(fleet, "from_stage,to_stage,rate_per_day,measure\nrepair,swap,0.4,pool\nswap,ready,4,pool\n")
    assert found == approx({"baseline": 0.8, "pool": 10 / 11.375, "all": 10 / 11.375})


def test_a_misspelt_stage_gets_no_figure(fleet):
    assert ready(fleet, RATES + "Repair,ready,0.9,a\nready,repair,0.05,b").keys() == {"baseline", "b"}
    assert 'row 4: "Repair" to "ready"' in fleet.notices[0] and 'Did you mean "repair"?' in fleet.notices[0]


def test_probabilities_that_are_too_much_only_together_get_no_row_for_all(fleet):
    found = ready(fleet, STEPS + "ready,repair,0.6,a\nready,wash,0.6,b\nwash,ready,1,b")
    assert found == approx({"baseline": 0.8, "a": 0.4, "b": 1 / 1.85}, abs=1e-4)
    assert "all measures together get no figures" in fleet.notices[0]


@pytest.mark.parametrize(
    ("transitions", "words"),
    [
        (RATES + "repair,ready,-1,a", "row 4.* negative"),
        (RATES + "repair,ready,1,All", "row 4.* stands for all together"),
        (STEPS + "repair,lost,0.7,a", 'from "repair" sum to 1.1'),
    ],
)
def test_an_impossible_measure_is_refused(fleet, transitions, words):
    with pytest.raises(FleetError, match=words):
        ready(fleet, transitions)


def test_the_reference_systems_baseline_is_its_support_indicators(fleet):
    write_example("repair-system", fleet.root)
    rows = {row["measure"]: row for row in fleet.table("repair_measures").to_dicts()}
    support = fleet.table("support_indicators").drop("day", "machines").row(0, named=True)
    assert {name: rows["baseline"][name] for name in support} == approx(support)
    assert len(rows) == 6 and max(rows, key=lambda name: rows[name]["ready"]) == "all"
    assert rows["Recovery vehicles"]["retention"] > rows["baseline"]["retention"]
