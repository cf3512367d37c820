"""Looking at what real runs have left."""

import re
import socket
import time

import dagster as dg

from fleet_readiness.assets.orchestration.dagster_home import prepare_home
from fleet_readiness.pipelines import build_definitions

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def add_failure(fleet, day):
    return fleet.write(f"day{day}.csv", f"equipment_id,down_at,down_hours\na,2024-01-{day:02} 12:00,1\n")


def failures(fleet):
    return fleet.published("select failures from equipment_reliability")[0][0]


def warehouse_run(fleet):
    return fleet.published("select arg_max(run_id, finished_at) from runs")[0][0]


def report_run(fleet):
    page = fleet.folder.report.read_text(encoding="utf-8")
    assert page.rstrip().endswith("</html>")
    return re.search(r'name="run-id" content="([^"]+)"', page)[1]


def dagster_instance(fleet):
    return dg.DagsterInstance.from_config(str(prepare_home(fleet.folder, print)))


def materialise(fleet, names=None, **options):
    """As the UI does with the assets that are selected."""
    definitions = build_definitions(fleet.root)
    options |= {"resources": definitions.resources, "run_config": QUIET, "raise_on_error": False}
    return dg.materialize(definitions.assets, selection=names, **options)


def refusal(result):
    (failure,) = result.get_step_failure_events()
    return failure.step_failure_data.user_failure_data.description


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, seconds=120, pause=0.25):
    give_up = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(pause)
    return answer
