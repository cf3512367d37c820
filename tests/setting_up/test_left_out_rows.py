"""What rows that a source leaves out say about a machine's service dates."""

import random
from datetime import date, timedelta

ONLY = '[[source]]\nonly = { kind = ["fault"] }'
DATES = "select equipment_id, in_service, retired from machines order by 1"


def rows(machine, kind, days):
    return "".join(f"M{machine:02},{date(2012, 1, 1) + timedelta(days=day)},{kind}\n" for day in days)


def faults(days):
    """Thirty machines that serve for ten years, with a fault about every two years."""
    draw = random.Random(1)
    return "equipment_id,down_at,kind\n" + "".join(rows(n, "fault", draw.sample(days, 5)) for n in range(30))


def test_a_spell_of_frequent_notices_makes_no_machine_look_silent(fleet):
    """Taken for the machine's pace, the notices would make every usual gap between faults look like a departure."""
    log = faults(range(3650))
    without = fleet.write("log.csv", log).rows(DATES)
    notices = "".join(rows(n, "notice", range(20 * n, 1500 + 40 * n, 20)) for n in range(30))

    assert fleet.settings(ONLY).write("log.csv", log + notices).rows(DATES) == without
    assert {row[1:] for row in without} == {(None, None)}


def test_a_row_that_is_left_out_shows_that_its_machine_was_still_there(fleet):
    log = "equipment_id,down_at,kind\n" + "".join(rows(n, "fault", range(n, 3650 - 150 * n, 30)) for n in range(20))
    [*_, (_, _, retired)] = fleet.settings(ONLY).write("log.csv", log).rows(DATES)
    assert retired.year == 2014

    [*_, (_, _, retired)] = fleet.write("log.csv", log + rows(19, "notice", [3500])).rows(DATES)
    assert retired is None
