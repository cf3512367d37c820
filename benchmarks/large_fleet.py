"""A seeded, simulated fleet of any size, for the benchmarks."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

FIRST_DAY = np.datetime64("2015-01-01", "s")
DAYS = 3650
_SECONDS = DAYS * 86400
_CHUNK = 5_000_000
_TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
_COMPONENTS = pl.Series(["engine", "brakes", "doors", "gearbox", "electrics", "tyres", "cooling", "steering"])
_CALENDAR = """timezone = "Europe/Berlin"
calendar = "two shifts"
[calendars."two shifts"]
days = ["mon", "tue", "wed", "thu", "fri", "sat"]
hours = ["06:00-14:00", "14:00-22:00"]
holidays = [2023-12-25, 2024-01-01]
"""


@dataclass(frozen=True)
class Shape:
    events: int = 10_000_000
    machines: int = 100_000
    groups: int = 50
    units: int = 200
    daily_files: bool = False
    is_worked: bool = True  # with costs, a calendar, and turnover that must be inferred


def write_fleet(folder: Path, shape: Shape) -> None:
    """Events in no order, with ids, overlaps and a quarter planned; yearly readings; limits, costs and a budget."""
    inbox = folder / "inbox"
    inbox.mkdir(parents=True)
    (folder / "readiness.toml").write_text(
        f'name = "Simulated fleet"\n{_CALENDAR * shape.is_worked}[renewal]\nbudget = {shape.machines * 9000}\n'
    )
    _register(shape).write_csv(inbox / "equipment.csv")
    _meters(shape).write_csv(inbox / "meters.csv")
    if shape.daily_files:
        events = pl.concat(_event_chunks(shape))
        for (day,), rows in events.group_by(pl.col("down_at").dt.date().alias("day")):
            rows.write_csv(inbox / f"events-{day}.csv", datetime_format=_TIME_FORMAT)
    else:
        with (inbox / "events.csv").open("wb") as file:
            for number, chunk in enumerate(_event_chunks(shape)):
                chunk.write_csv(file, include_header=number == 0, datetime_format=_TIME_FORMAT)
    date_back(*inbox.iterdir())


def write_night(folder: Path, shape: Shape, night: int) -> None:
    """5,000 events of one more day, and corrections to 5,000 earlier ones. The first night is 0.

    The register is exported again with one new machine, whose name sorts among the others.
    """
    register = pl.read_csv(listed := folder / "inbox" / "equipment.csv")
    newcomer = register[night].with_columns(pl.col("equipment_id") + "b", in_service=pl.lit("2024-12-01"))
    pl.concat([register, newcomer]).write_csv(listed)
    earlier = next(_event_chunks(shape)).slice(5000 * night, 5000)
    corrected = earlier.with_columns(pl.col("up_at") + pl.duration(hours=1))
    day = (_SECONDS + 86400 * night, _SECONDS + 86400 * (night + 1))
    new = _events(
        np.random.default_rng(3 + night), shape, first_id=shape.events + 5000 * night, count=5000, seconds=day
    )
    file = folder / "inbox" / f"night-{night}.csv"
    pl.concat([corrected, new]).write_csv(file, datetime_format=_TIME_FORMAT)
    date_back(file, listed)


def date_back(*paths: Path) -> None:
    """An export has lain in the inbox for a while when the nightly run begins."""
    for path in paths:
        os.utime(path, (time.time() - 3600,) * 2)


def _names(prefix: str, numbers: np.ndarray, width: int) -> pl.Series:
    return prefix + pl.Series(numbers).cast(pl.String).str.zfill(width)


def _service(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """When each machine joins and leaves, as shares of the ten years. With turnover, a third do each."""
    when = np.random.default_rng(4).uniform(0.2, 0.8, shape.machines)
    third = np.arange(shape.machines) % 3 * shape.is_worked
    return np.where(third == 1, when, 0), np.where(third == 2, when, 1)


def _register(shape: Shape) -> pl.DataFrame:
    random, machine = np.random.default_rng(0), np.arange(shape.machines)
    joins = (_service(shape)[0] * DAYS).astype(int)
    group = machine % shape.groups
    return pl.DataFrame(
        {
            "equipment_id": _names("V", machine, 6),
            "equipment_group": _names("type ", group, 2),
            "unit": _names("depot ", random.integers(shape.units, size=shape.machines), 3),
            "in_service": FIRST_DAY.astype("datetime64[D]")
            + np.where(joins, joins, -random.integers(1, 1500, shape.machines)),
            "life_limit": 500_000 + 10_000 * (group % 50),
            "replacement_cost": 60_000 + 4_000 * (group % 50),
            "overhaul_cost": 20_000 + 1_000 * (group % 50),
        }
    )


def _meters(shape: Shape) -> pl.DataFrame:
    random = np.random.default_rng(1)
    yearly_use = random.uniform(15_000, 55_000, (shape.machines, 1)) * random.lognormal(0, 0.1, (shape.machines, 10))
    year_ends = np.array([f"{year}-12-20" for year in range(2015, 2025)], "datetime64[D]")
    joins, leaves = (share[:, None] * 10 for share in _service(shape))
    is_serving = (joins < np.arange(10) + 0.9) & (np.arange(1, 11) <= leaves)
    readings = pl.DataFrame(
        {
            "equipment_id": _names("V", np.repeat(np.arange(shape.machines), 10), 6),
            "read_at": np.tile(year_ends, shape.machines),
            "reading": (yearly_use * is_serving).cumsum(axis=1).ravel().astype(int),
        }
    )
    return readings.filter(is_serving.ravel())


def _event_chunks(shape: Shape) -> Iterator[pl.DataFrame]:
    random = np.random.default_rng(2)
    for first in range(0, shape.events, _CHUNK):
        yield _events(random, shape, first_id=first, count=min(_CHUNK, shape.events - first), seconds=(0, _SECONDS))


def _events(
    random: np.random.Generator, shape: Shape, *, first_id: int, count: int, seconds: tuple[int, int]
) -> pl.DataFrame:
    machine, start = random.integers(shape.machines, size=count), random.integers(*seconds, size=count)
    joins, leaves = (share[machine] for share in _service(shape))
    if seconds[0]:  # a later night, when only those that have stayed can fail
        machine -= leaves < 1
    else:
        start = (joins * _SECONDS + (leaves - joins) * start).astype(int)
    # One event in twenty is a second ticket on another's outage.
    twins = np.arange(1, count, 20)
    machine[twins] = machine[twins - 1]
    start[twins] = np.minimum(start[twins - 1] + random.integers(0, 7200, twins.size), seconds[1] - 1)
    # Repairs of every other group lengthen over the years, and are scaled so that Kg is alike at any event rate.
    ageing = 1 + 3 * (machine % 2) * start / _SECONDS
    length = (random.lognormal(10.5, 1, count) * ageing * min(1, 100 * shape.machines / shape.events)).astype(int)
    events = pl.DataFrame(
        {
            "equipment_id": _names("V", machine, 6),
            "down_at": (FIRST_DAY + start).astype("datetime64[us]"),
            "up_at": (FIRST_DAY + start + length).astype("datetime64[us]"),
            "kind": pl.Series(["failure", "planned"]).gather((random.random(count) < 0.25).astype(int)),
            "component": _COMPONENTS.gather(random.integers(len(_COMPONENTS), size=count)),
        }
    )[random.permutation(count)]
    if shape.is_worked:
        events = events.with_columns(cost=random.lognormal(5.5, 1, count).round(2))
    return events.select(_names("WO", first_id + np.arange(count), 9).alias("event_id"), pl.all())
