"""Kills, full disks, analysts and rival runs, on real processes."""

import os
import resource
import subprocess
import sys

import duckdb
import pytest

from fleet_readiness.assets.engine.lock import fleet_lock
from support.fleet import READINESS
from support.kills import run_until
from support.runs import add_failure, dagster_instance, failures, report_run, warehouse_run
from support.stores import flip_a_bit


def test_runs_killed_before_publishing_change_nothing_and_the_next_counts_each_record_once(published):
    before = published.folder.warehouse.read_bytes(), published.folder.report.read_bytes()
    add_failure(published, 5)
    moments = [(".readiness/ledger.json", 1), ("kept/ledger.json", 1), ("equipment_yearly.json", 1), ("index.html", 1)]
    for ending, nth in moments:
        run_until(published, ending, nth)
        assert (published.folder.warehouse.read_bytes(), published.folder.report.read_bytes()) == before
    assert published.command("run").returncode == 0
    assert failures(published) == 2
    assert published.published("select count(*) from loads") == [(2,)]
    with dagster_instance(published) as instance:
        assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", *["FAILURE"] * len(moments), "SUCCESS"]


def test_a_run_killed_between_its_two_renames_is_finished_by_the_next_even_if_that_is_refused(published):
    old = report_run(published)
    run_until(add_failure(published, 5), f"{published.root.name}/report/index.html")
    assert (failures(published), report_run(published)) == (2, old)
    assert published.write("odd.csv", "x,y\n1,2").command("run").returncode == 1
    assert report_run(published) == warehouse_run(published) != old


@pytest.mark.parametrize("room", [20_000, 700_000])
def test_a_full_disk_is_told_plainly_and_loses_nothing(published, room):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = add_failure(published, 5).command("run", preexec_fn=limit_file_size)
    assert (done.returncode, "is full" in done.stderr, "Traceback" in done.stderr) == (1, True, False), done.stderr
    assert (failures(published), report_run(published)) == (1, warehouse_run(published))
    published.publish()
    assert failures(published) == 2


def test_a_reader_keeps_its_snapshot_and_a_new_reader_sees_the_new_figures(published):
    with duckdb.connect(published.folder.warehouse, read_only=True) as reader:
        assert add_failure(published, 5).command("run").returncode == 0
        assert reader.sql("select failures from equipment_reliability").fetchall() == [(1,)]
        assert (
            published.command("query", "select failures from equipment_reliability", "--format=csv").stdout
            == "failures\n2\n"
        )
    assert not list(published.root.glob("readiness.kept-*"))


def test_an_analysts_tables_are_kept_aside_even_from_a_write_ahead_log(published):
    crash = (
        "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.sql('create table mine as select 42'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", crash, published.folder.warehouse], check=True)
    assert published.root.joinpath("readiness.duckdb.wal").exists()
    done = add_failure(published, 5).command("run")
    (kept,) = published.root.glob("readiness.kept-*.duckdb")
    assert kept.name in done.stdout
    assert failures(published) == 2
    with duckdb.connect(kept) as theirs:
        assert theirs.sql("from mine").fetchall() == [(42,)]


def test_two_runs_at_once_take_turns(published):
    add_failure(published, 5)
    with fleet_lock(published.folder, print):
        command = [READINESS, "run", published.root]
        rivals = [
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) for _ in range(2)
        ]
        assert all("Waiting" in rival.stderr.readline() for rival in rivals)
    outputs = [rival.communicate()[0] for rival in rivals]
    assert [rival.returncode for rival in rivals] == [0, 0]
    assert sorted("Nothing changed" in output for output in outputs) == [False, True]
    assert failures(published) == 2


def test_everything_but_the_kept_copies_may_be_destroyed(published):
    (published.folder.inbox / "1.csv").unlink()
    for path in published.folder.private.rglob("*"):
        if path.is_file() and len(path.name) != 64:
            path.write_bytes(os.urandom(max(path.stat().st_size, 512)))
    done = published.command("run")
    assert done.returncode == 0, done.stderr
    assert "rebuilt" in done.stdout
    assert published.published("select failures, down_hours from equipment_reliability") == [(1, 24)]
    assert published.published("select count(*) from runs") == [(2,)]


ANALYST = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1])
print("open", flush=True)
for statement in sys.stdin:
    print(connection.execute(statement).fetchall(), flush=True)
"""


def test_a_connection_that_outlives_runs_neither_fails_them_nor_alters_their_warehouses(published):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", ANALYST, published.folder.warehouse], **pipes) as analyst:
        assert analyst.stdout.readline() == "open\n"
        quiet = published.command("run")
        assert (quiet.returncode, "Nothing changed" in quiet.stdout) == (0, True), quiet.stderr
        for day, events, table in ((5, 2, "events"), (6, 3, "downtime")):
            add_failure(published, day).publish()
            print(f"delete from {table}", file=analyst.stdin, flush=True)
            assert analyst.stdout.readline() == "[(1,)]\n"
            assert published.published(f"select count(*) from {table}") == [(events,)]
        analyst.kill()  # which leaves its log behind
    add_failure(published, 7).publish()
    assert published.published("select count(*) from events, downtime") == [(16,)]
    assert not published.folder.warehouse.is_symlink()
    assert not (published.folder.private / "linked").exists()


def test_a_damaged_kept_copy_is_restored_from_the_inbox_or_else_reported_on_the_next_quiet_night(published):
    (copy,) = (path for path in (published.folder.private / "kept").iterdir() if len(path.name) == 64)
    flip_a_bit(copy)
    published.publish()
    assert published.run_notices == ["Damaged kept copies were restored from the inbox: 1.csv."]
    assert copy.read_bytes() == (published.folder.inbox / "1.csv").read_bytes()
    (published.folder.inbox / "1.csv").unlink()
    flip_a_bit(copy)
    done = published.command("run")
    assert (done.returncode, "The kept copy is damaged or missing for 1.csv" in done.stdout) == (0, True)
