"""Columns that resemble a field and are something else, and fields that no one column holds."""

import polars as pl
import pytest

from fleet_readiness.assets.intake.proposing.columns import SampledColumn
from fleet_readiness.assets.intake.proposing.costs import cost_columns
from support.layouts import answered, export

DAY = "{start:%Y-%m-%d}"
ORDER = {"WO": "{order}", "Vehicle": "{id}", "Date": DAY, "Type": ["PM", "Repair"]}
MONTH = {"Unit No": "{id}", "Month": "{month:%Y-%m}"}


def proposed(fleet, **files):
    for name, text in files.items():
        fleet.write(f"{name}.csv", text)
    return answered(fleet)


@pytest.mark.parametrize(
    ("columns", "cost"),
    [
        ({"Total Labor Cost": 50, "Total Material Cost": 70}, ["Total Labor Cost", "Total Material Cost"]),
        ({"LABOR_DO": 50.25, "PART_DO": 70.5, "Labor Hours": 30, "Vendor": 4711}, ["LABOR_DO", "PART_DO"]),
        ({"Labor Cost": 50, "Parts Cost": 70, "Total Cost": 131}, ["Total Cost"]),
        ({"Repair Cost": 50, "Parts Cost": 70, "Total Cost": 120}, ["Total Cost"]),
        ({"PM Cost": 50, "Repair Cost": 70, "Fuel Cost": 9}, ["PM Cost", "Repair Cost"]),
        ({"Maintenance Cost": 90, "Repair Cost": 70}, ["Maintenance Cost"]),
        ({"Material Cost": 70, "Labor": 2.5}, []),
    ],
)
def test_a_part_of_the_cost_never_passes_for_the_whole(columns, cost):
    sampled = [SampledColumn(name, pl.Series([str(value)] * 3)) for name, value in columns.items()]
    assert [column.name for column in cost_columns(sampled)] == cost


@pytest.mark.parametrize(
    ("rows", "columns", "fields", "question"),
    [
        ("log", ORDER | {"Labour": "${small}", "Parts": "${amount}"}, {"cost": ["Labour", "Parts"]}, ""),
        (
            "log",
            ORDER | {"TimeOutOfService": "{start:%H%M}"},
            {"down_at": ["Date", "TimeOutOfService"], "down_hours": None},
            "",
        ),
        (
            "log",
            ORDER | {"Time Down": "{start:%H:%M}", "Time Up": "{end:%H:%M}"},
            {"down_at": ["Date", "Time Down"], "up_at": ["Date", "Time Up"]},
            "",
        ),
        ("log", ORDER | {"Hours": "{hours}", "Mechanic": "{person}"}, {}, "down_hours"),
        (
            "log",
            {"Bus": "{id}", "Date Out": DAY, "Date In": "{closed:%F}"},
            {"down_at": "Date Out", "up_at": "Date In"},
            "records",
        ),
        (
            "log",
            {"Bus": "{id}", "Year": "{start:%Y}", "Month": "{start:%b}", "Day": "{start.day}", "Downtime": "{hours}"},
            {"down_at": ["Year", "Month", "Day"]},
            "duration_unit",
        ),
        (
            "log",
            {"Vehicle": "{id}", "Date": DAY, "Line": ["BD", "YU"], "Code": ["MUIS", "EUDO"], "Min Delay": "{small}"},
            {"kind": "Code"},
            "planned",
        ),
        (
            "monthly",
            MONTH | {"Unavailability": "{small}", "Acquisition Mileage": "12", "Total Miles": "{any}"},
            {"kg": None, "usage": "Total Miles"},
            "",
        ),
        ("log", ORDER | {"Duration": "{minutes}"}, {"down_hours": "Duration"}, "duration_unit"),
        (
            "log",
            {"Station": "{place}", "Asset": ["Lift 1", "Lift 2"], "Outage start": DAY},
            {"equipment_id": ["Station", "Asset"]},
            "equipment_id",
        ),
        (
            "log",
            {"Date": DAY, "Pump": "{type_code}", "Reg": "{plate}", "Litres": "{small}", "Odo": "{reading}"},
            {"equipment_id": "Reg"},
            "",
        ),
        ("monthly", MONTH | {"Month": "{month:%F}", "Downtime Hours": "{small}"}, {}, "records"),
        (
            "machines",
            {"Plant Code": [*"123456"], "Generator ID": [*"ABCDE"], "Operating Year": "{year}"},
            {"equipment_id": ["Plant Code", "Generator ID"]},
            "equipment_id",
        ),
        (
            "machines",
            {
                "Unit No": "{id}",
                "Purchased": "{bought:%b-%y}",
                "Life Expectancy Months": "120",
                "Replacement FY": ["2027/28", "FY29", "TBD"],
            },
            {"in_service": "Purchased", "life_years": "Life Expectancy Months", "replace_in": "Replacement FY"},
            "",
        ),
        (
            "machines",
            {"Unit No": "{id}", "Year": "{year}", "Life Limit": "90000", "Odometer": "{odometer}"},
            {},
            "",
        ),
    ],
)
def test_columns(fleet, rows, columns, fields, question):
    [source, *_], questions = proposed(fleet, a=export(rows, columns))
    assert {field: source["columns"].get(field) for field in fields} == fields
    assert question in questions if question else questions == []


def test_a_preventable_accident_is_no_preventive_work(fleet):
    [source], _ = proposed(fleet, a=export("log", ORDER | {"Type": ["Preventable accident", "Preventive PM"]}))
    assert source["planned"] == ["Preventive PM"]


def test_only_the_flagged_days_of_a_daily_record_are_failures(fleet):
    [source], _ = proposed(fleet, a=export("log", {"date": DAY, "serial_number": "{id}", "failure": [*"0001"]}))
    assert (source["columns"]["kind"], source["ignore"]) == ("failure", ["0"])


def test_running_time_is_no_failure(fleet):
    states = ["Production", "Operating Delay", "Unscheduled Down"]
    [source], _ = proposed(fleet, a=export("log", ORDER | {"Type": states, "Downtime": "{hours}"}))
    assert source["ignore"] == ["Operating Delay", "Production"]


def test_a_file_for_each_machine(fleet):
    stops = {"Start": DAY, "End": "{closed:%F}", "Service contract category": "x", "IEC category": "Forced outage"}
    titled = export("log", stops, above="# Turbine type: MM92\n# Turbine: Hill 1\n")
    sources, _ = proposed(fleet, **{"Status": titled, "Turbine 2": export("log", stops)})
    assert [(source["files"], source["values"]) for source in sources] == [
        ("Status.csv", {"equipment_id": "Hill 1"}),
        ("Turbine 2.csv", {"equipment_id": "Turbine 2"}),
    ]
