"""Statuses, accidents, storage, machines bought used, and reports without hours."""

import pytest

YEAR = "records_from = 2024-01-01\nas_of = 2024-12-31\n[[source]]\nexternal = 'Accident'\nstored = 'Mothballed'"


def test_an_accident_costs_money_but_is_no_sign_of_age(fleet):
    fleet.settings(YEAR).write("r.csv", "equipment_id,in_service,built\na,2024-01-01,2016\n")
    fleet.write(
        "e.csv", "equipment_id,down_at,down_hours,kind,cost\na,2024-02-01,5,Accident,900\na,2024-03-01,1,,100\n"
    )
    assert fleet.rows("select failure_cost, planned_cost, external_cost, cost from equipment_costs") == [
        (100, 0, 900, 1000)
    ]
    assert fleet.rows("select age_years, cost_per_year from age_profile") == [(8, 100)]
    assert fleet.rows("select age_years from equipment") == [(pytest.approx(9, abs=0.01),)]


def test_storage_is_no_silence(fleet):
    months = [f"{year}-{month:02}" for year in range(2020, 2025) for month in range(1, 13)]
    rows = [
        f"{group}{number},{group},{month}-{day + number:02},1,"
        for group in ("van", "plough")
        for number in range(4)
        for month in months[: 24 if group == "plough" else 60]
        for day in (1, 11, 21)
    ]
    rows += [f"plough{number},plough,2022-01-01,,Mothballed" for number in range(4)]
    fleet.settings("[[source]]\nstored = 'Mothballed'")
    fleet.write("e.csv", "\n".join(["equipment_id,equipment_group,down_at,down_hours,kind", *rows]))
    assert fleet.rows("select count(*) from machines where is_in_service") == [(8,)]
    assert fleet.rows("from record_findings") == []


def test_statuses(fleet):
    statuses = ["Stolen", "Totalled", "On order", "Active", "Impounded", "Loaned"]
    rows = "".join(f"{status},2020-01-01,{status}\n" for status in statuses)
    fleet.settings(YEAR).write("r.csv", f"equipment_id,in_service,status\n{rows}")
    fleet.write("e.csv", "equipment_id,down_at,down_hours\nLoaned,2024-06-01,1\nOn order,2024-06-01,1\n")
    watched = "select equipment_id from equipment_reliability where is_in_service or observed_hours > 0 order by 1"
    assert fleet.rows(watched) == [("Active",), ("Impounded",), ("Loaned",)]
    assert fleet.rows("select equipment_id, finding from machine_findings") == [("Impounded", "unknown_status")]
    assert fleet.rows("select detail from rejected_records") == [
        ("On order has an event on 2024-06-01, but its status is On order",)
    ]


def test_failures_without_hours_never_lower_an_mtbf(fleet):
    header = "equipment_id,period,failures,usage (km),up_hours,down_hours\n"
    fleet.write("p.csv", header + "a,2023,3,45000,,\nb,2023,2,5000,800,200\n")
    figures = "failures, mtbf_hours, kg, usage_between_failures"
    assert fleet.rows(f"select {figures} from equipment_reliability order by equipment_id") == [
        (3, None, None, 15_000),
        (2, 400, 0.8, 2_500),
    ]
    assert fleet.rows(f"select {figures} from group_reliability") == [(2, 400, 0.8, 10_000)]


def test_a_row_for_each_day_out_is_pointed_out_with_its_remedy(fleet):
    days = "".join(f"a,2024-{month:02}-0{day}\n" for month in range(1, 5) for day in (1, 2, 3))
    fleet.write("e.csv", f"equipment_id,down_at\n{days}").build("record_findings")
    assert "MTBF is about 67% too low, and values = { down_hours = 24 }" in fleet.notices[-1]
    fleet.settings("[[source]]\nvalues = { down_hours = 24 }")
    assert fleet.rows("select failures, mttr_hours from equipment_reliability") == [(4, 72)]
