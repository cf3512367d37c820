"""The first screen of a fleet whose failures have no length."""

from support.browser import opened
from support.reports import published


def test_failures_without_a_length_give_no_confident_kg(browser, fleet):
    days = [f"2024-{month:02}-{day}" for month in range(1, 13, 2) for day in (10, 20)]
    rows = [f"{name},{name},{day},,closed" for name in ("none", "few") for day in days]
    rows.append("few,few,2024-06-01,24,closed")
    published(fleet.write("e.csv", "\n".join(["equipment_id,equipment_group,down_at,down_hours,status", *rows])))
    with opened(browser, fleet.folder.report) as page:
        ready = page.locator("[data-answer=ready]")
        assert "At most" in ready.inner_text() and "flatters the fleet" in ready.inner_text()
        page.get_by_label("Filter by group").select_option(label="none")
        assert "needs the length of each failure" in ready.inner_text()
        assert page.locator("[data-answer=trend] .headline").inner_text() == "Not known"
