"""The address, the filter, the keyboard, downloads and printing, on the demo at the widths of a desk and a phone."""

import re

import pytest

from support.browser import downloaded, opened, settled, table_rows, visited

DEPOT, GROUP = "Hill depot", "Bus 12 m"
BOTH = "unit=Hill%20depot&group=Bus%2012%20m"


@pytest.fixture(params=[1440, 375])
def width(request):
    return request.param


def test_a_link_opens_its_machine_and_says_why_it_has_its_priority_and_year(browser, demo, width):
    [(machine, priority, age, cost, why, timing)] = demo.published("""
        select equipment_id, plan.priority, age_years, plan.cost, priority_reason, timing
        from renewal_plan as plan join renewal_needs using (equipment_id)
        where cycle = 1 and year > plan.due_year order by plan.priority limit 1""")
    with opened(browser, demo.folder.report, f"machine={machine}", width=width) as page:
        told = page.locator("#machine-card").inner_text()
        assert [
            part for part in (f"Priority {priority}", f"{age:.1f}", f"{cost:,.0f}", why, timing) if part not in told
        ] == []
        page.evaluate("location.hash = 'machine=B1'")
        page.wait_for_selector("#machine-reasons:has-text('no machine of that name')")


def test_back_forward_and_reload_keep_the_view(browser, demo, width):
    with opened(browser, demo.folder.report, width=width) as page:
        page.get_by_label("Filter by unit").select_option(label=DEPOT)
        page.get_by_label("Filter by group").select_option(label=GROUP)
        rows = table_rows(page, "priority")
        assert page.url.endswith(f"#page=plan&{BOTH}") and {(row["Unit"], row["Group"]) for row in rows} == {
            (DEPOT, GROUP)
        }
        link = page.locator("#priority tbody a").first
        link.scroll_into_view_if_needed()
        top = page.evaluate("scrollY")
        link.click()
        assert page.url.endswith(f"#{BOTH}&machine={rows[0]['Machine']}")
        page.go_back()
        page.wait_for_selector("#priority")
        assert settled(page).evaluate("scrollY") == pytest.approx(top, abs=2)
        page.go_forward()
        page.reload()
        assert settled(page).locator("#machine-name").inner_text() == rows[0]["Machine"]
        assert page.get_by_label("Filter by group").input_value() == GROUP


def test_an_unknown_unit_and_an_empty_pair_are_told(browser, demo):
    with opened(browser, demo.folder.report, "unit=Closed%20depot") as page:
        assert "no unit Closed depot" in page.locator(".showing").inner_text()
    with opened(browser, demo.folder.report, "unit=West%20yard&group=Electric%20bus") as page:
        assert "no machine of this group" in page.locator("#answers").inner_text()
        assert table_rows(page, "machines") == []


def test_every_block_follows_the_filter_or_says_that_it_does_not(browser, demo):
    with opened(browser, demo.folder.report, BOTH) as page:
        for name in ("summary", "month", "plan", "readiness", "machines", "workshop", "data"):
            blocks = visited(page, f"#page-{name}").locator(".card:not(.answer, .glossary)")
            for follows, tag in blocks.evaluate_all(
                "all => all.map(b => [b.dataset.follows, b.querySelector('.tag').textContent])"
            ):
                assert [kind for kind in ("unit", "group") if kind not in follows and kind not in tag] == []


def test_a_table_is_saved_and_printed_whole_as_filtered(browser, demo):
    stored = dict(
        demo.published(f"select equipment_id, cost from renewal_plan where cycle = 1 and equipment_group = '{GROUP}'")
    )
    with opened(browser, demo.folder.report, "page=plan&group=Bus%2012%20m") as page:
        saved = {row["Machine"]: float(row["Cost (EUR)"]) for row in downloaded(page, "#plan") if row["Cycle"] == "1"}
        assert len(stored) > 10 and saved == pytest.approx(stored, abs=0.5)
        page.evaluate(
            "addEventListener('beforeprint', () => (window.rows = document.querySelectorAll('#plan tbody tr').length))"
        )
        whole_page = page.pdf()
        assert page.evaluate("rows") >= len(stored) and len(table_rows(page, "plan")) == 10
        page.evaluate("() => { window.print = () => {} }")
        page.locator("#plan .print").click()
        sheets = [len(re.findall(rb"/Type /Page\b", pdf)) for pdf in (page.pdf(), whole_page)]
        assert sheets[0] <= 4 < sheets[1]


def test_a_charts_figures_can_be_had_by_keyboard_and_by_touch(browser, demo):
    [(spend,)] = demo.published("select spend from renewal_years order by year limit 1")
    with opened(browser, demo.folder.report, "page=plan", width=375, has_touch=True) as page:
        chart = page.locator("[data-chart=renewal_spend]")
        chart.locator(".mark-rect.role-mark path").first.tap()
        assert f"{spend:,.0f}" in page.locator("#tip").inner_text()
        chart.locator("summary").press("Enter")
        assert f"{spend:,.0f}" in chart.locator(".figures tbody tr").first.inner_text()
        assert float(downloaded(page, "[data-chart=renewal_spend]")[0]["Spend"]) == round(spend)


def test_the_place_and_the_focus_survive_paging_and_typing(browser, demo, width):
    with opened(browser, demo.folder.report, "page=machines&at=machines", width=width) as page:
        bar = page.locator(".toolbar" if width > 600 else "nav.pages").bounding_box()
        assert bar["y"] + bar["height"] <= page.locator("#machines h3").bounding_box()["y"] < 200
        page.locator("#machines .more").focus()
        top = page.evaluate("scrollY")
        page.keyboard.press("Enter")
        assert page.evaluate("[scrollY, document.activeElement.sectionRowIndex]") == [top, 10]
        fewer = page.locator("#machines .fewer")
        fewer.evaluate("button => (button.focus(), button.scrollIntoView({block: 'end'}))")
        before = fewer.bounding_box()["y"]
        page.keyboard.press("Enter")
        assert page.locator("#machines .more:focus").bounding_box()["y"] == pytest.approx(before, abs=45)
        if width > 600:
            top = page.evaluate("scrollY")
            page.get_by_label("Find a machine").click()
            page.keyboard.type("B15")
            page.keyboard.press("Enter")
            page.wait_for_selector("#found a:focus")
            assert page.evaluate("scrollY") == top and "machine=" not in page.url
