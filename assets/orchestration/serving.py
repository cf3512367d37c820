"""Running Dagster's webserver and daemon for one fleet."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click
from filelock import FileLock, Timeout

from fleet_readiness.assets.engine.lock import fleet_lock
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import refuse_newer_format
from fleet_readiness.assets.orchestration.dagster_home import LOCATION_NAME, open_instance, prepare_home
from fleet_readiness.assets.settings import read_settings

_HOST = "127.0.0.1"
_SECONDS_TO_STOP = 30
_WORKSPACE = f"""load_from:
  - python_module: {{module_name: fleet_readiness.pipelines.definitions, location_name: {LOCATION_NAME}}}
"""


def serve_fleet(folder: FleetFolder, port: int, *, debug: bool) -> None:
    settings = read_settings(folder.settings)
    refuse_newer_format(folder)
    _refuse_busy_port(port)
    with fleet_lock(folder, click.echo):
        home = prepare_home(folder, click.echo)
        # Made here once, or the webserver and the daemon would race to create the storage.
        open_instance(home).dispose()
    try:
        serving = FileLock(folder.private / "serving.lock").acquire(timeout=0)
    except Timeout:
        raise FleetError(f"{folder.root}: `readiness serve` is running for this fleet already.") from None

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with serving:
        dagster = _start(folder, home, port, debug=debug)
        try:
            while dagster.poll() is None and not _is_listening(port):
                time.sleep(0.2)
            if dagster.poll() is None:
                click.echo(
                    f'Dagster is at http://{_HOST}:{port}. Runs are scheduled for "{settings.schedule}" '
                    f"({settings.timezone}).\nStop with Ctrl-C."
                )
            dagster.wait()
        except KeyboardInterrupt:
            _stop(dagster)
            click.echo("Stopped.")
            return
    raise FleetError(f"Dagster stopped by itself. See {home / 'serve.log'}, or start it again with --debug.")


def _start(folder: FleetFolder, home: Path, port: int, *, debug: bool) -> subprocess.Popen[bytes]:
    (home / "workspace.yaml").write_text(_WORKSPACE, encoding="utf-8")
    command = [
        sys.executable,
        "-m",
        "dagster",
        "dev",
        "--workspace",
        "workspace.yaml",
        "--host",
        _HOST,
        "--port",
        str(port),
    ]
    with (home / "serve.log").open("wb") as log:
        return subprocess.Popen(
            [*command, *([] if debug else ["--log-level", "warning", "--code-server-log-level", "warning"])],
            # Dagster imports from its working directory, so that must not be the user's.
            cwd=home,
            env=os.environ | {"DAGSTER_HOME": str(home), "READINESS_FLEET": str(folder.root)},
            stdin=subprocess.DEVNULL,
            stdout=None if debug else log,
            stderr=None if debug else subprocess.STDOUT,
        )


def _stop(dagster: subprocess.Popen[bytes]) -> None:
    dagster.terminate()
    with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        dagster.wait(_SECONDS_TO_STOP)
    dagster.kill()


def _refuse_busy_port(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise FleetError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Choose another with --port."
        ) from error


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
