"""The real webserver and daemon. tests/nightly/test_unattended.py waits for a scheduled run."""

import re
import signal

import psutil

from support.runs import warehouse_run
from support.serving import LOCAL, served, sockets_of

QUERY = """{
    runsOrError { ... on Runs { results { runId } } }
    repositoriesOrError {
        ... on RepositoryConnection { nodes { schedules { executionTimezone scheduleState { status } } } }
    }
}"""


def test_the_ui_shows_runs_and_the_schedule_on_loopback_and_ctrl_c_stops_everything(published):
    by_hand = warehouse_run(published)
    published.settings("schedule = '0 2 1 7 *'\ntimezone = 'Europe/Kyiv'")
    dagster_settings = published.folder.private / "dagster" / "dagster.yaml"
    dagster_settings.write_bytes("# Réglages\n".encode("cp1252") + dagster_settings.read_bytes())
    with served(published) as server:
        answer = server.ask(QUERY)
        assert {"runId": by_hand} in answer["runsOrError"]["results"]
        (location,) = answer["repositoriesOrError"]["nodes"]
        assert location["schedules"] == [{"executionTimezone": "Europe/Kyiv", "scheduleState": {"status": "RUNNING"}}]
        with LOCAL.open(server.url) as page:
            assert re.search(r'"telemetryEnabled": *false', page.read().decode())
        sockets = [socket for process in server.descendants() for socket in sockets_of(process)]
        assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        server.stop(signal.SIGINT)
    assert server.process.returncode == 0
