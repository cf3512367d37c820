"""After any sequence of nights, reusing results gives what computing everything gives.

One seed runs by default. NIGHT_SEEDS=20 tries twenty, and compares after every night.
"""

import os
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.scans import scan_frame
from support.fleet import Fleet
from support.nights import Nights

# Comparing is the slow part. The nights between compute only the indicators, as a rerun of one asset would.
NIGHTS_PER_COMPARISON = 1 if "NIGHT_SEEDS" in os.environ else 2


def limits_of_a_large_fleet(seed):
    """With these, a thousand events are treated as ten million are. Later seeds also try other sizes, and shards."""
    return {
        "indicators.stops._BATCH_EVENTS": [200, 1][seed % 2],
        "engine.checks._DIGESTED_UP_TO_BYTES": [60_000, 10**9, 30_000][seed % 3],
        "engine.shards.BYTES_PER_RECORD": [1, 1, 1, 1, 6e6][seed % 5],
    }


def set_limits(limits, monkeypatch):
    """Gives Python that does the same in another process."""
    prelude = ""
    for name, value in limits.items():
        monkeypatch.setattr(path := f"fleet_readiness.assets.{name}", value)
        prelude += f"import {path.rpartition('.')[0]}; {path} = {value}\n"
    return prelude


def computed_tables(fleet):
    files = fleet.build(*(table.name for table in published_tables()))
    return {name: scan_frame(paths).collect() for name, paths in files.items()}


def warehouse_tables(fleet):
    with connect(fleet.folder.warehouse, read_only=True) as published:
        return {table.name: pl.DataFrame(published.table(table.name)) for table in published_tables()}


def tables_after_command(fleet, *options):
    done = fleet.command("run", *options)
    assert done.returncode == 0, done.stderr
    return warehouse_tables(fleet)


def assert_same(tables, others, story):
    for name, table in tables.items():
        try:
            assert_frame_equal(table, others[name], check_row_order=False, rel_tol=1e-9, abs_tol=1e-12)
        except AssertionError as error:
            raise AssertionError(f"{name} differs after {story}") from error


@pytest.mark.minutes
@pytest.mark.parametrize("seed", range(int(os.environ.get("NIGHT_SEEDS", 1))))
def test_any_sequence_of_nights_ends_as_a_full_run_does(fleet, tmp_path, monkeypatch, seed):
    nights = Nights(fleet, seed, set_limits(limits_of_a_large_fleet(seed), monkeypatch))
    story = [name for name in vars(Nights) if not name.startswith("_")]
    nights.random.shuffle(story)
    fleet.publish()
    for night, happening in enumerate(story, 1):
        getattr(nights, happening)()
        if night % NIGHTS_PER_COMPARISON:
            fleet.build("equipment_yearly")
            continue
        fleet.publish()
        afresh = Fleet(shutil.copytree(fleet.root, tmp_path / str(night), ignore=shutil.ignore_patterns("work")))
        assert_same(warehouse_tables(fleet), computed_tables(afresh), story[:night])
    nights.new_rows()
    assert_same(tables_after_command(fleet), tables_after_command(fleet, "--full"), story)
