"""CPU seconds of the readiness steps, checks included, on simulated fleets of extreme shapes.

Run as `python benchmarks/large_lines.py [SHAPE ...]`.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import polars as pl
from large_fleet import Shape, write_fleet

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.settings import read_settings

AHEAD = ("fleet_readiness_ahead", "unit_readiness_ahead", "grade_losses", "improvement_measures")


def side_by_side(register: pl.DataFrame) -> pl.DataFrame:
    """Every unit is a tenth short of each group, and needs nine in ten of what it holds."""
    lines = register.group_by("unit", "equipment_group").len()
    return lines.select(
        "unit", "equipment_group", authorised=pl.col("len") * 11 // 10, required=pl.col("len") * 9 // 10
    )


def one_under_another(register: pl.DataFrame) -> pl.DataFrame:
    lines = register.group_by("unit", "equipment_group").len().sort("unit")
    required = pl.col("len").cum_sum(reverse=True) * 9 // 10
    return lines.select("unit", "equipment_group", parent_unit=pl.col("unit").shift(), required=required)


SHAPES: dict[str, tuple[Shape, Callable[[pl.DataFrame], pl.DataFrame]]] = {
    "one-line": (Shape(events=1_000_000, groups=1, units=1), side_by_side),
    "5000-units": (Shape(events=1_000_000, groups=4, units=5000), side_by_side),
    "5000-deep": (Shape(events=150_000, machines=15_000, groups=1, units=5000), one_under_another),
}


def seconds_by_step(folder: FleetFolder) -> dict[str, float]:
    steps = all_steps()
    timed = {name for name, step in steps.items() if step.group == "readiness" or name in AHEAD}
    needed, seconds = set(timed), {}
    for step in reversed(list(steps.values())):
        if step.name in needed:
            needed.update(step.inputs)
    with closing(Builder(folder, read_settings(folder.settings))) as builder:
        load_inbox(builder)
        for step in steps.values():
            if step.name in timed or (step.name in needed and not builder.results.is_current(step, builder.settings)):
                started = time.process_time()
                if builder.build(step):
                    sys.exit(f"{step.name} failed its checks.")
                seconds[step.name] = time.process_time() - started
    return {name: spent for name, spent in seconds.items() if name in timed}


def main() -> None:
    for name in sys.argv[1:] or SHAPES:
        shape, requirements = SHAPES[name]
        with tempfile.TemporaryDirectory() as scratch:
            folder = FleetFolder(Path(scratch))
            write_fleet(Path(scratch), shape)
            requirements(pl.read_csv(folder.inbox / "equipment.csv")).write_csv(folder.inbox / "requirements.csv")
            seconds = seconds_by_step(folder)
        steps = ", ".join(f"{step} {spent:.2f}" for step, spent in seconds.items())
        print(f"{name}: {sum(seconds.values()):.1f} s ({steps})", flush=True)


if __name__ == "__main__":
    main()
