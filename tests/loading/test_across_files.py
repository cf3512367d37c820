"""Records that bear on one another from different files, sheets or versions."""

import pytest

from support.reading import workbook

HOURS = "select equipment_id, failures, round(down_hours, 3) from equipment_reliability order by 1"
WINDOW = "records_from = 2024-01-01\nas_of = 2024-12-31\n"
EVENTS = ["equipment_id", "down_at", "down_hours", "kind"]


def log(*rows):
    return "\n".join(["machine,timestamp,status", *(row.replace(",", ",2024-", 1) for row in rows)])


@pytest.mark.parametrize("second_name", ["1.csv", "2.csv"])
@pytest.mark.parametrize("second", [["a,01-12,up"], ["a,01-11,down", "a,01-12,up"]])
def test_a_stop_lasts_from_one_status_log_into_the_next(fleet, second_name, second):
    fleet.settings(WINDOW).write("1.csv", log("a,01-01,up", "b,01-01,up", "a,01-10,down")).rows(HOURS)
    assert fleet.write(second_name, log(*second)).rows(HOURS) == [("a", 1, 48), ("b", 0, 0)]
    assert fleet.rows("select distinct kind from event_kinds") == [("down",)]


def test_a_corrected_log_can_drop_its_first_stop(fleet):
    later = ("a,02-01,down", "a,02-02,up")
    fleet.settings(WINDOW).write("1.csv", log("a,01-01,up", "a,01-10,down", "a,01-20,up", *later)).rows(HOURS)
    assert fleet.write("1.csv", log("a,01-01,up", *later)).rows(HOURS) == [("a", 1, 24)]


@pytest.mark.parametrize("order", [1, -1])
def test_a_log_keeps_its_order_through_the_repeated_hour(fleet, order):
    rows = ["a,10-01,up", "a,10-27 02:50,down", "a,10-27 02:10,up", "a,10-27 02:55,down", "a,10-27 03:05,up"]
    fleet.settings(WINDOW + "timezone = 'Europe/Berlin'").write("1.csv", log(*rows[::order]))
    assert fleet.rows(HOURS) == [("a", 2, 0.5)]


def test_events_of_one_file_that_start_together_are_kept_across_its_sheets(fleet):
    sheets = {"one": [EVENTS, ["a", "2024-01-10", 24, "failure"]], "two": [EVENTS, ["a", "2024-01-10", 2, "planned"]]}
    assert fleet.settings(WINDOW).write("e.xlsx", workbook(**sheets)).rows(HOURS) == [("a", 1, 24)]


@pytest.mark.parametrize(("new", "failures"), [("a,2024-03-01,1,\n", 2), ("", 1)])
def test_an_ignored_row_does_not_erase_the_history_after_it(fleet, new, failures):
    head = ",".join(EVENTS) + "\n"
    fleet.settings(WINDOW + "[[source]]\nignore = ['Cancelled']").write("e.csv", head + "a,2024-02-01,1,").rows(HOURS)
    fleet.write("e.csv", head + new + "a,2024-01-02,1,Cancelled")
    assert fleet.rows(HOURS) == [("a", failures, failures)]


def test_a_failure_after_retirement_does_not_end_an_open_one(fleet):
    fleet.settings(WINDOW).write("r.csv", "equipment_id,retired\na,2024-03-10")
    fleet.write("e.csv", "equipment_id,down_at,down_hours\na,2024-03-09 12:00,\na,2024-03-15,1")
    assert fleet.rows(HOURS) == [("a", 1, 12)]


def test_a_pivot_sheet_is_no_register_and_a_thinner_register_is_pointed_out(fleet):
    register = [["equipment_id", "equipment_group", "unit"], ["a", "bus", "north"]]
    pivot = [["equipment_id", "Count of down_at"], ["a", 1]]
    fleet.write("1.xlsx", workbook(register=register, events=[EVENTS, ["a", "2024-01-10", 1]], pivot=pivot))
    assert fleet.rows("select equipment_group from machines") == [("bus",)]
    fleet.write("2.csv", "equipment_id,replacement_cost\na,100")
    assert fleet.rows("select finding, subject from record_findings") == [("blanked", "a")]


def test_a_new_sheet_like_a_named_one_is_pointed_out(fleet):
    sheets = {year: [EVENTS, ["a", f"{year}-01-10", 1]] for year in ("2023", "2024")}
    fleet.settings("[[source]]\nsheet = '2023'").write("e.xlsx", workbook(**sheets)).rows(HOURS)
    assert 'sheet "2024"' in " ".join(fleet.notices)
