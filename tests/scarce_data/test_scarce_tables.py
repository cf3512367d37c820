from math import exp, log

import pytest
from pytest import approx

from fleet_readiness.assets.errors import FleetError

TARGET = "as_of = 2024-01-10\n[groups.radio]\nreliability_target = 0.99\n"
PARTS = "equipment_group,component,parts,importance\n"
TREE = "equipment_group,component,failure_probability,cut_sets\n"
MEASURED = "equipment_group,parameter,value,lower_limit,upper_limit,known_mean,known_sigma\n"
VALUES = (9.8, 10.4, 10.1, 9.6, 10.6)


def failures(components):
    """One radio, with a failure of no length on each day from the first of January."""
    rows = (f"r1,radio,2024-01-{day:02},0,{name}\n" for day, name in enumerate(components, 1))
    return "equipment_id,equipment_group,down_at,down_hours,component\n" + "".join(rows)


def targets(fleet, method):
    rows = fleet.rows(f"select round(target, 6) from component_targets where method = '{method}' order by component")
    return [target for (target,) in rows]


def measure(fleet, rows):
    return fleet.write("m.csv", MEASURED + "\n".join(rows)).table("parameter_reliability").row(0, named=True)


def test_complexity_has_the_worked_values(fleet):
    fleet.write("c.csv", PARTS + "radio,a,10,\nradio,b,20,1\nradio,c,30,0.8\nradio,d,40,0.5").settings(TARGET)
    assert targets(fleet, "complexity") == [0.998995, 0.997992, 0.996237, 0.991976]
    assert fleet.rows("select distinct failures, meets_target, span_hours from component_targets") == [(None, None, 24)]


def test_equal_has_the_worked_value_and_needs_no_parts(fleet):
    fleet.write("c.csv", PARTS + "\n".join(f"radio,{name},," for name in "abcde")).settings(TARGET)
    assert fleet.rows("select distinct method, round(target, 6) from component_targets") == [("equal", 0.997992)]


def test_weighted_has_the_worked_values_from_events_alone(fleet):
    fleet.write("events.csv", failures("aaaaabbbcc")).settings(TARGET)
    assert targets(fleet, "weighted") == [0.995, 0.997, 0.998]


def test_failures_are_held_against_the_target_over_its_span(fleet):
    fleet.write("events.csv", failures("aaaaabbbcc")).settings(TARGET + "target_hours = 0.25")
    fleet.write("periods.csv", "equipment_id,period,up_hours,down_hours,failures\nr1,2023-06,700,20,4")
    query = "select observed_reliability, allowed_failures, meets_target from component_targets where method = 'equal'"
    spans = 240 / 0.25
    assert fleet.rows(f"{query} order by component") == [
        (approx(exp(-count / spans)), approx(-log(0.99) / 3 * spans), meets)
        for count, meets in [(5, False), (3, True), (2, True)]
    ]
    assert not any("no listed component" in notice for notice in fleet.notices)


def test_components_with_no_failures_and_failures_with_no_component_are_reported(fleet):
    fleet.write("events.csv", failures(["a", "A", ""])).write("c.csv", PARTS + "radio,a,,\nradio,b,,").settings(TARGET)
    query = (
        "select failures, target, reason like '%allows no failure%' from component_targets where method = 'weighted'"
    )
    assert fleet.rows(f"{query} order by component") == [(1, 0.99, None), (0, 1, True)]
    assert any("2 in radio" in notice for notice in fleet.notices)


@pytest.mark.parametrize(("second", "says"), [("radio,b,90,0.001", "less than 0"), ("radio,b,,", "not given")])
def test_an_impossible_target_is_null_with_its_reason(fleet, second, says):
    fleet.write("c.csv", f"{PARTS}radio,a,10,1\n{second}").settings(TARGET)
    query = "select target, reason from component_targets where method = 'complexity' and component = 'b'"
    [(target, reason)] = fleet.rows(query)
    assert target is None and says in reason
    assert any("b (radio)" in notice and says in notice for notice in fleet.notices)


def test_each_group_has_its_own_tree(fleet):
    voter = "voter,v1,0.1,A B\nvoter,v2,0.1,A  C\nvoter,v3,0.1,B C C\nvoter,lamp,0.3,\nvoter,case,,\n"
    fleet.write("c.csv", TREE + voter + "pump,p,0.2,A\nsafe,s,0,A\ngap,g,,A\ngap,h,0.5,B\nplain,x,0.5,")
    query = "select component, round(top_probability, 6), round(posterior, 6), reason from component_causes order by 1"
    assert fleet.rows(query) == [
        *((name, None, None, "A component has no failure_probability.") for name in "gh"),
        ("lamp", 0.028, 0.3, None),
        ("p", 0.2, 1, None),
        ("s", 0, None, "The system cannot fail."),
        *((name, 0.028, 0.678571, None) for name in ("v1", "v2", "v3")),
    ]
    assert any('c.csv, row 9 ("g")' in notice for notice in fleet.notices)


def test_a_tree_beyond_the_limit_is_refused_by_name(fleet):
    with pytest.raises(FleetError, match=r'c\.csv: the fault tree of "big" is too large.*2,000'):
        fleet.write("c.csv", TREE + "\n".join(f"big,c{n},0.1,s{n}" for n in range(2001))).build("component_causes")


@pytest.mark.parametrize(
    ("stated", "known", "worked"),
    [
        (",11.2,10,0.5", "mean and sigma", (0.991802, 0.991802)),
        (",11.2,,0.5", "sigma", (0.986097, 0.948118)),
        (",11.2,10,", "mean", (0.999157, 0.962648)),
        (",11.2,,", "neither", (0.996184, 0.892466)),
        ("9.0,,,", "neither", (0.996184, 0.892466)),
    ],
)
def test_parameters_have_the_worked_values(fleet, stated, known, worked):
    row = measure(fleet, [f"radio,noise,{value},{stated}" for value in VALUES])
    assert (row["reliability"], row["reliability_low"]) == approx(worked, abs=1e-6)
    assert (row["known"], row["measurements"]) == (known, 5)


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        (["0.1,,11,,"], "One measurement"),
        (["0.1,,11,,"] * 3, "no spread"),
        (["0.1,,11,0.1,"] * 3, "no spread"),
        (["1,,11,,", "2,,12,,"], "differ in upper_limit"),
        (["1,12,,,", "2,,11,,"], "not below"),
    ],
)
def test_a_parameter_with_nothing_to_go_on_is_null_with_its_reason(fleet, rows, says):
    row = measure(fleet, [f"radio,noise,{cells}" for cells in rows])
    assert (row["reliability"], row["reliability_low"]) == (None, None)
    assert says in row["reason"]


def test_one_measurement_is_enough_when_sigma_is_known(fleet):
    assert measure(fleet, ["radio,noise,10,,11.2,,0.5"])["reliability"] == approx(0.991802, abs=1e-6)
