"""The reports of fleets that are odd, thin or large."""

import csv
import io
from xml.etree import ElementTree

import pytest

from fleet_readiness.assets.publishing.report import rendering
from support.browser import downloaded, opened, plotted, settled, table_rows, visited
from support.reports import published

MARKUP = "</script><img src=x onerror=alert(1)>"
FORMULA = "=1+1&unit=%20#"
NAMES = [
    MARKUP,
    FORMULA,
    "</template></noscript><!--",
    "{{ 7 * 7 }} '\" &amp;",
    "constructor",
    "__proto__",
    "Тягач №7",
    "電車",
    "حافلة",
]


def as_csv(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(), *rows])
    return text.getvalue().encode()


def test_names_stay_text_as_machine_group_unit_component_kind_and_fleet(browser, fleet):
    named = [*NAMES, "bell\x07" + "𠮷🚌" * 20]
    events = [
        (name, f"{year}-03-01", 100 * (year - 2018) + place, name, name, name, name)
        for place, name in enumerate(named)
        for year in range(2019, 2025)
    ]
    columns = "equipment_id down_at down_hours equipment_group unit component kind"
    fleet.write("events.csv", as_csv(columns, [*events, ("a", MARKUP, 1, "", "", "", "")]))
    lines = [(name, name, 2, 1) for name in NAMES]
    fleet.write("needs.csv", as_csv("unit equipment_group authorised required", lines))
    published(fleet.settings(f"name = '{MARKUP}'\n[forecast]\nkg_threshold = 0.9"))

    with opened(browser, fleet.folder.report) as page:
        assert page.locator("h1").inner_text() == MARKUP
        assert {row["Machine"] for row in table_rows(page, "machines")} == set(named)
        assert MARKUP in table_rows(page, "rejected")[0]["Detail"]
        assert {row["name"].strip() for row in plotted(page, "worst_machines")} == set(named)
        page.locator("[data-chart=worst_machines] .mark-rect.role-mark path").last.hover()
        assert MARKUP in page.locator("#tip").inner_text()
        for name in NAMES[:5]:
            page.get_by_label("Find a machine").fill(name)
            page.keyboard.press("Enter")
            page.wait_for_function("name => document.querySelector('#machine-name').textContent === name", arg=name)
            page.reload()
            assert settled(page).locator("#machine-name").text_content() == name
        saved = {row["Machine"] for row in downloaded(page, "#machines")}
        assert saved == {*named} - {FORMULA} | {f"'{FORMULA}"}
        for name in (MARKUP, "__proto__", "constructor"):
            for kind in ("group", "unit"):
                page.get_by_label(f"Filter by {kind}").select_option(label=name)
            assert [row["Machine"] for row in table_rows(settled(page), "machines")] == [name]
        assert page.locator("img").count() == 0
    for picture in fleet.folder.report.parent.glob("charts/*.svg"):
        assert not [part for part in ElementTree.parse(picture).iter() if part.tag.endswith(("img", "script"))]


def test_thin_records_are_warned_of_partial_months_marked_and_kg_near_1_keeps_its_digits(browser, fleet):
    # 104 days are 2,496 hours, and 0.04% of them are down.
    fleet.write("events.csv", "equipment_id,down_at,down_hours\na,2024-02-01 08:00,0.9984\n")
    published(fleet.settings("records_from = 2024-01-01\nas_of = 2024-04-13"))
    with opened(browser, fleet.folder.report) as page:
        assert page.locator("[data-answer=ready] .headline").inner_text() == "99.960% ready"
        assert "this rests on 1 failure" in page.locator("[data-answer=ready]").inner_text()
        assert "cover only 104 days" in page.locator(".alerts").inner_text()
        assert {row["when"] for row in plotted(page, "kg_by_group") if row["part"]} == {"Apr 2024"}
        assert "Needs" in visited(page, "#renewal").inner_text()


def test_a_section_without_data_says_in_one_line_which_records_would_fill_it(browser, fleet):
    published(fleet.write("moves.csv", "from_stage,to_stage,rate_per_day\nready,repair,0.1\nrepair,ready,0.5\n"))
    with opened(browser, fleet.folder.report) as page:
        for section, records in {
            "renewal": "meters",
            "units": "requirements",
            "trends": "events",
            "design": "components",
        }.items():
            _, line = visited(page, f"#{section}").inner_text().replace("\n\n", "\n").splitlines()
            assert line.startswith("Needs") and records in line
        assert visited(page, "[data-answer=ready] .headline").inner_text() == "Not known"
        assert {row["Stage"] for row in table_rows(settled(page), "stages")} == {"ready", "repair"}


def test_a_page_that_is_short_of_room_drops_histories_and_no_machine(browser, fleet, monkeypatch):
    count, long = 1500, "Транспортное средство"
    monkeypatch.setattr(rendering, "MOST_BYTES", 1_900_000)
    rows = [
        (f"{long} {n}", year, round(0.99 - n / count * (year - 2019) / 10, 6), f"{long} {n % 40}", f"{long} {n % 35}")
        for n in range(count)
        for year in range(2020, 2025)
    ]
    published(fleet.write("periods.csv", as_csv("equipment_id period kg equipment_group unit", rows)))
    assert fleet.folder.report.stat().st_size <= rendering.MOST_BYTES
    with opened(browser, fleet.folder.report) as page:
        assert page.locator("[data-answer=ready] .headline").inner_text() == "74.0% ready"
        assert len(downloaded(page, "#machines")) == len(downloaded(page, "#priority")) == count
        for number, has_history in ((count - 1, True), (0, False)):
            page.get_by_label("Find a machine").fill(f"{long} {number}")
            page.keyboard.press("Enter")
            page.wait_for_selector(f"#machine-name:text-is('{long} {number}')")
            told = settled(page).locator("#machine-reasons").inner_text()
            assert "Priority" in told and ("no room" not in told) == has_history
            assert page.locator("[data-chart=machine_kg]").is_visible() == has_history


def test_a_fleet_with_no_basis_is_ranked_and_told_which_setting_would_give_a_plan(browser, fleet):
    born = {"new": 2022, "middle": 2020, "old": 2018}
    register = [(name, "van", f"{year}-01-01", 900_000) for name, year in born.items()] + [
        (MARKUP, "x", "2023-01-01", 1)
    ]
    fleet.write("register.csv", as_csv("equipment_id equipment_group in_service replacement_cost", register))
    years = [
        (name, year, 100 * (year - first + 1), 1000) for name, first in born.items() for year in range(first, 2025)
    ]
    published(fleet.write("years.csv", as_csv("equipment_id period cost usage", years)).settings("currency = '<€>'"))
    with opened(browser, fleet.folder.report) as page:
        answer = page.locator("[data-answer=due]").inner_text()
        assert "Not known" in answer and "Set life_years" in answer and "priority list: old" in answer
        assert [row["Machine"] for row in table_rows(page, "priority")] == ["old", "middle", "new", MARKUP]
        [life] = table_rows(page, "lives")
        assert life["Economic life"] == "at least 7" and "Cost a year (<€>)" in life
        costs = {row["age_years"]: row["cost"] for row in plotted(page, "cost_by_age")}
        assert costs == pytest.approx({age: 0.1 * (age + 1) for age in range(7)})
        assert sum(row["machines"] for row in plotted(page, "fleet_ages")) == 4
