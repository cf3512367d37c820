"""The real webserver and daemon."""

import json
import re
import signal
import subprocess
import urllib.request

import psutil

from fleet_readiness.assets.run_status import staleness_warning
from support.fleet import READINESS
from support.runs import add_failure, dagster_instance, failures, free_port, wait_until, warehouse_run

LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))
QUERY = """{
    runsOrError { ... on Runs { results { runId } } }
    repositoriesOrError {
        ... on RepositoryConnection { nodes { schedules { executionTimezone scheduleState { status } } } }
    }
}"""


def ask(port):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", json.dumps({"query": QUERY}).encode(), {"Content-Type": "application/json"}
    )
    with LOCAL.open(request) as answer:
        return json.load(answer)["data"]


def test_the_daemon_launches_a_scheduled_run_that_publishes_and_ctrl_c_stops_everything(published):
    by_hand, port = warehouse_run(published), free_port()
    published.settings(
        "schedule = '* * * * *'\ntimezone = 'Europe/Kyiv'\nrecords_from = 2024-01-01\nas_of = 2024-01-10"
    )
    add_failure(published, 5)
    server = subprocess.Popen(
        [READINESS, "serve", published.root, "--port", str(port)], stdout=subprocess.PIPE, text=True
    )
    try:
        assert f"http://127.0.0.1:{port}" in server.stdout.readline()
        answer = ask(port)
        assert {"runId": by_hand} in answer["runsOrError"]["results"]
        (location,) = answer["repositoriesOrError"]["nodes"]
        assert location["schedules"] == [{"executionTimezone": "Europe/Kyiv", "scheduleState": {"status": "RUNNING"}}]

        wait_until(lambda: failures(published) == 2 or staleness_warning(published.folder), seconds=240)
        assert not staleness_warning(published.folder)
        with dagster_instance(published) as instance:
            assert instance.get_run_by_id(warehouse_run(published)).tags["dagster/schedule_name"] == "nightly"
        with LOCAL.open(f"http://127.0.0.1:{port}") as page:
            assert re.search(r'"telemetryEnabled": *false', page.read().decode())
        family = psutil.Process(server.pid).children(recursive=True)
        listening = {s.laddr.ip for process in family for s in _sockets(process) if s.status == psutil.CONN_LISTEN}
        assert listening == {"127.0.0.1"}
    finally:
        server.send_signal(signal.SIGINT)
        server.communicate(timeout=90)
    assert server.returncode == 0
    wait_until(lambda: not any(_is_alive(process) for process in family), seconds=10)


def _sockets(process):
    try:
        return process.net_connections()
    except psutil.NoSuchProcess:
        return []


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
