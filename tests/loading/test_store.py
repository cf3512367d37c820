"""Damage to the private store, files on their way in, and format versions."""

import json
import shutil
import sys
import threading
import time

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake import arrivals, ledger

HOURS = "equipment_id,down_at,down_hours\n"
EVERYTHING = "from equipment_reliability order by all"


@pytest.fixture
def history(fleet):
    """A fleet whose first version of a file is left only in the kept copies."""
    fleet.write("latest.csv", HOURS + "a,2024-01-01,1").build("loads")
    fleet.write("latest.csv", HOURS + "a,2024-02-01,2").build("equipment_reliability")
    return fleet


@pytest.mark.parametrize("pattern", ["records/*", "work/**/*.*", "ledger.json", "kept/ledger.json", "hashes.json"])
@pytest.mark.parametrize("harm", ["delete", "halve", "scramble"])
def test_a_damaged_store_gives_the_same_results(history, pattern, harm):
    before = history.rows(EVERYTHING)
    paths = list(history.folder.private.glob(pattern))
    assert paths
    for path in paths:
        content = path.read_bytes()
        path.write_bytes(
            content[: len(content) // 2] if harm == "halve" else content.replace(b"0", b"1").replace(b"a", b"b")
        )
        if harm == "delete":
            path.unlink()
    assert history.rows(EVERYTHING) == before


def test_a_lost_kept_copy_is_refused_by_name_rather_than_left_out(history):
    for path in [*history.folder.private.glob("records/*"), *history.folder.private.glob("kept/" + "?" * 64)]:
        path.unlink()
    with pytest.raises(FleetError, match=r"latest\.csv.*kept copy is missing"):
        history.rows(EVERYTHING)


def test_a_newer_format_is_refused_untouched(history):
    path = history.folder.private / "ledger.json"
    path.write_text(json.dumps({"format_version": ledger.FORMAT_VERSION + 1, "unheard_of": True}))

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in history.root.rglob("*")}

    before, done = contents(), history.command("run")
    assert (done.returncode, "Upgrade" in done.stderr) == (1, True)
    assert contents() == before


def test_an_older_format_passes_through_each_migration(history, monkeypatch):
    monkeypatch.setattr(ledger, "FORMAT_VERSION", ledger.FORMAT_VERSION + 1)
    monkeypatch.setitem(ledger.MIGRATIONS, ledger.FORMAT_VERSION - 1, lambda old: old | {"forgotten": {"x.csv": "0"}})
    assert history.rows("select failures from equipment_reliability") == [(2,)]
    stored = json.loads((history.folder.private / "ledger.json").read_text())
    assert (stored["format_version"], stored["ledger"]["forgotten"]) == (ledger.FORMAT_VERSION, {"x.csv": "0"})


def test_a_file_that_is_growing_is_waited_for(fleet):
    def copy_slowly():
        for day in range(2, 12):
            time.sleep(0.1)
            with (fleet.folder.inbox / "e.csv").open("a") as file:
                file.write(f"a,2024-01-{day:02},1\n")

    (fleet.folder.inbox / "e.csv").write_text(HOURS + "a,2024-01-01,1\n")
    (copying := threading.Thread(target=copy_slowly)).start()
    assert fleet.rows("select rows_loaded from loads") == [(11,)]
    copying.join()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_stalled_copy_is_left_for_the_next_run(history, monkeypatch):
    monkeypatch.setattr(arrivals, "_PATIENCE_SECONDS", 0.2)
    with (history.write("new.csv", HOURS + "a,2024-03-01,1").folder.inbox / "new.csv").open("a") as stalled:
        assert history.rows("select down_hours from equipment_reliability") == [(3,)]
        assert "new.csv" in history.notices[0]
        stalled.write("2\n")
    monkeypatch.undo()
    assert history.rows("select down_hours from equipment_reliability") == [(15,)]


def test_the_kept_copies_alone_restore_a_file_whose_first_version_is_wholly_replaced(fleet):
    orders = "equipment_id,event_id,down_at,down_hours\na,1,2024-01-01,"
    fleet.write("e.csv", orders + "1").build("file_versions")
    fleet.write("e.csv", orders + "2").build("file_versions")
    shutil.rmtree(fleet.folder.private / "records")
    assert fleet.rows("select down_hours from equipment_reliability") == [(2,)]
