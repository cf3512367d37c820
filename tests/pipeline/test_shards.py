"""Shards, here and on a real Dask cluster, give the tables of an undivided run."""

import shutil
import subprocess
import sys
from contextlib import ExitStack

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine import shards
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.scans import scan_frame
from support.fleet import READINESS, Fleet
from support.runs import failures, free_port, wait_until


@pytest.fixture
def twin(demo, tmp_path):
    results = shutil.ignore_patterns(".readiness", "*.duckdb", "report")
    return Fleet(shutil.copytree(demo.root, tmp_path / "twin", ignore=results))


def assert_same_tables(fleet, other):
    names = [table.name for table in published_tables() if table.name != "loads"]  # it has the time of loading
    files = fleet.build(*names)
    assert len(files["equipment_yearly"]) > 1
    with connect(other.folder.warehouse, read_only=True) as undivided:
        for name in names:
            frames = scan_frame(files[name]).collect(), pl.DataFrame(undivided.table(name))
            assert_frame_equal(*frames, check_row_order=False, rel_tol=1e-9, abs_tol=1e-12)


def test_a_fleet_too_large_for_the_memory_limit_is_computed_in_shards(demo, twin, monkeypatch):
    (records,) = demo.published("select sum(rows_loaded) from loads")[0]
    monkeypatch.setattr(shards, "BYTES_PER_RECORD", 2.5 * 4e9 / records)
    assert_same_tables(twin, demo)


def test_a_cluster_gives_the_same_tables_although_a_worker_is_killed(demo, twin, tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    with ExitStack() as running:

        def start(*command, **options):
            process = running.enter_context(subprocess.Popen(command, cwd=tmp_path, **options))
            running.callback(process.kill)
            return process

        local = ("--dashboard-address", "127.0.0.1:0", "--no-dashboard")
        start(sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", address, *local)
        worker = (sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--no-nanny")
        workers = [start(*worker, "--nthreads", "1", "--local-directory", tmp_path / f"w{n}", *local) for n in range(2)]
        run = start(READINESS, "run", twin.root, "--cluster", address, stderr=subprocess.PIPE, text=True)

        # A worker has a spill folder only while it computes a shard.
        def is_midway():
            return (twin.folder.private / "work" / "machines.json").exists() and any(tmp_path.glob("w0/*/*/tmp*"))

        wait_until(lambda: is_midway() or run.poll() is not None, pause=0.002)
        assert run.poll() is None, run.stderr.read()
        workers[0].kill()
        assert run.wait(240) == 0, run.stderr.read()
    assert_same_tables(twin, demo)


def test_an_unreachable_cluster_is_refused_plainly(published):
    address = f"tcp://127.0.0.1:{free_port()}"
    done = published.command("run", "--cluster", address)
    assert (done.returncode, failures(published)) == (1, 1)
    assert f"The cluster at {address}: it cannot be reached" in done.stderr
    assert "Traceback" not in done.stderr
