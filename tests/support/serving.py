"""A real `readiness serve`, and the processes that it starts."""

import json
import subprocess
import urllib.request
from contextlib import contextmanager, suppress

import psutil

from support.fleet import READINESS
from support.runs import free_port, wait_until

LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Served:
    def __init__(self, process, port):
        self.process, self.url, self.port = process, f"http://127.0.0.1:{port}", port

    def ask(self, query):
        body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
        with LOCAL.open(urllib.request.Request(f"{self.url}/graphql", body, headers)) as answer:
            return json.load(answer)["data"]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, signal):
        """Sends it to the command alone, and waits until every one of its processes has ended."""
        descendants = self.descendants()
        self.process.send_signal(signal)
        self.process.wait(90)
        wait_until(lambda: not any(map(_is_alive, descendants)), seconds=30)


@contextmanager
def served(fleet, **options):
    port = free_port()
    line = [READINESS, "serve", fleet.root, "--port", str(port)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            assert f"http://127.0.0.1:{port}" in process.stdout.readline()
            yield Served(process, port)
        finally:
            process.terminate()


def sockets_of(process):
    with suppress(psutil.NoSuchProcess):
        return process.net_connections()
    return []


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
