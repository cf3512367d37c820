"""A new version is held against the last: short exports, lost fields, and the editions of a register."""

from datetime import UTC, date, datetime, timedelta

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake import version_reading
from fleet_readiness.assets.intake.checking.files import check_inbox
from fleet_readiness.assets.intake.loading import forget_file
from fleet_readiness.assets.settings import read_settings

HEADER = "equipment_id,event_id,down_at,down_hours,kind\n"
COUNT = "select count(*) from events"
FAULTS = "select finding, subject, detail from export_faults"
RETIRED = "select equipment_id, retired from equipment_records where has_dropped_out order by 1"


def orders(days, machine="a", kind="repair", header=HEADER):
    return header + "".join(f"{machine},{day},{date(2020, 1, 1) + timedelta(day)},1,{kind}\n" for day in days)


def register(numbers, year=2015):
    return "equipment_id,in_service\n" + "".join(f"V{number},{year}-01-01\n" for number in numbers)


@pytest.mark.parametrize("header", [HEADER, HEADER.replace("event_id", "remark")])
@pytest.mark.parametrize(
    ("had", "left", "is_kept"), [(100, 60, True), (100, 20, True), (100, 90, True), (100, 91, False), (400, 380, False)]
)
def test_a_version_that_lacks_many_events_withdraws_none(fleet, header, had, left, is_kept):
    fleet.write("e.csv", orders(range(had), header=header)).build("file_versions")
    fleet.write("e.csv", orders([*range(left), 405], header=header))
    assert fleet.rows(COUNT) == [((had if is_kept else left) + 1,)]
    assert (
        fleet.rows(FAULTS) == [("shrunk_export", "e.csv", f"it lacks {had - left} of {had} rows of events")] * is_kept
    )


def test_a_short_export_is_told_until_a_whole_one_comes(fleet):
    for days, faults in ((100, 0), (60, 1), (61, 1), (101, 0)):
        assert len(fleet.write("e.csv", orders(range(days))).rows(FAULTS)) == faults
    assert fleet.rows(COUNT) == [(101,)]


def test_meter_readings_are_kept_too(fleet):
    rows = [f"a,{date(2020, 1, 1) + timedelta(day)},{day}\n" for day in range(50)]
    for count in (50, 30):
        fleet.write("m.csv", "equipment_id,read_at,reading\n" + "".join(rows[:count]))
        assert fleet.rows("select count(*) from meter_records") == [(50,)]


def test_corrected_times_without_ids_are_no_loss(fleet):
    text = orders(range(30), header=HEADER.replace("event_id", "remark"))
    fleet.write("e.csv", text.replace(",1,repair", " 06:00,1,repair")).build("file_versions")
    assert fleet.write("e.csv", text).rows(COUNT) == [(30,)]


def test_no_retirement_is_inferred_from_a_withdrawal(fleet):
    others = "".join(orders(range(0, 1400, 10), f"m{number}", header="") for number in range(8))
    fleet.write("e.csv", orders(range(0, 1400, 10)) + others).build("file_versions")
    fleet.settings("[[source]]\nreplace = true").write(
        "e.csv", orders(range(0, 600, 10)) + others.replace(",1,r", ",2,r")
    )
    assert fleet.rows("select count(*) from machines where is_in_service") == [(9,)]


@pytest.mark.parametrize("last", ["a,9,2020-01-1", "a,9,2020-01-10,1", 'a,9,2020-01-10,1,"rep'])
def test_a_row_that_is_cut_off_is_set_aside(fleet, last):
    fleet.write("e.csv", orders(range(3)) + last)
    assert fleet.rows("select row_number from rejected_records") == [(5,)]
    assert "ends in the middle of row 5" in fleet.notices[0]


@pytest.mark.parametrize(
    "last", ["a,9,2020-01-10,1,", "Total,3", 'a,9,2020-01-10,1,"two\nlines"', "a,9,2020-01-10,1\n"]
)
def test_other_last_rows_are_whole(fleet, last):
    assert fleet.write("e.csv", orders(range(3)) + last).rows("from rejected_records") == []


@pytest.mark.parametrize("names", [("e.csv", "e.csv"), ("orders-0411.csv", "orders-0412.csv")])
def test_a_renamed_column_is_refused_until_it_is_mapped_or_given_up(fleet, names):
    fleet.write(names[0], orders([1], kind="preventive")).build("file_versions")
    fleet.write(names[1], orders([2], kind="preventive", header=HEADER.replace("kind", "job_class")))
    with pytest.raises(FleetError, match=r'no column for kind.* new column "job_class"'):
        fleet.build("file_versions")
    checked = check_inbox(fleet.folder, read_settings(fleet.folder.settings))
    assert "job_class" in checked.files[-1].refusal
    classes = "select kind_class from events order by down_at"
    fleet.settings(f"[[source]]\nfiles = '{names[1]}'\nwithout = ['kind']")
    assert fleet.rows(classes) == [("planned",), ("failure",)]
    fleet.settings(f"[[source]]\nfiles = '{names[1]}'\ncolumns = {{ kind = 'job_class' }}")
    assert (fleet.rows(classes), fleet.rows(FAULTS)) == ([("planned",), ("planned",)], [])


@pytest.mark.parametrize(
    ("header", "state"), [(HEADER, "is mostly blank"), (HEADER.replace(",kind", ""), "has no column")]
)
def test_a_lost_field_is_told_for_as_long_as_it_is_lost(fleet, header, state):
    fleet.write("e.csv", orders(range(5))).build("file_versions")
    for days in (6, 7):
        [(finding, _, detail)] = fleet.write("e.csv", orders(range(days), kind="", header=header)).rows(FAULTS)
        assert (finding, detail.partition(",")[0]) == ("lost_field", f"kind {state}")
    assert fleet.write("e.csv", orders(range(8))).rows(FAULTS) == []


def test_a_row_in_the_future_counts_once_its_day_has_come(fleet, monkeypatch):
    class LastWeek(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) - timedelta(days=7)

    today = datetime.now(UTC).date()
    fleet.write("e.csv", f"equipment_id,down_at\na,{today - timedelta(9)}\na,{today - timedelta(2)}\n")
    with monkeypatch.context() as patch:
        patch.setattr(version_reading, "datetime", LastWeek)
        assert fleet.rows("select reason from rejected_records") == [("in_future",)]
    assert fleet.rows(COUNT) == [(2,)]


def test_editions_retire_on_their_own_days_in_whatever_order_they_come(fleet):
    fleet.settings("[[source]]\nmissing = 'retired'")
    fleet.write("list 30.06.2024.csv", register([3, 4, 5, 6])).write("list 31.12.2023.csv", register([2, 3, 4, 5, 6]))
    fleet.build("file_versions")
    fleet.write("old_2022-12-31.csv", register([1, 2, 3, 4, 5]))
    assert fleet.rows(RETIRED) == [("V1", date(2023, 12, 31)), ("V2", date(2024, 6, 30))]
    forget_file(fleet.folder, "list 31.12.2023.csv")
    assert fleet.rows(RETIRED) == [("V1", date(2024, 6, 30)), ("V2", date(2024, 6, 30))]


def test_an_edition_that_retires_a_large_share_at_once_is_told_and_a_whole_one_undoes_it(fleet):
    fleet.settings("[[source]]\nmissing = 'retired'")
    for listed, warned in ((60, 0), (55, 0), (30, 30), (60, 0)):
        fleet.write("r.csv", register(range(listed)))
        assert fleet.rows("select count(*) from record_findings where finding = 'dropped_out'") == [(warned,)]
    assert fleet.rows(RETIRED) == []


def test_an_edition_without_a_date_retires_on_the_day_of_loading(fleet):
    fleet.settings("[[source]]\nmissing = 'retired'").write("a.csv", register([1, 2, 3])).write(
        "b.csv", register([2, 3])
    )
    assert fleet.rows(RETIRED) == [("V1", datetime.now(UTC).date())]


@pytest.mark.parametrize("second", [register([3, 4, 5]), register([1, 2, 3], 2018), register([1, 2, 3]) + "V"])
def test_another_depots_list_or_a_cut_one_drops_no_machine(fleet, second):
    assert fleet.write("a.csv", register([1, 2, 3, 4])).write("b.csv", second).rows(RETIRED) == []


def test_a_renumbering_is_suggested_and_then_followed(fleet):
    fleet.write("r.csv", register([1, 2])).write("e.csv", orders(range(12), "V1")).build("file_versions")
    fleet.write("r.csv", register([9, 2])).write("e.csv", orders(range(12), "V9"))
    assert fleet.rows("select finding, detail from record_findings") == [
        ("dropped_out", "its orders moved to V9: give that machine the former_id V1")
    ]
    fleet.write("r.csv", "equipment_id,in_service,former_id\nV9,2015-01-01,V1\nV2,2015-01-01,\n")
    assert fleet.rows("select equipment_id from machines order by 1") == [("V2",), ("V9",)]
