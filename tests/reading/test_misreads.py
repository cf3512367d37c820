"""Cells and layouts that have a plausible wrong reading."""

from datetime import date, datetime, timedelta

import pytest

from fleet_readiness.assets.errors import FleetError
from support.reading import workbook

ONE_DAY = {"down_at": ["day", "from"], "up_at": ["day", "to"]}


def lengths(got):
    return [end and (end - start) / timedelta(hours=1) for start, end in got.rows("down_at", "up_at")]


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["23:00,26:00", "06:00,30:00:00", "00:00,24:00", "08:00,104:30"], [3, 24, 24, 96.5]),
        (["2300,2600", "2200,300"], [3, 5]),
        (["0.958333333,1.083333333", "0.25,1.25", "0,1"], [3, 24, 24]),
        (["8.30,9.25"], [55 / 60]),
        (["10:00 PM,3:00 AM"], [5]),
        (["1900-01-01 08:00:00,1900-01-01 10:00:00"], [2]),
        (["06:00:00,1900-01-01 06:00:00", "1899-12-30 23:00,1900-01-02"], [24, 25]),
        (["1970-01-01T08:00:00,1970-01-02T10:00:00", "1904-01-01 08:00,1904-01-02 09:00"], [26, 25]),
        (["08:00,2024-03-07 08:00", "14.03.2024 08:00,15 Mar 2024 09:00"], [48, 25]),
    ],
)
def test_times_beside_one_column_of_days(read, times, hours):
    text = "equipment_id,day,from,to\n" + "".join(f"a,2024-03-05,{pair}\n" for pair in times)
    got = read(text, columns=ONE_DAY)
    assert lengths(got) == pytest.approx(hours)
    assert got.column("down_at")[0].date() == date(2024, 3, 5)


def test_a_night_that_changes_the_clocks(read):
    text = "equipment_id,day,from,to\na,2024-10-26,22:00,06:00\na,2024-10-26,22:00,30:00\na,2024-10-27,02:50,02:10\n"
    assert lengths(read(text, columns=ONE_DAY, zone="Europe/Berlin")) == pytest.approx([9, 9, 1 / 3])


def test_an_end_with_a_day_of_its_own_is_not_moved(read):
    text = "equipment_id,day,from,to\na,2024-03-05,08:00,2024-03-05 07:00\na,2024-03-05,08:00,09:00\n"
    assert read(text, columns=ONE_DAY).reasons == {2: "ends_before_start"}


def test_an_end_that_is_only_the_starts_day_does_not_lose_the_failure(read):
    ends = ["2024-03-05", "2024-03-04", "2024-03-05 00:00"]
    got = read("equipment_id,down_at,up_at\n" + "".join(f"a,2024-03-05 14:00,{end}\n" for end in ends))
    assert (lengths(got), got.reasons) == ([0], {3: "ends_before_start", 4: "ends_before_start"})
    assert "without a time" in got.notes


@pytest.mark.parametrize(
    ("header", "values", "expected", "note"),
    [
        ("kg", "0.9 0.8 1.05 1.06", [0.9, 0.8, 1], "counts as 100% (1 row"),
        ("kg", "1.01 1.02 0.99", [1, 1, 0.99], "counts as 100% (2 rows"),
        ("kg", "90 104.9 106", [0.9, 1], "counts as 100% (1 row"),
        ("Kg (%)", "0.9 0.8 0.85 1.02", [0.9, 0.8, 0.85, 1], "1 was read as 100%"),
        ("Kg (%)", "0.9 0.8 0.85 95", [0.9, 0.8, 0.85], "1 was read as 100%"),
        ("Kg (%)", "90 80 0.5", [0.9, 0.8, 0.005], "read as at most 1%"),
        ("kg", "0.9 0.8 0.7 95%", [0.9, 0.8, 0.7, 0.95], ""),
    ],
)
def test_most_cells_decide_the_scale(read, header, values, expected, note):
    got = read(f"equipment_id,period,{header}\n" + "".join(f"m{value},2024,{value}\n" for value in values.split()))
    assert got.column("kg") == expected
    assert note in got.notes


def test_two_digit_years_of_service(read):
    days = ["01-Jan-46", "13/05/27 0:00", "01-Jun-27", "02-Jun-27", "2046-01-01", "01-Jan-99", "01-Jan-20"]
    text = "equipment_id,in_service,retired\n" + "".join(f"m{n},{day},01-Jan-48\n" for n, day in enumerate(days))
    got = read(text)
    assert [day.year for day in got.column("in_service")] == [1946, 2027, 2027, 1927, 2046, 1999, 2020]
    assert {day.year for day in got.column("retired")} == {2048}
    assert "century before. If that is wrong, write the year in full (2 rows, first row 2)" in got.notes
    read.as_of = date(2015, 8, 16)
    assert [day.year for day in read(text).column("in_service")] == [1946, 1927, 1927, 1927, 2046, 1999, 1920]


def test_a_cost_of_nothing_is_unknown_in_a_register_only(read):
    got = read("equipment_id,replacement_cost,overhaul_cost,purchase_cost,sale_price\na,$0.00,0,0,0\n")
    assert got.rows("replacement_cost", "overhaul_cost", "purchase_cost", "sale_price") == [(None,) * 4]
    assert read("equipment_id,down_at,cost\na,2024-03-01,$0.00\n").column("cost") == [0]


def test_units_of_meters(read):
    text = "equipment_id,read_at,Reading (km),Unit\n" + "".join(
        f"a,2024-03-01,{cells}\n" for cells in ("10,mi", "10,Hours", "10,", "10 miles,km")
    )
    assert read(text).column("reading_unit") == ["mi", "h", "km", "mi"]
    got = read("equipment_id,life_limit,UOM,unit\na,100,miles,North\n")
    assert got.rows("life_limit_unit", "unit") == [("mi", "North")]


@pytest.mark.parametrize(
    "rows",
    [
        ["900,7,2024-01-13,T0,Vehicle,Asset,5000", "901,7,2024-01-14,T1,Vehicle,Asset,5100"],
        ["900,7,2024-01-13,T0,Vehicle,Asset,5000", "901,7,2024-01-14,T1,Trailer,Fuel,5100"],
        ["x,y,5 Jan 2024,T0,Equipment,Status,5000 km", "z,w,6 Jan 2024,T1,Equipment,Status,5100 km"],
    ],
)
@pytest.mark.parametrize("title", [[], ["Vehicle:,All", "Unit,North", ""]])
def test_a_row_of_data_is_not_the_header(read, title, rows):
    text = "\n".join([*title, "Txn,Card,Posted,Tag,Class,Use,Odo", *rows])
    with pytest.raises(FleetError, match='not recognised: "Txn", "Card"'):
        read(text)


def test_a_sheet_that_explains_the_columns_is_no_register(read):
    notes = [["Column", "Meaning"], ["equipment_id", "The machine"], ["down_at", "Start"], ["up_at", "End"]]
    content = workbook(Notes=notes, Stops=[["equipment_id", "down_at"], ["a", datetime(2024, 3, 1)]])
    got = read(content, "a.xlsx")
    assert got.load.record_kind == "events"
    assert 'Skipped sheet "Notes"' in got.notes
