"""A machine that does 23,000 a year is past its threshold, and a new one reaches it in 3.9 years.

At 12,000 a year it is due in 2027, and at 2,000 not within the plan.
"""

import ctypes

import pytest
from pydantic import ValidationError

from fleet_readiness.assets.planning.silence import solver_silenced
from fleet_readiness.assets.settings import RenewalSettings

COSTS = "equipment_group,replacement_cost"
THREE = {"big": (23_000, "a,100"), "small1": (23_000, "b,50"), "small2": (23_000, "c,50")}


def said(fleet, words):
    return any(words in notice for notice in fleet.notices)


def test_without_a_budget_each_cycle_is_renewed_when_due_as_worked_out(metered):
    fleet = metered(COSTS, hard=(23_000, "a,100"), steady=(12_000, "b,70"), idle=(2_000, "c,10"))
    assert fleet.rows("select equipment_id, cycle, due_year, year, cost, reason from renewal_plan order by 1, 2")[
        :4
    ] == [
        ("hard", 1, 2024, 2024, 100, "Life left by meter is already at or below 10%"),
        ("hard", 2, 2028, 2028, 100, "Life by meter runs out again, 3.9 years after cycle 1"),
        ("hard", 3, 2032, 2032, 100, "Life by meter runs out again, 3.9 years after cycle 2"),
        ("steady", 1, 2027, 2027, 70, "Life left by meter is expected to fall to 10% in 2027"),
    ]
    assert fleet.rows("select count(*), count(budget), sum(spend), sum(backlog) from renewal_years") == [
        (10, 0, 370, 0)
    ]


def test_a_budget_puts_two_cheap_machines_before_one_dear_and_delays_its_later_cycles(metered):
    fleet = metered(COSTS, "[renewal]\nbudget = 100", **THREE)
    assert fleet.rows("select due_year, year, years_late from renewal_plan where equipment_id = 'big' order by 1") == [
        (2024, 2025, 1),
        (2029, 2029, 0),
        (2033, 2033, 0),
    ]
    assert fleet.rows("select spend, renewed, due, backlog, backlog_cost from renewal_years order by year limit 3") == [
        (100, 2, 3, 1, 100),
        (100, 1, 0, 0, 0),
        (0, 0, 0, 0, 0),
    ]
    assert not said(fleet, "gap")


def test_an_unfunded_machine_is_late_until_the_plan_ends_and_has_no_later_cycle(metered):
    fleet = metered(COSTS, "[renewal]\nbudget = 60", **THREE)
    assert fleet.rows("select year, years_late from renewal_plan where equipment_id = 'big'") == [(None, 10)]
    assert fleet.rows("select sum(backlog) from renewal_years") == fleet.rows(
        "select sum(years_late) from renewal_plan"
    )


def test_a_year_left_out_of_the_budgets_has_no_limit_and_the_run_says_so(metered):
    fleet = metered(COSTS, "[renewal]\nbudget = { 2024 = 0, 2025 = 50 }", **THREE)
    assert fleet.rows("select budget, spend from renewal_years order by year limit 3") == [
        (0, 0),
        (50, 50),
        (None, 150),
    ]
    assert said(fleet, "no amount for 2026")


def test_tenths_fill_a_budget_exactly(metered):
    fleet = metered(COSTS, "[renewal]\nbudget = 0.3", a=(23_000, "a,0.1"), b=(23_000, "b,0.2"))
    assert fleet.rows("select spend, renewed from renewal_years where year = 2024") == [(0.3, 2)]


def test_a_missing_cost_is_the_groups_median_and_flagged(metered):
    fleet = metered(COSTS, a=(2_000, "g,10"), b=(2_000, "g,20"), c=(23_000, "g,90"), blank=(23_000, "g,"))
    assert fleet.rows("select equipment_id, cost, is_cost_assumed from renewal_plan where cycle = 1 order by 1") == [
        ("blank", 20, True),
        ("c", 90, False),
    ]
    assert said(fleet, "median")


def test_a_group_without_costs_is_renewed_when_due_outside_the_budget_and_never_costs_zero(metered):
    fleet = metered(COSTS, "[renewal]\nbudget = 0", blank=(23_000, "unpriced,"), priced=(23_000, "g,5"))
    assert fleet.rows("select year, cost from renewal_plan where cycle = 1 order by equipment_id") == [
        (2024, None),
        (None, 5),
    ]
    assert fleet.rows("select spend, unpriced from renewal_years order by year limit 2") == [(None, 1), (0, 0)]
    assert said(fleet, "No cost is known for 3 renewals in unpriced")


def test_overhauls_follow_the_stated_rule(metered):
    fleet = metered(
        f"{COSTS},overhaul_cost",
        cheaper=(23_000, "a,100,30"),
        dearer=(23_000, "b,100,120"),
        only_price=(23_000, "c,,30"),
        overhauled=(23_000, "d,100,30"),
    )
    fleet.write("events.csv", "equipment_id,down_at,up_at,kind\noverhauled,2020-01-01,2020-01-02,overhaul")
    assert fleet.rows(
        "select list((action, cost) order by cycle)[:2] from renewal_plan group by equipment_id order by equipment_id"
    ) == [
        ([("overhaul", 30), ("replace", 100)],),
        ([("replace", 100), ("replace", 100)],),
        ([("overhaul", 30), ("overhaul", 30)],),
        ([("replace", 100), ("overhaul", 30)],),
    ]


def test_a_machine_with_a_date_to_retire_gets_no_money(metered):
    fleet = metered(
        f"{COSTS},overhaul_cost,retired",
        before=(12_000, "a,100,30,2026-03-01"),
        after=(12_000, "b,100,30,2029-03-01"),
        gone=(23_000, "c,100,30,2023-06-01"),
    )
    assert fleet.rows("select equipment_id, year, action from renewal_plan where cycle = 1") == []
    assert said(fleet, "2 machines (")
    assert fleet.rows("select equipment_id, min(year) from machine_outlook where is_retired group by 1 order by 2") == [
        ("before", 2026),
        ("after", 2029),
    ]


def test_the_reason_names_the_limit_of_the_present_machine_not_of_its_successor(metered):
    fleet = metered(f"{COSTS},in_service,life_years", old=(12_000, "a,1,2007-09-01,20"))
    assert fleet.rows("select due_year, due_by from renewal_plan order by cycle")[0] == (2025, "age")
    assert fleet.rows("select renewed_due_by from renewal_needs") == [("meter",)]


def test_a_life_of_months_is_pointed_out(metered):
    fleet = metered(COSTS, racer=(400_000, "a,1"))
    assert fleet.rows("select count(*), count(distinct year) from renewal_plan") == [(10, 10)]
    assert said(fleet, "under half a year")


def test_kg_with_the_plan_is_the_young_machines_from_the_middle_of_the_renewal_year(fleet):
    figures = [0.96, 0.96, 0.96, 0.9, 0.82, 0.74, 0.66, 0.58]
    rows = [f"worn,{2016 + age},{kg}" for age, kg in enumerate(figures)]
    fleet.write("kg.csv", "\n".join(["equipment_id,period,kg", *rows]))
    fleet.write("equipment.csv", "equipment_id,in_service,replacement_cost\nworn,2016-01-01,10")
    fleet.settings("[renewal]\nbudget = { 2024 = 0 }")
    own = [kg for (kg,) in fleet.rows("select kg from equipment_forecast where is_default order by year")]
    with_plan, without = zip(
        *fleet.rows("select kg_with_plan, kg_without_plan from renewal_years order by year"), strict=True
    )
    assert without == pytest.approx(own)
    assert with_plan == pytest.approx([own[0], (own[1] + 0.96) / 2, *[0.96] * 8])
    [(reason,)] = fleet.rows("select reason from renewal_plan")
    assert reason == "Its trend puts Kg below the limit of 0.7 now. Lately it was 0.58"


def test_renewal_that_cannot_lift_kg_is_pointed_out(fleet):
    fleet.write("kg.csv", "\n".join(["equipment_id,period,kg", *(f"poor,{year},0.5" for year in range(2018, 2024))]))
    assert fleet.rows("select cycle, year from renewal_plan") == [(1, 2024)]
    assert said(fleet, "Renewal will not lift 1 machine")


def test_with_no_forecast_the_tables_are_empty(fleet):
    fleet.write("meters.csv", "equipment_id,read_at,reading\na,2023-01-01,5")
    assert fleet.rows("select count(*) from renewal_plan union all select count(*) from renewal_years") == [(0,), (0,)]


def test_a_search_cut_short_reports_its_gap_and_the_order_of_rows_changes_nothing(metered):
    machines = {f"m{n}": (9_000 + 600 * n, f"g,{100 + 37 * n % 90}") for n in range(25)}
    settings = "[renewal]\nbudget = 330\ntime_limit = 0.001"
    fleet = metered(COSTS, settings, **machines)
    plan = fleet.table("renewal_plan")
    assert said(fleet, "the gap to the best possible is at most")
    assert metered(COSTS, settings, **dict(reversed(machines.items()))).table("renewal_plan").equals(plan)


def test_what_the_solver_prints_from_c_does_not_reach_the_terminal(capfd):
    libc = ctypes.CDLL(None)
    with solver_silenced:
        libc.printf(b"noise")
    libc.printf(b"afterwards")
    libc.fflush(None)
    assert capfd.readouterr().out == "afterwards"


@pytest.mark.parametrize("budget", [-1, True, "much", float("inf"), {"27": 5}, {"2027": -5}, [1]])
def test_a_bad_budget_gets_one_message_that_shows_both_forms(budget):
    with pytest.raises(ValidationError, match="or amounts by year") as refusal:
        RenewalSettings(budget=budget)
    assert refusal.value.error_count() == 1
