"""The outlook in the report: short lines, tasks, the backtest, and the marks on the forecast curves."""

import json

import pytest

from support.browser import opened, plotted, table_rows
from support.reports import published, says

ORDERS = """equipment_id,equipment_group,unit,down_at,up_at
    A,bus,<i>Hill,2024-01-01 00:00,2024-01-09 00:00
    B,bus,<i>Hill,2024-03-01 00:00,2024-03-09 00:00
    C,bus,<i>Hill,2024-05-01 00:00,2024-05-09 00:00
    A,bus,<i>Hill,2024-12-29 00:00,"""


def test_the_first_screen_names_a_short_line_and_when_it_should_be_met(fleet, browser):
    fleet.write("orders.csv", ORDERS).write("needs.csv", "unit,equipment_group,required\n<i>Hill,bus,3")
    published(fleet.settings('as_of = 2024-12-31\nservice_dates = "stated"'))
    with opened(browser, fleet.folder.report) as page:
        said = " ".join(page.locator("[data-short]:visible").inner_text().split())
    assert said == "Short now: <i>Hill has 2 of 3 bus, likely met by 5 Jan 2025."


def test_tasks_the_outlook_and_the_backtest_are_shown_as_published(demo, browser):
    tasks = demo.published("select task, equipment_group, probability_throughout from task_readiness")
    ((cases,),) = demo.published("select cases from readiness_backtest where measure = 'line'")
    query = (
        "select expected_ready from readiness_outlook where unit = 'Riverside depot' and equipment_group = 'Bus 12 m'"
    )
    with opened(browser, demo.folder.report) as page:
        shown = {(row["Task"], row["Group"]): row["Enough throughout"] for row in table_rows(page, "tasks")}
        chart = page.locator("[data-chart=coming_days]")
        chart.scroll_into_view_if_needed()
        chart.locator("select").select_option(label="Riverside depot · Bus 12 m")
        marks = plotted(page, "coming_days")
        assert f"In {cases:,} past forecasts" in page.locator("#units").inner_text()
    assert len(shown) == len(tasks) == 4
    assert all(says(shown[task, group], chance) for task, group, chance in tasks)
    expected = [ready for (ready,) in demo.published(query + " order by date")]
    assert [mark["ready"] for mark in marks if mark["kind"] == 0] == pytest.approx(expected, abs=0.006)
    assert {mark["label"] for mark in marks if mark["kind"] == 2} == {"Festival shuttles"}


@pytest.mark.parametrize(("chart", "indicator", "offset"), [("machine_kg", "kg", 0.5), ("machine_life", "life", 0)])
def test_a_machines_marks_are_its_critical_years_on_the_threshold(demo, chart, indicator, offset):
    query = "select equipment_id, threshold, near_year, mid_year, far_year from critical_years"
    years = {row[0]: row[1:] for row in demo.published(f"{query} where is_default and indicator = '{indicator}'")}
    (file,) = (file for file in demo.build(chart)[chart] if file.suffix == ".views")
    marks = [
        (value, at + offset, years[view["subject"]][0], years[view["subject"]][series - 3])
        for view in map(json.loads, file.read_text(encoding="utf-8").splitlines())
        for series, at, value in zip(*(view["columns"][name] for name in ("series", "at", "value")), strict=True)
        if series > 3
    ]
    assert len(marks) > 30
    assert all(mark[:2] == pytest.approx(mark[2:], abs=0.011) for mark in marks)


def test_the_chart_of_the_years_ahead_keeps_the_name_of_its_files(demo):
    spec = json.loads((demo.folder.report.parent / "charts/readiness_outlook.vl.json").read_text(encoding="utf-8"))
    assert spec["title"]["text"] == "Readiness in the years ahead"
