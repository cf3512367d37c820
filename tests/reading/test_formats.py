"""However a file is saved, it gives the records of the clean one."""

import csv
import gzip
import io
import json
import random
from datetime import UTC, date, datetime, time, timedelta

import polars as pl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading import is_table_file
from support.reading import parquet, workbook

CLEAN = """equipment_id,down_at,down_hours,kind,unit
007,2024-01-05 08:00:00,2.5,failure,Dépôt
B'1*,2024-01-25 09:30:00,1200,planned,North
"""
HEADER, *ROWS = (line.split(",") for line in CLEAN.splitlines())
OBJECTS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


SAVED = {
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.txt": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf16-unmarked.csv": CLEAN.encode("utf-16-be"),
    "cp1252.csv": CLEAN.encode("cp1252"),
    "mac.csv": CLEAN.replace("\n", "\r").replace("é", "e\u0301").rstrip(),
    "semicolons.CSV": CLEAN.replace(",", ";").replace("2.5", "2,5").replace("1200", "1.200"),
    "sep-line.csv": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces.csv": CLEAN.replace(",", " , ").replace("North", '"North"'),
    "titled.csv": 'Stops, 19" racks\nUnit,North\n\n' + CLEAN + ",,,,\nTotal,,1202.5,,\n(2 rows)\nExported on 1 Feb\n",
    "joined.csv": CLEAN.replace("\nB", f"\n\n{','.join(HEADER)}\nB"),
    "padded.csv": CLEAN.replace("\n", ",,\n").replace("equipment_id,down_at", "Equipment ID,DOWN-AT"),
    "text.xls": CLEAN.replace(",", "\t"),
    "packed.csv.gz": gzip.compress(CLEAN.encode()),
    "list.json": json.dumps(OBJECTS, indent=1),
    "wrapped.json": json.dumps({"count": 2, "data": {"records": OBJECTS}}),
    "lines.jsonl.gz": gzip.compress("\n".join(map(json.dumps, OBJECTS)).encode()),
    "table.parquet": parquet(pl.read_csv(CLEAN.encode(), try_parse_dates=True)),
    "table.parquet.gz": gzip.compress(parquet(pl.DataFrame(OBJECTS))),
    "book.xlsx": workbook(Notes=[["Read me"], ["period", "the month"]], Data=[["Stops"], [], HEADER, *ROWS], Blank=[]),
}


@pytest.mark.parametrize("name", SAVED)
def test_same_records_as_the_clean_file(read, name):
    got = read(SAVED[name], name)
    assert got.values == read(CLEAN).values
    assert got.column("equipment_id") == ["007", "B'1*"]
    assert got.reasons == {}


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1251", "КрАЗ-1"),
        ("cp1251", "Північне депо"),
        ("koi8_u", "Северное депо"),
        ("cp866", "Северное депо отказ двигателя"),
        ("cp1250", "Łódź"),
        ("cp1252", "Müller Søren José"),
        ("cp932", "東京バス"),
    ],
)
def test_code_pages_are_guessed_and_pointed_out(read, encoding, word):
    got = read(f"equipment_id\n{word}\n".encode(encoding))
    assert got.column("equipment_id") == [word]
    assert encoding in got.notes


def test_the_settings_settle_the_code_page(read):
    content = "Όχημα\nΑ1\n".encode("cp1253")
    for got in (
        read(content, columns={"equipment_id": "Όχημα"}),
        read(content, encoding="cp1253", header_row=1, columns={"equipment_id": "Όχημα"}),
    ):
        assert (got.column("equipment_id"), got.notes) == (["Α1"], "")


def test_a_code_page_that_shows_only_in_the_last_row(read, small_chunks):
    assert read(("equipment_id\n" + "a\n" * 300 + "Dépôt\n").encode("cp1252")).column("equipment_id")[-1] == "Dépôt"


@pytest.mark.parametrize("stray", ["", '12" pipe'])
def test_rows_and_their_numbers_agree_with_the_csv_module(read, small_chunks, stray):
    rng = random.Random(2)
    text, expected = "Title\r\n\r\nnote,equipment_id\r\n", []
    for number in range(40):
        text += "\r\n" * rng.choice([0, 0, 1]) + (f"{stray},x\r\n" if number == 20 else "")
        expected += [(text.count("\n"), "x")] * (number == 20)
        name = f'é,"{number}'
        expected.append((text.count("\n") + 1, name))
        line = io.StringIO()
        csv.writer(line).writerow(["".join(rng.choices(["a", '"', ",", "\r\n"], k=4)), name])
        text += line.getvalue()
    assert read(text).rows("row_number", "equipment_id") == expected


def test_ragged_rows(read):
    got = read("equipment_id,down_at,down_hours,kind\na,2024-01-01\nb,2024-01-01,2,pm,a note\nc,2024-01-01,2,5,pm\n")
    assert got.column("equipment_id") == ["a", "b"]
    assert got.reasons == {4: "bad_value"}
    assert "more cells than the header" in got.notes


def test_a_total_is_no_machine_but_a_machine_may_be_called_total(read):
    assert read("equipment_id,life_limit\na,5\nTotal 5,5\nTotal:,10\n").column("equipment_id") == ["a", "Total 5"]
    assert read("equipment_id,down_at\nTotal,2024-01-01\n#5,2024-01-01\nTotal,\n").column("equipment_id") == [
        "Total",
        "#5",
    ]


@pytest.mark.parametrize("change", [None, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)])
def test_a_workbooks_own_dates_and_durations(read, change):
    lengths = [time(2, 30), timedelta(hours=26, minutes=30), timedelta(days=70), 1.125, "2,5", "#REF!", "=1+1"]
    rows = [[None, 12, date(2024, 1, 5), time(8, 30), length] for length in lengths]
    content = workbook(change, Stops=[[], [None, "equipment_id", "Day", "Time", "down_hours"], *rows])
    got = read(content, "a.xlsx", columns={"down_at": ["Day", "Time"]})
    start = datetime(2024, 1, 5, 8, 30)
    assert got.rows("equipment_id", "down_at", "up_at") == [
        ("12", start, start + timedelta(hours=hours)) for hours in (2.5, 26.5, 1680, 1.125, 2.5)
    ]
    assert got.reasons == {8: "bad_value", 9: "bad_value"}


def test_a_workbooks_small_numbers_and_per_cent_cells(read):
    def as_per_cent(book):
        book["Kg"]["C2"].number_format = "0%"

    parts = [["equipment_group", "component", "failure_probability"], ["g", "c", 2.5e-12]]
    content = workbook(as_per_cent, Kg=[["equipment_id", "period", "Kg %"], ["a", 2024, 0.95]], Parts=parts)
    periods, components = read.sheets(content, "a.xlsx")
    assert (periods.column("kg"), components.column("failure_probability")) == ([0.95], [2.5e-12])


def test_which_sheets_are_read(read):
    stops, register = [["Bus", "When"], ["a", "2024-01-01"]], [["equipment_id"], ["a"]]
    content = workbook(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"), Jan=stops, Feb=stops, Old=stops, List=register
    )
    source = {"columns": {"equipment_id": "Bus", "down_at": "When"}}
    got = read.sheets(content, "a.xlsx", [source])
    assert [(one.load.sheet, one.load.record_kind) for one in got] == [
        ("Jan", "events"),
        ("Feb", "events"),
        ("List", "equipment"),
    ]
    assert '"Old"' in got[0].notes
    assert [one.load.sheet for one in read.sheets(content, "a.xlsx", [source | {"sheet": "old"}])] == ["Old"]
    with pytest.raises(FleetError, match='Did you mean "Feb"'):
        read.sheets(content, "a.xlsx", [source | {"sheet": "Febr"}])


def test_a_sheet_that_lacks_one_of_the_sources_columns_is_not_passed_over(read):
    content = workbook(
        Jan=[["Bus", "From", "To"], ["a", "2024-01-01"]], Feb=[["Bus", "From", "Until"], ["a", "2024-02-01"]]
    )
    with pytest.raises(FleetError, match=r'sheet "Feb".*"To"'):
        read(content, "a.xlsx", columns={"equipment_id": "Bus", "down_at": "From", "up_at": "To"})


def test_parquet_types(read):
    frame = pl.DataFrame(
        {
            "bus": [{"id": 12.0}],
            "down_at": [datetime(2024, 1, 5, 8, tzinfo=UTC)],
            "down_hours": [timedelta(minutes=90)],
            "^a.*$": [[1, 2]],
            "*": [b"\xff"],
        }
    ).with_columns(pl.col("down_at").dt.convert_time_zone("Asia/Tokyo"))
    got = read(parquet(frame), "a.parquet", zone="Europe/Berlin", columns={"equipment_id": "bus.id"})
    assert got.rows("row_number", "equipment_id", "up_at") == [(1, "12", datetime(2024, 1, 5, 9, 30))]


def test_a_json_key_that_shows_only_in_the_last_record(read):
    lines = [{"equipment_id": 12345678901234567890, "down_at": "2024-01-01"}] * 150
    lines.append({"equipment_id": "b", "down_at": "2024-01-01", "up_at": "2024-01-02"})
    got = read("\n".join(map(json.dumps, lines)), "a.jsonl")
    assert got.rows("equipment_id", "up_at", "is_finished")[-2:] == [
        ("12345678901234567890", None, False),
        ("b", datetime(2024, 1, 2), False),
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "equipment_id,down_at"),
        ("a.xlsx", workbook(A=[["equipment_id", "down_at"]])),
        ("a.parquet", parquet(pl.DataFrame(schema={"equipment_id": pl.String, "down_at": pl.Date}))),
    ],
)
def test_a_header_alone_is_a_load_of_nothing(read, name, content):
    load = read(content, name).load
    assert (load.record_kind, load.rows_loaded, load.record_parts) == ("events", 0, [])


def test_which_files_are_tables():
    assert all(map(is_table_file, ["a.CSV", "2024/a b.tsv.gz", "a.xlsx", "a.jsonl", "a.parquet", "[a]*.txt"]))
    assert not any(
        map(is_table_file, ["~$a.xlsx", ".a.csv", ".git/a.json", "a.pdf", "a.gz", "a.csv.part", ".~lock.a.csv#"])
    )
