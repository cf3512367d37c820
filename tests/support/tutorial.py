"""Following docs/tutorial.md. `python tests/support/tutorial.py` rewrites its output with what the commands print."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"

_BLOCK = re.compile(r"```(console|toml)\n(.*?)```", re.DOTALL)
# The records' age is the one thing that changes from day to day.
_STALE = re.compile(r"^.*The records end on .*\n\n?", re.MULTILINE)


def followed(folder):
    """The page as it would read with today's output. A toml block becomes the fleet's settings."""
    shutil.copytree(PAGE.with_suffix(""), folder / "docs" / "tutorial")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path, "COLUMNS": "120"}, "encoding": "utf-8"}

    def run(command):
        done = subprocess.run(command, shell=True, capture_output=True, timeout=300, **options)
        assert done.returncode == 0, (command, done.stderr)
        printed = _STALE.sub("", done.stdout.replace(f"{folder.resolve()}{os.sep}", ""))
        return f"$ {command}\n" + "".join(line.rstrip() + "\n" for line in printed.splitlines())

    def follow(block):
        if block[1] == "toml":
            (folder / "council" / "readiness.toml").write_text(block[2], encoding="utf-8")
            return block[0]
        return "```console\n" + "".join(map(run, re.findall(r"^\$ (.*)", block[2], re.MULTILINE))) + "```"

    return _BLOCK.sub(follow, PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(followed(Path(scratch)), encoding="utf-8")
