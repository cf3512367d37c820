"""Measures the report of a large simulated fleet: its size, and how long Chromium takes to open it.

    python benchmarks/report_size.py SCRATCH [--machines N] [--groups N] [--units N]

A fleet that an earlier call left in SCRATCH is used again. Exits with 1 if the report is over 10 MB or 3 s.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

from large_fleet import Shape, write_fleet
from playwright.sync_api import Browser, sync_playwright

_MOST_BYTES, _MOST_SECONDS = 10_000_000, 3
_OPENINGS = 5
_ALL_DRAWN = (
    "document.querySelector('[data-state]') && !document.querySelector('[data-state=waiting]') && performance.now()"
)


def opening_seconds(browser: Browser, report: Path) -> tuple[float, float]:
    """Until the filters and search work, and until the last chart is drawn, in a tab with nothing cached."""
    with browser.new_context(offline=True, viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.goto(report.as_uri())
        drawn = page.wait_for_function(_ALL_DRAWN).json_value()
        usable = page.evaluate("performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd")
    return usable / 1000, drawn / 1000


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
        openings = [opening_seconds(browser, report) for _ in range(_OPENINGS)]
    usable, drawn = (statistics.median(seconds) for seconds in zip(*openings, strict=True))
    size, kept = report.stat().st_size, report.read_text(encoding="utf-8").partition('id="machines"')[2]
    print(f"{size / 1e6:.1f} MB, with {kept.partition('</template>')[0].count('data-machine='):,} machines in detail")
    print(f"Usable after {usable:.1f} s, every chart drawn after {drawn:.1f} s (median of {_OPENINGS})")
    sys.exit(size > _MOST_BYTES or drawn > _MOST_SECONDS)


if __name__ == "__main__":
    main()
