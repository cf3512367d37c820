"""Dagster's own files: bounded, and with the user's settings left as they are."""

import codecs
import sqlite3
from contextlib import closing

import dagster as dg
import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.orchestration import history
from fleet_readiness.assets.orchestration.dagster_home import open_instance, prepare_home
from fleet_readiness.assets.run_status import last_failure

SETTINGS = (
    "# Réglages — à moi\r\ntelemetry:\r\n  enabled: false\r\nretention:\r\n  schedule:\r\n    purge_after_days: 9\r\n"
)


@pytest.fixture
def home(fleet):
    fleet.folder.private.mkdir()
    return prepare_home(fleet.folder, pytest.fail)


def run_once(instance, fleet, number=0):
    @dg.asset(check_specs=[dg.AssetCheckSpec("holds", asset="table")], description=f"Release {number}")
    def table(context):
        with history.tidy_history(instance, fleet.folder, context.run.run_id, print):
            return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)], tags={"a": "b"})

    quiet = {"loggers": {"console": {"config": {"log_level": "ERROR"}}}}
    return dg.materialize([table], instance=instance, run_config=quiet).run_id


def rows_by_table(home):
    counts = {}
    for name in ("history/runs.db", "history/runs/index.db"):
        with closing(sqlite3.connect(home / name)) as database:
            for (table,) in database.execute("select name from sqlite_master where type = 'table'").fetchall():
                counts[table] = database.execute(f"select count(*) from {table}").fetchone()[0]
    return counts


def test_no_file_and_no_table_of_the_history_grows_once_it_is_full(fleet, home, monkeypatch):
    monkeypatch.setattr(history, "RUNS_KEPT", 2)
    with open_instance(home) as instance:
        instance.delete_run(run_once(instance, fleet))  # as the UI does, which leaves the file and the checks
        runs = [run_once(instance, fleet, number) for number in (1, 2, 3)]
        full = rows_by_table(home)
        (home / "history" / "runs" / f"{runs[1]}.db").write_bytes(b"damaged" * 100)
        assert prepare_home(fleet.folder, pytest.fail) == home
        runs += [run_once(instance, fleet, number) for number in (4, 5)]
        assert instance.get_run_ids() == runs[:-3:-1]
        assert all(instance.get_job_snapshot(run.job_snapshot_id) for run in instance.get_runs())
    assert rows_by_table(home) == full
    assert full["asset_check_executions"] == 2
    assert {path.stem for path in (home / "history" / "runs").iterdir()} == {"index", *runs[-2:]}


def test_dagsters_settings_are_read_as_users_save_them_and_never_rewritten(fleet, home):
    with open_instance(home) as instance:
        run = run_once(instance, fleet)
    for encoding in ("utf-8-sig", "cp1252", "utf-16", "utf-8"):
        (home / "dagster.yaml").write_bytes(saved := SETTINGS.encode(encoding))
        with open_instance(prepare_home(fleet.folder, pytest.fail)) as instance:
            assert instance.get_settings("retention") == {"schedule": {"purge_after_days": 9}}
            assert instance.get_run_ids() == [run]
            assert instance.all_logs(run)
        assert (home / "dagster.yaml").read_bytes() == saved


def test_damage_sets_aside_only_the_history(fleet, home):
    open_instance(home).dispose()
    (home / "history" / "runs.db").write_bytes(b"damaged" * 100)
    (home / "dagster.yaml").write_bytes(garbage := bytes(range(256)))
    said = []
    open_instance(prepare_home(fleet.folder, said.append)).dispose()
    assert ["history was damaged" in said[0], "is not text" in said[1]] == [True, True]
    assert (home / "dagster.yaml").read_bytes() == garbage


@pytest.mark.parametrize(
    "text",
    [
        "storage:\n  postgres:\n    postgres_url: 'postgresql://me:hunter2@127.0.0.1/x",
        "storage:\n  postgre:\n    postgres_url: postgresql://me:hunter2@127.0.0.1/x",
        "storage:\n  postgre:\n    postgres_db:\n      password: hunter2",
    ],
)
def test_a_mistake_in_dagsters_settings_names_the_file_and_not_the_password(fleet, home, text):
    (home / "dagster.yaml").write_bytes(codecs.BOM_UTF8 + text.encode())
    with pytest.raises(FleetError, match=r"dagster.dagster\.yaml: Dagster cannot start") as refusal:
        open_instance(prepare_home(fleet.folder, pytest.fail))
    assert "hunter2" not in str(refusal.value)


def test_a_killed_run_is_told_by_the_next_and_one_that_died_early_by_the_sensor(fleet, home, webhook):
    fleet.settings(f'[alerts]\nsend_to = "{webhook.url}"')
    with open_instance(home) as instance:
        killed, early = (instance.add_run(dg.DagsterRun("refresh")) for _ in range(2))
        instance.report_run_failed(early)
        for _ in range(2):
            history.report_failed_run(instance, fleet.folder, early.run_id, pytest.fail)
        (fleet.folder.private / "running.txt").write_text(killed.run_id)
        run_once(instance, fleet)
        assert instance.get_run_by_id(killed.run_id).is_failure
    assert "killed" in last_failure(fleet.folder).cause
    assert [("stopped" in each["message"], "was killed" in each["message"]) for each in webhook.messages] == [
        (True, False),
        (False, True),
    ]
