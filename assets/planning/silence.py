"""HiGHS prints a few lines from C whatever its options say, which would land in the middle of CSV or JSON."""

import ctypes
import os
import sys
from threading import Lock


class _Silence:
    """Standard output is one for all threads, so the first to enter turns it off and the last to leave turns it on."""

    def __init__(self) -> None:
        self._lock, self._inside, self._terminal = Lock(), 0, -1

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                sys.stdout.flush()
                self._terminal = os.dup(1)
                with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                    os.dup2(nowhere.fileno(), 1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
                os.dup2(self._terminal, 1)
                os.close(self._terminal)


solver_silenced = _Silence()
