"""Turning Vega-Lite specs into SVG in a second process, which runs this file.

vl-convert takes half a second to start and holds Python's lock while it works. Apart, it uses another core, and
a command can start it while the libraries are still being imported.
"""

import atexit
import json
import subprocess
import sys
from contextlib import suppress
from threading import RLock


class _Painter:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._lock = RLock()
        atexit.register(self._close)

    def start(self) -> subprocess.Popen[str]:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._close()
                pipe = subprocess.PIPE
                self._process = subprocess.Popen(
                    [sys.executable, "-P", __file__], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
                )
            return self._process

    def paint(self, spec: str) -> str:
        with self._lock:
            process = self.start()
            assert process.stdin and process.stdout
            print(json.dumps(spec), file=process.stdin, flush=True)
            answer = json.loads(process.stdout.readline() or '{"error": "its process ended"}')
        if "error" in answer:
            raise RuntimeError(f"vl-convert could not draw a chart: {answer['error']}")
        return str(answer["svg"])

    def _close(self) -> None:
        if self._process:
            with suppress(BrokenPipeError), self._process as process:
                process.kill()


painter = _Painter()


def _serve() -> None:
    """A line of JSON in and one out, until the run closes the pipe or dies."""
    from vl_convert import vegalite_to_svg

    vegalite_to_svg({"mark": "point", "title": "Loads the scripts and the fonts"}, allowed_base_urls=[])
    for line in sys.stdin:
        try:
            answer = {"svg": vegalite_to_svg(json.loads(line), allowed_base_urls=[])}
        except ValueError as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _serve()
