"""`readiness init`, on made-up exports whose right mapping is known."""

import re

import pytest
from click.testing import CliRunner

from fleet_readiness.assets.settings import read_settings
from fleet_readiness.pipelines.cli import main
from support.layouts import answered
from support.reading import workbook

REGISTER = "Fleet No,Vehicle Type,Garage,Delivered,Year\n" + "".join(
    f"B{n},bus,N,2015-01-0{n},201{n}\n" for n in range(1, 6)
)
ORDERS = "WO,Bus,Work type,Reported,Estimated end,Back in service,Status\n" + "".join(
    f"{n},B{n % 5 + 1},{kind},2024-01-{n + 10},2024-02-01,2024-01-{n + 11},{status}\n"
    for n, (kind, status) in enumerate([("PM", "Done"), ("Repair", "Cancelled"), ("Unplanned inspection", "Done")] * 4)
)


def init(fleet):
    result = CliRunner().invoke(main, ["init", str(fleet.root)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def mappings(fleet):
    """With the default in place of each FILL IN."""
    if "FILL IN" in fleet.folder.settings.read_text():
        answered(fleet)
    return [
        (source.files, source.records, {field: "+".join(names) for field, names in source.columns.items()})
        for source in read_settings(fleet.folder.settings).source
    ]


def test_the_template_holds_as_it_is_and_with_every_line_in_use(fleet):
    init(fleet)
    assert read_settings(fleet.folder.settings).name == "fleet"
    fleet.settings(re.sub(r"(?m)^# (?=\w+ = |\[)", "", fleet.folder.settings.read_text()))
    assert read_settings(fleet.folder.settings).groups["Bus 12 m"].life_years == 14


def test_a_register_and_work_orders_then_load(fleet):
    fleet.write("buses.csv", REGISTER).write("orders-2024-01.csv", ORDERS)
    init(fleet)
    events = {"equipment_id": "Bus", "down_at": "Reported", "up_at": "Back in service", "kind": "Work type"}
    assert mappings(fleet) == [
        (
            "buses.csv",
            "equipment",
            {
                "equipment_id": "Fleet No",
                "equipment_group": "Vehicle Type",
                "unit": "Garage",
                "in_service": "Delivered",
                "built": "Year",
            },
        ),
        ("orders*.csv", "events", events | {"status": "Status", "event_id": "WO"}),
    ]
    assert '"Repair" 4' in fleet.folder.settings.read_text()
    assert fleet.rows("select kind_class, count(*) from loaded_events group by 1 order by 1") == [
        ("failure", 4),
        ("ignored", 4),
        ("planned", 4),
    ]


@pytest.mark.parametrize(
    ("text", "records", "columns"),
    [
        ("Truck,Date,Odometer\n1,2024-01-01,5\n1,2024-02-01,9\n", "meters", {"read_at": "Date", "reading": "Odometer"}),
        (
            "Truck,Month,Availability\n1,2024-01,95%\n1,2024-02,90%\n",
            "periods",
            {"period": "Month", "kg": "Availability"},
        ),
        (
            "Truck,Day,At,Downtime (min)\n1,2024-01-01,08:00,5\n1,2024-02-01,09:00,9\n",
            "events",
            {"down_at": "Day+At", "down_hours": "Downtime (min)"},
        ),
        ("Truck,When,Mode\n1,2024-01-01,up\n1,2024-02-01,down\n", "events", {"changed_at": "When", "state": "Mode"}),
    ],
)
def test_other_kinds(fleet, text, records, columns):
    init(fleet.write("a.csv", text))
    assert mappings(fleet) == [("a.csv", records, {"equipment_id": "Truck"} | columns)]


def test_two_columns_that_the_register_joins(fleet):
    fleet.write("a.csv", "equipment_id\n1-1\n1-2\n2-1\n")
    fleet.write(
        "b.csv",
        "Shift,Site,Node,Start,End\n" + "".join(f"1,{n},2024-01-01,2024-01-02\n" for n in ("1,1", "1,2", "2,1")),
    )
    assert "a.csv: recognised as equipment" in init(fleet)
    columns = {"equipment_id": "Site+Node", "down_at": "Start", "up_at": "End", "unit": "Site"}
    assert mappings(fleet) == [("b.csv", "events", columns)]


def test_events_are_not_left_to_pass_for_a_register(fleet):
    init(fleet.write("a.csv", "equipment_id,start,end\na,03/04/2024,05/04/2024\na,06/04/2024,07/04/2024\n"))
    assert 'date_format = "FILL IN"' in fleet.folder.settings.read_text()
    assert mappings(fleet)[0][1] == "events"


def test_each_sheet_of_a_workbook_gets_an_entry(fleet):
    sheets = {name: [line.split(",") for line in text.splitlines()] for name, text in (("A", REGISTER), ("B", ORDERS))}
    init(fleet.write("a.xlsx", workbook(**sheets)))
    assert fleet.rows("select sheet, record_kind from loads order by 1") == [("A", "equipment"), ("B", "events")]


def test_settings_are_never_overwritten(fleet):
    fleet.settings('name = "Mine"\n').write("orders.csv", ORDERS).write("cut.xlsx", b"PK\x03\x04").write(
        "x.csv", "1,2\n3,4\n"
    )
    output = init(fleet)
    assert fleet.folder.settings.read_text() == 'name = "Mine"\n'
    assert 'files = "orders.csv"' in output
    assert "cut.xlsx: it cannot be opened" in output
    assert "x.csv: not read: no column was found for" in output


@pytest.mark.parametrize(
    ("header", "row", "end"),
    [
        ("Start Date,End Date,Start Time,End Time", "2024-01-13,2024-01-14,08:00,09:00", "End Date+End Time"),
        ("Start Date,Start Time,End Time", "2024-01-13,08:00,09:00", "Start Date+End Time"),
    ],
)
def test_times_go_with_their_dates_by_name(fleet, header, row, end):
    init(fleet.write("e.csv", f"Bus,{header}\n" + f"B1,{row}\n" * 3))
    assert mappings(fleet) == [
        ("e.csv", "events", {"equipment_id": "Bus", "down_at": "Start Date+Start Time", "up_at": end})
    ]


def test_a_fuel_log_is_not_proposed_as_failures(fleet):
    assert "not recognised" in init(fleet.write("f.csv", "Vehicle,Date,Litres,Cost\n" + "B1,2024-01-13,80,120\n" * 3))
