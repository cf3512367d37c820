"""One fleet planned for readiness, with every figure worked out by hand. All its vans have a Kg of 0.95.

North holds 2 of its 3 authorised vans and needs 2. South's s2 is overdue, and East's e1 has a stated year. West has a
vacancy for a crane, of which no price is known.
"""

import json

import pytest
from scipy.stats import binom

from fleet_readiness.assets.database import connect
from support.fleet import Fleet
from support.plans import plan, publish

SETTINGS = """
    currency = "$"
    [forecast]
    years = 4
    [renewal]
    objective = "readiness"
    inflation = 0.1
    carry_over = true
    budget = {budget}
    [groups.van]
    replacement_cost = 100
    life_years = 10
"""
MACHINES = {"n1": "van,North", "n2": "van,North", "s1": "van,South", "s2": "van,South", "e1": "van,East"}
MACHINES["w1"] = "crane,West"


@pytest.fixture(scope="module")
def depots(tmp_path_factory):
    since, stated = {"s2": "2010-01-01"}, {"e1": 2026}
    register = [f"{name},{at},{since.get(name, '2023-01-01')},{stated.get(name, '')}" for name, at in MACHINES.items()]
    return (
        Fleet(tmp_path_factory.mktemp("plans") / "depots")
        .settings(SETTINGS.format(budget=110))
        .write("register.csv", "\n".join(["equipment_id,equipment_group,unit,in_service,replace_in", *register]))
        .write("kg.csv", "\n".join(["equipment_id,period,kg", *(f"{name},2024,0.95" for name in MACHINES)]))
        .write(
            "needs.csv",
            """
            unit,parent_unit,equipment_group,authorised,required
            Division,,van,5,1
            North,Division,van,3,2
            South,Division,van,2,1
            West,,crane,2,1
            """,
        )
    )


@pytest.fixture(scope="module")
def warehouse(depots):
    return publish(depots)


def test_a_vacancy_is_filled_once_though_two_units_count_it_and_the_backlog_waits_for_the_stated_year(depots):
    assert depots.rows("from planned_additions") == [("North", "van", 2025, 1, 100)]
    assert depots.rows("select equipment_id, due_year, year, cost, due_by from renewal_plan order by year") == [
        ("e1", 2026, 2026, 110, "stated"),
        ("s2", 2025, 2028, 133.1, "age"),
    ]
    assert any("buys no machine of crane" in notice for notice in depots.notices)


def test_the_years_carry_money_over_and_inflate_the_backlog(depots):
    assert depots.rows(
        "select carried_in, spend, renewed, added, backlog, backlog_cost from renewal_years order by year"
    ) == [(0, 100, 0, 1, 1, 100), (10, 110, 1, 0, 1, 110), (10, 0, 0, 0, 1, 121), (120, 133.1, 1, 0, 0, 0)]


def test_the_fleets_age_counts_the_added_van_and_restarts_with_each_replacement(depots):
    years = depots.table("renewal_years").sort("year")
    ages = [5 * 3 + 16 + 0.5, 4 * 4 + 17 + 1.5 + 0.5, 4 * 5 + 18 + 2.5 + 1.5, 4 * 6 + 0.5 + 3.5 + 2.5]
    assert (years["mean_age_years"] * 7).to_list() == pytest.approx(ages, abs=0.05)
    assert years["share_past_life"].to_list() == pytest.approx([1 / 6, 1 / 6, 1 / 6, 0])


def test_an_added_van_is_there_for_half_of_its_first_year(depots):
    north = depots.table("unit_readiness_ahead").filter(unit="North").sort("year")
    first = (2 / 3 * 0.95**2 + binom.sf(1, 3, 0.95)) / 2
    assert north["readiness_with_plan"].to_list() == pytest.approx([first, *[binom.sf(1, 3, 0.95)] * 3], abs=1e-3)
    assert north["readiness_without_plan"].to_list() == pytest.approx([2 / 3 * 0.95**2] * 4, abs=1e-3)


def test_the_command_agrees_with_the_tables_and_names_the_unit_that_no_budget_helps(depots, warehouse):
    result = plan(warehouse, "--budget", 110, "--format", "json")
    rows = {row["scenario"]: row for row in json.loads(result.stdout)}
    [(mean,)] = depots.rows("select avg(readiness_with_plan) from unit_readiness_ahead where grade_with_plan > ''")
    assert list(rows) == ["published", "other_objective", "what_if", "what_if_readiness", "no_backlog"]
    assert rows["published"]["mean_readiness"] == pytest.approx(mean)
    assert rows["what_if_readiness"] == rows["published"] | {"scenario": "what_if_readiness"}
    assert rows["what_if"]["mean_readiness"] < mean - 0.05
    assert "No budget makes every graded unit ready by 2028: West stays at 0.475" in result.stderr


def test_the_least_budget_for_all_to_be_ready_is_as_worked_out(depots, warehouse, tmp_path):
    (copy := tmp_path / "readiness.duckdb").write_bytes((warehouse / "readiness.duckdb").read_bytes())
    with connect(copy) as without_west:
        without_west.execute("delete from planning_lines where unit = 'West'")
    # The stated van, 110 in 2026, and North's, 121 in 2027, from three years' budgets.
    # For 2026 they are 100 and 110, from two.
    assert "ready by 2028 is $77 a year" in plan(tmp_path, "--objective", "readiness").stdout
    assert "ready by 2026 is $105 a year" in plan(tmp_path, "--objective", "readiness", "--ready-by", 2026).stdout
    assert plan(tmp_path, "--ready-by", 2040).exit_code == 2


def test_the_curve_starts_with_no_plan_and_is_not_computed_again_for_another_budget(depots, warehouse):
    curve = depots.table("budget_curve").filter(objective="readiness").sort("budget")
    query = "select avg(readiness_without_plan) from unit_readiness_ahead where grade_without_plan > ''"
    assert curve["mean_readiness"][0] == pytest.approx(depots.rows(query)[0][0])
    assert curve["mean_readiness"][-1] > curve["mean_readiness"][0] + 0.05
    # With 180 a year, only s2 waits, for a year.
    assert curve.select("budget", "mean_backlog")[[0, -1]].rows() == [(0, 7 / 4), (180, 1 / 4)]
    depots.settings(SETTINGS.format(budget=500)).build("budget_curve", "renewal_years")
    computed = depots.computed
    depots.settings(SETTINGS.format(budget=110))
    assert "purchases" in computed and "budget_curve" not in computed
