"""Repeated, corrected, removed and forgotten files."""

from datetime import date, timedelta

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.loading import forget_file

HOURS = "equipment_id,down_at,down_hours\n"
TICKETS = "event_id,equipment_id,down_at,down_hours,status\n"


@pytest.fixture
def fleet(fleet):
    return fleet.settings("records_from = 2024-01-01\nas_of = 2024-03-31\n")


def totals(fleet):
    return fleet.rows("select sum(failures), sum(down_hours) from equipment_reliability")[0]


def with_source(fleet, lines):
    return fleet.settings(
        f"records_from = 2024-01-01\nas_of = 2024-03-31\n[[source]]\nfiles = '*.csv'\nrecords = 'events'\n{lines}"
    )


def test_a_later_load_of_a_ticket_replaces_all_its_spells(fleet):
    fleet.write("1.csv", TICKETS + "w,a,2024-01-02,1,\nw,a,2024-01-04,2,\nw,b,2024-01-04,10,")
    assert totals(fleet) == (3, 13)
    fleet.write("0.csv", TICKETS + "w,a,2024-01-20,4,")  # earlier by name, later by load
    assert totals(fleet) == (2, 14)


def test_events_that_share_a_start_merge_in_one_file_and_are_replaced_by_a_later_one(fleet):
    fleet.write("1.csv", HOURS + "a,2024-01-02,5\na,2024-01-02,3")
    assert totals(fleet) == (1, 5)
    fleet.write("2.csv", HOURS + "a,2024-01-02,1")
    assert totals(fleet) == (1, 1)


def test_a_ticket_that_is_cancelled_later_is_withdrawn(fleet):
    with_source(fleet, "ignore = ['Cancelled']").write("1.csv", TICKETS + "w,a,2024-01-02,5,\nx,a,2024-01-09,1,")
    assert totals(fleet) == (2, 6)
    fleet.write("2.csv", TICKETS + "w,a,2024-01-02,5,Cancelled")
    assert totals(fleet) == (1, 1)


def test_a_rolling_export_builds_up_history_and_says_how_much_it_kept(fleet):
    for rows, expected in [
        ("a,2024-01-01,1\na,2024-01-20,2\na,2024-01-25,4", (3, 7)),
        ("a,2024-01-20,8\na,2024-02-10,16", (3, 25)),
        ("", (3, 25)),  # a quiet month
        ("a,2024-03-01,32", (4, 57)),
    ]:
        assert totals(fleet.write("latest.csv", HOURS + rows)) == expected
    fleet.write("latest.csv", HOURS + "a,2024-02-10,0").build("loads")
    assert "replaced 2 and kept 2 older records" in fleet.run_notices[0]


def test_a_mistyped_year_in_a_new_version_wipes_out_no_history(fleet):
    fleet.write("register.csv", "equipment_id,in_service\na,2020-01-01").write("latest.csv", HOURS + "a,2024-01-05,1")
    assert totals(fleet) == (1, 1)
    assert totals(fleet.write("latest.csv", HOURS + "a,2014-02-01,9\na,2024-02-02,2")) == (2, 3)


def test_replace_drops_all_of_the_old_version(fleet):
    assert totals(with_source(fleet, "replace = true").write("e.csv", HOURS + "a,2024-01-01,1")) == (1, 1)
    assert totals(fleet.write("e.csv", HOURS + "a,2024-02-01,2")) == (1, 2)


def test_a_file_that_goes_back_to_its_earlier_content_counts_as_that_again(fleet):
    for hours in (1, 2, 1):
        assert totals(fleet.write("e.csv", HOURS + f"a,2024-01-01,{hours}")) == (1, hours)
    assert fleet.rows("select count(*) from loads") == [(2,)]


def test_a_copy_under_another_name_does_not_undo_a_correction(fleet):
    original = HOURS + "a,2024-01-01,9"
    assert totals(fleet.write("1.csv", original).write("2.csv", HOURS + "a,2024-01-01,1")) == (1, 1)
    assert totals(fleet.write("3.csv", original)) == (1, 1)
    assert "3.csv (the same as 1.csv)" in fleet.notices[0]


def test_a_machine_that_drops_out_of_the_register_keeps_its_entry(fleet):
    fleet.write("e.csv", HOURS + "a,2024-01-01,1").write("r.csv", "equipment_id,unit\na,east\nb,east").build("machines")
    fleet.write("r.csv", "equipment_id,unit\na,west")
    assert fleet.rows("select equipment_id, unit from machines order by 1") == [("a", "west"), ("b", "east")]
    assert fleet.rows("select finding, subject from record_findings order by 1") == [
        ("dropped_out", "b"),
        ("transferred", "a"),
    ]


def test_other_undated_kinds_are_replaced_whole(fleet):
    fleet.write("t.csv", "from_stage,to_stage,rate_per_day\nready,x,1\nx,ready,1").build("stage_transitions")
    fleet.write("t.csv", "from_stage,to_stage,rate_per_day\nready,y,2")
    assert fleet.rows("select to_stage from stage_transitions") == [("y",)]


def test_a_forgotten_file_stays_forgotten_until_it_changes(fleet):
    assert totals(fleet.write("1.csv", HOURS + "a,2024-01-01,9").write("sub/2.csv", HOURS + "a,2024-01-01,1")) == (1, 1)
    forget_file(fleet.folder, "sub/2.csv")
    assert totals(fleet) == (1, 9)
    assert totals(fleet.write("sub/2.csv", HOURS + "a,2024-01-01,2")) == (1, 2)
    with pytest.raises(FleetError, match=r'Did you mean "sub/2\.csv"'):
        forget_file(fleet.folder, "2.csv")


def test_a_refused_file_does_not_lose_the_good_one_beside_it(fleet):
    fleet.write("latest.csv", HOURS + "a,2024-01-01,1").write("odd.csv", "x,y\n1,2")
    with pytest.raises(FleetError, match=r"odd\.csv"):
        totals(fleet)
    (fleet.folder.inbox / "odd.csv").unlink()
    assert totals(fleet.write("latest.csv", HOURS + "a,2024-02-01,2")) == (2, 3)


def test_a_changed_source_reads_every_kept_version_again(fleet):
    header = "equipment_id,down_at,down_hours,kind\n"
    fleet.write("e.csv", header + "a,2024-01-01,1,PM\na,2024-01-05,2,").build("loads")
    assert totals(fleet.write("e.csv", header + "a,2024-02-01,4,")) == (3, 7)
    assert totals(with_source(fleet, "planned = ['PM']")) == (2, 6)


def test_an_export_that_changes_its_layout_keeps_its_history(fleet):
    with_source(fleet, "columns = {down_at = 'From'}").write("e.csv", "equipment_id,From,down_hours\na,2024-01-01,1")
    assert totals(fleet) == (1, 1)
    with_source(fleet, "columns = {down_at = 'Start'}").write("e.csv", "equipment_id,Start,down_hours\na,2024-02-01,2")
    assert totals(fleet) == (2, 3)


@pytest.mark.parametrize("files", [{}, {"r.csv": "equipment_id\na"}, {"e.csv": HOURS}])
def test_a_fleet_with_no_records_is_refused(fleet, files):
    for name, text in files.items():
        fleet.write(name, text)
    with pytest.raises(FleetError, match="nothing to compute"):
        totals(fleet)


def tickets(days, hours=1):
    return TICKETS + "".join(f"w{day},a,{date(2024, 1, 1) + timedelta(day)},{hours},\n" for day in days)


@pytest.mark.parametrize(
    ("new", "kept", "told"),
    [
        ([1, 3, 4, 5], [0, 1, 3, 4, 5], "replaced 5"),  # a whole export, from which one order was deleted
        ([1, 2, 3, 4], [0, 1, 2, 3, 4], "replaced 5"),
        ([0, 4, 5, 9], [*range(6), 9], "list of changes"),  # exactly half
        ([1, 2], range(6), "list of changes"),
    ],
)
def test_a_version_withdraws_orders_only_if_it_repeats_most_of_them(fleet, new, kept, told):
    fleet.write("e.csv", tickets(range(6))).build("file_versions")
    rows = fleet.write("e.csv", tickets(new, 2)).rows("select event_id, hour(up_at) from event_records order by 1")
    assert rows == [(f"w{day}", 2 if day in new else 1) for day in kept]
    assert told in fleet.run_notices[0]


def test_a_backdated_row_in_a_long_export_withdraws_nothing_before_the_rest(fleet):
    fleet.write("e.csv", tickets(range(50))).build("file_versions")
    fleet.write("e.csv", tickets([2, *range(20, 30), *range(31, 55)]))
    assert fleet.rows("select count(*) from event_records") == [(54,)]


def test_without_ids_a_version_that_erases_most_of_the_history_is_warned_of(fleet):
    fleet.write("e.csv", HOURS + "".join(f"a,2024-01-0{day},1\n" for day in range(1, 6))).build("file_versions")
    fleet.write("e.csv", HOURS + "a,2024-01-02,3\na,2024-02-01,1").build("file_versions")
    assert "3 of the history's 5 records are gone" in fleet.run_notices[0]
