from datetime import date

import pytest

from fleet_readiness.assets.errors import FleetError
from support.reading import workbook


@pytest.mark.parametrize(
    "years", ["2027,2028", "FY2027,FY2028", "FY27,fy 28", "2026/27,2027/28", "Budget 2027,Budget 2027-2028"]
)
def test_funds_with_a_column_for_each_year(read, years):
    funds = read(f"Fund,Department,Share,{years},Total\nFire,North,,1.2M,500k,1.7M\nGreen,,80%,,-,\nTotal,,,1,1,2\n")
    assert funds.rows("row_number", "fund", "unit", "share", "year", "amount") == [
        (2, "Fire", "North", None, 2027, 1_200_000),
        (2, "Fire", "North", None, 2028, 500_000),
        (3, "Green", None, 0.8, 2028, 0),
    ]
    assert not funds.notes


def test_funds_under_a_title_in_a_workbook(read):
    funds = read(workbook(Funds=[["Capital budget"], [], ["Fund", "Status", 2027], ["Fire", "agreed", 5]]), "a.xlsx")
    assert funds.rows("fund", "year", "amount") == [("Fire", 2027, 5)]


@pytest.mark.parametrize(
    ("header", "written", "amount"),
    [
        ("amount", "€1.1M", 1_100_000),
        ("amount", "1,5 Mio. €", 1_500_000),
        ("amount", "2 million", 2_000_000),
        ("amount", "40 kr", 40),
        ("Amount (£000)", "250", 250_000),
        ("Amount (£000)", "1M", 1_000_000),
    ],
)
def test_sums_with_multiples(read, header, written, amount):
    assert read(f"fund;Fiscal year;{header}\nFire;2027/28;{written}\n").rows("year", "amount") == [(2028, amount)]


def test_the_usual_other_words_are_understood(read):
    assert read("Vehicle,Decision,Year\na,On order,2028\n").rows("decision") == [("ordered",)]
    assert read("Fund name,FY28\nLevy,1.2M\n").rows("fund", "amount") == [("Levy", 1_200_000)]


def test_decisions_are_stored_in_one_spelling_and_all_kept(read):
    rows = "a,MUST,FY28\nb,Not before,2027/28\nb,not-before,\nc,,\n"
    assert read(f"Vehicle,Decision,Year\n{rows}").rows("row_number", "equipment_id", "decision", "year") == [
        (2, "a", "must", 2028),
        (3, "b", "not_before", 2028),
        (4, "b", "not_before", None),
    ]


@pytest.mark.parametrize("rows", ["a,must,2027\nb,postpone,2028", "a,,\nb,postpone,2028"])
def test_an_unknown_decision_refuses_the_file(read, rows):
    with pytest.raises(FleetError, match=r'row 3: "postpone" .* none of must, not_before'):
        read(f"equipment_id,decision,year\n{rows}\n")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("equipment_id,in_service,decision,year\na,2020-01-01,must,2027", "equipment"),
        ("equipment_id,unit,decision\na,North,keep", "equipment"),
        ("equipment_id,fund,year,amount\na,Fire,2020,5", "equipment"),
        ("equipment_id,unit,task,down_at,decision\na,North,oil,2024-01-01,add", "events"),
        ("unit,task,required\nNorth,patrol,3", "requirements"),
        ("unit,equipment_group,decision,year,machines\nNorth,bus,add,2027,3", "decisions"),
        ("equipment_id,decision", "decisions"),
    ],
)
def test_a_column_alone_does_not_change_the_kind(read, content, kind):
    assert read(content + "\n").load.record_kind == kind


def test_tasks_lie_ahead_and_a_new_version_replaces_them_whole(fleet):
    fleet.write("register.csv", "equipment_id,in_service\na,2020-01-01\n")
    query = "select task, starts from loaded_tasks t join file_versions v on t.load_id = v.load_id where is_in_force"
    fleet.write("tasks.csv", "task,unit,starts\nold,North,2090-01-01\n").rows(query)
    fleet.write("tasks.csv", "Task,Unit,Start date,Required\nnew,North,2091-01-01,3\n")
    assert fleet.rows(query) == [("new", date(2091, 1, 1))]
