"""Vendors' exports and status logs. The samples are made up, in each vendor's layout."""

import json
import random
from datetime import datetime, timedelta

import pytest

from fleet_readiness.assets.errors import FleetError


def stops(got):
    """Each event's class, start, and hours."""
    return [
        (kind, f"{start:%d %H:%M}", end and (end - start) / timedelta(hours=1))
        for kind, start, end in got.rows("kind_class", "down_at", "up_at")
        if kind != "seen"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "QMNUM;EQUNR;AUSVN;AUZTV;AUSBS;AUZTB;MSAUS;STTXT\n"
        "1;0042;20240304;083000;20240304;240000;X;NOCO\n"
        "2;0042;20240305;000000;00000000;000000;X;NOCO ORAS\n"
        "3;0042;20240306;080000;20240307;080000;;OSNO\n",
        "Notification\tEquipment\tMalfunct. start\tStart Malfn (T)\tMalfunct.end\tMalfunction end"
        "\tBreakdown\tSystem status\n"
        "1\t0042\t04.03.2024\t08:30:00\t05.03.2024\t00:00:00\tX\tNOCO\n"
        "2\t0042\t05.03.2024\t00:00:00\t\t00:00:00\tX\tNOCO ORAS\n"
        "3\t0042\t06.03.2024\t08:00:00\t07.03.2024\t08:00:00\t\tOSNO\n",
    ],
)
def test_sap(read, text):
    got = read(text)
    assert stops(got) == [("failure", "04 08:30", 15.5), ("failure", "05 00:00", None), ("ignored", "06 08:00", None)]
    assert got.rows("equipment_id", "event_id", "is_finished")[1] == ("0042", "2", True)
    assert (got.load.guesses["profile"], got.notes) == ("sap", "")


def test_what_an_export_lacks_is_pointed_out(read):
    notes = read("EQUNR,AUSVN\n1,20240304\n").notes
    assert "breakdown flag" in notes
    assert "days only" in notes


MAXIMO = """WONUM,ASSETNUM,WORKTYPE,STATUS,ISTASK,REPORTDATE,ACTSTART,ACTFINISH,SITEID
1,7,CM,CLOSE,0,3/14/24 11:30 AM,3/14/24 11:45 AM,3/14/24 12:30 PM,N
2,7,PM,COMP,0,3/1/24 6:00 AM,3/20/24 8:00 AM,3/20/24 10:00 AM,N
3,7,PM,WAPPR,0,3/2/24 6:00 AM,,,N
4,7,PM,COMP,0,3/2/24 6:00 AM,,3/21/24 9:00 AM,N
5,7,CM,CAN,0,3/22/24 8:00 AM,,,N
6,7,CM,CLOSE,Y,3/25/24 8:00 AM,3/25/24 8:00 AM,3/25/24 9:00 AM,N
7,7,EV,INPRG,N,3/26/24 8:00 AM,3/26/24 9:00 AM,,N
"""


def test_maximo(read):
    assert stops(read(MAXIMO)) == [
        ("failure", "14 11:30", 1),
        ("planned", "20 08:00", 2),
        ("ignored", "02 06:00", None),
        ("planned", "21 09:00", 0),
        ("ignored", "22 08:00", None),
        ("ignored", "25 08:00", None),
        ("failure", "26 08:00", None),
    ]


def test_a_source_adds_to_a_profile_or_switches_it_off(read):
    got = read(MAXIMO, planned=["EV"], columns={"equipment_id": ["SITEID", "ASSETNUM"]})
    assert got.rows("equipment_id", "kind_class", "down_at")[-1] == ("N-7", "planned", datetime(2024, 3, 26, 9))
    with pytest.raises(FleetError, match="not recognised"):
        read(MAXIMO, profile="none")
    with pytest.raises(FleetError, match='Did you mean "maximo"'):
        read(MAXIMO, profile="maxmo")


def test_fleetio(read):
    def order(number, started, completed, priority):
        return {
            "number": f"#{number}",
            "vehicle_name": "Van 1",
            "issued_at": "2024-03-01T08:00:00-05:00",
            "started_at": started and f"2024-03-{started}:00:00-05:00",
            "completed_at": completed and f"2024-03-{completed}:00:00-05:00",
            "work_order_status_name": "Completed" if completed else "Open",
            "vmrs_repair_priority_class": priority and {"name": priority},
            "total_amount": 12.5,
        }

    orders = [
        ("02T08", "02T11", "Non-Scheduled"),
        ("03T08", "03T09", "Scheduled"),
        (None, None, None),
        (None, "01T10", None),
    ]
    got = read(json.dumps({"records": [order(n, *parts) for n, parts in enumerate(orders)]}), "a.json")
    assert stops(got) == [
        ("failure", "02 13:00", 3),
        ("planned", "03 13:00", 1),
        ("ignored", "01 13:00", None),
        ("failure", "01 13:00", 2),
    ]
    listed = "Vehicle,Number,Status,Issue Date,Start Date,Completion Date,Repair Priority Class\n"
    listed += "Van 1,#1,Completed,03/01/2024,03/14/2024 8:00 AM,03/14/2024 11:00 AM,Emergency\n"
    assert stops(read(listed)) == [("failure", "14 08:00", 3)]


@pytest.mark.parametrize(
    "header",
    [
        "Equipment,Request Date,Close Date,Maintenance Type,Stage,Scheduled Date,Duration,Archive",
        "equipment_id,request_date,close_date,maintenance_type,stage_id,schedule_date,duration,archive",
    ],
)
def test_odoo(read, header):
    got = read(
        f"{header}\n"
        "Lathe,2024-03-01,2024-03-03,Corrective,Repaired,,0.0,False\n"
        "Lathe,2024-03-01,2024-03-10,Preventive,Repaired,2024-03-10 09:00:00,1.5,False\n"
        "Lathe,2024-03-02,,Preventive,New Request,2024-03-20 09:00:00,1.5,False\n"
        "Lathe,2024-03-04,,Corrective,New Request,,0.0,True\n"
    )
    assert [stop for stop in stops(got) if stop[0] != "ignored"] == [
        ("failure", "01 00:00", 48),
        ("planned", "10 09:00", 1.5),
    ]
    assert got.reasons == {}


def test_status_logs_agree_with_a_walk_through_the_rows(read, small_chunks):
    rng = random.Random(4)
    start = datetime(2024, 1, 1)
    changes = [
        (rng.choice("abc"), start + timedelta(hours=hour), rng.choice(["Up", "DOWN", "planned"])) for hour in range(40)
    ]
    expected, last = [], {}
    for machine, moment, state in changes:
        if machine not in last or last[machine][3] != state:
            last.get(machine, [None] * 3)[2] = moment
            last[machine] = [machine, moment, None, state]
            expected += [last[machine]] * (state != "Up")
    rng.shuffle(changes)
    got = read("Machine,Timestamp,Status\n" + "".join(",".join(map(str, change)) + "\n" for change in changes))
    spells = got.records.filter(got.records["kind_class"] != "seen")
    assert sorted(map(list, spells.select("equipment_id", "down_at", "up_at", "kind").rows())) == sorted(expected)
    assert {*spells.select("kind", "kind_class").rows()} == {("DOWN", "failure"), ("planned", "planned")}


def test_a_status_log_in_its_own_words(read):
    text = "n,t,s\na,2024-01-01 01:00,0\na,2024-01-01 03:00,1\na,2024-01-01 04:00,9\na,2024-01-02 00:00,0\n"
    got = read(text, columns={"equipment_id": "n", "changed_at": "t", "state": "s"}, up=1, down=0)
    assert stops(got) == [("failure", "01 01:00", 2), ("failure", "02 00:00", None)]
    assert got.reasons == {4: "bad_value"}


def test_a_register_with_a_status_is_no_log(read):
    text = "equipment_id,status,date\na,Operational,2024-01-01\nb,Sold,2024-01-01\n"
    assert read(text).load.record_kind == "equipment"


def test_planned_work_without_a_start_has_no_length(read):
    maximo = "WONUM,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,ACTFINISH\n1,a,PM,CLOSE,2024-03-01,2024-03-28 10:00\n"
    maximo += "2,a,PM,WSCH,2024-03-02,\n3,a,CM,CLOSE,2024-03-03,2024-03-03 10:00\n"
    got = read(maximo)
    assert stops(got) == [("planned", "28 10:00", 0), ("ignored", "02 00:00", None), ("failure", "03 00:00", 10)]
    assert "Add ACTSTART (Actual Start) to the export (1 row" in got.notes
    assert stops(read(maximo, profile="maximo", columns={"down_at": "REPORTDATE"}))[0] == ("planned", "01 00:00", 658)

    odoo = "Equipment,Request Date,Close Date,Maintenance Type\n" + "a,2024-03-01,2024-03-{},Preventive\n" * 2
    got = read(odoo.format(10, 20))
    assert stops(got) == [("planned", "10 00:00", 0), ("planned", "20 00:00", 0)]
    assert "Add Scheduled Date and Duration" in got.notes

    fleetio = (
        "Vehicle,Number,Issue Date,{}Completion Date,Repair Priority Class\na,1,2024-03-01,{}2024-03-09,Scheduled\n"
    )
    for start, note in ((("", ""), "Add started_at"), (("Start Date,", ","), 'no start in column "Start Date"')):
        got = read(fleetio.format(*start))
        assert stops(got) == [("planned", "09 00:00", 0)]
        assert note in got.notes


def test_odoos_api(read):
    def request(start, end, **other):
        fields = {"equipment_id": [3, "Lathe 2"], "category_id": False, "maintenance_type": "corrective"}
        return fields | {"request_date": f"2024-03-{start}", "close_date": end and f"2024-03-{end}"} | other

    requests = [request("02", False), request("05", "04", category_id=[1, "Lathes"]), request("15", "13")]
    as_json = read(json.dumps(requests), "a.json", zone="Pacific/Auckland")
    lines = [";".join(requests[0]), *(";".join(map(str, one.values())) for one in requests)]
    for got in (as_json, read("\n".join(lines), zone="Pacific/Auckland")):
        assert stops(got) == [("failure", "01 11:00", None), ("failure", "04 11:00", 0)]
        assert got.rows("equipment_id", "equipment_group") == [("Lathe 2", None), ("Lathe 2", "Lathes")]
        assert list(got.reasons.values()) == ["ends_before_start"]


def test_newer_odoo_has_a_state_and_no_request_date(read):
    got = read(
        "Equipment,Created on,Close Date,Maintenance Type,Stage,State\n"
        "Lathe,2024-03-01 12:00:00,2024-03-03,Corrective,In Progress,Done\n"
        "Lathe,2024-03-04 09:00:00,2024-03-04,Corrective,Repaired,Done\n"
        "Lathe,2024-03-05 09:00:00,,Corrective,New Request,Cancelled\n"
    )
    assert stops(got) == [("failure", "01 12:00", 36), ("failure", "04 09:00", 0), ("ignored", "05 09:00", None)]


def test_saps_unit_is_that_of_a_duration_and_no_depot(read):
    text = "Equipment;Malfunct. start;Breakdown;Breakdown dur.;Unit\na;01.03.2024;X;4,00;{}\na;02.03.2024;X;30,00;{}\n"
    got = read(text.format("H", "MIN"), columns={"down_hours": "Breakdown dur."})
    assert [hours for *_, hours in stops(got)] == [4, 0.5]
    assert got.column("unit") == [None, None]
    assert read(text.format("H", "North")).column("unit") == ["H", "North"]
    assert read("equipment_id,down_at,unit\na,2024-03-01,H\n").column("unit") == ["H"]
