import json
import subprocess
import sys

import dagster as dg
import pytest

from support.fleet import READINESS, Fleet
from support.runs import dagster_instance, failures, report_run, warehouse_run


def test_the_summary_reads_as_one_screen_without_dagsters_log(fleet):
    fleet.settings("records_from = 2024-01-01\nas_of = 2024-01-10").write(
        "e.csv",
        """equipment_id,equipment_group,down_at,up_at,kind
        [red]a\x1b[2J,pumps,2024-01-02 00:00,2024-01-03 00:00,Leak
        b,pumps,2024-01-10 00:00,,Leak
        b,pumps,2024-01-04 00:00,2024-01-04 00:00,Inspection
        b,pumps,never,,Leak""",
    )
    done = fleet.command("run")
    screen = " ".join(done.stdout.split())
    for fact in (
        "2024-01-01 to 2024-01-10",
        "pumps 2 0.900",
        "Failures 2, from events of the kinds Leak (2)",
        "Planned Inspection (1)",
    ):
        assert fact in screen
    for fact in ("Lowest Kg [red]a", "Still open b (1.0 days)", "1 bad_value in e.csv", str(fleet.folder.report)):
        assert fact in screen
    assert len(done.stdout.splitlines()) <= 30
    assert "\x1b" not in done.stdout
    assert "DEBUG" not in done.stdout + done.stderr


def test_every_published_table_and_column_has_a_comment(published):
    for objects in ("duckdb_tables()", "duckdb_columns()"):
        comments = published.published(f"select comment from {objects} where not internal")
        assert len(comments) > 26
        assert all(comment for (comment,) in comments)
    assert published.published("select format_version, as_of::text from runs") == [(2, "2024-01-10")]
    assert report_run(published) == warehouse_run(published)


def test_a_night_without_change_says_so_and_stores_nothing_but_its_history(published):
    def stored():
        files = (path for path in published.root.rglob("*") if path.is_file() and "dagster" not in path.parts)
        return {path: path.stat().st_size for path in files if path.name not in ("hashes.json", "verified.json")}

    before, run = stored(), warehouse_run(published)
    assert "Nothing changed" in published.command("run").stdout
    assert (stored(), warehouse_run(published)) == (before, run)
    published.folder.report.unlink()
    assert "Nothing changed" not in published.command("run").stdout
    assert report_run(published) == warehouse_run(published) != run


def test_a_refusal_leaves_the_results_and_marks_them_stale(published):
    done = published.settings("[forecast]\nkg_treshold = 0.8").command("run")
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert all(word in done.stderr for word in ("readiness.toml", "kg_threshold", "Nothing was published"))
    assert failures(published) == 1
    assert "may be stale" in published.command("query", "select 1").stderr


def test_a_missing_folder_and_wrong_usage_have_their_exit_codes(tmp_path):
    missing = subprocess.run([READINESS, "run", tmp_path / "nowhere"], capture_output=True, text=True)
    assert (missing.returncode, "readiness init" in missing.stderr) == (1, True)
    assert Fleet(tmp_path / "f").command("run", "--as-of", "yesterday").returncode == 2


def test_demo_never_writes_into_a_real_fleet(fleet):
    done = fleet.write("real.csv", "equipment_id,down_at\na,2024-01-01").command("demo")
    assert (done.returncode, [path.name for path in fleet.root.rglob("*")]) == (1, ["inbox", "real.csv"])


def test_query_prints_each_format(published):
    sql = "select equipment_id, kg, null as nothing, '=1+1' as text, -1 as number from equipment_reliability"
    row = {"equipment_id": "a", "kg": 0.9, "nothing": None, "text": "=1+1", "number": -1}
    assert json.loads(published.command("query", sql, "--format", "json").stdout) == [row]
    assert published.command("query", sql, "--format", "csv").stdout.splitlines() == [",".join(row), "a,0.9,,'=1+1,-1"]
    assert published.command("query", sql).stdout.splitlines()[-1].split() == ["a", "0.9", "=1+1", "-1"]


@pytest.mark.parametrize(
    "sql",
    [
        "drop table runs",
        "select 1; delete from runs",
        "copy runs to 'readiness.duckdb'",
        "explain analyze copy runs to 'x'",
        "with written as (copy runs to 'readiness.duckdb') select 1",
        "create table mine as pivot runs on as_of",
        "selec",
    ],
)
def test_query_cannot_change_anything(published, sql):
    def contents():
        return {path: path.read_bytes() for path in published.root.iterdir() if path.is_file()}

    before, done = contents(), published.command("query", sql, cwd=published.root)
    assert (done.returncode, "Traceback" in done.stderr, contents()) == (1, False, before)


@pytest.mark.parametrize("arguments", [["--help"], ["query", "{}", "select 1"]])
def test_quick_commands_import_nothing_slow(published, arguments):
    line = [sys.executable, "-X", "importtime", READINESS, *(argument.format(published.root) for argument in arguments)]
    imported = {
        row.split("|")[-1].strip()
        for row in subprocess.run(line, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "click" in imported
    assert not imported & {"dagster", "scipy", "altair", "polars", "pydantic"}


def test_a_folder_that_duckdb_cannot_write_in_is_refused_at_once(tmp_path):
    done = Fleet(tmp_path / "what next?").command("run")
    assert (done.returncode, "question mark" in done.stderr) == (1, True)


def test_a_fault_in_dagsters_own_settings_is_told_plainly(published):
    (published.folder.private / "dagster" / "dagster.yaml").write_text("storage: {postgress: {}}")
    done = published.command("run")
    assert (done.returncode, "dagster.yaml: Dagster" in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_a_run_records_the_checks_of_the_tables_that_have_rows(published):
    with dagster_instance(published) as instance:
        (run,) = instance.get_runs()
        events = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    checked = {event.dagster_event.event_specific_data.asset_key.to_user_string() for event in events}
    assert "group_yearly" in checked and "equipment_costs" not in checked
