"""The page of the last full month, against worked values."""

import pytest

from support.browser import opened, table_rows
from support.reports import published

# The two vans give 1,440 hours in June, and 1,488 in May.
ORDERS = """equipment_id,unit,down_at,down_hours,kind,component,cost
a,North,2023-06-05,72,repair,brakes,1
a,North,2024-05-05,37.2,repair,brakes,10
a,North,2024-05-20,74.4,planned,,10
a,North,2024-06-02,72,repair,brakes,100
b,South,2024-06-10,72,repair,doors,300
b,South,2024-06-20,14.4,Accident,,50
b,South,2024-07-02,5,repair,doors,1
"""
SETTINGS = """records_from = 2023-06-01
[readiness]
availability_target = 0.9
[[source]]
files = "orders.csv"
external = ["Accident"]
"""


@pytest.fixture
def page(browser, fleet):
    uses = {"c": 9000, "d": 1000, "e": 10_000, "f": 11_000, "g": 12_000}
    register = ["a,North,van", "b,South,van", *(f"{name},North,car" for name in uses)]
    fleet.write("orders.csv", ORDERS).write("register.csv", "\n".join(["equipment_id,unit,equipment_group", *register]))
    fleet.write(
        "use.csv", "equipment_id,period,usage\n" + "".join(f"{name},2024-Q1,{use}\n" for name, use in uses.items())
    )
    with opened(browser, published(fleet.settings(SETTINGS)).folder.report, "page=month&group=van") as page:
        yield page


def test_the_month_against_its_target_with_parts_and_machines_that_add_up(page):
    assert page.locator("#month-title").inner_text() == "June 2024"
    card = page.locator("[data-answer=availability]").inner_text()
    assert [
        part for part in ("89.0%", "1.0 points below", "May 2024: 92.5%", "June 2023: 95.0%") if part not in card
    ] == []
    # Failures took 2.5% of May and 10% of June. Their rate rose by 1/720 − 1/1488, at a mean length of 54.6 hours.
    parts = page.locator("[data-answer=moved] tr").evaluate_all(
        "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )
    assert dict(parts) == {
        "More frequent failures": "−3.91",
        "Longer repairs": "−3.59",
        "Less planned work": "+5.00",
        "More external stops": "−1.00",
    }
    assert [(row["Machine"], row["Effect, points"]) for row in table_rows(page, "movers")] == [
        ("b", "−6.00"),
        ("–", "+2.50"),
    ]
    assert [(row["Unit"], row["Available"], row["Change"]) for row in table_rows(page, "month-units")] == [
        ("South", "88.0%", "−12.00"),
        ("North", "90.0%", "+5.00"),
    ]
    assert [(row["Machine"], row["Cost"]) for row in table_rows(page, "month-machines-cost")] == [
        ("b", "350"),
        ("a", "100"),
    ]
    assert [row["Component"] for row in table_rows(page, "month-components-cost")] == ["doors", "brakes"]
    assert [(row["Machine"], row["What failed in the month"]) for row in table_rows(page, "repeats")] == [
        ("a", "brakes")
    ]
    page.get_by_label("Filter by group").select_option(label="car")
    assert [(row["Machine"], row["Of its peers' use"]) for row in table_rows(page, "little-used")] == [("d", "10.0%")]
