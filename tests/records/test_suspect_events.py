"""Findings about events, and the order of the warnings."""

import random
from datetime import datetime, timedelta

import pytest

from fleet_readiness.assets.engine.notices import Notices, by_importance
from fleet_readiness.assets.publishing.facts.records import kinds
from support.fleet import Fleet

ORDERS = """equipment_id,equipment_group,event_id,down_at,up_at,down_hours
    typo,g,1,2024-01-10,2024-11-10,
    typo,g,2,2024-02-10,2024-02-11,
    typo,g,3,2024-05-10,2024-05-11,
    one inside,g,4,2024-01-10,2024-03-10,
    one inside,g,5,2024-02-10,2024-02-11,
    driven,g,6,2024-02-10,2024-06-15,
    forgotten,g,7,2024-02-10,,
    towed,g,8,2024-02-10,2024-06-15,
    stated,g,9,2024-03-04,2024-03-25,3
    understated,g,10,2024-03-04 08:00,2024-03-04 09:00,100
    rounded,g,11,2024-03-04 08:00,2024-03-04 20:00,1
    weekend,shop,12,2024-03-01 16:00,2024-03-04 10:00,3
    from,g,13,2024-04-01,2024-04-02,
    to,g,13,2024-04-01,2024-04-02,
    same number,g,13,2024-04-03,2024-04-04,
    overruns,g,14,2024-12-30,2025-01-05,
"""
SETTINGS = """records_from = 2024-01-01
    as_of = 2024-12-31
    [calendars.day]
    days = ["mon", "tue", "wed", "thu", "fri"]
    hours = ["08:00-17:00"]
    [groups.shop]
    calendar = "day"
"""


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    instant = "".join(f"quick,tools,q{month},2024-{month:02}-01,,0\n" for month in range(1, 13))
    steady, resting = range(0, 12_000, 1000), [0, 1000, 1300, 1305, 1310, 1310, *range(1800, 7000, 1000)]
    readings = [
        f"{name},2024-{month:02}-01,{reading}"
        for name, shown in (("driven", steady), ("forgotten", steady), ("towed", resting))
        for month, reading in enumerate(shown, 1)
    ]
    fleet = Fleet(tmp_path_factory.mktemp("suspect")).settings(SETTINGS).write("orders.csv", ORDERS + instant)
    return fleet.write("meters.csv", "\n".join(["equipment_id,read_at,reading", *readings]))


def subjects(fleet, finding):
    return fleet.rows(f"select subject, row_number from record_findings where finding = '{finding}' order by 2, 1")


def test_stops_are_contradicted_by_repairs_meters_or_their_own_hours(fleet):
    expected = [("typo", 2), ("driven", 7), ("forgotten", 8), ("stated", 10), ("understated", 11)]
    assert subjects(fleet, "contradicted_stop") == expected
    assert fleet.rows("select down_hours from equipment_totals where equipment_id = 'stated'") == [(21 * 24,)]


def test_an_order_with_the_same_times_on_two_machines_is_pointed_out(fleet):
    assert subjects(fleet, "moved_order") == [("from", 14), ("to", 15)]


def test_a_groups_finding_and_a_stale_ticket_reach_their_machines(fleet):
    rows = fleet.rows("select equipment_id, finding from machine_findings where finding in ('no_length', 'open_stop')")
    assert sorted(rows) == [("forgotten", "open_stop"), ("quick", "no_length")]


def test_a_stop_with_a_known_end_is_not_open(fleet):
    assert fleet.rows("select equipment_id from open_events") == [("forgotten",)]


def test_the_summary_counts_the_failures_behind_mtbf(fleet):
    tables = {name: fleet.table(name) for name in ("event_kinds", "group_reliability", "loads")}
    (fact,) = kinds(**tables, period_hours=fleet.table("period_hours").lazy())
    assert fact.text.startswith("25.")  # 28 events, three of them within others


def test_warnings_come_by_weight_and_before_notes():
    notices = Notices()
    notices.note("t", "note")
    for message, weight in (("light", 0.01), ("heavy", 7), ("light", 0.01)):
        notices.warn("t", message, weight)
    notices.warn("t", "unknown")
    assert [notice.message for notice in by_importance(notices.items)] == ["heavy", "unknown", "light", "note"]


def test_bursts_are_no_dead_feed_and_a_clean_fleet_has_no_warning(tmp_path):
    rng, rows = random.Random(5), ["equipment_id,unit,down_at,down_hours"]
    for unit in "abcdef":
        for day in (rng.uniform(0, 720) for _ in range(15)):
            starts = (datetime(2022, 1, 1) + timedelta(day, hours=rng.randrange(72)) for _ in range(30))
            rows += [f"{unit}{rng.randrange(10)},{unit},{start:%F %H:00},1" for start in starts]
    fleet = Fleet(tmp_path).write("e.csv", "\n".join(rows))
    assert fleet.rows("from record_findings") == []
    assert fleet.notices == []
