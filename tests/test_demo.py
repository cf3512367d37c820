from datetime import date

import pytest

from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.pipelines.commands.demo import _is_earlier_demo
from fleet_readiness.pipelines.demo import write_demo


def contents(folder):
    return {path.name: path.read_bytes() for path in [folder / "readiness.toml", *folder.glob("inbox/*")]}


def test_the_demo_is_the_same_every_time_and_says_that_it_is_simulated(demo, tmp_path):
    write_demo(tmp_path)
    assert contents(tmp_path) == contents(demo.root)
    assert b'name = "Simulated' in contents(tmp_path)["readiness.toml"]


def test_the_demo_fills_every_published_table(demo):
    names = [table.name for table in published_tables()]
    counts = demo.rows(" union all ".join(f"select '{name}', count(*) from {name}" for name in names))
    assert len(counts) > 25
    assert [name for name, rows in counts if not rows] == []


def test_the_demo_has_every_grade_and_its_plan_makes_every_unit_ready(demo):
    grades = demo.rows("select distinct grade from unit_readiness where grade is not null order by 1")
    assert grades == [("limited",), ("not_ready",), ("ready",)]
    assert demo.rows("select distinct grade_with_plan from unit_readiness_ahead where year = 2035 order by 1") == [
        ("ready",),
        (None,),
    ]


def test_the_demo_has_every_reason_for_a_renewal_and_one_doubt(demo):
    plan = demo.table("renewal_plan")
    assert set(plan["due_by"]) == {"stated", "kg", "meter", "age", "cost", "history", "readiness"}
    assert plan.drop_nulls("doubt").select("equipment_id", "doubt").rows() == [("E101", "inferred_in_service")]
    assert plan["years_late"].sum() > 0


@pytest.mark.parametrize(
    ("today", "last_day", "first_year"),
    [(date(2028, 3, 31), "2028-02-29", 2029), (date(2031, 11, 1), "2031-10-31", 2032)],
)
def test_the_records_end_with_the_last_full_month_and_an_earlier_demo_is_recognised(
    demo, tmp_path, today, last_day, first_year
):
    write_demo(tmp_path, today)
    files = {name: content.decode() for name, content in contents(tmp_path).items()}
    assert f"as_of = {last_day}" in files["readiness.toml"] and f"first_year = {first_year}" in files["readiness.toml"]
    assert files["stages.csv"].splitlines()[-1].split(",")[-1][:7] == last_day[:7]
    assert max(line.split(",")[1] for line in files["meters.csv"].splitlines()[1:]) == last_day
    assert _is_earlier_demo(demo.folder, FleetFolder(tmp_path))


def test_the_product_finds_what_was_simulated(demo):
    ageing = dict(demo.rows("select equipment_group, regr_slope(kg, year) from group_yearly group by 1"))
    assert ageing["Articulated bus"] < -0.004
    assert abs(ageing["Service van"]) < 0.001
    assert demo.rows("select stage from stage_summary where is_bottleneck") == [("waiting for parts",)]
    [(van_life,)] = demo.rows("select median_years from service_life where equipment_group = 'Service van'")
    assert van_life == pytest.approx(10, abs=0.5)


def test_the_demo_prices_a_machine_a_crew_and_a_part_side_by_side(demo):
    priced = "select measure from improvement_measures where unit = 'West yard' and gain > 0.05 and gain_per_cost > 0"
    assert {measure for (measure,) in demo.rows(priced)} >= {"add_machine", "add_crew", "stock_part"}
    assert not [notice for notice in demo.notices if "parts list" in notice or "workshop" in notice]
