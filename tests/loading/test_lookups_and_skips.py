"""Files that give no records of their own, a register alone, and refusals of several files."""

from datetime import UTC, datetime

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.ledger import read_ledger, write_ledger
from fleet_readiness.assets.intake.loading import forget_file
from support.stores import as_published

JOINING = """
    [[source]]
    records = "events"
    join = [{ files = "types.csv", on = "code" }]
    columns = { kind = "meaning" }
"""
HOURS = "equipment_id,down_at,down_hours\n"
CLASSES = "select kind_class from loaded_events order by down_at"


@pytest.fixture
def joined(fleet):
    """Its source matches every file, the lookup too. January's orders are left only in the kept copies."""
    fleet.settings(JOINING).write("types.csv", "code,meaning\n1,repair\n2,inspection\n")
    as_published(fleet.write("orders.csv", "equipment_id,down_at,code\na,2024-01-01,2\n"))
    return as_published(fleet.write("orders.csv", "equipment_id,down_at,code\na,2024-02-01,1\n"))


def test_a_changed_lookup_reads_every_version_of_its_users_again(joined):
    assert joined.rows(CLASSES) == [("planned",), ("failure",)]
    as_published(joined.write("types.csv", "code,meaning\n1,inspection\n2,repair\n"))
    assert joined.rows(CLASSES) == [("failure",), ("planned",)]
    assert joined.rows("select is_latest from loads where record_kind = 'lookup' order by 1") == [(False,), (True,)]

    (joined.folder.inbox / "types.csv").unlink()
    for part in joined.folder.private.glob("records/*"):
        part.unlink()
    assert joined.rows(CLASSES) == [("failure",), ("planned",)]


def test_a_bad_version_of_a_lookup_is_refused_until_it_is_taken_out(joined):
    with pytest.raises(FleetError, match=r"two different rows.*types\.csv"):
        joined.write("types.csv", "code,meaning\n1,repair\n1,inspection\n").rows(CLASSES)
    (joined.folder.inbox / "types.csv").unlink()
    assert joined.rows(CLASSES) == [("planned",), ("failure",)]


def test_a_forgotten_lookup_is_missed_and_an_unused_one_is_let_be(joined):
    (joined.folder.inbox / "types.csv").unlink()
    ledger = read_ledger(joined.folder)
    forget_file(joined.folder, "types.csv")
    with pytest.raises(FleetError, match=r"join of types\.csv"):
        joined.rows(CLASSES)
    write_ledger(joined.folder, ledger)
    assert joined.settings("").rows(CLASSES) == [("failure",), ("failure",)]


@pytest.mark.parametrize(
    ("lookup", "registered"),
    [("key,equipment_id,in_service\nk,a,2020-01-01\n", 1), ("key,equipment_id\nk,a\n", 0)],
)
def test_a_joined_register_is_still_a_register_and_a_table_of_keys_is_not(fleet, lookup, registered):
    fleet.settings('[[source]]\nfiles = "e.csv"\nrecords = "events"\njoin = [{ files = "machines.csv", on = "key" }]')
    fleet.write("machines.csv", lookup).write("e.csv", "key,down_at\nk,2024-01-01\n")
    assert fleet.rows("select equipment_id, (select count(*) from loaded_equipment) from loaded_events") == [
        ("a", registered)
    ]


def test_skip_withdraws_a_loaded_file_until_it_is_lifted(fleet):
    machines = "select equipment_id from loaded_events order by 1"
    as_published(fleet.write("a.csv", HOURS + "a,2024-01-01,1").write("b.csv", HOURS + "b,2024-01-01,1"))
    (fleet.folder.inbox / "b.csv").unlink()
    fleet.write("notes.csv", '"never closed')
    fleet.settings('[[source]]\nskip = true\n[[source]]\nfiles = "a.csv"\nrecords = "events"')
    assert fleet.rows(machines) == [("a",)]
    assert len(list(fleet.folder.private.glob("kept/" + "?" * 64))) == 2

    fleet.settings('[[source]]\nrecords = "events"\n[[source]]\nfiles = "notes.csv"\nskip = true')
    assert fleet.rows(machines) == [("a",), ("b",)]


def test_a_register_alone_is_as_of_today_and_is_read_again_for_another_as_of(fleet):
    fleet.write("register.csv", "equipment_id,in_service\na,01-Jan-20\n")
    query = "select as_of, year(in_service) from coverage, loaded_equipment"
    first = datetime.now(UTC).date()
    fleet.build("file_versions")
    ledger = read_ledger(fleet.folder)
    ledger.versions[0].loaded_at = datetime(2024, 1, 1)
    write_ledger(fleet.folder, ledger)
    [(as_of, year)] = fleet.rows(query)
    assert (first <= as_of <= datetime.now(UTC).date(), year) == (True, 2020)
    assert fleet.settings("as_of = 2010-12-31").rows(query)[0][1] == 1920


def test_one_refusal_lists_every_file_and_each_cause_once(fleet):
    for number in range(8):
        fleet.write(f"unknown{number}.csv", f"x,y\n{number},2\n").write(f"odd{number}.csv", f"x,y{number}\n1,2\n")
    (fleet.folder.inbox / "link.csv").symlink_to("nowhere")
    with pytest.raises(FleetError) as refusal:
        fleet.build("file_versions")
    assert all(path.name in str(refusal.value) for path in fleet.folder.inbox.iterdir())
    assert str(refusal.value).count("not recognised") == 9
