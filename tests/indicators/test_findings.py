import random
from datetime import datetime, timedelta


def steady_events(days_by_unit, seed=0):
    """Ten machines a unit, each failing about every ten days, on the days given."""
    rng, rows = random.Random(seed), ["equipment_id,unit,down_at,down_hours"]
    for unit, days in days_by_unit.items():
        for _ in days:
            start = datetime(2023, 1, 1) + timedelta(rng.choice(days), hours=rng.randrange(24))
            rows.append(f"{unit}{rng.randrange(10)},{unit},{start},1")
    return "\n".join(rows)


def found(fleet, finding):
    return fleet.rows(f"select subject, detail from record_findings where finding = '{finding}' order by 1")


def test_a_feed_that_stops_or_pauses_is_pointed_out_and_a_steady_one_is_not(fleet):
    days = {"steady": range(365), "stopped": range(200), "paused": [*range(100), *range(160, 365)]}
    fleet.write("e.csv", steady_events(days))
    (paused, pause), (stopped, stop) = found(fleet, "silent_feed")
    assert (paused, stopped) == ("paused", "stopped")
    assert pause.startswith("no event between 2023-04")
    assert stop.startswith("no event since 2023-07")


def test_a_unit_whose_machines_retire_is_no_dead_feed(fleet):
    fleet.write("e.csv", steady_events({"steady": range(365), "closed": range(200)}))
    fleet.write("r.csv", "equipment_id,retired\n" + "".join(f"closed{n},2023-07-20\n" for n in range(10)))
    assert found(fleet, "silent_feed") == []


def test_a_unit_that_never_reported_is_pointed_out(fleet):
    fleet.write("e.csv", steady_events({"steady": range(365)})).write("r.csv", "equipment_id,unit\nx,mute")
    assert [subject for subject, _ in found(fleet, "silent_feed")] == ["mute"]


def test_look_alike_and_unregistered_machines_are_pointed_out_but_kept_apart(fleet):
    fleet.write("r.csv", "equipment_id\n007\nBus-01\nBus-10\nBus-100\n7\nbus-1")
    fleet.write("e.csv", "equipment_id,down_at,down_hours\n07,2024-01-01,1\nbus-1,2024-01-01,1")
    assert found(fleet, "look_alike") == [("007", "like 07, 7"), ("Bus-01", "like bus-1")]
    assert found(fleet, "unregistered") == [("07", None)]
    assert fleet.table("equipment_reliability").height == 7


def test_settings_for_a_misspelt_group_are_pointed_out(fleet):
    fleet.settings("[groups.Truks]\nlife_years = 9").write(
        "p.csv", "equipment_id,equipment_group,period,kg\na,trucks,2023,0.9"
    )
    assert found(fleet, "unused_setting") == [("Truks", 'did you mean "trucks"?')]
