"""The first screen of a fleet whose failures have no length."""

from support.browser import opened, table_rows, visited
from support.reports import published


def test_failures_without_a_length_give_no_confident_kg(browser, fleet):
    days = [f"2024-{month:02}-{day}" for month in range(1, 13, 2) for day in (10, 20)]
    rows = [f"{name},{name},{day},,closed" for name in ("none", "few") for day in days]
    rows.append("few,few,2024-06-01,24,closed")
    published(fleet.write("e.csv", "\n".join(["equipment_id,equipment_group,down_at,down_hours,status", *rows])))
    with opened(browser, fleet.folder.report) as page:
        ready = page.locator("[data-answer=ready]").inner_text()
        assert "Not known" in ready and "25 failures" in ready and "%" not in ready
        assert page.locator("[data-answer=trend] .headline").inner_text() == "Not known"
        assert "Down longest" not in page.locator("[data-answer=help]").inner_text()
        assert "Not known" in visited(page, "[data-answer=availability]").inner_text()
        for table in ("groups", "machines"):
            labels = " ".join(table_rows(page, table)[0])
            assert "MTBF" in labels and not any(word in labels for word in ("Kg", "MTTR", "Avail", "down"))
        assert page.locator("#unit-list, [data-chart=unit_grid], [data-chart=worst_machines]").count() == 0


def test_only_the_group_without_lengths_loses_its_figures(browser, fleet):
    rows = [
        f"{name},{name},2024-{month:02}-10,{hours}"
        for name, hours in (("none", 0), ("timed", 73))
        for month in range(1, 13)
    ]
    published(fleet.write("e.csv", "\n".join(["equipment_id,equipment_group,down_at,down_hours", *rows])))
    with opened(browser, fleet.folder.report, "group=timed") as page:
        assert "% ready" in page.locator("[data-answer=ready] .headline").inner_text()
        assert {row["Group"]: row["MTTR, h"] for row in table_rows(page, "groups")}.keys() == {"timed"}
        page.get_by_label("Filter by group").select_option(label="none")
        [row] = table_rows(page, "groups")
        assert (row["Failures"], row["Recent Kg"], row["MTTR, h"]) == ("12", "–", "–")
        assert visited(page, "[data-answer=ready] .headline").inner_text() == "Not known"
