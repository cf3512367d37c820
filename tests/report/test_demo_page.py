"""The demo's report in Chromium, against its warehouse."""

import re
from datetime import UTC, date, datetime, timedelta

import pytest

from fleet_readiness.assets.engine.catalog import all_charts
from support.browser import opened, plotted, settled, table_rows, visited
from support.reports import says

GROUP, DIVISION = "Refuse truck", "North division"
PAGES = ("summary", "month", "plan", "readiness", "machines", "workshop", "data")
IN_DIVISION = f"unit in (select unit from unit_readiness where '{DIVISION}' in (unit, parent_unit))"


@pytest.fixture(scope="module")
def shared_page(browser, demo):
    with opened(browser, demo.folder.report) as page:
        yield settled(page)


@pytest.fixture
def page(shared_page):
    yield shared_page
    shared_page.evaluate("location.hash = 'page=summary'")
    shared_page.wait_for_selector("#summary")
    settled(shared_page)


def headline(page, answer):
    return visited(page, f"[data-answer={answer}] .headline").inner_text().split()[0]


def show_all(page, name):
    while (more := visited(page, f"#{name} .more")).is_visible():
        more.click()
    rows = table_rows(page, name)
    if (fewer := page.locator(f"#{name} .fewer")).is_visible():
        fewer.click()
    return rows


def test_every_chart_asset_is_drawn_with_marks_that_have_tooltips(page):
    of_machine = {"machine_kg", "machine_life"}
    assert [
        chart.name for chart in all_charts() if chart.name not in of_machine and not plotted(page, chart.name)
    ] == []
    page.get_by_label("Find a machine").fill("B200")
    page.keyboard.press("Enter")
    page.wait_for_selector("#machine-card")
    assert all(plotted(page, name) for name in of_machine)


def test_page_names_the_warehouses_run(page, demo):
    assert [(page.locator("meta[name=run-id]").get_attribute("content"),)] == demo.published("select run_id from runs")


def test_first_screen_holds_the_four_answers_and_the_period(page):
    assert "1 Jan 2016 to 31 Dec 2025" in page.locator(".masthead").inner_text()
    bottoms = page.locator("#answers .answer").evaluate_all(
        "cards => cards.map(card => card.offsetTop + card.offsetHeight)"
    )
    assert len(bottoms) == 4 and max(bottoms) < 768


def fiscal(year):
    return f"(({year} - 1) || '/' || {year} % 100)"


@pytest.mark.parametrize(
    ("picked", "condition"),
    [
        ({}, "true"),
        ({"group": GROUP}, f"equipment_group = '{GROUP}'"),
        ({"unit": DIVISION}, IN_DIVISION),
        ({"unit": DIVISION, "group": "Bus 12 m"}, f"{IN_DIVISION} and equipment_group = 'Bus 12 m'"),
    ],
)
def test_answers_plan_and_machines_equal_the_warehouse_in_each_scope(page, demo, picked, condition):
    for kind, name in picked.items():
        page.get_by_label(f"Filter by {kind}").select_option(label=name)
    machines = f"select equipment_id from equipment_reliability where {condition}"
    # The demo's recent window is the year 2025. An untimed failure is charged the mean repair.
    ((kg,),) = demo.published(f"""
        select sum(up_hours) / (sum(up_hours) + sum(down_hours)
            + sum(counted_down_hours) * sum(untimed_failures) / (sum(failures) - sum(untimed_failures)))
        from equipment_yearly where year = 2025 and equipment_id in ({machines})""")
    assert says(headline(page, "ready"), kg)

    # The request is for 2026 to 2030. What is due and not ordered by then is priced as in 2030.
    ((due, cost, unfunded),) = demo.published(f"""
        select count(*), sum(if(order_year <= 2030, cost, waiting)), sum(if(order_year <= 2030, 0, waiting))
        from (select *, cost * 1.02 ^ (2030 - coalesce(order_year, due_order_year)) as waiting from renewal_plan)
        where due_order_year <= 2030 and due_by <> 'readiness' and {condition}""")
    ((asked,),) = demo.published(f"select sum(cost) from capital_plan where order_year <= 2030 and {condition}")
    card = page.locator("[data-answer=due]").inner_text()
    assert says(headline(page, "due"), due)
    for words, sum_ in (("cost is", cost), ("Asked for:", asked), ("by 2029/30:", unfunded)):
        figure, millions = re.search(rf"{words} ([\d.,]+|nothing)( million)?", card).groups()
        assert says(figure.replace("nothing", "0"), sum_ / (1e6 if millions else 1))

    spend = demo.published(
        f"select {fiscal('order_year')}[3:], sum(cost) from capital_plan where {condition} and cost > 0 group by 1"
    )
    assert {row["year"]: row["spend"] for row in plotted(page, "renewal_spend") if row["spend"]} == pytest.approx(
        dict(spend)
    )
    by_year = {row["Year"][2:]: row["Spend"] for row in table_rows(page, "plan-years")}
    assert all(says(by_year[year], cost) for year, cost in spend)
    assert says(table_rows(page, "request-years")[-1]["Asked for"], asked)
    assert sorted((row["Machine"],) for row in show_all(page, "machines")) == sorted(demo.published(machines))


@pytest.mark.parametrize(
    ("table", "keys", "labels", "query"),
    [
        (
            "groups",
            ["Group"],
            ["Kg, all records", "Lower bound", "Upper bound", "Availability", "Failures", "MTBF, h", "MTTR, h"],
            "select equipment_group, kg, kg_low, kg_high, availability, failures, mtbf_hours, mttr_hours "
            "from group_reliability",
        ),
        (
            "plan-years",
            ["Year"],
            ["Budget", "Spend", "Renewed", "Backlog", "Kg with the plan", "Kg with no renewals"],
            f"select {fiscal('year')}, budget, spend, renewed, backlog, kg_with_plan, kg_without_plan "
            "from renewal_years",
        ),
        (
            "request-units",
            ["Unit"],
            ["2025/26", "Asked for", "Grants"],
            "select coalesce(unit, 'Total'), sum(if(order_year = 2026, cost, 0)), sum(cost), sum(grant_amount) "
            "from capital_plan where order_year <= 2030 group by rollup (unit)",
        ),
        (
            "plan",
            ["Machine", "Cycle", "Planned", "Action", "Due"],
            ["Cost (EUR)"],
            f"select equipment_id, cycle::text, coalesce({fiscal('year')}, 'Unfunded'), "
            f"coalesce('replace with ' || new_group, action), {fiscal('due_year')}, cost from renewal_plan",
        ),
        (
            "lines",
            ["Unit", "Group"],
            ["Held", "Required", "Chance met", "Really met", "Mean Kog"],
            "select unit, equipment_group, held, required, probability, observed_share, kog "
            "from fleet_readiness where not is_assumed",
        ),
        (
            "unit-list",
            ["Unit"],
            ["Readiness", "Expected ready"],
            "select replace(unit, 'fleet', 'Whole fleet'), if(is_assumed, null, readiness), expected_share "
            "from unit_readiness",
        ),
        (
            "stages",
            ["Stage"],
            ["Mean stay, days", "Gain if halved"],
            "select stage, mean_stay_days, ready_gain from stage_summary",
        ),
    ],
)
def test_tables_equal_the_warehouse(page, demo, table, keys, labels, query):
    shown = {tuple(row[key] for key in keys): [row[label] for label in labels] for row in show_all(page, table)}
    stored = {row[: len(keys)]: row[len(keys) :] for row in demo.published(query)}
    assert stored and shown.keys() == stored.keys()
    pairs = [(key, *pair) for key in stored for pair in zip(shown[key], stored[key], strict=True)]
    assert [(key, text, value) for key, text, value in pairs if not says(text, value)] == []


def test_fleets_plan_in_the_charts_equals_renewal_years(page, demo):
    bars = {(row["year"], row["renewed"], row["backlog"]) for row in plotted(page, "renewal_backlog")}
    assert bars == set(demo.published(f"select {fiscal('year')}[3:], renewed, backlog from renewal_years"))
    with_plan = {row["year"]: row["kg_with_plan"] for row in plotted(page, "kg_with_plan")}
    assert with_plan == pytest.approx(dict(demo.published("select year, kg_with_plan from renewal_years")))


def test_the_budget_chart_draws_the_curve_and_marks_the_plan(page, demo):
    marks = {
        (row["series"], row["budget"]): (row["share"], row["mean_backlog"]) for row in plotted(page, "budget_returns")
    }
    names = {"readiness": "For readiness", "lateness": "For least lateness"}
    curve = demo.published("select objective, budget, mean_readiness, mean_backlog from budget_curve")
    [(budget, backlog)] = demo.published("select avg(general_budget), avg(backlog) from renewal_years")
    assert marks.pop(("This plan", budget))[1] == pytest.approx(backlog)
    assert marks == {(names[objective], amount): tuple(figures) for objective, amount, *figures in curve}


def test_picked_lines_bars_right_of_the_mark_add_up_to_its_probability(page, demo):
    visited(page, "[data-chart=ready_counts] select").select_option(label="West yard · Refuse truck")
    ((required, probability),) = demo.published(
        f"select required, probability from fleet_readiness where unit = 'West yard' and equipment_group = '{GROUP}'"
    )
    bars = plotted(page, "ready_counts")
    assert sum(bar["chance"] for bar in bars if bar["first"] >= required) == pytest.approx(probability, abs=1e-3)
    assert f"{required} needed: {probability:.1%}" in page.locator("[data-chart=ready_counts] svg").text_content()


def test_what_cannot_follow_a_filter_says_so(page):
    page.get_by_label("Filter by unit").select_option(label=DIVISION)
    assert visited(page, "#groups .tag").inner_text() == "Not filtered by unit"
    assert visited(page, "#plan .tag").inner_text() == ""


def test_search_by_keyboard_shows_a_machines_history_forecasts_and_critical_years(page, demo):
    ((machine,),) = demo.published("""
        select min(equipment_id) from (select equipment_id from critical_years
        where status = 'forecast' group by all having count(*) = 4)""")
    page.get_by_label("Find a machine").fill("")
    page.keyboard.type(machine.lower())
    page.keyboard.press("ArrowDown")
    page.wait_for_selector("#found a:focus")
    page.keyboard.press("Enter")
    assert settled(page).locator("#machine-name").inner_text() == machine
    assert 0 <= page.locator("#machine").bounding_box()["y"] < 300

    its = f"where equipment_id = '{machine}'"
    stored = demo.published(f"""
        select 'Recorded', year, kg from equipment_yearly {its} union all
        select method, year, kg from equipment_forecast {its}""")
    drawn = {(row["name"], row["at"]): row["value"] for row in plotted(page, "machine_kg")}
    assert drawn == pytest.approx({(name, year): kg for name, year, kg in stored}, abs=1e-5)
    life = {(row["name"], row["at"]): row["low"] for row in plotted(page, "machine_life") if row["name"] != "Recorded"}
    stored = demo.published(f"select method, year, remaining_share_low from life_forecast {its}")
    assert life == pytest.approx({(name, year + 0.5): low for name, year, low in stored}, abs=1e-5)
    assert "Threshold 0.75" in page.locator("[data-chart=machine_kg] svg").text_content()

    told = {row["Method"].split()[0]: row["When it reaches its threshold"] for row in table_rows(page, "machine-years")}
    for method, year in demo.published(f"select method, mid_year from critical_years {its}"):
        assert told[method].startswith(f"Expected in {date(int(year), int(year % 1 * 12) + 1, 1):%b %Y}; possibly from")


def test_search_says_when_nothing_is_found(page):
    page.get_by_label("Find a machine").fill("no such machine")
    assert page.wait_for_selector("#found").inner_text() == "No machine has that in its name."
    page.keyboard.press("Escape")
    assert page.locator("#found").is_hidden()


def test_a_column_sorts_all_rows_as_numbers_with_unknowns_last(page, demo):
    visited(page, "#machines").get_by_role("button", name="Recent MTBF, h").focus()
    for descending in (False, True):
        page.keyboard.press("Enter")
        texts = [row["Recent MTBF, h"] for row in show_all(page, "machines")]
        known = [float(text.replace(",", "")) for text in texts if text != "–"]
        assert known == sorted(known, reverse=descending) and max(known) > 1000 > min(known)
        assert set(texts[len(known) :]) == {"–"}
        page.locator("#machines").get_by_role("button", name="Recent MTBF, h").focus()


def test_a_mark_shows_its_figures_and_a_term_its_meaning(page, demo):
    ((spend,),) = demo.published("select spend from renewal_years where year = 2026")
    visited(page, "[data-chart=renewal_spend]").locator(".mark-rect.role-mark path").first.hover()
    assert f"{spend:,.0f}" in page.locator("#tip").inner_text()
    visited(page, "[data-answer=ready] [data-term=kg]").focus()
    assert "MTBF / (MTBF + MTTR)" in page.locator("#tip").inner_text()


def test_every_term_and_link_has_its_target(demo):
    html = demo.folder.report.read_text(encoding="utf-8")
    wanted = {*re.findall(r'href="#([\w-]+)"', html), *(f"term-{t}" for t in re.findall(r'data-term="(\w+)"', html))}
    assert len(wanted) > 20 and wanted <= set(re.findall(r' id="([\w-]+)"', html))


def test_age_is_judged_when_the_page_is_opened(browser, demo):
    with opened(browser, demo.folder.report, now=datetime(2026, 1, 5, tzinfo=UTC)) as page:
        assert page.locator("#old-records").is_hidden() and page.locator("#old-report").is_hidden()
    with opened(browser, demo.folder.report, now=datetime.now(UTC) + timedelta(days=60, hours=1)) as page:
        visited(page, "#plan")
        assert page.locator("#old-records").is_visible()
        assert "60 days ago" in page.locator("#old-report").inner_text()


def test_a_phone_needs_no_sideways_scrolling_but_within_tables_and_two_wide_charts(browser, demo):
    wide = []
    with opened(browser, demo.folder.report, width=360) as page:
        for name in PAGES:
            wide += (
                visited(page, f"#page-{name}")
                .locator(".plot")
                .evaluate_all(
                    "plots => plots.filter(p => p.scrollWidth > p.clientWidth).map(p => p.parentElement.dataset.chart)"
                )
            )
            assert page.evaluate("document.documentElement.scrollWidth") == 360
            page.evaluate("scrollTo(0, document.body.scrollHeight)")
            assert 0 <= page.locator("nav.pages").bounding_box()["y"] < 1
    assert wide == ["unit_grid", "stage_graph"]


@pytest.mark.parametrize("name", PAGES)
def test_nothing_is_cut_off_at_the_width_of_a4(page, name):
    shown = visited(page, f"#page-{name}")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 900})  # 210 mm less the margins
    cut = shown.locator("table, .plot svg, .answer").evaluate_all(
        "all => all.filter(one => one.getBoundingClientRect().right > 696).map(one => one.outerHTML.slice(0, 80))"
    )
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 1440, "height": 900})
    assert cut == []


def test_without_scripts_the_answers_tables_and_pictures_still_show(browser, demo):
    with opened(browser, demo.folder.report, java_script_enabled=False) as page:
        assert re.match(r"9\d\.\d% ready", page.locator("[data-answer=ready] .headline").inner_text())
        assert page.locator("[data-answer=moved]").is_visible()
        assert page.locator("#machines tbody tr").count() == 10
        assert page.locator("figure img:visible").count() == len(all_charts()) - 2  # those of one machine
