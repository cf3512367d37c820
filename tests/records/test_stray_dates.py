from datetime import date, timedelta

import numpy as np
import pytest

from readiness_math.records.strays import usual_span

WEEKS = [*range(0, 210, 7)]  # thirty records


@pytest.mark.parametrize(
    ("days", "strays"),
    [
        ([*WEEKS, 600], [600]),
        ([*WEEKS, 560], []),  # under a year
        ([*WEEKS[1:], 600], []),  # too few others
        ([*WEEKS, 600, 601, 20_000], [600, 601, 20_000]),
        ([*WEEKS, 600, 601, 602, 603], []),
        ([-900, *WEEKS, 600], [-900, 600]),
        ([*WEEKS, 303, 1_200], []),  # not ten times the widest gap
        ([*WEEKS, 303, 1_303], [1_303]),
        ([5], []),
    ],
)
def test_strays_are_few_and_far(days, strays):
    first, last = usual_span(days, np.ones(len(days)))
    assert days[:first] + days[last + 1 :] == strays


def test_strays_are_rejected_and_set_no_window_unless_the_settings_give_it(fleet):
    usual = [f"a,{number},{date(2024, 1, 1) + timedelta(day)},1,," for number, day in enumerate(WEEKS)]
    lines = [f"typo,W,2014-05-01,1,,{line}" for line in range(4)]  # one record
    rows = ["equipment_id,event_id,down_at,down_hours,kind,line", *usual, *lines, "a,O,2016-01-01,1,overhaul,"]
    fleet.write("e.csv", "\n".join([*rows, "a,X,2026-01-01,1,,"]))
    assert fleet.rows("select first_day, as_of from coverage") == [(date(2024, 1, 1), date(2024, 7, 22))]
    assert fleet.rows("select reason, count(*) from rejected_records group by 1") == [("stray_date", 5)]
    assert fleet.rows("select rows_loaded, rows_rejected from loads") == [(31, 5)]
    assert fleet.rows("select count(*) from unusual_events where kind_class = 'overhaul' and is_usable") == [(1,)]
    fleet.settings("records_from = 2024-01-01")
    assert fleet.rows("select row_number from rejected_records") == [(37,)]


def test_a_late_slip_among_a_few_readings_is_judged_by_the_other_kinds_of_record(fleet):
    usual = [f"a,{date(2024, 1, 1) + timedelta(day)},1" for day in WEEKS]
    fleet.write("e.csv", "\n".join(["equipment_id,down_at,down_hours", *usual]))
    fleet.write("m.csv", "equipment_id,read_at,reading\na,2024-01-01,5\na,2026-06-01,900\n")
    assert fleet.rows("select as_of, reason, file from coverage, rejected_records") == [
        (date(2024, 7, 22), "stray_date", "m.csv")
    ]
