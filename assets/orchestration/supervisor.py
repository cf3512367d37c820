"""Running a command so that it, and every process that it starts, ends with this process's parent.

The parent holds the other end of this process's standard input, and never writes to it. However the parent ends, the
system closes that pipe, on Windows too. Usage: python -m <this module> COMMAND...
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from threading import Event, Thread

import psutil

_SECONDS_TO_STOP = 10
_SECONDS_BETWEEN_LOOKS = 1


class Descendants:
    """Those of this process. They are remembered, because one whose own parent has died can no longer be found."""

    def __init__(self) -> None:
        self._known: set[psutil.Process] = set()

    def look(self) -> list[psutil.Process]:
        self._known = {process for process in {*self._known, *psutil.Process().children(True)} if _is_alive(process)}
        return list(self._known)

    def end(self) -> None:
        """Asks first, so that a run can record that it was stopped."""
        for process in self.look():
            with suppress(psutil.Error):
                process.terminate()
        give_up = time.monotonic() + _SECONDS_TO_STOP
        with suppress(KeyboardInterrupt):
            while self.look() and time.monotonic() < give_up:
                time.sleep(0.2)
        for process in self.look():
            with suppress(psutil.Error):
                process.kill()


def supervise(command: list[str]) -> None:
    stop, descendants = Event(), Descendants()

    def wait_for_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    Thread(target=wait_for_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):
        while child.poll() is None and not stop.wait(_SECONDS_BETWEEN_LOOKS):
            descendants.look()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    descendants.end()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


if __name__ == "__main__":
    supervise(sys.argv[1:])
