"""Guesses that are judged by what they would produce, under headers that no hint knows."""

from datetime import date, timedelta

import pytest

from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.settings import Settings
from support.layouts import answered, export

START, END, BOUGHT = "{start:%Y-%m-%d %H:%M}", "{end:%Y-%m-%d %H:%M}", "{bought:%Y-%m-%d}"
REGISTER = {"Vehicle": "{id}", "Acquired": BOUGHT}
SIXTHS = ["wycofany", *["czynny"] * 5]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def day(number):
    return date(2020, 1, 1) + timedelta(days=number)


def test_a_log_in_which_each_machine_fails_once_for_years_is_a_register(fleet):
    fleet.write("a.csv", table("Asset,Zgoda,Odbior", [(f"W{n}", day(9 * n), day(9 * n + 700)) for n in range(30)]))
    [source], asked = answered(fleet)
    assert (source["records"], "in_service" in asked) == ("equipment", True)


def test_a_column_with_twelve_values_in_a_register_is_no_id(fleet):
    rows = [(n // 25, f"{4400 + n // 3}", n % 3, day(5 * n)) for n in range(300)]
    fleet.write("a.csv", table("Turbine number,Farm no,Mast no,Commissioned", rows))
    [source], asked = answered(fleet)
    assert (source["columns"]["equipment_id"], "equipment_id" in asked) == (["Farm no", "Mast no"], True)


def test_any_column_that_tells_a_registers_rows_apart_will_do(fleet):
    fleet.write("a.csv", export("machines", {"Oznaczenie": "{id}", "Commissioned": BOUGHT}))
    [source], asked = answered(fleet)
    assert (source["columns"]["equipment_id"], asked) == ("Oznaczenie", [])


@pytest.mark.parametrize(("header", "asks"), [("Status", []), ("Stan", ["retired"])])
def test_a_date_that_is_filled_just_where_a_status_stands_is_the_day_of_leaving(fleet, header, asks):
    fleet.write("a.csv", export("machines", REGISTER | {"Koniec": "{sold:%Y}", header: SIXTHS}))
    [source], asked = answered(fleet)
    assert (source["columns"]["retired"], asked) == ("Koniec", asks)


def test_a_date_that_goes_with_no_status_is_not(fleet):
    fleet.write("a.csv", export("machines", REGISTER | {"Koniec": "{sold:%Y}", "Status": ["x", "y", "y", "y", "y"]}))
    [source], asked = answered(fleet)
    assert ("retired" in source["columns"], asked) == (False, ["retired", "disposed"])


def test_a_status_whose_machines_have_no_service_date_is_asked_about(fleet):
    rows = [
        (f"R{n}", *[(day(n), "", "operating"), (day(n), 2024, "shutdown"), ("", "", "planned")][n % 3])
        for n in range(30)
    ]
    [source], asked = answered(fleet.write("a.csv", table("Reactor,Commissioned,Koniec,Status", rows)))
    assert (source["disposed"], asked) == (["planned"], ["disposed"])  # "shutdown" is understood as it is


def test_rows_that_stand_for_several_machines_are_asked_about(fleet):
    fleet.write("a.csv", export("machines", REGISTER | {"Total Fleet Vehicles": "{life}"}))
    assert answered(fleet)[1] == ["records"]


@pytest.mark.parametrize(("answer", "failures"), [("24", 6), ("", 18)])
def test_rows_on_consecutive_days_may_be_days_out(fleet, answer, failures):
    rows = [(f"L{n}", day(20 * n + 50 * spell + k)) for n in range(3) for spell in range(2) for k in range(3)]
    _, asked = answered(fleet.write("outages.csv", table("Lift,Date", rows)), {"values.down_hours": [answer]})
    assert (asked, fleet.rows("select sum(failures) from equipment_totals")) == (["down_hours"], [(failures,)])


def test_a_status_log_is_told_which_codes_mean_down(fleet):
    codes = ["K0", "K7", "K0", "K9"] * 4
    rows = [(f"T{n}", f"{day(9 * k + n)} 0{n}:00", code) for n in range(3) for k, code in enumerate(codes)]
    fleet.write("a.csv", table("Turbine,Czas,Kod", rows))
    [source], asked = answered(fleet, {"down": ["K7"], "up": ["K0"]})
    assert asked == ["records", "state", "up", "down"]
    assert (source["columns"]["state"], source["down"], source["planned"]) == ("Kod", ["K7"], ["K9"])


@pytest.mark.parametrize(
    "rows",
    [
        [(["Inverter", "Tracker"][n % 2], day(3 * n), day(3 * n + 1)) for n in range(60)],
        [(f"B{n % 2}", day(n), day(n + 9)) for n in range(60)],
    ],
    ids=["words", "several stops at once"],
)
def test_a_well_named_column_may_hold_types(fleet, rows):
    assert answered(fleet.write("outages.csv", table("Asset,Start,End", rows)))[1] == ["equipment_id"]


def test_a_log_whose_machines_the_register_does_not_know(fleet):
    fleet.write("a.csv", export("machines", REGISTER))
    fleet.write("outages.csv", export("log", {"Vehicle": "{number}", "Start": START, "End": END}))
    assert answered(fleet)[1] == ["equipment_id"]


def test_the_day_on_which_a_row_was_entered_is_not_taken_for_the_failures(fleet):
    fleet.write("faults.csv", export("log", {"Vehicle": "{id}", "Kiedy": START, "Created": "2024-03-16 14:43"}))
    [source], asked = answered(fleet)
    assert (source["columns"]["down_at"], asked) == ("Kiedy", ["down_at"])


def test_the_fields_and_lists_that_are_seen_are_proposed(fleet):
    register = REGISTER | {"Model Year": ["{year}", "2001"], "Old Fleet No": "{number}", "Purchase Price": "€{price}"}
    kinds = ["Repair", "PM", "Accident", "Mothballed"]
    fleet.write("a.csv", export("machines", register))
    fleet.write("b.csv", export("log", {"Vehicle": "{id}", "Start": START, "End": END, "Job Type": kinds}))
    [equipment, events], asked = answered(fleet)
    assert (equipment["columns"]["built"], equipment["columns"]["former_id"]) == ("Model Year", "Old Fleet No")
    assert (events["external"], events["stored"], asked) == (["Accident"], ["Mothballed"], [])
    assert propose(fleet.folder, Settings()).currency == "EUR"


def test_unused_columns_are_listed_by_what_they_look_like(fleet):
    columns = {"Przeglad": "2024-05-13", "Book Value": "{amount}", "Lease Status": ["a", "b"], "Odometer": "{odometer}"}
    fleet.write("a.csv", export("machines", REGISTER | columns | {"Fuel 2023": "{amount}", "Driver": "{person}"}))
    assert [line.strip() for line in propose(fleet.folder, Settings()).findings[1:]] == [
        'Not used, dates: "Przeglad".',
        'Not used, figures: "Fuel 2023".',
        'Not used, meters: "Odometer".',
        'Not used, statuses: "Lease Status".',
        'Not used, sums of money: "Book Value".',
    ]


def test_two_sheets_of_one_register_with_a_remark_in_the_name_of_the_id(fleet):
    columns = {"Turbine identifier (GSRN)": "{number}", "Cadastral no.": "{life}", "Connected": BOUGHT}
    gone = {"Turbine identifier (GSRN)": "9{number}", "Date of decommissioning": "{sold:%Y-%m-%d}"}
    fleet.write("non-decommissioned.csv", export("machines", columns)).write("gone.csv", export("sold", columns | gone))
    _, asked = answered(fleet)
    assert asked == ["records", "in_service"]
    assert fleet.rows("select count(in_service), count(retired) from equipment_records") == [(35, 5)]
