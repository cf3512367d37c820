"""Where a file leaves a matter open, init asks. Where it settles one, init follows it."""

import pytest

from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.settings import Settings
from support.layouts import answered, export

DAY, START, END = "{start:%Y-%m-%d}", "{start:%Y-%m-%d %H:%M}", "{end:%Y-%m-%d %H:%M}"
REGISTER = {"Vehicle": "{id}", "Acquired": "{bought:%Y-%m-%d}"}
ORDER = {"WO": "{order}", "Vehicle": "{id}", "Opened": START, "Finished": END}


def proposed(fleet, rows, columns):
    fleet.write("export.csv", export(rows, columns))
    return answered(fleet)


@pytest.mark.parametrize(
    ("columns", "question", "answer"),
    [
        ({"Status": ["A", "A", "S"]}, "disposed", []),
        ({"Active": ["1", "1", "0"]}, "disposed", ["0"]),
        ({"End Date": "{sold:%Y-%m-%d}"}, "retired", []),
    ],
)
def test_a_register_that_may_hold_machines_that_are_gone(fleet, columns, question, answer):
    [source], questions = proposed(fleet, "machines", REGISTER | columns)
    assert (questions, source.get("disposed", [])) == ([question], answer)


def test_a_life_that_looks_like_months_is_listed_and_not_used(fleet):
    [source], _ = proposed(fleet, "machines", REGISTER | {"Est Life": ["60", "96"]})
    assert "life_years" not in source["columns"]
    assert 'Not used, figures: "Est Life"' in fleet.folder.settings.read_text()


def test_a_flag_says_which_machines_are_gone(fleet):
    [source], questions = proposed(fleet, "machines", REGISTER | {"Disposed": ["No", "No", "Yes"]})
    assert (source["columns"]["status"], source["disposed"]) == ("Disposed", ["Yes"])
    assert questions == []


def test_a_flag_of_planned_work_beats_a_guess_from_reasons(fleet):
    [source], _ = proposed(fleet, "log", ORDER | {"Reason": ["Repair", "Inspection", "Repair"], "Planned": ["N", "Y"]})
    assert (source["columns"]["kind"], source["planned"]) == ("Planned", ["Y"])


def test_kinds_that_are_not_known_to_be_faults_are_asked_about(fleet):
    assert proposed(fleet, "log", ORDER | {"Job Type": ["Repair", "PM", "Parts Only"]})[1] == ["planned"]


def test_a_passed_test_is_no_failure(fleet):
    columns = {"Vehicle": "{id}", "Test Date": DAY, "Result": ["Pass", "Fail"], "Defects": ["0", "2"]}
    [source], questions = proposed(fleet, "log", columns)
    assert (source["ignore"], questions) == (["Pass"], ["ignore"])


def test_an_engine_that_is_sent_to_a_fire_is_not_taken_to_have_failed(fleet):
    columns = {"Unit": "{id}", "Incident Type": ["Structure Fire", "EMS Call"], "Arrival": START, "Cleared": END}
    assert proposed(fleet, "log", columns)[1][0] == "records"


def test_each_fiscal_year_in_the_headers_gets_a_source(fleet):
    columns = {"Vehicle": "{id}", "Repairs 2010-11": "{amount}", "Repairs 2011-12": "{price}"}
    sources, questions = proposed(fleet, "machines", columns)
    assert [(source["values"]["period"], source["columns"]["cost"]) for source in sources] == [
        ("2010", "Repairs 2010-11"),
        ("2011", "Repairs 2011-12"),
    ]
    assert questions == []


def test_the_costs_of_a_vendors_export_are_added_to_its_profile(fleet):
    columns = {"WONUM": "{order}", "ASSETNUM": "{id}", "WORKTYPE": ["CM", "PM"], "REPORTDATE": START, "ACTFINISH": END}
    [source], _ = proposed(fleet, "log", columns | {"ACTLABCOST": "{amount}", "ACTMATCOST": "12.50"})
    assert (source["profile"], source["columns"]) == ("maximo", {"cost": ["ACTLABCOST", "ACTMATCOST"]})


def test_a_row_that_says_no_failure_is_none(fleet):
    [source], _ = proposed(
        fleet, "log", {"Machine": "{id}", "Date": DAY, "Downtime": ["Failure", "No_Machine_Failure"]}
    )
    assert source["ignore"] == ["No_Machine_Failure"]


def test_downtime_by_month_is_not_dropped_in_silence(fleet):
    columns = {"Unit": "{id}", "Month": "{month:%Y-%m}", "Downtime Hours": "{small}", "Maintenance Cost": "{amount}"}
    proposed(fleet, "monthly", columns)
    assert 'Not used, figures: "Downtime Hours"' in fleet.folder.settings.read_text()


def test_a_sale_is_kept_when_the_years_before_it_come_later_in_the_file(fleet):
    year = REGISTER | {"Total Miles": "{odometer}"}
    newest = export("machines", year | {"Report Year": "2022", "Disposal Date": "{sold:%Y-%m-%d}"})
    older = export("machines", year | {"Report Year": "2021", "Disposal Date": ""})
    fleet.write("export.csv", newest + older.partition("\n")[2])
    fleet.settings("\n".join(propose(fleet.folder, Settings()).entries))
    assert fleet.rows("select count(retired) from equipment") == [(5,)]
