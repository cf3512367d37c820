"""Fleet folders to try the product on: a simulated fleet, and worked examples."""

from datetime import date, timedelta
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from string import Template

EXAMPLES = ("repair-system",)

_FILES = files(__name__) / "files"


def write_demo(folder: Path, today: date = date(2026, 1, 1)) -> None:
    """Write the simulated fleet's settings, inbox and models, with records up to the last full month before `today`.

    The bytes depend on that month alone. The default is a fixed day, for tests and benchmarks.
    """
    from fleet_readiness.pipelines.demo.exports import records_begin, simulated_exports

    end = today.replace(day=1)
    last_day = end - timedelta(days=1)
    first_year = end.year + (end.month > 1)  # the plan renews at the middle of a year that starts in July
    _copy(_FILES / "simulated", folder)
    values: dict[str, object] = {"records_from": records_begin(end), "as_of": last_day}
    values |= {f"year_{number + 1}": first_year + number for number in range(10)}
    values |= {f"day_{number}": last_day + timedelta(days=number) for number in range(1, 100)}
    for path in (
        folder / "readiness.toml",
        *(folder / "inbox" / file.name for file in (_FILES / "simulated" / "inbox").iterdir()),
    ):
        path.write_bytes(Template(path.read_text(encoding="utf-8")).substitute(values).encode())
    for name, rows in simulated_exports(last_day, first_year).items():
        rows.write_csv(folder / "inbox" / name, datetime_format="%Y-%m-%d %H:%M")


def write_example(name: str, folder: Path) -> None:
    """Write the settings and inbox of one of EXAMPLES."""
    _copy(_FILES / name.replace("-", "_"), folder)


def _copy(source: Traversable, target: Path) -> None:
    # Contents only: an installed package's files may be read-only, and these are for the user to edit.
    target.mkdir(parents=True, exist_ok=True)
    for entry in source.iterdir():
        if entry.is_dir():
            _copy(entry, target / entry.name)
        else:
            (target / entry.name).write_bytes(entry.read_bytes())
