"""Fields that are put together from several columns, and the years and months that registers write."""

from datetime import date, datetime


def test_parts_of_a_cost_are_added(read):
    rows = ["12,345", '"$1,200.50",(0.50)', ",7", ",", "5,soon"]
    text = "equipment_id,down_at,labour,parts\n" + "".join(f"a,2024-01-01,{row}\n" for row in rows)
    result = read(text, columns={"cost": ["labour", "parts"]})
    assert result.column("cost") == [357, 1200, 7, None, None]
    assert '"labour" + "parts"' in result.notes


def test_one_decimal_mark_serves_all_parts_and_a_currency_adds_nothing(read):
    text = "equipment_id;down_at;a;b;c\nx;2024-01-01;1.250;2,50;EUR\n"
    assert read(text, columns={"cost": ["a", "b", "c"]}).column("cost") == [1252.5]


def test_a_date_from_year_month_and_day(read):
    text = "equipment_id,y,m,d,t\na,2024,3,4,08:30\na,2024,April,5,9:00\na,2024,2,30,10:00\n"
    result = read(text, columns={"down_at": ["y", "m", "d", "t"]})
    assert result.column("down_at") == [datetime(2024, 3, 4, 8, 30), datetime(2024, 4, 5, 9)]
    assert result.reasons == {4: "bad_value"}


def test_a_register_in_months_and_fiscal_years(read):
    text = "equipment_id,in_service,Life (months),replace_in\na,03/2015,96,2026/27\nb,Mar-46,8 years,FY28\n"
    assert read(text, columns={"life_years": "Life (months)"}).rows("in_service", "life_years", "replace_in") == [
        (date(2015, 3, 1), 8, 2027),
        (date(1946, 3, 1), 8, 2028),
    ]


def test_a_numbered_fiscal_year_is_read_and_pointed_out(read):
    result = read("equipment_id,period,cost\na,FY2019,5\na,FY20,6\n")
    assert result.rows("period_start", "period_months") == [(date(2019, 1, 1), 12), (date(2020, 1, 1), 12)]
    assert 'Fiscal years such as "FY2019"' in result.notes
