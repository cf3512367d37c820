"""Real Chromium with the network blocked, and a report opened in it. Import the fixtures into a conftest.py."""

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
def opened(browser, report, *, width=1440, now=None, **options):
    """The report's page. Leaving fails if it has asked for anything, shown a dialog or logged an error or warning."""
    troubles = []
    with browser.new_context(offline=True, viewport={"width": width, "height": 900}, **options) as context:
        page = context.new_page()
        if now:
            page.clock.set_fixed_time(now)
        page.on("request", lambda asked: asked.url == report.as_uri() or troubles.append(asked.url))
        page.on("console", lambda line: line.type in ("error", "warning") and troubles.append(line.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(report.as_uri())
        yield page
    assert [trouble for trouble in troubles if not trouble.startswith("data:")] == []


def settled(page):
    """Wait until no chart is waiting to be drawn."""
    page.wait_for_function("!document.querySelector('[data-state=waiting]')")
    return page


def plotted(page, chart):
    """The rows behind the marks of a chart that have tooltips, read from the drawing."""
    return (
        settled(page)
        .locator(f"[data-chart={chart}] .role-mark > *")
        .evaluate_all("marks => marks.map(mark => mark.__data__).filter(item => item.tooltip).map(item => item.datum)")
    )


def table_rows(page, name):
    """The rows that a table shows, as texts by the labels of their columns."""
    labels = page.locator(f"#{name} th").all_text_contents()
    rows = page.locator(f"#{name} tbody tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")
    return [dict(zip(labels, row, strict=True)) for row in rows]
