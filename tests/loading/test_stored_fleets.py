"""Simulated fleets as releases stored them. The archives are never rewritten: every later release must open them."""

import tarfile
from pathlib import Path

import pytest

from fleet_readiness.assets.intake.ledger import FORMAT_VERSION
from support.fleet import Fleet

HISTORY = "select * from readiness_history"
HOURS = "select equipment_id, failures, down_hours from equipment_reliability order by 1"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_fleet_opens_whole(version, tmp_path):
    """Its inbox has lost an earlier version of the orders and all the meters, and still has a forgotten file.

    From format 2 on, the orders join a lookup and the meters came from a database, which has been emptied since.
    """
    with tarfile.open(Path(__file__).parents[1] / "stored_fleets" / f"format-{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    fleet = Fleet(tmp_path)
    assert fleet.command("query", HOURS, "--format=csv").stdout.split()[1:] == ["007,2,23.5", "008,1,6.0"]
    loads = fleet.published("select file, sha256, rows_loaded, loaded_at from loads order by all")

    history = fleet.published(f"{HISTORY} where as_of < '2024-01-10'") if version > 1 else []
    assert len(history) == (2 if version > 1 else 0)

    fleet.write("new.csv", "equipment_id,down_at,down_hours\n008,2024-01-10 22:00,3")
    done = fleet.command("run")

    assert done.returncode == 0, done.stderr
    assert fleet.published(HOURS) == [("007", 2, 23.5), ("008", 2, 8)]
    assert fleet.rows("select reading from meter_records order by 1") == [(100,), (180,)]
    assert fleet.published("select file, row_number from rejected_records") == [("orders.csv", 4)]
    assert set(loads) < set(fleet.published("select file, sha256, rows_loaded, loaded_at from loads"))
    assert fleet.published("select count(*), max(format_version) from runs") == [(3, FORMAT_VERSION)]
    assert fleet.published(f"{HISTORY} where as_of < '2024-01-10'") == history
    assert fleet.published("select subject, after from changes where measure = 'is_down'") == [("008", "true")]
    assert not list(tmp_path.glob("readiness.kept-*"))
