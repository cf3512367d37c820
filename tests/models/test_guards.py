"""A model reads no other file, writes nothing, reaches no network, and has its limits."""

import socket
from contextlib import closing

import psutil
import pytest

from fleet_readiness.assets.models.sandbox import Sandbox, SandboxError


@pytest.fixture
def server():
    """A port on loopback. The test fails if anything has connected to it."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        listening.setblocking(False)
        with pytest.raises(BlockingIOError):
            listening.accept()


@pytest.fixture
def other(tmp_path):
    (path := tmp_path / "other.csv").write_text("word\nconfidential\n")
    return path


def forbidden(other, server):
    new = other.with_name("new.csv")
    return [
        f"from read_csv('{other}')",
        f"from '{other}'",
        f"select (select content from read_text('{other}'))",
        f"from glob('{other.parent}/*')",
        f"pivot read_csv('{other}') on word",
        f"from query('from read_csv(''{other}'')')",
        f"from read_csv('{server}/table.csv')",
        f"from '{server}/table.parquet'",
        f"copy (select 1) to '{new}'",
        f"select 1; copy (select 1) to '{new}'",
        f"with written as (copy (select 1) to '{new}') select 1",
        f"attach '{new}.duckdb'",
        "set enable_external_access = true",
    ]


def test_a_model_that_reads_or_writes_elsewhere_is_refused_before_it_runs(depots, other, server):
    queries = forbidden(other, server)
    queries.append(f"/*\nchecks:\n  peeks: a in (from read_csv('{other}'))\n*/ select 'x' as a")
    for number, query in enumerate(queries):
        depots.model(f"m{number}.sql", query)
    (depots.folder.models / "linked.csv").symlink_to(other)
    outcomes = depots.run_models()
    assert [name for name, outcome in outcomes.items() if not outcome.model.fault] == []
    assert len(depots.warnings) == len(queries) + 1
    assert "as NAME.csv" in outcomes["m0"].fault and "as NAME.csv" in outcomes["m1"].fault


def test_the_sandbox_refuses_the_same_by_itself(tmp_path, other, server):
    (folder := tmp_path / "private").mkdir()
    (allowed := folder / "allowed.csv").write_text("word\nplain\n")
    with closing(Sandbox(folder, folder / "spill", 60, 10**9)) as sandbox, sandbox.database([allowed], "select 1"):
        assert sandbox.fetch("from read_csv('allowed.csv', header = true)") == [("plain",)]
        for statement in forbidden(other, server):
            with pytest.raises(SandboxError) as refusal:
                sandbox.fetch(statement)
            assert "confidential" not in str(refusal.value)
    assert {path.name for path in tmp_path.rglob("*.*")} == {"other.csv", "allowed.csv"}


def test_a_model_is_stopped_at_its_limits_and_the_next_one_runs(depots):
    children = set(psutil.Process().children())
    depots.model("endless.sql", "\nselect sum(hash(range)) from range(1e15::bigint)")
    faults = (
        depots.model("z.sql", "from models.y")
        .model("y.sql", "select 1")
        .add_settings("[models]\ntimeout_seconds = 2")
        .faults()
    )
    assert list(faults) == ["endless"] and "line 2: It took more than 2 s" in faults["endless"]

    (depots.folder.models / "endless.sql").unlink()
    depots.model("list.sql", "select list(range) from range(1e8::bigint)")
    depots.model("text.sql", "select md5(repeat('x', 600_000_000))")  # DuckDB's own limit does not count this
    faults = depots.model("z.sql", "select 2").add_settings("[models]\nmemory_limit = '250MB'").faults()
    assert {name: "more than 0.25 GB of memory" in fault for name, fault in faults.items()} == {
        "list": True,
        "text": True,
    }
    assert set(psutil.Process().children()) <= children
