"""Measures the report of a large simulated fleet: its size, and how long Chromium takes to open it.

    python benchmarks/report_size.py SCRATCH [--machines N] [--groups N] [--units N]

A fleet that an earlier call left in SCRATCH is used again. Exits with 1 if the report is over 10 MB or 2 s.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

from large_fleet import Shape, write_fleet
from playwright.sync_api import Browser, sync_playwright

_MOST_BYTES, _MOST_SECONDS = 10_000_000, 2
_OPENINGS = 3
_SHOWN = "document.body.dataset.state === 'shown' && performance.now()"
_VIEWS = {"The summary": "", "The month": "page=month", "The plan": "page=plan", "One machine": "machine=V000003"}


def opening_seconds(browser: Browser, report: Path, view: str) -> float:
    """Until the view is shown with all its charts, in a tab with nothing cached."""
    with browser.new_context(offline=True, viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.goto(f"{report.as_uri()}#{view}")
        return page.wait_for_function(_SHOWN).json_value() / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    for name in ("machines", "groups", "units"):
        parser.add_argument(f"--{name}", type=int, default=getattr(Shape(), name))
    options = parser.parse_args()
    # The report holds no events, so one a year for each machine makes it as large as ten would.
    shape = Shape(events=10 * options.machines, machines=options.machines, groups=options.groups, units=options.units)
    folder = options.scratch.resolve() / f"report-{shape.machines}-{shape.groups}-{shape.units}"
    if not folder.exists():
        write_fleet(folder, shape)
    subprocess.run([Path(sys.executable).with_name("readiness"), "run", folder], check=True, stdout=subprocess.DEVNULL)

    report = folder / "report" / "index.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        seconds = {
            name: statistics.median(opening_seconds(browser, report, view) for _ in range(_OPENINGS))
            for name, view in _VIEWS.items()
        }
    size = report.stat().st_size
    print(f"{size / 1e6:.1f} MB.", *(f"{name}: {each:.1f} s." for name, each in seconds.items()))
    sys.exit(size > _MOST_BYTES or seconds["The summary"] > _MOST_SECONDS)


if __name__ == "__main__":
    main()
