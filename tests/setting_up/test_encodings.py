"""Output that is redirected under a narrow code page."""

import json
import os
import subprocess

import pytest

from fleet_readiness.assets.database import connect
from support.fleet import READINESS

NAME = "Żuk → 車"


def output(encoding, *arguments):
    done = subprocess.run([READINESS, *arguments], capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("encoding", ["cp1252", "cp437"])
def test_what_the_code_page_lacks_is_spelt_out(fleet, encoding):
    fleet.write("a.csv", f"equipment_id,down_at\n{NAME} é,2024-01-01\n")
    assert "\\u017buk -> \\u8eca é" in output(encoding, "check", fleet.root).decode(encoding)


def test_query_writes_utf8_for_programs_and_the_code_page_for_people(fleet):
    connect(fleet.folder.warehouse).close()
    query = ("query", fleet.root, f"select '{NAME}' as name")
    assert output("cp1252", *query, "--format=csv").decode().splitlines() == ["name", NAME]
    assert json.loads(output("cp1252", *query, "--format=json").decode()) == [{"name": NAME}]
    assert "\\u8eca" in output("cp1252", *query).decode("cp1252")
