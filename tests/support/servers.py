"""Real PostgreSQL, MariaDB, mail and HTTP servers on loopback. Import the fixtures into a conftest.py."""

import email
import email.policy
import itertools
import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from threading import Thread

import pytest

from support.runs import free_port

PASSWORD = "s3cret-Tr0ub4dor"
TOKEN = "t0ken-Xyzzy"


def needed(what, is_there):
    if not is_there:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This test needs {what}.")


class Postgres:
    def __init__(self, port):
        self.port, self._numbers = port, itertools.count()

    def url(self, database, password=PASSWORD, port=None, driver="postgresql"):
        return f"{driver}://fleet:{password}@127.0.0.1:{port or self.port}/{database}"

    def connect(self, database):
        import psycopg

        return psycopg.connect(self.url(database), autocommit=True)

    def new_database(self):
        name = f"db{next(self._numbers)}"
        with self.connect("postgres") as connection:
            connection.execute(f"create database {name}")
        return name


@pytest.fixture(scope="session")
def postgres():
    """A server of its own, with a password. PostgreSQL refuses to run as root, so root starts it as nobody."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    needed("PostgreSQL's server programs: install them, as by `apt-get install postgresql`", found)
    programs, port = Path(found).resolve().parent, free_port()
    user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            line = [programs / program, "-D", "data", *arguments]
            subprocess.run(line, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "fleet", "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "--no-locale", "-EUTF8")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "start", "-l", "log", "-o", options)
        try:
            yield Postgres(port)
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@pytest.fixture(scope="session")
def mariadb():
    """A connection to a server of its own, whose clock is not on UTC. Its `url` is that of the database `shop`."""
    server = shutil.which("mariadbd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    needed("MariaDB and its driver: `apt-get install mariadb-server` and PyMySQL", server and find_spec("pymysql"))
    import pymysql

    user, port = "nobody" if os.name == "posix" and os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as running:
        account = f"fleet@'127.0.0.1' identified by '{PASSWORD}'"
        Path(folder, "start.sql").write_text(f"create database shop;\ngrant all on shop.* to {account};\n")
        if user:
            shutil.chown(folder, user)
        options = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=4M"]
        quiet = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(["mariadb-install-db", *options, "--skip-test-db"], check=True, **quiet)
        options += [f"--port={port}", "--bind-address=127.0.0.1", f"--socket={folder}/socket", "--skip-name-resolve"]
        options += [f"--init-file={folder}/start.sql", "--default-time-zone=+09:00", "--sql-mode="]
        process = running.enter_context(subprocess.Popen([server, *options], **quiet))
        running.callback(process.kill)
        login = {"host": "127.0.0.1", "port": port, "user": "fleet", "password": PASSWORD, "database": "shop"}
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        connection = running.enter_context(pymysql.connect(**login, autocommit=True))
        connection.url = f"mysql://fleet:{PASSWORD}@127.0.0.1:{port}/shop"
        yield connection


@contextmanager
def faulty_link(port, *, after_bytes, falls_silent=False):
    """A port that leads to the given one, until the server has sent so many bytes. Then it is cut, or falls silent."""
    listener = socket.create_server(("127.0.0.1", 0))
    sockets = [listener]

    def carry(source, target, left):
        with suppress(OSError):
            while left > 0 and (data := source.recv(65536)):
                target.sendall(data)
                left -= len(data)
            if left > 0 or not falls_silent:
                target.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                client, server = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                sockets.extend((client, server))
                for ends in ((client, server, float("inf")), (server, client, after_bytes)):
                    Thread(target=carry, args=ends, daemon=True).start()

    Thread(target=accept, daemon=True).start()
    try:
        yield listener.getsockname()[1]
    finally:
        for end in sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()


@contextmanager
def http_server():
    """It has `url` for Apprise, the `messages` that it accepted, and the `status` with which it answers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.messages.append(message)
            self.send_response(server.status)
            self.send_header("Content-Length", str(len(self.path)))
            self.end_headers()
            self.wfile.write(self.path.encode())  # as error pages do, token and all

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.status = [], 200
        server.url = f"json://127.0.0.1:{server.server_port}/hook/{TOKEN}"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def webhook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http_server() as server:
        yield server


@pytest.fixture
def mailbox():
    """It has `url` for Apprise, and the `messages` that it got."""
    from aiosmtpd.controller import Controller

    class Mailbox:
        async def handle_DATA(self, server, session, envelope):
            self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    box, port = Mailbox(), free_port()
    box.messages, box.url = [], f"mailto://127.0.0.1:{port}?from=fleet@example.org&to=owner@example.org"
    controller = Controller(box, hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    yield box
    controller.stop()


def files_holding(root, *secrets):
    """Apart from the settings, where users may have written them."""
    files = (path for path in root.rglob("*") if path.is_file() and path.name != "readiness.toml")
    return [path for path in files if any(secret.encode() in path.read_bytes() for secret in secrets)]
