import pytest

from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.pipelines.demo import write_demo
from support.fleet import Fleet


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder)
    return Fleet(folder)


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


def test_the_demo_has_every_grade_and_a_budget_that_binds_a_little(demo):
    grades = demo.rows("select distinct grade from unit_readiness where grade is not null order by 1")
    assert grades == [("limited",), ("not_ready",), ("ready",)]
    [(late_share,)] = demo.rows("select avg((years_late > 0)::int) from renewal_plan")
    assert 0 < late_share < 0.3


def test_the_product_finds_what_was_simulated(demo):
    ageing = dict(demo.rows("select equipment_group, regr_slope(kg, year) from group_yearly group by 1"))
    assert ageing["Articulated bus"] < -0.004
    assert abs(ageing["Service van"]) < 0.001
    assert demo.rows("select stage from stage_summary where is_bottleneck") == [("waiting for parts",)]
