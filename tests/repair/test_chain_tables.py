import pytest
from pytest import approx

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.pipelines.demo import write_example

RATES, PROBABILITIES = "from_stage,to_stage,rate_per_day\n", "from_stage,to_stage,probability\n"
HISTORY = """
    equipment_id,stage,entered_at
    a,ready,2024-01-01
    a,repair,2024-01-09
    a,repair,2024-01-10
    a,ready,2024-01-11
    b,ready,2024-01-01
    b,repair,2024-01-19
"""
EVENTS = "equipment_id,down_at,up_at\na,2024-01-01,2024-01-02\na,2024-01-10,2024-01-13\n"
AS_OF = "as_of = 2024-01-20\n"
IN_USE = "select from_stage, to_stage, rate_per_day, source from stage_transitions order by 1, 2"


def test_a_chain_with_losses_matches_values_worked_by_hand(fleet):
    moves = "ready,tasking,0.05\ntasking,towing,2\ntowing,repair,0.2\ntowing,lost,0.05\nrepair,ready,0.5"
    fleet.write("transitions.csv", RATES + moves).settings("[repair]\nstart = { ready = 33 }")
    summary = {row["stage"]: row for row in fleet.table("stage_summary").to_dicts()}
    assert "from lost" in fleet.notices[0]
    assert (summary["tasking"]["return_probability"], summary["tasking"]["days_to_ready"]) == approx((0.8, 6.5))
    assert (summary["lost"]["limit_probability"], summary["lost"]["mean_stay_days"]) == (1, None)
    assert [stage for stage, row in summary.items() if row["is_bottleneck"]] == ["towing"]
    assert fleet.rows("select count(*), sum(machines) from stage_forecast") == [(31 * 5, approx(31 * 33))]
    assert fleet.table("support_indicators").row(0)[:3] == approx((0.024484, 0.811790, 1.607924), abs=1e-6)


def test_recovery_has_the_worked_value(fleet):
    fleet.write("transitions.csv", PROBABILITIES + "ready,tasking,0.03\nready,repair,0.96\nrepair,ready,1")
    fleet.settings("[repair]\ndays = 1")
    assert fleet.table("support_indicators").row(0)[:3] == approx((0.75, 0.97, 1 / 99))


def test_histories_give_moves_over_days_with_unfinished_stays(fleet):
    fleet.write("stages.csv", HISTORY).settings(AS_OF)
    assert fleet.rows(IN_USE) == [("ready", "repair", 2 / 36, "stages"), ("repair", "ready", 1 / 4, "stages")]
    assert fleet.rows("select machines from stage_forecast where day = 0") == [(1,), (1,)]
    assert fleet.rows("select recovery from support_indicators") == [(None,)]


def test_a_retired_machine_stops_adding_days_and_is_not_in_the_start(fleet):
    fleet.write("stages.csv", HISTORY).write("equipment.csv", "equipment_id,retired\na,2024-01-15").settings(AS_OF)
    assert fleet.rows(IN_USE)[0] == ("ready", "repair", 2 / 30, "stages")
    assert fleet.rows("select stage from stage_forecast where day = 0 and machines > 0") == [("repair",)]


@pytest.mark.parametrize("header", [RATES, PROBABILITIES])
def test_a_given_transition_overrides_only_its_own_estimate(fleet, header):
    fleet.write("stages.csv", HISTORY).write("transitions.csv", header + "repair,ready,0.5").settings(AS_OF)
    assert fleet.rows(IN_USE) == [("ready", "repair", 2 / 36, "stages"), ("repair", "ready", 0.5, "given")]
    assert any("taken as rates" in notice for notice in fleet.notices) == (header == PROBABILITIES)


def test_probabilities_that_override_everything_are_stepped(fleet):
    fleet.write("events.csv", EVENTS).write("transitions.csv", PROBABILITIES + "ready,repair,0.1\nrepair,ready,0.4")
    query = "select probability from stage_forecast where stage = 'ready' and day = 2"
    assert fleet.rows(query) == [(approx(0.85),)]


def test_events_alone_give_two_stages_whose_limit_is_kg(fleet):
    fleet.write("events.csv", EVENTS).settings(AS_OF)
    query = "select stage, mean_stay_days, limit_probability from stage_summary order by 1"
    assert fleet.rows(query) == [("ready", 8, approx(0.8)), ("repair", 2, approx(0.2))]


def test_events_add_nothing_to_a_chain_with_stages_of_its_own(fleet):
    fleet.write("events.csv", EVENTS).write("transitions.csv", RATES + "ready,shop,1\nshop,ready,2")
    assert fleet.rows("select distinct source from stage_transitions") == [("given",)]


def test_failures_of_unknown_length_give_no_chain(fleet):
    fleet.write("events.csv", "equipment_id,down_at\na,2024-01-01\na,2024-01-09")
    assert fleet.table("support_indicators").is_empty()
    assert any("no mean time to repair" in notice for notice in fleet.notices)


def test_a_history_with_no_move_is_a_chain_of_one_stage(fleet):
    fleet.write("stages.csv", "equipment_id,stage,entered_at\na,ready,2024-01-01")
    assert fleet.rows("select retention, ready_ratio from support_indicators") == [(1, None)]


def test_misspelt_stages_are_pointed_out(fleet):
    fleet.write("stages.csv", HISTORY).write("transitions.csv", RATES + "Repair,ready,1")
    fleet.settings('[repair]\ntasking_stage = "triage"').build("stage_summary")
    assert any("ever reaches Repair" in notice for notice in fleet.notices)
    assert any('"triage"' in notice for notice in fleet.notices)


@pytest.mark.parametrize(
    ("transitions", "settings", "says"),
    [
        (RATES + "ready,shop,1\nshop,ready,-2", "", 'moves.csv, row 3: "shop" to "ready" has a negative rate_per_day'),
        (PROBABILITIES + "ready,shop,-0.1", "", "row 2.*negative probability"),
        (PROBABILITIES + "ready,shop,1\nshop,ready,0.4\nshop,shop,1", "", 'rows 3, 4: .* from "shop" sum to 1.4'),
        ("from_stage,to_stage,rate_per_day,probability\nready,shop,1,\nshop,ready,,0.5", "", "row 2.*row 3.*mixed"),
        (RATES + "Ready,shop,1", "", 'is called "ready".*such as ready_stage = "Ready"'),
        (RATES + "ready,shop,1", "start = { shoop = 3 }", 'start names "shoop".*such as "shop"'),
        (RATES + "ready,shop,1", "start = { shop = 0 }", "start holds no machines"),
        (RATES + "\n".join(f"ready,s{n},1" for n in range(500)), "", "501 different stages"),
    ],
    ids=["negative rate", "negative chance", "over 1", "mixed", "ready", "start", "empty start", "too many"],
)
def test_refusals_name_the_cause(fleet, transitions, settings, says):
    with pytest.raises(FleetError, match=says):
        fleet.write("moves.csv", transitions).settings(f"[repair]\n{settings}").build("stage_forecast")


def test_the_reference_system_has_its_stated_durations_and_losses(fleet):
    write_example("repair-system", fleet.root)
    hours = dict(fleet.rows("select stage, 24 * mean_stay_days from stage_summary"))
    stated = {"technical inspection": 4, "evacuation": 120, "running repair": 10, "crew allocation": 108}
    stated |= {"servicing": 8, "spares use": 24}
    assert len(hours) == 11
    assert {stage: hours[stage] for stage in stated} == approx(stated, rel=1e-3)
    month = dict(fleet.rows("select stage, machines from stage_forecast where day = 30"))
    assert month["irrecoverable loss"] + month["write-off"] == approx(3, abs=0.01)
    assert month["handed to higher level"] == approx(5, abs=0.01)


def test_transitions_that_amend_histories_which_start_after_the_as_of_day_give_no_system(fleet):
    fleet.write("transitions.csv", RATES + "waiting,shop,1").settings("as_of = 2023-12-31")
    fleet.write("stages.csv", "equipment_id,stage,entered_at\na,ready,2024-03-01\na,waiting,2024-04-01")
    fleet.write("register.csv", "equipment_id,in_service\na,2020-01-01")
    assert fleet.table("stage_summary").is_empty()
    assert any("No stage history reaches back" in notice for notice in fleet.notices)
