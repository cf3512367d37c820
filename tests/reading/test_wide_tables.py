"""Tables with a column for each period."""

import random
from datetime import date, datetime

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.mapping import wide


def test_a_wide_table_gives_what_its_long_form_gives(read, small_chunks, monkeypatch):
    monkeypatch.setattr(wide, "CHUNK_CELLS", 100)
    rng, years = random.Random(2), range(2019, 2024)
    cells = {(m, y): (rng.randrange(5000), rng.randrange(99)) for m in "abcdefgh" for y in years if rng.random() < 0.8}
    header = "Pump,unit," + ",".join(f"Up {year},{year}_DOWN (h)" for year in years)
    rows = [f"{m},N," + ",".join("{},{}".format(*cells.get((m, y), ("", "n/a"))) for y in years) for m in "abcdefgh"]
    patterns = {"up_hours": "up {period}", "down_hours": "{period} down*"}
    got = read("\n".join([header, *rows]), columns={"equipment_id": "Pump"}, wide=patterns)
    long = "".join(f"{machine},N,{year},{up},{down}\n" for (machine, year), (up, down) in cells.items())
    assert got.values == read("equipment_id,unit,period,up_hours,down_hours\n" + long).values
    assert (len(got.values), got.reasons, got.notes) == (len(cells), {}, "")


@pytest.mark.parametrize(
    ("headers", "second", "months"),
    [
        ("2022,2023", date(2023, 1, 1), 12),
        ("2022.0,2023.0", date(2023, 1, 1), 12),
        ("Q1 2024,2024-Q2", date(2024, 4, 1), 3),
        ("Jan-24,Feb-24", date(2024, 2, 1), 1),
        ("2024-01,2024_02", date(2024, 2, 1), 1),
        ("45292,45323", date(2024, 2, 1), 1),
        ("1/1/2024,2/1/2024", date(2024, 2, 1), 1),
        ("01/01/2024,01/02/2024", date(2024, 2, 1), 1),
        ("202401,202402", date(2024, 2, 1), 1),
        ("1/31/2024,2/29/2024", date(2024, 2, 1), 1),
    ],
)
def test_headers_that_are_periods_need_no_settings(read, headers, second, months):
    got = read(f"Availability\n\nequipment_id,{headers},Mean\na,90,80,85\nTotal,90,80,85\nFleet average,90,80,85\n")
    assert got.rows("equipment_id", "row_number", "kg") == [("a", 4, 0.9), ("a", 4, 0.8)]
    assert got.rows("period_start", "period_months")[1] == (second, months)


def test_months_take_their_year_from_a_column_or_from_the_settings(read):
    costs = {"wide": {"cost": "{period}"}}
    got = read("equipment_id,Year,Jan,Feb\na,2023,1,2\na,2024,3,\n", **costs)
    assert got.rows("period_start", "cost") == [(date(2023, 1, 1), 1), (date(2023, 2, 1), 2), (date(2024, 1, 1), 3)]
    got = read("equipment_id,Q1,Q2,2024\na,1,2,3\n", values={"period": 2024}, **costs)
    assert got.rows("period_start", "cost") == [(date(2024, 1, 1), 1), (date(2024, 4, 1), 2)]


def test_each_column_has_its_own_unit(read):
    got = read("equipment_id,miles2022,km2023\na,10,20\n", wide={"usage": "*{period}"})
    assert got.rows("usage", "usage_unit") == [(10, "mi"), (20, "km")]
    text = "equipment_id,2022 up,2023 up,2022 down (min),2023 down (days)\na,1,1,30,2\n"
    assert read(text, wide={"up_hours": "{period} up", "down_hours": "{period} down*"}).column("down_hours") == [
        0.5,
        48,
    ]


def test_a_reading_is_of_its_periods_last_day(read):
    got = read("equipment_id,km 2023,km Feb 2024,km 2024-03-15\na,10,20,30\n", wide={"reading": "km {period}"})
    assert got.column("read_at") == [datetime(2023, 12, 31), datetime(2024, 2, 29), datetime(2024, 3, 15)]
    assert got.rows("reading", "reading_unit")[2] == (30, "km")


def test_a_bad_cell_is_set_aside_alone_and_named_by_its_column(read):
    got = read("equipment_id,2022,2023\na,0.9,broken\nb,0.8,0.7\n")
    assert got.column("kg") == [0.9, 0.8, 0.7]
    assert got.rejections["detail"].to_list() == ['"broken" in column "2023" is not a number']
    got = read("equipment_id,2019,2020,2021,2022,2023\na,0.9,v,w,x,y\n")
    told = "; ".join(f'"{cell}" in column "{year}" is not a number' for year, cell in enumerate("vwx", 2020))
    assert got.rejections["detail"].to_list() == [f"{told}; and 1 more"] * 4


def test_a_row_whose_cells_have_shifted_is_set_aside(read):
    assert read("equipment_id,2022,2023\na,90,5,80\nb,70,60\n").rows("equipment_id", "kg") == [("b", 0.7), ("b", 0.6)]


def test_a_register_with_columns_of_years(read):
    periods, register = read.sheets("equipment_id,in_service,2022,2023\na,2010,0.9,0.8\n", "a.csv")
    assert (periods.column("kg"), register.column("in_service")) == ([0.9, 0.8], [date(2010, 1, 1)])
    got = read("equipment_id,in_service,2022,2023\na,2010,1500,2300\n")
    assert got.load.record_kind == "equipment"
    assert "hold no Kg" in got.notes


def test_columns_that_do_not_look_like_kg_are_pointed_out(read):
    assert "such as failures" in read("equipment_id,2022,2023\na,3,2\nb,0,5\n").notes
    assert "read as at most 1%" in read("equipment_id,2021,2022,2023\na,0.9,91,92\nb,0.8,81,82\n").notes
    with pytest.raises(FleetError, match=r'wide = \{ cost = "\{period\}" \}'):
        read("equipment_id,2022,2023\na,1500,2300\n")


def test_a_wide_table_with_a_join(read):
    read.lookups["pumps.csv"] = "tag,equipment_id,unit\n1,north pump,N\n"
    got = read("tag,2022,2023\n1,0.9,0.8\n", join={"files": "pumps.csv", "on": "tag"})
    assert got.rows("equipment_id", "unit", "kg") == [("north pump", "N", 0.9), ("north pump", "N", 0.8)]


@pytest.mark.parametrize(
    ("headers", "patterns", "message"),
    [
        ("2022 Cost,2023 Cost", {"cost": "Cost {period}"}, 'Its headers follow "{period} Cost"'),
        ("2022 Cost,2022 Miles", {"cost": "{period}*"}, '"2022 Cost" and "2022 Miles" are of one period'),
        ("2022 Cost,2023 Cost", {"cost": "{period}*", "usage": "{period} C*"}, "fits two patterns"),
        ("Jan,Feb", {"cost": "{period}"}, "do not say their year"),
        ("05/01/2024,05/02/2024", {"cost": "{period}"}, "could be 5 January or 1 May"),
        ("2009/10,2010/11", {"cost": "{period}"}, "fiscal years"),
        ("2021/22,2022/23", {"cost": "{period}*"}, "fiscal years"),
    ],
)
def test_refusals(read, headers, patterns, message):
    with pytest.raises(FleetError, match=message):
        read(f"equipment_id,{headers}\na,1,2\n", wide=patterns)


def test_more_columns_than_the_limit_are_refused(read):
    months = [f"{1900 + month // 12}-{month % 12 + 1:02}" for month in range(limits.COLUMNS)]
    with pytest.raises(FleetError, match="2,001 columns, and the limit is 2,000"):
        read(f"equipment_id,{','.join(months)}\na,1\n")


def test_usual_names_of_the_machine_and_the_year_need_no_settings(read):
    got = read("Vehicle,Year,Jan,Feb\na,2024,90,80\n")
    assert got.rows("equipment_id", "period_start", "kg") == [
        ("a", date(2024, 1, 1), 0.9),
        ("a", date(2024, 2, 1), 0.8),
    ]
    with pytest.raises(FleetError, match="not recognised"):
        read("Vehicle,2022,2023\na,1500,2300\n")


@pytest.mark.parametrize(
    ("word", "pattern"), [("Out", "Out {period}"), ("CO2", "*{period}"), ("Line 2", "Line 2 {period}")]
)
def test_a_word_that_could_be_a_month_is_left_to_the_pattern(read, word, pattern):
    got = read(f"equipment_id,{word} 2022,{word} 2023\na,1,2\n", wide={"cost": pattern})
    assert got.rows("period_start", "period_months") == [(date(2022, 1, 1), 12), (date(2023, 1, 1), 12)]


def test_a_year_that_just_misses_the_pattern_is_pointed_out(read):
    text = "equipment_id,2021 Avail.,2022 Availability,2023 Availability,Budget 2024\na,1,1,1,1\n"
    assert read(text, wide={"kg": "{period} Availability"}).load.notes == [
        'No pattern in wide fits "2021 Avail.". If that is a period to be read, widen the pattern with *.'
    ]


@pytest.mark.parametrize(
    ("header", "values", "pattern"),
    [
        (",2022,,2023,\nequipment_id,Cost,Miles,Cost,Miles", "1,2,3,4", "{period} NAME"),
        ("equipment_id,2022,,2023,\n,Cost,Miles,Cost,Miles", "1,2,3,4", "{period} NAME"),
        ("equipment_id,Cost,,Miles,\n,2022,2023,2022,2023", "1,3,2,4", "NAME {period}"),
    ],
)
def test_a_header_in_two_rows(read, header, values, pattern):
    patterns = {"cost": pattern.replace("NAME", "Cost"), "usage": pattern.replace("NAME", "Miles")}
    got = read(f"Yearly report\n\n{header}\na,{values}\n", wide=patterns)
    assert got.rows("period_start", "cost", "usage") == [(date(2022, 1, 1), 1, 2), (date(2023, 1, 1), 3, 4)]
    assert got.reasons == {}
