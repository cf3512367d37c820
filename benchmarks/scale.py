"""Times the whole `readiness` command on large simulated fleets, beside a floor and an analyst's loop.

    python benchmarks/scale.py SCRATCH [CASE ...] [--beside COMMIT] [--events COUNT]

SCRATCH needs about 15 GB. With --beside, the case `nights` runs an earlier commit in turns with this one.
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
from functools import cache, partial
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


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float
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
    return Timing(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9, output)


def median(timings: Sequence[Timing]) -> Timing:
    return sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]


def tell(case: str, timing: Timing, against: str = "", seconds: float | None = None) -> None:
    ratio = f"  {timing.seconds / seconds:.2f} × {against}" if seconds else ""
    figures = f"{timing.seconds:7.1f} s{timing.cpu_seconds:6.0f} CPU s{timing.gigabytes:6.1f} GB"
    print(f"{case:44}{figures}{ratio}", flush=True)


def fleet(scratch: Path, name: str, shape: Shape) -> Path:
    shutil.rmtree(scratch / name, ignore_errors=True)
    simulate("write_fleet", scratch / name, shape)
    return scratch / name


def simulate(function: str, folder: Path, *arguments: object) -> None:
    """In a process of its own, because a child's peak memory starts from its parent's."""
    code = f"from large_fleet import *; {function}(Path({str(folder)!r}), *{arguments!r})"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parent, check=True)
    os.sync()


def floor(scratch: Path, folder: Path) -> float:
    copy = (
        "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('create table e as from read_csv(?)', [sys.argv[2]])"
    )
    tell(
        "floor", timing := timed(sys.executable, "-c", copy, scratch / "floor.duckdb", folder / "inbox" / "events.csv")
    )
    (scratch / "floor.duckdb").unlink()
    return timing.seconds


@cache
def first_run(scratch: Path) -> tuple[Path, float]:
    """The standard fleet, and the seconds of its first run."""
    folder = fleet(scratch, "standard", STANDARD)
    tell("first run", first := timed(READINESS, "run", folder))
    return folder, first.seconds


def command_of(commit: str, scratch: Path) -> list[object]:
    """The `readiness` command of an earlier commit, on the libraries that are installed now."""
    code = scratch / "earlier"
    for folder, names in ((code / "fleet_readiness", ("assets", "pipelines", "sql")), (code, ("readiness_math",))):
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit, *names], cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", code], check=True)
    return ["env", f"PYTHONPATH={code}", READINESS]


def nights(scratch: Path, beside: str | None = None) -> None:
    commands = {"now": [READINESS]} | ({beside: command_of(beside, scratch)} if beside else {})
    folders = {name: fleet(scratch, f"nights-{number}", STANDARD) for number, name in enumerate(commands)}
    bare = floor(scratch, folders["now"])

    def night(title: str, prepare: Callable[[Path], object] = lambda folder: None) -> Timing:
        timings = {}
        for name, command in commands.items():
            prepare(folders[name])
            os.sync()
            tell(f"{title}, {name}", timings.setdefault(name, timed(*command, "run", folders[name])), "floor", bare)
        if beside:
            print(f"{'':4}{timings['now'].seconds / timings[beside].seconds:.2f} of the time of {beside}", flush=True)
        return timings["now"]

    def raise_budget(folder: Path) -> None:
        settings = folder / "readiness.toml"
        settings.write_text(settings.read_text().replace("budget = ", "budget = 1"))

    first = night("first run")
    night("the next night", lambda folder: simulate("write_night", folder, STANDARD, 0))
    assert "Nothing changed" in night("a quiet night").output
    night("another budget", raise_budget)
    tenth = fleet(scratch, "other", Shape(events=STANDARD.events // 10, machines=STANDARD.machines // 10))
    tell("a tenth of the events and machines", timed(READINESS, "run", tenth), "first run", first.seconds)
    if beside:
        print(f"Tables that differ from those of {beside}:", *differing_tables(*folders.values()) or ["none"])


def differing_tables(folder: Path, earlier: Path) -> list[str]:
    """Of the earlier warehouse's tables and columns. Sums of floats may differ in their last digits."""
    differing = []
    with (
        duckdb.connect(folder / "readiness.duckdb", read_only=True) as ours,
        duckdb.connect(earlier / "readiness.duckdb", read_only=True) as theirs,
    ):
        for (name,) in theirs.sql("show tables").fetchall():
            columns = ", ".join(f'"{column}"' for column in theirs.table(name).columns)
            # Equal digests spare reading the largest tables into memory.
            digest = f"select count(*), sum(hash(hash(row({columns})))) from {name}"
            if name in ("runs", "loads") or ours.sql(digest).fetchall() == theirs.sql(digest).fetchall():
                continue
            frames = [pl.DataFrame(side.sql(f"select {columns} from {name} order by all")) for side in (ours, theirs)]
            try:
                assert_frame_equal(*frames, rel_tol=1e-7, abs_tol=1e-9)
            except AssertionError:
                differing.append(name)
    return differing


def analyst(scratch: Path) -> None:
    """pandas, a machine at a time: merge overlaps, Kg by year, and a SciPy fit. Extrapolated from a sample."""
    folder, first = first_run(scratch)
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
    tell(title, timing := timed(READINESS, "run", folder), "first run", first_run(scratch)[1])
    shutil.rmtree(folder)
    return timing.seconds


def daily_files(scratch: Path) -> None:
    other_shape(scratch, "10 million events in 3,650 files", replace(STANDARD, daily_files=True))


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
    tell("two workers on this machine", timing, "first run", first_run(scratch)[1])


CASES: dict[str, Callable[[Path], None]] = {
    case.__name__.replace("_", "-"): case for case in (small, nights, daily_files, skew, cluster, analyst)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--beside", metavar="COMMIT")
    parser.add_argument("--events", type=int, default=STANDARD.events, help="fewer, for tuning")
    options = parser.parse_args()
    STANDARD = Shape(events=options.events, machines=options.events // 100)
    options.scratch.mkdir(parents=True, exist_ok=True)
    CASES["nights"] = partial(nights, beside=options.beside)
    for name in options.cases or CASES:
        CASES[name](options.scratch.resolve())
