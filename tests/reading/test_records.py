"""Kinds of record, sources and rejected rows, against the rules in the manual."""

from datetime import datetime

import pytest

from fleet_readiness.assets.errors import FleetError


@pytest.mark.parametrize(
    ("text", "kind", "record"),
    [
        (
            "equipment_id,life_years,colour\n007,12,red",
            "equipment",
            ("007", None, None, None, None, None, None, 12, None),
        ),
        ("equipment_id,read_at,reading\na,2024-01-02,5", "meters", ("a", datetime(2024, 1, 2), 5)),
        ("equipment_id,stage,entered_at\na,ready,2024-01-02", "stages", ("a", "ready", datetime(2024, 1, 2))),
        ("unit,Authorized,required\nu,3.0,5", "requirements", ("u", None, None, 3, 5, None)),
        ("from_stage,to_stage,probability,rate_per_day\na,b,1.5,-2", "transitions", ("a", "b", -2, 1.5)),
        (
            "equipment_group,component,cut_sets,importance\ng,c, A  B,50%",
            "components",
            ("g", "c", None, 0.5, None, "A B"),
        ),
        (
            "equipment_group,parameter,value,lower_limit\ng,p,-1,-2",
            "measurements",
            ("g", "p", -1, -2, None, None, None),
        ),
    ],
)
def test_kinds_are_recognised_from_their_columns(read, text, kind, record):
    got = read(text)
    [values] = got.values
    assert (got.load.record_kind, values[: len(record)]) == (kind, record)
    assert not any(values[len(record) :])


def test_reasons(read):
    got = read(
        "equipment_id,down_at,up_at,down_hours\n"
        "a,2025-05-31,2030-01-01,\n"
        ",2024-01-01,,\n"
        "a,1900-01-01,,\n"
        "a,2024-01-01,never,\n"
        "a,2024-01-02,2024-01-01,\n"
        "a,2024-01-02,,-1\n"
        "a,2025-06-02,,\n"
        "a,2024-01-02,,1e9\n"
        "a,2024-01-02,2024-01-03,junk\n"
    )
    assert got.column("row_number") == [2, 10]
    assert list(got.reasons.values()) == [
        *["missing_value"] * 2, "bad_value", *["ends_before_start"] * 2, "in_future", "bad_value",
    ]  # fmt: skip
    assert got.rejections["detail"][2] == '"never" in column "up_at" is not a date'
    assert (got.load.first_at, got.load.last_at) == (datetime(2024, 1, 2), datetime(2025, 5, 31))


@pytest.mark.parametrize(("bad", "good", "is_refused"), [(1, 0, True), (20, 1, False), (21, 83, True), (21, 84, False)])
def test_a_file_is_refused_above_20_rows_and_20_per_cent(read, bad, good, is_refused):
    [answer] = read.files({"a.csv": "equipment_id,down_at\n" + "a,x\n" * bad + "a,2024-01-01\n" * good})
    assert isinstance(answer, FleetError) == is_refused
    assert not is_refused or 'row 2: "x" in column "down_at"' in str(answer)


def test_future_and_ignored_rows_do_not_refuse_a_file(read):
    assert read("equipment_id,down_at\n" + "a,2030-01-01\n" * 30).load.rows_rejected == 30
    assert read("equipment_id,down_at,kind\n" + "a,,void\n" * 30, ignore=["void"]).load.rows_rejected == 0


def test_kinds_and_statuses(read):
    got = read(
        "equipment_id,event_id,down_at,up_at,kind,status\n"
        "a,1,2024-01-01,,,Erledigt\n"
        "a,2,2024-01-01,,PREVENTIVE,Closed\n"
        "a,3,2024-01-01,,pm,open\n"
        "a,4,2024-01-01,,Overhaul,\n"
        "a,5,junk,junk,pm,cancelled\n"
        "a,NULL,2024-01-01,2024-01-02,Cancelled,\n"
        "a,,,,Cancelled,\n",
        planned=["PM"],
        ignore=["Cancelled"],
        finished=["erledigt"],
    )
    assert got.rows("event_id", "kind", "kind_class", "is_finished") == [
        ("1", None, "failure", True),
        ("2", "PREVENTIVE", "planned", True),
        ("3", "pm", "planned", False),
        ("4", "Overhaul", "overhaul", False),
        ("5", "cancelled", "ignored", False),
        (None, "Cancelled", "ignored", False),
    ]
    assert got.reasons == {}


def test_a_file_with_no_end_column_is_finished(read):
    assert read("equipment_id,down_at\na,2024-01-01\n").column("is_finished") == [True]


def test_cancelled_work_that_is_not_ignored_is_pointed_out(read):
    assert "ignore" in read("equipment_id,down_at,kind\na,2024-01-01,Cancelled\n").notes


def test_mapping(read):
    text = 'Site,Unit,"When ""it"" [broke]*",Shop\nN,007,2024-01-01,x\n,8,2024-01-01,x\nN,9,2024-01-01,y\n'
    columns = {"equipment_id": ["site", "Unit"], "down_at": 'When "it" [broke]*'}
    got = read(text, columns=columns, values={"equipment_group": 12}, only={"Shop": "X"}, replace=True)
    assert got.rows("equipment_id", "unit", "equipment_group", "kind_class") == [
        ("N-007", None, "12", "failure"),
        ("N-9", None, "12", "ignored"),
    ]
    assert (got.reasons, got.load.replaces_all) == ({3: "missing_value"}, True)
    with pytest.raises(FleetError, match='Did you mean "Site"'):
        read(text, columns={"equipment_id": "Sight"})


def test_one_file_feeds_two_sources_under_common_defaults(read):
    sources = [
        {"date_format": "%m/%d/%Y"},
        {"records": "equipment", "columns": {"in_service": "Since"}},
        {"records": "periods", "values": {"period": 2024}},
    ]
    register, periods = read.sheets("equipment_id,Since,kg\na,03/04/2020,0.9\nTotal,,0.9\n", "a.csv", sources)
    assert [str(day) for day in register.column("in_service")] == ["2020-03-04"]
    assert periods.rows("period_months", "kg") == [(12, 0.9)]


def test_like_files_share_a_part_but_not_their_formats(read):
    rows = {"1.csv": "13/04/2024;2,5555", "2.csv": "04/13/2024;2.5", "3.csv": "05/04/2024;2", "4.csv": "x;2\na;y;2"}
    files = {name: f"equipment_id;read_at;reading\na;{row}\n" for name, row in rows.items()}
    files |= {name: files[name] + "b;03/04/2024;1.250\n" for name in ("1.csv", "2.csv")}
    [first], [second], ambiguous, unusable = read.files(files)
    assert first.values[1][:3] == ("b", datetime(2024, 4, 3), 1250)
    assert second.values[1][:3] == ("b", datetime(2024, 3, 4), 1.25)
    assert len(first.load.record_parts) == 1
    assert first.load.record_parts == second.load.record_parts
    assert "date_format" in str(ambiguous)
    assert "2 of its 2 rows" in str(unusable)


def test_what_may_be_a_misreading_is_pointed_out(read):
    assert "only as a register" in read("equipment_id,start\na,2024-01-01\na,2024-01-02\n").notes
    assert "rounded" in read("equipment_id\n1.23457E+11\n").notes
    assert read("equipment_id,start\na,2024-01-01\nb,2024-01-02\n").notes == ""


def test_a_number_with_a_hash_is_no_comment(read):
    got = read("event_id,equipment_id,down_at\n#1,a,2024-01-01\n#2,b,soon\n# checked by the night shift\n")
    assert (got.column("event_id"), got.reasons) == (["#1"], {3: "bad_value"})
    assert read("equipment_id,equipment_group\n# 13,bus\n").column("equipment_id") == ["# 13"]


@pytest.mark.parametrize(
    "footer", ["Total: 2 vehicles", "Total vehicles,2", "Total (2)", "Count: 2", "Source: SAP", "Report run 2024-04-01"]
)
def test_a_footer_is_no_machine(read, footer):
    got = read(f"equipment_id,equipment_group\na,bus\nTotal Station 4,survey\n{footer}\n")
    assert got.column("equipment_id") == ["a", "Total Station 4"]


@pytest.mark.parametrize(
    ("caption", "value", "hours"),
    [
        ("Downtime (in minutes)", "90", 1.5),
        ("DOWNTIMEMINUTES", "90", 1.5),
        ("Duración (minutos)", "90", 1.5),
        ("Downtime (weeks)", "2", 336),
        ("duration_ms", "90000", 0.025),
        ("Downtime (mm:ss)", "22:30", 0.375),
        ("Downtime (hh:mm:ss)", "22:30", 22.5),
    ],
)
def test_a_duration_is_in_the_unit_that_its_caption_gives(read, caption, value, hours):
    got = read(f"equipment_id,down_at,{caption}\na,2024-01-01,{value}\n", columns={"down_hours": caption})
    [(start, end)] = got.rows("down_at", "up_at")
    assert (end - start).total_seconds() == hours * 3600


def test_weekly_period_rows_are_pointed_out(read):
    assert "by month" in read("equipment_id,period,kg\na,2024-01-01,0.5\na,2024-01-08,1\n").notes
    assert not read("equipment_id,period,kg\na,2024-01-01,0.5\na,2024-02-08,1\na,2024,0.9\n").notes


def test_a_register_that_says_up_is_no_log_and_a_float_is_the_same_machine(read):
    assert (
        read("equipment_id,unit,status,date\na,x,up,2024-01-01\nb,x,down,2020-01-01\n").load.record_kind == "equipment"
    )
    assert read('[{"equipment_id": 1001.0}]', "a.json").column("equipment_id") == ["1001"]
