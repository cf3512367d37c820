"""After any sequence of nights, reusing results gives what computing everything gives.

One seed runs by default. NIGHT_SEEDS=20 tries twenty.
"""

import os
import random
import shutil
from datetime import datetime, timedelta

import polars as pl
import pytest
import tomlkit
from polars.testing import assert_frame_equal

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.scans import scan_frame
from support.fleet import Fleet
from support.kills import run_until

MACHINES = [f"m{number}" for number in range(12)]
SETTINGS = [
    {"renewal": {"budget": 150, "first_year": "current", "inflation": 0.05}},
    {"timezone": "America/Vancouver", "service_dates": "stated"},
    {"calendar": "days", "calendars": {"days": {"hours": ["06:00-18:00"]}}},
    {"groups": {"van": {"life_years": 6, "replacement_cost": 90}}, "confidence_level": 0.8},
]


class Nights:
    """A simulated fleet, and the things that can happen to it between two runs."""

    def __init__(self, fleet, seed):
        self.fleet, self.random = fleet, random.Random(seed)
        self.today, self.orders, self.files, self.settings = datetime(2023, 12, 10), [], [], {}
        register = [f"{name},{['bus', 'van'][n % 2]},{2012 + n % 7}-03-01,100" for n, name in enumerate(MACHINES)]
        fleet.write("register.csv", "\n".join(["equipment_id,equipment_group,in_service,replacement_cost", *register]))
        # The first two machines fall silent, so that their retirement is inferred until they return.
        self._export(self._new(60, 1500, 800, MACHINES[:2]) + self._new(300, 1500, 0, MACHINES[2:]))

    def new_rows(self):
        self.today += timedelta(days=2)
        self._export(self._new(6, 2, 0, MACHINES))

    def backdated_corrections(self):
        self._export(self.random.sample(self.orders, 5))

    def return_of_a_silent_machine(self):
        self._export(self._new(1, 1, 0, MACHINES[:2]))

    def withdrawn_file(self):
        name = self.files.pop(self.random.randrange(1, len(self.files))) if len(self.files) > 1 else "register.csv"
        (self.fleet.folder.inbox / name).unlink()
        done = self.fleet.command("forget", name)
        assert done.returncode == 0, done.stderr

    def changed_settings(self):
        for section in self.random.sample(SETTINGS, 2):
            self.settings |= section
        self.fleet.settings(tomlkit.dumps(self.settings))

    def years_end(self):
        self.today = datetime(self.today.year + 1, 1, 3)
        self._export(self._new(8, 10, 0, MACHINES[2:]))

    def kill_midway(self):
        self.new_rows()
        run_until(self.fleet, ".json", self.random.randrange(25, 45))

    def _new(self, count, from_days_ago, to_days_ago, machines):
        starts = (self.today - timedelta(days=self.random.uniform(to_days_ago, from_days_ago)) for _ in range(count))
        orders = [(len(self.orders) + n, self.random.choice(machines), start) for n, start in enumerate(starts)]
        self.orders += orders
        return orders

    def _export(self, orders):
        """Each export draws the hours and the cost afresh, and leaves a few orders open."""
        rows = ["event_id,equipment_id,down_at,down_hours,cost"]
        for number, machine, start in orders:
            hours = "" if self.random.random() < 0.03 else self.random.randrange(1, 200)
            rows.append(f"{number},{machine},{start:%Y-%m-%d %H:%M},{hours},{self.random.randrange(9)}")
        self.files.append(f"orders-{self.random.getrandbits(32)}.csv")
        self.fleet.write(self.files[-1], "\n".join(rows))


def computed_tables(fleet):
    files = fleet.build(*(table.name for table in published_tables()))
    return {name: scan_frame(paths).collect() for name, paths in files.items()}


def warehouse_tables(fleet, *options):
    done = fleet.command("run", *options)
    assert done.returncode == 0, done.stderr
    with connect(fleet.folder.warehouse, read_only=True) as warehouse:
        return {table.name: pl.DataFrame(warehouse.table(table.name)) for table in published_tables()}


def assert_same(tables, others, story):
    for name, table in tables.items():
        try:
            assert_frame_equal(table, others[name], check_row_order=False, rel_tol=1e-9, abs_tol=1e-12)
        except AssertionError as error:
            raise AssertionError(f"{name} differs after {story}") from error


@pytest.mark.parametrize("seed", range(int(os.environ.get("NIGHT_SEEDS", 1))))
def test_any_sequence_of_nights_ends_as_a_full_run_does(fleet, tmp_path, seed):
    nights = Nights(fleet, seed)
    story = [name for name in vars(Nights) if not name.startswith("_")]
    nights.random.shuffle(story)
    computed_tables(fleet)
    for night, happening in enumerate(story[:-1], 1):
        getattr(nights, happening)()
        tables = computed_tables(fleet)
        afresh = Fleet(shutil.copytree(fleet.root, tmp_path / str(night), ignore=shutil.ignore_patterns("work")))
        assert_same(tables, computed_tables(afresh), story[:night])
        assert fleet.computed < afresh.computed or happening == "changed_settings", "something is reused"
    getattr(nights, story[-1])()
    assert_same(warehouse_tables(fleet), warehouse_tables(fleet, "--full"), story)
