"""Which machine and which order a row belongs to."""

import pytest

ORDERS = "equipment_id,event_id,down_at,down_hours\n"
EVENTS = "select equipment_id, event_id, month(down_at) from events order by down_at"


def test_an_id_is_taken_for_the_one_registered_id_that_is_spelt_like_it(fleet):
    fleet.write("register.csv", "equipment_id\n00070\nAB1\nX1\nx1\n")
    fleet.write("a.csv", ORDERS + "70,1,2024-01-01,1\nab1,2,2024-02-01,1\nX01,3,2024-03-01,1\nx1,4,2024-04-01,1\n")
    fleet.write("b.csv", ORDERS + "AB1,2.0,2024-02-05,1\n")
    fleet.write("m.csv", "equipment_id,read_at,reading\n070,2024-01-01,5\n")
    assert fleet.rows(EVENTS) == [("00070", "1", 1), ("AB1", "2", 2), ("X01", "3", 3), ("x1", "4", 4)]
    assert fleet.rows("select equipment_id from meter_records") == [("00070",)]


@pytest.mark.parametrize(("other", "read"), [("7", "2001"), ("7.5", "2001.0"), ("A7", "2001.0")])
def test_a_zero_decimal_goes_only_in_a_column_of_whole_numbers(fleet, other, read):
    fleet.write("r.csv", "equipment_id,in_service\n" + "2001.0,2020-01-01\n" * 150 + f"{other},2020-01-01\n")
    assert fleet.rows("select distinct equipment_id from loaded_equipment order by 1") == [(read,), (other,)]


def test_a_former_id_that_is_used_again_is_shared_out_by_time(fleet):
    fleet.write("register.csv", "equipment_id,in_service,former_id\nV9,2020-01-01,V0; V1\nV1,2024-03-01,\n")
    fleet.write("a.csv", ORDERS + "V0,1,2024-01-01,1\nV1,2,2024-02-01,1\nV1,3,2024-04-01,1\n")
    assert fleet.rows(EVENTS) == [("V9", "1", 1), ("V9", "2", 2), ("V1", "3", 4)]


@pytest.mark.parametrize(
    ("file", "row", "source", "count"),
    [
        ("b.csv", "a,1,2024-02-01,1", "", 2),
        ("b.csv", "a,1,2023-05-30,1", "", 1),  # 90 days later
        ("b.csv", "a,1,2023-05-31,1", "", 2),
        ("b.csv", "a,1,2024-02-01,", "", 1),  # it has not ended
        ("b.csv", "a,1,2024-02-01,1", "overrides = true", 1),
        ("a.csv", "a,1,2024-02-01,1", "", 2),  # this year's export under last year's name
        ("a.csv", "a,1,2024-03-01,1", "", 1),  # the year was put right
    ],
)
def test_order_numbers_start_again(fleet, file, row, source, count):
    fleet.settings(f"[[source]]\nfiles = 'b.csv'\n{source}").write("a.csv", ORDERS + "a,1,2023-03-01,1\n").build(
        "loads"
    )
    assert len(fleet.write(file, f"{ORDERS}{row}\n").rows(EVENTS)) == count
