"""The capital request as it is handed in, and what becomes of it."""

from shutil import rmtree

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from fleet_readiness.assets.publishing.adoption import plan_files
from fleet_readiness.pipelines.cli import main
from support.fleet import Fleet

HEADER = "equipment_id,unit,in_service,retired,replace_in,replacement_cost\n"
REGISTER = """a,Fire/Rescue,2010-01-01,{a},2025,100
    b,Fire/Rescue,2011-01-01,,2025,100
    =c,CON,2020-01-01,{c},2050,10
    d,CON,2012-01-01,,2028,10
    e,CON,2012-01-01,,2029,500"""
SETTINGS = "as_of = {}\n[renewal]\nobjective = 'priority'\nbudget = {}"


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def council(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("council"))
    fleet.write("register.csv", HEADER + REGISTER.format(a="", c="")).settings(SETTINGS.format("2024-12-31", 200))
    fleet.write("funds.csv", "fund,share,2025\nstate,0.25,40")
    fleet.write("decisions.csv", "decision,year,unit,equipment_group,machines,cost\nadd,2026,CON,all,2,15")
    fleet.publish()
    return fleet


def test_the_workbook_opens_on_the_request_with_its_additions(council, tmp_path):
    command("export", council.root, tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    rows = [row[:7] for row in book.active.values if row[0] in ("Year of order", "2025", "2026", "Total")]
    assert book.sheetnames[:2] == ["request", "capital_plan"] and book.active.title == "request"
    assert rows[:4] == [
        ("Year of order", "Machines", "Asked for", "Grants", "Own share", "Machines waiting", "Unfunded need"),
        ("2025", 2, 200, 40, 160, 0, 0),
        ("2026", 2, 30, 0, 30, 0, 0),
        ("Total", 5, 240, 40, 200, 1, 500),
    ]


def test_each_unit_gets_its_own_workbook_under_a_name_that_any_system_takes(council, tmp_path):
    command("export", council.root, tmp_path / "units", "--by", "unit")
    assert sorted(path.name for path in (tmp_path / "units").iterdir()) == ["CON_.xlsx", "Fire_Rescue.xlsx"]
    book = load_workbook(tmp_path / "units" / "CON_.xlsx")
    assert book.sheetnames == ["request", "purchases", "unfunded"]
    assert [row[2] for row in list(book["purchases"].values)[4:]] == [None, None, "d"]
    assert [(row[0], row[4]) for row in list(book["unfunded"].values)[4:]] == [("e", 500)]
    assert command("export", council.root, tmp_path / "units.xlsx", "--by", "unit").exit_code == 2


def test_an_adopted_plan_survives_a_rebuilt_store_and_is_held_against_the_records(fleet):
    fleet.write("register.csv", HEADER + REGISTER.format(a="", c="")).settings(SETTINGS.format("2024-12-31", 200))
    fleet.publish()
    assert command("adopt", fleet.root, "--name", "Budget/2025").exit_code == 0
    fleet.settings(SETTINGS.format("2024-12-31", 100)).publish()
    assert fleet.published("select subject, before, after from changes where measure = 'year'") == [
        ("b", "2025", "2026")
    ]
    assert "--replace" in command("adopt", fleet.root, "--name", "budget/2025").stderr

    for path in fleet.folder.private.iterdir():
        if path.is_dir() and path.name != "kept":
            rmtree(path)
    fleet.folder.warehouse.unlink()
    fleet.write("register.csv", HEADER + REGISTER.format(a="2025-06-01", c="2025-03-01"))
    fleet.settings(SETTINGS.format("2026-01-31", 200)).publish()
    assert fleet.published("select equipment_id, planned_year, outcome from plan_progress order by 1") == [
        ("=c", None, "unplanned"),
        ("a", 2025, "done"),
        ("b", 2025, "overdue"),
        ("d", 2028, "pending"),
    ]
    plan_files(fleet.folder)[0].write_bytes(b"damaged")
    fleet.publish()
    assert fleet.published("select count(*) from notices where message like 'The adopted plan%damaged%'") == [(1,)]
