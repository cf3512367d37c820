import math

import pytest

from fleet_readiness.assets.errors import FleetError

PERIODS = "equipment_id,equipment_group,unit,period,kg\n"
COUNTED = "equipment_id,equipment_group,unit,period,up_hours,down_hours,failures\n"
LINES = "unit,parent_unit,equipment_group,authorised,required\n"


def alike(count, group, unit, figures):
    return "".join(f"{unit}{group}{number},{group},{unit},2023,{figures}\n" for number in range(count))


@pytest.mark.parametrize(("subunit_needs", "subunit", "all_five"), [(4, 0.364544, 0.006438), (3, 0.729088, 0.206015)])
def test_five_subunits_match_the_worked_values(fleet, subunit_needs, subunit, all_five):
    names = [f"s{number}" for number in range(5)]
    fleet.write("p.csv", PERIODS + "".join(alike(1, "post", s, 0.89) + alike(4, "vehicle", s, 0.8) for s in names))
    lines = "".join(f"{s},battalion,post,1,1\n{s},battalion,vehicle,4,{subunit_needs}\n" for s in names)
    fleet.write("r.csv", LINES + lines + "battalion,,post,5,4\nbattalion,,vehicle,20,15\n")
    units = fleet.table("unit_readiness").rows_by_key("unit", named=True, unique=True)
    assert units["s0"]["probability"] == pytest.approx(subunit, abs=5e-7)
    assert units["battalion"]["probability"] == pytest.approx(0.903488 * 0.804208, abs=1e-6)
    assert units["battalion"]["probability_all_levels"] == pytest.approx(all_five, abs=5e-7)
    assert [units[name]["grade"] for name in ("battalion", "fleet")] == ["limited", None]


def test_a_mission_matches_the_worked_values(fleet):
    fleet.settings("[readiness]\nmission_hours = 24")
    fleet.write("p.csv", COUNTED + alike(9, "truck", "c", "4000,200,10") + alike(4, "radio", "c", "2500,100,10"))
    query = "select round(readiness, 6) from unit_readiness where unit = 'c'"
    assert fleet.write("r1.csv", LINES + "c,,truck,10,7\n").rows(query) == [(0.848535,)]
    assert fleet.write("r2.csv", LINES + "c,,radio,4,3\n").rows(query) == [(0.804944,)]


def test_defaults_follow_the_rule_of_30_per_cent(fleet):
    fleet.write("p.csv", PERIODS + "".join(alike(10, "g", unit, 0.9) for unit in "abcd"))
    fleet.write("r.csv", LINES + "a,,g,,\nb,,g,,12\nc,,g,3,\nd,top,,,\n")
    assert fleet.rows("select unit, authorised, held, required, is_assumed from fleet_readiness order by 1") == [
        ("a", 10, 10, 7, False),
        ("b", 12, 10, 12, False),
        ("c", 3, 10, 3, False),
        ("d", 10, 10, 7, True),
        ("fleet", 40, 40, 28, True),
        ("top", 10, 10, 7, True),
    ]


def test_a_readiness_on_the_threshold_has_the_grade(fleet):
    fleet.write("p.csv", PERIODS + alike(1, "g", "a", 0.9) + alike(1, "g", "b", 0.7) + alike(1, "g", "c", 0.6999))
    fleet.write("r.csv", LINES + "a,,g,1,1\nb,,g,1,1\nc,,g,1,1\n")
    assert fleet.rows("select grade, extra_machines from unit_readiness where not is_assumed order by unit") == [
        ("ready", 0),
        ("limited", 1),
        ("not_ready", 1),
    ]


def test_completeness_shows_borrowed_figures_and_a_unit_without_any_has_no_grade(fleet):
    fleet.write("p.csv", PERIODS + "a1,g,a,2023,0.9\nd1,g,d,2023,0.5\nb1,g,b,2020,0.1\n")
    fleet.write("e.csv", "equipment_id,equipment_group,unit\na2,g,a\nc1,other,c\n")
    fleet.write("r.csv", LINES + "a,,g,2,2\nb,,g,1,1\nc,,other,1,1\n")
    assert fleet.rows("""
        select unit, completeness, round(readiness, 6), grade, round(expected_share, 6), round(typical_share, 6)
        from unit_readiness where not is_assumed order by 1
    """) == [("a", 0.5, 0.63, "not_ready", 0.8, 0.7), ("b", 0, 0.7, None, 0.7, 0.7), ("c", 0, None, None, None, None)]
    assert any("No machine of other has a Kg" in notice for notice in fleet.notices)


def test_a_mission_needs_failure_counts_and_a_group_that_never_failed_lasts(fleet):
    fleet.write("kg.csv", PERIODS + alike(1, "uncounted", "a", 0.9))
    fleet.write("hours.csv", COUNTED + alike(1, "sound", "a", "900,100,0"))
    fleet.write("r.csv", "unit,equipment_group,mission_hours\na,,24\na,sound,\na,uncounted,\n")
    assert fleet.rows("select probability from fleet_readiness where unit = 'a' order by equipment_group") == [
        (pytest.approx(0.9),),
        (None,),
    ]
    assert any("needs failure counts" in notice and "uncounted" in notice for notice in fleet.notices)
    assert fleet.rows("select readiness, probability_all_levels, grade from unit_readiness where unit = 'a'") == [
        (None, None, None)
    ]


def test_a_hopeless_mission_has_no_number_of_extra_machines(fleet):
    fleet.settings("[readiness]\nmission_hours = 4000")
    fleet.write("p.csv", COUNTED + alike(3, "g", "a", "4000,200,10")).write("r.csv", LINES + "a,,g,3,2\n")
    assert fleet.rows("select grade, extra_machines from unit_readiness where unit = 'a'") == [("not_ready", None)]


def test_large_lines_with_unlike_missions_give_a_flagged_lower_bound(fleet):
    fleet.write("p.csv", COUNTED + alike(200, "g", "low", "4000,200,10"))
    fleet.write("r.csv", "unit,parent_unit,equipment_group,required,mission_hours\nlow,top,g,178,24\ntop,,g,184,12\n")
    (low, *_), (top, all_levels, is_exact) = fleet.rows(
        "select probability, probability_all_levels, is_all_levels_exact from unit_readiness "
        "where depth > 0 order by unit"
    )
    assert (all_levels, is_exact) == (pytest.approx(low * top), False)


def test_nesting_has_no_limit(fleet):
    fleet.write("p.csv", PERIODS + alike(2, "g", "u3000", 0.9))
    fleet.write("r.csv", LINES + "".join(f"u{n + 1},u{n},g,2,{1 + (n == 1500)}\n" for n in range(3000)))
    query = "select probability, probability_all_levels from unit_readiness where unit = 'u1'"
    assert fleet.rows(query) == [pytest.approx((0.99, 0.81))]


def test_negligible_counts_are_left_out_without_a_notice(fleet):
    counts = fleet.write("p.csv", PERIODS + alike(400, "g", "fleet", 0.5)).table("ready_count_distribution")
    exact = [math.comb(400, count) / 2**400 for count in range(401)]
    shown = [count for count in range(401) if exact[count] >= 1e-12]
    assert counts["ready_count"].to_list() == shown
    assert counts["at_least"].to_list() == pytest.approx([sum(exact[count:]) for count in shown], rel=1e-9, abs=0)
    assert not any("negligible" in notice for notice in fleet.notices)


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("east,west,g,,\nwest,east,g,,\ndown,east,g,,\n", 'r.csv row 2, r.csv row 3: .*"east" is under "west", "west"'),
        ("east,east,g,,\n", '"east" is under "east"'),
        ("fleet,company,g,,\n", '"fleet" is the whole fleet'),
        ("east,,g,2,3\n", 'r.csv row 2: "east" requires 3 of "g" but is authorised 2'),
    ],
)
def test_impossible_requirements_are_refused_with_the_units_named(fleet, rows, says):
    with pytest.raises(FleetError, match=says):
        fleet.write("p.csv", PERIODS + alike(1, "g", "east", 0.9)).write("r.csv", LINES + rows).build("unit_readiness")


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("east,,Pumps,1,1\n", '"Pumps" (did you mean "pump"?)'),
        ("eats,,pump,1,1\n", '"eats" (did you mean "east"?)'),
        ("east,a,pump,1,1\neast,b,fan,1,1\n", '"east" under "b"'),
        ("east,,,1,1\n", "not used without a group"),
    ],
)
def test_doubtful_requirements_are_pointed_out(fleet, rows, says):
    fleet.write("p.csv", PERIODS + alike(1, "pump", "east", 0.9) + alike(1, "fan", "west", 0.9))
    fleet.write("r.csv", LINES + rows).build("requirement_lines")
    assert any(says in notice for notice in fleet.notices)


def test_a_line_without_a_group_counts_the_ungrouped(fleet):
    fleet.write("p.csv", "equipment_id,period,kg\na,2023,0.9\nb,2023,0.9\n").write("r.csv", "unit,required\nfleet,1\n")
    assert fleet.rows("select readiness, grade from unit_readiness") == [(pytest.approx(0.99), "ready")]
