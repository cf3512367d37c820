"""Killing a real run at a chosen moment."""

import signal
import subprocess
import sys

# The real command, which kills itself just before the nth time that it writes or renames to a path with this ending.
RUN_UNTIL = """
import os, signal, sys
ending, left, folder = sys.argv[1], [int(sys.argv[2])], sys.argv[3]
def watch(event, args):
    path = args[1] if event == "os.rename" else args[0] if event == "open" and "w" in str(args[1]) else ""
    if str(path).endswith(ending):
        left[0] -= 1
        if not left[0]:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
from fleet_readiness.pipelines.cli import main
main(["run", folder])
"""


def run_until(fleet, ending, nth=1, prelude=""):
    done = subprocess.run(
        [sys.executable, "-c", prelude + RUN_UNTIL, ending, str(nth), fleet.root], capture_output=True, text=True
    )
    assert done.returncode == -signal.SIGKILL, done.stderr
