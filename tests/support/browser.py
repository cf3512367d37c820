"""Real Chromium with the network blocked, and a report opened in it. Import the fixtures into a conftest.py."""

import csv
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        # One on the PATH, or else the one that `playwright install chromium` fetches.
        path = next(filter(None, map(shutil.which, _NAMES)), playwright.chromium.executable_path)
        if not Path(path).exists():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("The report's browser tests need Chromium: put it on the PATH, or run `playwright install chromium`.")
        with playwright.chromium.launch(executable_path=path) as launched:
            yield launched


@contextmanager
def opened(browser, report, view="", *, width=1440, now=None, **options):
    """The report's page. Leaving fails if it has asked for anything, shown a dialog or logged an error or warning."""
    troubles = []
    with browser.new_context(offline=True, viewport={"width": width, "height": 900}, **options) as context:
        page = context.new_page()
        if now:
            page.clock.set_fixed_time(now)
        page.on("request", lambda asked: asked.url.partition("#")[0] == report.as_uri() or troubles.append(asked.url))
        page.on("console", lambda line: line.type in ("error", "warning") and troubles.append(line.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(f"{report.as_uri()}#{view}")
        yield settled(page) if options.get("java_script_enabled", True) else page
    assert [trouble for trouble in troubles if not trouble.startswith(("data:", "blob:"))] == []


def settled(page):
    """Wait until the page shows its view, and no chart is waiting to be drawn."""
    page.wait_for_function("document.body.dataset.state && !document.querySelector('[data-state=waiting]')")
    return page


def visited(page, selector):
    """The element, after going to its page by the navigation."""
    found = settled(page).locator(selector)
    name, is_hidden = found.first.evaluate("one => [one.closest('.page').dataset.page, one.closest('.page').hidden]")
    if is_hidden:
        page.locator(f"nav.pages a[data-target='#page-{name}']").click()
        settled(page)
    return found


def downloaded(page, selector):
    """The rows of the CSV that the element's button saves."""
    with page.expect_download() as saved:
        visited(page, selector).locator(".download").click()
    with saved.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def plotted(page, chart):
    """The rows behind the marks of a chart that have tooltips, read from the drawing."""
    return (
        visited(page, f"[data-chart={chart}]")
        .locator(".role-mark > *")
        .evaluate_all("marks => marks.map(mark => mark.__data__).filter(item => item.tooltip).map(item => item.datum)")
    )


def table_rows(page, name):
    """The rows that a table shows, as texts by the labels of their columns."""
    labels = visited(page, f"#{name}").locator("th").all_text_contents()
    rows = page.locator(f"#{name} tbody tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")
    return [dict(zip(labels, row, strict=True)) for row in rows]
