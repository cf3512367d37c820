"""Times the whole `readiness` command on large simulated fleets, beside a floor and an analyst's loop.

    python benchmarks/scale.py SCRATCH [CASE ...]

SCRATCH needs about 15 GB, and 60 GB for the case `hundred-million`, which is run only when named.
"""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import tomlkit
from large_fleet import Shape, date_back
from polars.testing import assert_frame_equal
from scipy import optimize

READINESS = str(Path(sys.executable).with_name("readiness"))
STANDARD = Shape()
_ANALYST_SAMPLE = 1000
_NIGHTS = 8  # enough for the patched tables to be computed whole once, and patched again


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    output: str


def timed(*command: object) -> Timing:
    start = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(output)
    return Timing(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9, output)


def median(timings: Sequence[Timing]) -> Timing:
    return sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]


def tell(case: str, timing: Timing, against: str = "", seconds: float | None = None) -> None:
    ratio = f"  {timing.seconds / seconds:.2f} × {against}" if seconds else ""
    print(f"{case:44}{timing.seconds:7.1f} s{timing.gigabytes:6.1f} GB{ratio}", flush=True)


def fleet(scratch: Path, name: str, shape: Shape) -> Path:
    shutil.rmtree(scratch / name, ignore_errors=True)
    simulate("write_fleet", scratch / name, shape)
    return scratch / name


def simulate(function: str, folder: Path, *arguments: object) -> None:
    """In a process of its own, because a child's peak memory starts from its parent's."""
    code = f"from large_fleet import *; {function}(Path({str(folder)!r}), *{arguments!r})"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parent, check=True)
    os.sync()


@cache
def first_run(scratch: Path, shape: Shape = STANDARD) -> tuple[Path, float, float]:
    """The fleet, the seconds of its floor and those of its first run."""
    folder = fleet(scratch, "worked" if shape.is_worked else "standard", shape)
    copy = (
        "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('create table e as from read_csv(?)', [sys.argv[2]])"
    )

    def copy_events() -> Timing:
        (scratch / "floor.duckdb").unlink(missing_ok=True)
        return timed(sys.executable, "-c", copy, scratch / "floor.duckdb", folder / "inbox" / "events.csv")

    tell("floor (median of three)", floor := median([copy_events() for _ in range(3)]))
    tell("first run", first := timed(READINESS, "run", folder), "floor", floor.seconds)
    return folder, floor.seconds, first.seconds


def nights(scratch: Path) -> None:
    folder, floor, _ = first_run(scratch)
    tell("a night when nothing changed", quiet := timed(READINESS, "run", folder))
    assert "Nothing changed" in quiet.output
    for night in range(_NIGHTS):
        simulate("write_night", folder, STANDARD, night)
        tell(f"night {night + 1}, 10,000 new or corrected", timed(READINESS, "run", folder), "floor", floor)
    afresh = scratch / "afresh"
    shutil.rmtree(afresh, ignore_errors=True)
    shutil.copytree(folder, afresh, ignore=shutil.ignore_patterns(".readiness", "*.duckdb", "report"))
    timed(READINESS, "run", afresh)
    settings = (folder / "readiness.toml").read_text()
    shutil.copyfile(folder / "readiness.duckdb", scratch / "night.duckdb")
    (folder / "readiness.toml").write_text(settings.replace("budget = ", "budget = 1"))
    tell("a rerun with another budget", timed(READINESS, "run", folder), "floor", floor)
    assert_same_tables(scratch / "night.duckdb", afresh / "readiness.duckdb")
    print("The last night's tables equal those of a fleet loaded afresh.")


def assert_same_tables(one: Path, other: Path) -> None:
    with duckdb.connect(one, read_only=True) as ours, duckdb.connect(other, read_only=True) as theirs:
        for (name,) in ours.sql("show tables").fetchall():
            if name in ("runs", "loads", "changes", "readiness_history"):  # they tell of earlier runs
                continue
            # Only sums of floats may differ, in their last digits. So the largest tables need not be read into memory.
            digest = f"select count(*), sum(hash(hash({name}))) from {name}"
            if ours.sql(digest).fetchall() != theirs.sql(digest).fetchall():
                frames = [pl.DataFrame(side.sql(f"from {name} order by all")) for side in (ours, theirs)]
                assert_frame_equal(*frames, rel_tol=1e-9, abs_tol=1e-12)


def analyst(scratch: Path) -> None:
    """pandas, a machine at a time: merge overlaps, Kg by year, and a SciPy fit. Extrapolated from a sample."""
    folder, _, first = first_run(scratch)
    start = time.perf_counter()
    events = pd.read_csv(folder / "inbox" / "events.csv", parse_dates=["down_at", "up_at"])
    machines = events[events["kind"] == "failure"].groupby("equipment_id")
    sample = list(machines.groups)[:_ANALYST_SAMPLE]
    reading, start = time.perf_counter() - start, time.perf_counter()
    for name in sample:
        rows = machines.get_group(name).sort_values("down_at")
        spell = (rows["down_at"] > rows["up_at"].cummax().shift()).cumsum()
        merged = rows.groupby(spell).agg(down_at=("down_at", "min"), up_at=("up_at", "max"))
        hours = (merged["up_at"] - merged["down_at"]).dt.total_seconds() / 3600
        kg = 1 - hours.groupby(merged["down_at"].dt.year).sum() / 8760
        optimize.curve_fit(lambda t, a, b: 1 / (1 + np.exp(a + b * t)), np.arange(len(kg)), kg, p0=(-3, 0))
    seconds = reading + (time.perf_counter() - start) * STANDARD.machines / len(sample)
    print(
        f"pandas loop, extrapolated from {len(sample):,} machines: {seconds:.0f} s, {seconds / first:.0f} × first run"
    )


def other_shape(scratch: Path, title: str, shape: Shape) -> float:
    folder = fleet(scratch, "other", shape)
    tell(title, timing := timed(READINESS, "run", folder), "first run", first_run(scratch)[2])
    shutil.rmtree(folder)
    return timing.seconds


def growth(scratch: Path) -> None:
    other_shape(scratch, "1 million events, 10,000 machines", Shape(events=1_000_000, machines=10_000))


def worked(scratch: Path) -> None:
    print("With costs, turnover and a calendar:")
    ten_million = first_run(scratch, replace(STANDARD, is_worked=True))[2]
    folder = fleet(scratch, "other", Shape(events=1_000_000, machines=10_000, is_worked=True))
    tell("1 million events, 10,000 machines", timed(READINESS, "run", folder), "its first run", ten_million)


def daily_files(scratch: Path) -> None:
    other_shape(scratch, "10 million events in 3,650 files", replace(STANDARD, daily_files=True))


def hundred_million(scratch: Path) -> None:
    other_shape(scratch, "100 million events, memory_limit 4GB", replace(STANDARD, events=100_000_000))


def skew(scratch: Path) -> None:
    for events in (100_000, 1_000_000):
        other_shape(scratch, f"one machine, {events:,} events", Shape(events=events, machines=1, groups=1, units=1))
    for count in (10_000, 100_000):
        other_shape(
            scratch, f"a group per machine, {count:,} machines", Shape(100 * count, machines=count, groups=count)
        )


def small(scratch: Path) -> None:
    """Each is the median of five, beside the time of importing the libraries."""
    tiny, demo = scratch / "tiny", scratch / "demo"

    def two_events(_: int) -> Timing:
        shutil.rmtree(tiny, ignore_errors=True)
        (tiny / "inbox").mkdir(parents=True)
        (tiny / "inbox" / "events.csv").write_text("equipment_id,down_at,down_hours\na,2024-01-03,4\nb,2024-02-03,2\n")
        date_back(tiny / "inbox" / "events.csv")
        return timed(READINESS, "run", tiny)

    def another_setting(number: int) -> Timing:
        (tiny / "readiness.toml").write_text(f"confidence_level = 0.8{number}")
        return timed(READINESS, "run", tiny)

    def new_demo(_: int) -> Timing:
        shutil.rmtree(demo, ignore_errors=True)
        return timed(READINESS, "demo", demo)

    def another_budget(_: int) -> Timing:
        settings = tomlkit.parse((demo / "readiness.toml").read_text())
        budgets = settings["renewal"]["budget"]
        budgets.update({year: amount + 100_000 for year, amount in budgets.items()})
        (demo / "readiness.toml").write_text(settings.as_string())
        return timed(READINESS, "run", demo)

    libraries = "import dagster, duckdb, polars, scipy.stats, altair"
    cases: dict[str, Callable[[int], Timing]] = {
        "importing the libraries": lambda _: timed(sys.executable, "-c", libraries),
        "a fleet of two events": two_events,
        "its rerun with another confidence level": another_setting,
        "the demo": new_demo,
        "its rerun with another budget": another_budget,
        "check": lambda _: timed(READINESS, "check", demo),
        "query": lambda _: timed(READINESS, "query", demo, "from group_reliability"),
        "--help": lambda _: timed(READINESS, "--help"),
    }
    # In turns, since a virtual machine's speed drifts.
    rounds = [[measure(number) for measure in cases.values()] for number in range(5)]
    medians = [median(timings) for timings in zip(*rounds, strict=True)]
    for case, timing in zip(cases, medians, strict=True):
        tell(case, timing, "imports", medians[0].seconds)


def cluster(scratch: Path) -> None:
    """Two workers on this same machine, which shows what sharding costs and not what more machines gain."""
    folder = fleet(scratch, "other", STANDARD)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    local = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = ("dask_worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny")
    with ExitStack() as running:
        for module, *options in (("dask_scheduler", "--host", address), worker, worker):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *options, *local]
            running.callback(running.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)).terminate)
        timing = timed(READINESS, "run", folder, "--cluster", address)
    tell("two workers on this machine", timing, "first run", first_run(scratch)[2])


CASES: dict[str, Callable[[Path], None]] = {
    case.__name__.replace("_", "-"): case
    for case in (small, growth, worked, daily_files, skew, cluster, hundred_million, nights, analyst)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    options = parser.parse_args()
    options.scratch.mkdir(parents=True, exist_ok=True)
    for name, case in CASES.items():
        if name in options.cases or not (options.cases or case is hundred_million):
            case(options.scratch.resolve())
