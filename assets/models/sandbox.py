"""A DuckDB in a second process, which runs this file, for the SQL that users write.

DuckDB cannot interrupt every expression, and its memory limit does not count all that one allocates. A process can
always be ended, and if it crashes the run goes on.
"""

import json
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

import duckdb

from fleet_readiness.assets.database import connect, literal

_SECONDS_BETWEEN_LOOKS = 0.05
_DISK_PER_MEMORY = 5  # a model may spill this many times its memory, which also bounds the size of its table


class SandboxError(Exception):
    """`position` is the byte of the statement at which DuckDB found the fault, if it says."""

    def __init__(self, cause: str, position: int | None = None) -> None:
        super().__init__(cause)
        self.position = position


class Sandbox:
    """Paths are given relative to `folder`, because DuckDB would take a * or [ in that folder's name for a wildcard."""

    def __init__(self, folder: Path, spill: Path, seconds: float, memory_bytes: int) -> None:
        self._folder, self._spill, self._seconds, self._memory_bytes = folder, spill, seconds, memory_bytes
        self._process: subprocess.Popen[bytes] | None = None
        self._too_slow = f"It took more than {seconds:g} s. Make it simpler, or raise timeout_seconds under [models]."
        self._too_large = (
            f"It needs more than {memory_bytes / 1e9:g} GB of memory, or {_DISK_PER_MEMORY} times that on disk. "
            "Look for a join without a condition, or raise memory_limit under [models]."
        )
        self._stopped_for = ""

    def relative(self, path: Path) -> Path:
        return path.relative_to(self._folder)

    @contextmanager
    def database(self, files: Sequence[Path], setup: str) -> Iterator[None]:
        """An empty database that reaches these files and nothing else. The limits hold for all that is done inside."""
        import psutil

        if self._process is None or self._process.poll() is not None:
            self.close()
            pipe, line = subprocess.PIPE, [sys.executable, "-P", __file__]
            self._process = subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, cwd=self._folder)
        process, done = self._process, Event()
        self._stopped_for = ""
        options = {
            "memory_limit": f"{self._memory_bytes // 2}B",  # the rest is for what DuckDB does not count
            "temp_directory": str(self.relative(self._spill)),
            "max_temp_directory_size": f"{self._memory_bytes * _DISK_PER_MEMORY}B",
            "enable_external_file_cache": False,
        }
        allowed = ", ".join(literal(self.relative(file)) for file in files)
        guards = f"set allowed_paths = [{allowed}]; set enable_external_access = false; set errors_as_json = true"
        self._ask(f"{setup}; {guards}; set lock_configuration = true", (), options)

        def watch() -> None:
            give_up = time.monotonic() + self._seconds
            with suppress(psutil.Error):
                while not (self._stopped_for or done.wait(_SECONDS_BETWEEN_LOOKS)):
                    if time.monotonic() > give_up:
                        self._stopped_for = self._too_slow
                    elif psutil.Process(process.pid).memory_info().rss > self._memory_bytes:
                        self._stopped_for = self._too_large
            if self._stopped_for:
                process.kill()

        (watcher := Thread(target=watch, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            if self._stopped_for:
                self.close()

    def fetch(self, statement: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        return self._ask(statement, parameters, None)

    def close(self) -> None:
        if self._process:
            with suppress(BrokenPipeError), self._process as process:
                process.kill()
        self._process = None

    def _ask(self, sql: str, parameters: Sequence[object], options: dict[str, Any] | None) -> list[tuple[Any, ...]]:
        assert self._process and self._process.stdin and self._process.stdout
        try:
            pickle.dump((sql, parameters, options), self._process.stdin)
            self._process.stdin.flush()
            answer: list[tuple[Any, ...]] | str = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.close()
            raise SandboxError(self._stopped_for or "Its process ended, perhaps for lack of memory.") from error
        if isinstance(answer, list):
            return answer
        if answer.startswith("Out of Memory"):
            raise SandboxError(self._too_large)
        try:
            fault = json.loads(answer[answer.index("{") :])
            raise SandboxError(fault["exception_message"], int(fault["position"]) if "position" in fault else None)
        except (ValueError, KeyError):
            raise SandboxError(answer) from None


def _serve() -> None:
    """One request in and one answer out. With options, a request starts a new database."""
    requests: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        # The pipe closes however the run ends, and a query that is under way must not outlive it.
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    database = connect()
    while True:
        sql, parameters, options = requests.get()
        try:
            if options:
                database.close()
                database = connect(**options)
            elif len(database.extract_statements(sql)) != 1:
                raise duckdb.InvalidInputException("It must be one statement.")
            answer: object = database.execute(sql, parameters).fetchall()
        except duckdb.Error as error:
            answer = str(error)
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
