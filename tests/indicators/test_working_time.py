"""Calendars and merged stops, against counting minute by minute and against values worked by hand."""

from collections import defaultdict
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.checks import audit_table
from fleet_readiness.assets.engine.computing import open_engine
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings import read_settings
from support.fleet import Fleet
from support.slow_working_time import RECENT, random_case

SUMS = "observed_hours, down_hours, planned_hours, failures"


@pytest.fixture(scope="module", params=list(enumerate(["Europe/Berlin", "Australia/Lord_Howe"])), ids=lambda p: p[1])
def simulated(request, tmp_path_factory):
    case = random_case(*request.param)
    fleet = case.write(Fleet(tmp_path_factory.mktemp("working-time")))
    return case, fleet, {machine: case.states(machine) for machine in case.machines}


def minute_by_minute(case, states, labels, key):
    """Hours and failures by key(machine, group) and the label of each minute."""
    names, numbers = np.unique(labels, return_inverse=True)
    sums = defaultdict(lambda: np.zeros(4))
    for machine, (watched, down, planned, failures) in states.items():
        group = case.machines[machine][0]
        hours = [np.bincount(numbers, flags & case.working[group]) / 60 for flags in (watched, down, planned)]
        figures = np.array([*hours, np.bincount(numbers[failures], minlength=len(names))])
        for number in np.flatnonzero(np.bincount(numbers, watched)):
            sums[key(machine, group), names[number].item()] += figures[:, number]
    return {name: approx(tuple(values)) for name, values in sums.items()}


def test_hours_agree_with_counting_minute_by_minute(simulated):
    case, fleet, states = simulated
    years = case.clock.astype("datetime64[Y]").astype(int) + 1970
    is_recent = case.clock >= np.datetime64(RECENT)
    for source, labels, key in [
        ("equipment_id, true from equipment_reliability", years > 0, lambda machine, _: machine),
        ("equipment_id, year from equipment_yearly", years, lambda machine, _: machine),
        ("equipment_group, month from group_monthly", case.clock.astype("datetime64[M]"), lambda _, group: group),
        ("equipment_id, true from recent_reliability", is_recent, lambda machine, _: machine),
    ]:
        expected = minute_by_minute(case, states, labels, key)
        computed = {row[4:]: row[:4] for row in fleet.rows(f"select {SUMS}, {source}")}
        assert computed == {name: sums for name, sums in expected.items() if name[1] is not False}, source


def test_up_times_agree_with_counting_minute_by_minute(simulated):
    case, fleet, states = simulated
    expected = defaultdict(list)
    for machine, (watched, down, planned, failures) in states.items():
        group = case.machines[machine][0]
        up = [part.sum() / 60 for part in np.split(watched & ~down & ~planned & case.working[group], failures)]
        for number, hours in enumerate(up):
            expected[group, number < len(failures)] += [hours] if hours else []
    listed = "select equipment_group, failed, hours from up_times, range(up_times.up_times) order by hours"
    computed = defaultdict(list)
    for group, failed, hours in fleet.rows(listed):
        computed[group, failed].append(hours)
    assert computed == {key: approx(sorted(hours), rel=0.002) for key, hours in expected.items() if hours}


def test_observed_share_and_component_hours_agree_with_counting_minute_by_minute(simulated):
    case, fleet, states = simulated
    lines = fleet.rows(
        "select line.equipment_group, required, observed_share, down_hours "
        "from fleet_readiness as line join component_failures as c on line.equipment_group = c.equipment_group"
    )
    assert len(lines) == 4
    for group, required, share, component_hours in lines:
        members, working = [name for name, (own, _) in case.machines.items() if own == group], case.working[group]
        ready = sum(~states[name][1] for name in members)
        assert share == approx(np.mean(ready[working & (case.clock >= np.datetime64(RECENT))] >= required))
        failures = [
            (start, end) for name, start, end, failed in case.events if name in members and failed and start >= 0
        ]
        assert component_hours == approx(sum(working[start:end].sum() for start, end in failures) / 60)


def test_stops_never_overlap_and_name_a_row_of_their_own_machine_and_kind(simulated):
    case, fleet, _ = simulated
    stops = fleet.rows("select equipment_id, starts_at, ends_at, is_failure, row_number from downtime order by 1, 2, 3")
    for before, stop in pairwise(stops):
        assert before[0] != stop[0] or before[2] <= stop[1]
    assert [(stop[0], stop[3]) for stop in stops] == [case.events[stop[4] - 2][::3] for stop in stops]


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("shop")).settings("""
        timezone = "Europe/Berlin"
        records_from = 2024-03-04
        as_of = 2024-03-31
        calendar = "shop"
        [groups.bus]
        calendar = "always"
        [groups.oven]
        calendar = "nights"
        [calendars.shop]
        days = ["Mon", "Tuesday", "wed", "thu", "fri"]
        hours = "8:00 - 17:00"
        holidays = [2024-03-29]
        [calendars.nights]
        days = ["fri", "sat"]
        hours = ["22:00-06:00"]
        hours_on = { fri = ["20:00-23:00"] }
        [calendars.always]
        [calendars.spare]
        hours = ["09:00-10:00"]
    """)
    nights = "".join(f"lathe,lathe,2024-03-{day} 00:00,2024-03-{day} 05:00,\n" for day in range(11, 16))
    return fleet.write(
        "events.csv",
        """equipment_id,equipment_group,down_at,up_at,kind
        press,press,2024-03-08 16:00,2024-03-11 09:00,
        press,press,2024-03-16 10:00,2024-03-16 12:00,
        oven,oven,2024-03-31 01:00,2024-03-31 04:00,
        daily,bus,2024-03-05 20:00,2024-03-05 23:59,
        daily,bus,2024-03-06 00:00,2024-03-06 23:59:59,
        daily,bus,2024-03-07 00:00,2024-03-07 04:00,
        apart,bus,2024-03-05 20:00,2024-03-05 23:59,
        apart,bus,2024-03-06 00:01,2024-03-06 00:59,
        apart,bus,2024-03-06 01:00,2024-03-06 02:00,
        cut,bus,2024-03-12 08:00,2024-03-12 20:00,planned
        cut,bus,2024-03-12 10:00,2024-03-12 11:00,
        cut,bus,2024-03-12 10:30,2024-03-12 13:00,
        """
        + nights,
    )


def figures(fleet, machine):
    return fleet.rows(f"select {SUMS} from equipment_reliability where equipment_id = '{machine}'")[0]


def test_a_weekend_costs_no_hours_but_its_failure_counts(shop):
    assert figures(shop, "press") == (19 * 9, 2, 0, 2)


def test_a_night_shift_is_an_hour_shorter_when_the_clocks_go_forward(shop):
    assert figures(shop, "oven") == (4 * 3 + 4 * 8 - 1, 2, 0, 1)


def test_only_local_midnight_joins_a_stop_to_one_that_ended_a_minute_before(shop):
    assert figures(shop, "daily") == (28 * 24 - 1, 32, 0, 1)
    assert figures(shop, "apart")[3] == 3


def test_a_failure_cuts_planned_work_in_two_and_names_the_row_that_ends_last(shop):
    query = "select starts_at, is_failure, hours, file, row_number from downtime where equipment_id = 'cut' order by 1"
    assert shop.rows(query) == [
        (datetime(2024, 3, 12, 7), False, 2, "events.csv", 11),
        (datetime(2024, 3, 12, 9), True, 3, "events.csv", 13),
        (datetime(2024, 3, 12, 12), False, 7, "events.csv", 11),
    ]


def test_a_calendar_that_is_unused_or_does_not_fit_is_pointed_out(shop):
    shop.build("group_reliability")
    assert any("calendar spare" in notice for notice in shop.notices)
    assert any("outside working time, and so cost no hours, in lathe (5 of 5)." in notice for notice in shop.notices)


def test_the_repair_chain_turns_working_hours_into_days(shop):
    weeks = shop.rows(
        "select sum(up_hours / case equipment_group when 'bus' then 168 when 'oven' then 11 else 45 end) "
        "from group_reliability"
    )
    assert shop.rows("select days_in_stage from stage_transitions where from_stage = 'ready'") == [
        approx((7 * weeks[0][0],))
    ]


def test_downtime_that_does_not_add_up_fails_the_check(shop, tmp_path):
    step = all_steps()["equipment_reliability"]
    files = shop.build(step.name, *step.inputs)
    shop.table("yearly_stops").join(shop.table("machines"), on="machine").remove(equipment_id="press").write_parquet(
        tmp_path / "short.parquet"
    )
    with open_engine(10**9, tmp_path) as engine:
        failed = audit_table(engine, step, files[step.name], files | {"yearly_stops": [tmp_path / "short.parquet"]})
    assert failed.offenders["downtime_adds_up"] == ["press"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('hours = ["8-17"]', r'hours in \[calendars."shop"\] is "8-17", but it must be .* "08:00-17:00"'),
        ('hours = ["22:00-30:00"]', 'night shift as "22:00-06:00"'),
        ('hours = ["08:60-17:00"]', "24-hour clock"),
        ("hours = []", "a list with something in it"),
        ("days = []", "a list with something in it"),
        ('days = ["mon", "thur"]', 'Did you mean "thu"'),
        ('days = ["mon", "Monday"]', '"mon" twice'),
        ('days = ["mon"]\nhours_on = { sat = ["08:00-12:00"] }', "Add it to days"),
        ('holidays = ["Easter"]', "a date such as"),
    ],
)
def test_a_faulty_calendar_is_refused_with_the_fix(fleet, setting, message):
    with pytest.raises(FleetError, match=message):
        read_settings(fleet.settings(f"[calendars.shop]\n{setting}").folder.settings)


def test_hours_a_week_counts_overlapping_shifts_once(fleet):
    fleet.settings('[calendars.shop]\ndays = ["sun", "mon"]\nhours = ["22:00-06:30", "06:00-14:00"]')
    assert read_settings(fleet.folder.settings).calendars["shop"].hours_a_week == 2 * 16.5 - 0.5
