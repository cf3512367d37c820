"""The real webserver and daemon."""

import re
import signal

import psutil
import pytest

from fleet_readiness.assets.run_status import staleness_warning
from support.runs import add_failure, dagster_instance, failures, wait_until, warehouse_run
from support.serving import LOCAL, served, sockets_of

QUERY = """{
    runsOrError { ... on Runs { results { runId } } }
    repositoriesOrError {
        ... on RepositoryConnection { nodes { schedules { executionTimezone scheduleState { status } } } }
    }
}"""


@pytest.mark.minutes
def test_the_daemon_launches_a_scheduled_run_that_publishes_and_ctrl_c_stops_everything(published):
    by_hand = warehouse_run(published)
    published.settings(
        "schedule = '* * * * *'\ntimezone = 'Europe/Kyiv'\nrecords_from = 2024-01-01\nas_of = 2024-01-10"
    )
    dagster_settings = published.folder.private / "dagster" / "dagster.yaml"
    dagster_settings.write_bytes("# Réglages\n".encode("cp1252") + dagster_settings.read_bytes())
    add_failure(published, 5)
    with served(published) as server:
        answer = server.ask(QUERY)
        assert {"runId": by_hand} in answer["runsOrError"]["results"]
        (location,) = answer["repositoriesOrError"]["nodes"]
        assert location["schedules"] == [{"executionTimezone": "Europe/Kyiv", "scheduleState": {"status": "RUNNING"}}]

        wait_until(lambda: failures(published) == 2 or staleness_warning(published.folder), seconds=240, pause=1)
        assert not staleness_warning(published.folder)
        with dagster_instance(published) as instance:
            assert instance.get_run_by_id(warehouse_run(published)).tags["dagster/schedule_name"] == "nightly"
        with LOCAL.open(server.url) as page:
            assert re.search(r'"telemetryEnabled": *false', page.read().decode())
        sockets = [socket for process in server.descendants() for socket in sockets_of(process)]
        assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        server.stop(signal.SIGINT)
    assert server.process.returncode == 0
