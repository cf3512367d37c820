"""Nights that need nobody: the real daemon, with both the records and Dagster's own storage on PostgreSQL."""

import os
import signal
import socket
from importlib.util import find_spec

import pytest

from support.runs import wait_until, warehouse_run
from support.servers import PASSWORD, TOKEN, files_holding, needed
from support.serving import served, sockets_of

SETTINGS = """
    records_from = 2024-01-01
    schedule = "* * * * *"
    [alerts]
    send_to = ["env:HOOK"]
    on = ["failure", "grade"]
    [[source]]
    name = "cmms"
    database = "env:CMMS_URL"
    query = "select * from orders where changed_at >= :since"
    since_column = "changed_at"
    records = "events"
"""
STORAGE = "storage: {postgres: {postgres_url: {env: DAGSTER_URL}}}\n"
ORDERS = """
    create table orders (equipment_id text, event_id int, down_at timestamp, up_at timestamp, changed_at timestamptz);
    insert into orders values ('a', 1, '2024-01-10 08:00', '2024-01-10 09:00', now() - interval '9 days'),
        ('a', 2, '2024-01-20 08:00', '2024-01-20 09:00', now() - interval '5 days')
"""
UI = """{
    runsOrError { ... on Runs { results { runId status tags { key value } } } }
    assetNodeOrError(assetKey: {path: ["loaded_events"]}) { ... on AssetNode { dependencyKeys { path } } }
}"""
START = """mutation {
    startSchedule(scheduleSelector: {
        repositoryLocationName: "readiness", repositoryName: "__repository__", scheduleName: "nightly"
    }) { ... on ScheduleStateResult { scheduleState { id status } } }
}"""
STOP = 'mutation { stopRunningSchedule(id: "%s") { ... on ScheduleStateResult { scheduleState { status } } } }'
WAITING = "select client_port from pg_stat_activity where application_name = 'fleet-readiness'"


def let_one_run_start(server, dagster, number):
    """Switches the schedule on and off as the UI does, so that runs do not pile up on a busy machine."""
    schedule = server.ask(START)["startSchedule"]["scheduleState"]
    wait_until(lambda: dagster.execute("select count(*) from runs").fetchone()[0] >= number, seconds=180, pause=1)
    stopped = server.ask(STOP % schedule["id"])["stopRunningSchedule"]["scheduleState"]
    assert (schedule["status"], stopped["status"]) == ("RUNNING", "STOPPED")


@pytest.mark.minutes
def test_the_daemon_reads_new_rows_publishes_alerts_once_and_reports_a_killed_run(fleet, postgres, webhook):
    needed('dagster-postgres: pip install "fleet-readiness[postgres]"', find_spec("dagster_postgres"))
    records, storage = postgres.new_database(), postgres.new_database()
    environment = os.environ | {
        "HOOK": webhook.url,
        "CMMS_URL": postgres.url(records),
        "DAGSTER_URL": postgres.url(storage, driver="postgresql+psycopg2"),
    }
    fleet.settings(SETTINGS).write("register.csv", "equipment_id,equipment_group,unit\na,Bus,North\n")
    fleet.write("needs.csv", "unit,equipment_group,required\nNorth,Bus,1\n")
    with postgres.connect(records) as cmms, postgres.connect(storage) as dagster:
        cmms.execute(ORDERS)
        first = fleet.command("run", env=environment)
        assert first.returncode == 0, first.stderr
        with (fleet.folder.private / "dagster" / "dagster.yaml").open("a") as dagster_settings:
            dagster_settings.write(STORAGE)
        cmms.execute("insert into orders values ('a', 3, '2024-01-11', '2024-01-19', now())")

        with served(fleet, env=environment) as server:
            let_one_run_start(server, dagster, 1)
            wait_until(lambda: webhook.messages, seconds=400)
            assert webhook.messages[0]["title"] == "Fleet: grade lost"
            assert "North (ready to not ready)" in webhook.messages[0]["message"]
            assert fleet.published("select failures from equipment_reliability") == [(3,)]
            assert fleet.published("select rows_loaded from loads where file = 'cmms' order by loaded_at") == [(2,)] * 2

            # The next run waits for this lock, and is killed while it does.
            with cmms.transaction():
                cmms.execute("lock table orders")
                let_one_run_start(server, dagster, 2)
                [(port,)] = wait_until(lambda: dagster.execute(f"{WAITING} and client_port > 0").fetchall(), 180, 1)
                (run,) = (p for p in server.descendants() if any(s.laddr.port == port for s in sockets_of(p)))
                run.kill()
                wait_until(lambda: webhook.messages[1:], seconds=180)
            assert [message["title"] for message in webhook.messages] == ["Fleet: grade lost", "Fleet: run failed"]
            assert "was killed" in webhook.messages[1]["message"]

            shown = server.ask(UI)
            runs = {run["runId"]: run for run in shown["runsOrError"]["results"]}
            assert runs[warehouse_run(fleet)]["status"] == "SUCCESS"
            assert {"key": "dagster/schedule_name", "value": "nightly"} in runs[warehouse_run(fleet)]["tags"]
            assert "FAILURE" in {run["status"] for run in runs.values()}
            assert shown["assetNodeOrError"]["dependencyKeys"] == [{"path": ["database", "cmms"]}]

            server.stop(signal.SIGKILL)
            socket.create_server(("127.0.0.1", server.port)).close()

        for table in ("event_logs", "runs", "job_ticks"):
            counts = f"select count(*) > 0, count(*) filter (where t::text ~ '{PASSWORD}|{TOKEN}') from {table} as t"
            assert dagster.execute(counts).fetchall() == [(True, 0)]
    assert not files_holding(fleet.root, PASSWORD, TOKEN)
