import csv
import io
import json

import pytest

from fleet_readiness.assets.database import connect
from support.plans import RELEASED, plan, publish

COSTS = "equipment_group,replacement_cost"
MACHINES = {"big": (23_000, "a,100"), "small1": (23_000, "b,50"), "small2": (23_000, "c,50")}


def test_budgets_are_compared_as_worked_out_and_nothing_changes(metered):
    folder = publish(metered(COSTS, "[renewal]\nbudget = 100", **MACHINES))
    before = (folder / "readiness.duckdb").read_bytes()
    result = plan(folder, "--budget", 0, "--budget", 500, "--format", "json")
    assert [(r["scenario"], r["budget"], r["spend"], r["years_late"]) for r in json.loads(result.stdout)] == [
        ("published", 100, 600, 1),
        ("what_if", 0, 0, 30),
        ("what_if", 500, 600, 0),
        ("no_backlog", 200, 600, 0),
    ]
    assert "from 2024 to 2033 is 200 a year" in result.stderr
    assert [path.read_bytes() for path in folder.iterdir()] == [before]


@pytest.mark.parametrize(("by", "table"), [("year", "renewal_years"), ("machine", "renewal_plan")])
def test_a_budget_gives_what_the_pipeline_gives_with_it(metered, by, table):
    fleet = metered(COSTS, **MACHINES)
    fleet.write("kg.csv", "\n".join(["equipment_id,period,kg", *(f"big,{2016 + n},0.9{9 - n}" for n in range(8))]))
    rows = json.loads(plan(publish(fleet), "--budget", 110, "--by", by, "--format", "json").stdout)
    expected = metered(COSTS, "[renewal]\nbudget = 110", **MACHINES).table(table)
    assert [{name: row[name] for name in expected.columns} for row in rows if row["scenario"] == "what_if"] == (
        expected.to_dicts()
    )


def test_a_warehouse_of_the_first_release_is_planned_without_the_newer_tables_and_columns(metered):
    folder = publish(metered(COSTS, "[renewal]\nbudget = 100", **MACHINES), RELEASED)
    with connect(folder / "readiness.duckdb") as warehouse:
        for column in ("priority", "criticality", "doubt", "age_years", "life_ends_at", "stated_year", "lacks"):
            warehouse.execute(f"alter table renewal_needs drop column {column}")
        warehouse.execute("alter table renewal_years drop column objective")
    assert "from 2024 to 2033 is 200 a year" in plan(folder, "--by", "year").stdout
    assert "No unit has a grade" in plan(folder, "--objective", "readiness").stderr


def test_the_table_and_csv_can_be_read(metered):
    folder = publish(metered(COSTS, **{"=1+1": (23_000, "a,1234567.5")}))
    assert "is 1,234,567.50 a year" in plan(folder).stdout
    rows = csv.DictReader(io.StringIO(plan(folder, "--by", "machine", "--format", "csv").stdout))
    assert {row["equipment_id"] for row in rows} == {"'=1+1"}


@pytest.mark.parametrize(
    ("machines", "words"),
    [
        ({"a": (23_000, "a,")}, "By count, the plan has 3 renewals"),
        ({"a": (23_000, "a,"), "b": (23_000, "b,5")}, "leaves out 3 renewals with no cost"),
        ({"a": (2_000, "a,5")}, "Nothing is due from 2024 to 2033"),
    ],
)
def test_no_budget_is_called_enough_for_what_has_no_cost(metered, machines, words):
    assert words in plan(publish(metered(COSTS, **machines)), "--budget", 1).stdout


def test_a_fleet_without_forecasts_or_a_warehouse_is_refused(fleet):
    fleet.write("meters.csv", "equipment_id,read_at,reading\na,2023-01-01,5")
    for folder, words in [(fleet.root, "nothing has been published"), (publish(fleet), "no machine has a forecast")]:
        result = plan(folder)
        assert (result.exit_code, words in result.stderr) == (1, True)


@pytest.mark.parametrize("budget", ["-1", "nan", "inf", "1,000"])
def test_a_budget_that_is_no_amount_is_wrong_usage(fleet, budget):
    assert plan(fleet.root, f"--budget={budget}").exit_code == 2
