"""What rows that a source leaves out say about a machine's service dates."""

from datetime import date, timedelta

ONLY = '[[source]]\nonly = { kind = ["fault"] }'
DATES = "select equipment_id, in_service, retired from machines order by 1"


def rows(machine, kind, days):
    return "".join(f"M{machine:02},{date(2012, 1, 1) + timedelta(days=day)},{kind}\n" for day in days)


def test_frequent_notices_make_no_machine_look_silent(fleet):
    """At the pace of the notices, the usual gap after a machine's last fault would look like a departure."""
    faults = {n: range(30 * n, 3650, 900) for n in range(30)}
    log = "equipment_id,down_at,kind\n" + "".join(rows(n, "fault", days) for n, days in faults.items())
    notices = "".join(rows(n, "notice", range(days[0], days[-1], 20)) for n, days in faults.items())

    dates = fleet.settings(ONLY).write("log.csv", log + notices).rows(DATES)

    assert dates == [(f"M{n:02}", None, None) for n in range(30)]


def test_a_row_that_is_left_out_shows_that_its_machine_was_still_there(fleet):
    log = "equipment_id,down_at,kind\n" + "".join(rows(n, "fault", range(n, 3650 - 150 * n, 30)) for n in range(20))
    [*_, (_, _, retired)] = fleet.settings(ONLY).write("log.csv", log).rows(DATES)
    assert retired.year == 2014

    [*_, (_, _, retired)] = fleet.write("log.csv", log + rows(19, "notice", [3500])).rows(DATES)
    assert retired is None
