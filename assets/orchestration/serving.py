"""Running Dagster's webserver and daemon for one fleet."""

import os
import shutil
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
from fleet_readiness.assets.orchestration import supervisor
from fleet_readiness.assets.orchestration.dagster_home import LOCATION_NAME, open_instance, prepare_home
from fleet_readiness.assets.orchestration.history import report_killed_run
from fleet_readiness.assets.settings import read_settings

_HOST = "127.0.0.1"
_LOG_BYTES = 5 * 10**6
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
        with open_instance(home) as instance:
            report_killed_run(instance, folder, click.echo)
    try:
        serving = FileLock(folder.private / "serving.lock").acquire(timeout=0)
    except Timeout:
        raise FleetError(f"{folder.root}: `readiness serve` is running for this fleet already.") from None

    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    log = folder.private / "dagster" / "serve.log"
    with serving:
        dagster, descendants = _start(folder, home, port, log, debug=debug), supervisor.Descendants()
        try:
            while dagster.poll() is None and not _is_listening(port):
                time.sleep(0.2)
            if dagster.poll() is None:
                click.echo(
                    f'Dagster is at http://{_HOST}:{port}. Runs are scheduled for "{settings.schedule}" '
                    f"({settings.timezone}).\nStop with Ctrl-C."
                )
            while dagster.poll() is None:
                descendants.look()
                _rotate(log)
                time.sleep(2)
            is_wanted = False
        except KeyboardInterrupt:
            is_wanted = True
        finally:
            descendants.end()
    if not is_wanted:
        raise FleetError(f"Dagster stopped by itself. See {log}, or start it again with --debug.")
    click.echo("Stopped.")


def _start(folder: FleetFolder, home: Path, port: int, log: Path, *, debug: bool) -> subprocess.Popen[bytes]:
    """Dagster, under a supervisor that ends it should this process be killed."""
    (home / "workspace.yaml").write_text(_WORKSPACE, encoding="utf-8")
    command = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml", "--host", _HOST, "--port", str(port)]
    command += [] if debug else ["--log-level", "warning", "--code-server-log-level", "warning"]
    log.write_bytes(b"")
    with log.open("ab") as output:
        return subprocess.Popen(
            [sys.executable, "-m", supervisor.__name__, *command],
            # Dagster imports from its working directory, so that must not be the user's.
            cwd=home,
            env=os.environ | {"DAGSTER_HOME": str(home), "READINESS_FLEET": str(folder.root)},
            stdin=subprocess.PIPE,
            stdout=None if debug else output,
            stderr=None if debug else subprocess.STDOUT,
        )


def _rotate(log: Path) -> None:
    """Dagster's processes hold the file open, so it is copied and emptied rather than renamed."""
    with suppress(OSError):
        if log.stat().st_size > _LOG_BYTES:
            shutil.copyfile(log, log.with_name("serve.earlier.log"))
            os.truncate(log, 0)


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
