"""What makes machines due, in what order, and with what doubt."""

import polars as pl
import pytest

from fleet_readiness.assets.publishing.facts.renewal import due_next
from support.fleet import Fleet


def said(fleet, words):
    return any(words in notice for notice in fleet.notices)


def by_machine(fleet):
    return {row["equipment_id"]: row for row in fleet.table("renewal_needs").iter_rows(named=True)}


@pytest.fixture(scope="module")
def register(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("register"))
    return fleet.write(
        "register.csv",
        """
        equipment_id,equipment_group,in_service,life_years,replace_in,overhaul_cost,purchase_cost,criticality
        summer,a,2017-07-01,10,,,,
        critical,a,2017-07-01,10,,,,3
        engine,engine,2017-07-01,10,,,,
        agreed,b,2020-01-01,10,2028,10,100,
        postponed,c,2010-01-01,10,2040,,,
        second_hand,c,2016-01-01,,2016,,,
        stale,c,2024-01-01,,2020,,,
        old,c,1990-01-01,,,,,
        unknown,c,,,,,,
        """,
    )


def test_stated_years_criticality_and_the_order_of_priority(register):
    register.settings("as_of = 2026-01-02\n[groups.engine]\ncriticality = 2\n[renewal]\nfirst_year = 'current'")
    needs = by_machine(register)
    order = sorted((name for name in needs if needs[name]["priority"]), key=lambda name: needs[name]["priority"])
    assert [(name, needs[name]["due_year"], needs[name]["due_by"]) for name in order] == [
        ("second_hand", 2026, "stated"),
        ("critical", 2026, "age"),
        ("engine", 2026, "age"),
        ("summer", 2026, "age"),
        ("old", None, None),
        ("agreed", 2028, "stated"),
        ("postponed", None, None),
        ("stale", None, None),
    ]
    assert needs["summer"]["life_used"] == pytest.approx(0.851, abs=0.001)
    assert needs["engine"]["points"] == pytest.approx(needs["summer"]["points"] + 0.1)
    assert needs["second_hand"]["life_used"] == pytest.approx(1 + 9.5 / 5, abs=0.01)
    assert needs["critical"]["priority_reason"] == "Age 8.5 years; 85% of its life limit used; criticality 3"

    assert needs["agreed"]["reason"] == "The register sets its replacement for 2028"
    assert [needs["agreed"][name] for name in ("action", "cost", "is_cost_assumed")] == ["replace", 100, True]
    assert needs["postponed"]["outcome"] == "not_due"
    assert needs["postponed"]["reason"].endswith("The forecast disagrees: Life left by age is already at or below 10%")
    assert [needs[name]["lacks"] for name in ("old", "unknown")] == ["life_years", "replace_in"]
    assert said(register, "1 machine (postponed) is over two years after")
    assert said(register, "1 machine (stale) is before its in_service")
    assert said(register, "1 machine (agreed) is priced at the purchase_cost")
    assert not said(register, "first_year")


def test_the_default_first_year_says_which_needs_it_hides_and_criteria_can_be_left_out(register):
    register.settings("as_of = 2026-01-02\n[renewal]\ncriteria = ['life']")
    needs = by_machine(register)
    assert [needs[name]["due_year"] for name in ("summer", "postponed", "second_hand")] == [2027, 2027, None]
    assert needs["second_hand"]["lacks"] == "renewal.criteria"
    assert said(register, "too late for 4 machines (postponed, critical, engine and 1 more) due by the end of 2026")

    register.settings("as_of = 2026-01-02\n[renewal]\ncriteria = ['life']\nbudget = 5\nobjective = 'readiness'")
    register.build("renewal_needs")
    assert not register.computed


def test_a_kg_far_above_its_threshold_ranks_machines_but_is_no_basis_for_nothing_being_due(fleet):
    levels = {"best": 0.99, "good": 0.98, "fair": 0.95}
    rows = [f"{name},{year},{kg}" for name, kg in levels.items() for year in range(2018, 2025)]
    fleet.write("kg.csv", "\n".join(["equipment_id,period,kg", *rows]))
    needs = fleet.table("renewal_needs").sort("priority")
    assert needs.select("equipment_id", "outcome").rows() == [(name, "too_little_data") for name in reversed(levels)]
    assert needs["priority_reason"][0] == "Down 5% of the time, its peers 2.7%"
    due, order = due_next(
        needs.lazy(), fleet.table("renewal_years"), fleet.table("renewal_plan").lazy(), fleet.table("plan_terms")
    )
    assert due.text.startswith("not known") and "replace_in" in due.text
    assert order.text == "fair, good, best"

    fleet.settings("[forecast]\nkg_threshold = 0.92")
    assert fleet.rows("select equipment_id, basis from renewal_needs where outcome = 'not_due'") == [("fair", "kg")]


def test_a_fleet_that_buys_five_a_year_and_keeps_them_eight_to_twelve_retires_five_a_year(fleet):
    rows = [
        f"{born}-{life},{born}-07-01,{f'{born + life}-07-01' if born + life < 2025 else ''},100,"
        for born in range(1990, 2025)
        for life in range(8, 13)
        if born + life >= 2013  # the register lists no earlier sales
    ]
    rows.append("limited,2024-01-01,,100,40")
    fleet.write("register.csv", "\n".join(["equipment_id,in_service,retired,replacement_cost,life_years", *rows]))
    fleet.settings("as_of = 2024-12-31")
    assert fleet.rows("select retirements, median_years, is_pooled from service_life") == [
        (60, pytest.approx(10.1, abs=0.2), False)
    ]
    assert fleet.table("retirement_forecast")["expected"][:6].to_list() == pytest.approx([5] * 6, abs=0.2)
    tried = fleet.table("retirement_backtest").filter(horizon_years=3)
    assert tried["actual"].to_list() == [15] * 4 and tried["expected"].to_list() == pytest.approx([15] * 4, rel=0.1)

    needs = fleet.table("renewal_needs").sort("priority")
    assert needs["due_year"][:15].to_list() == [2025] * 5 + [2026] * 5 + [2027] * 5
    assert needs["age_years"][:45].is_sorted(descending=True)
    assert needs.drop_nulls("due_by").select("due_by", "doubt").unique().rows() == [("history", None)]
    assert needs.filter(pl.col("equipment_id") == "limited")["basis"].item() == "life"


def test_a_verdict_is_doubted_only_for_the_records_and_dates_that_it_rests_on(fleet):
    def orders(name, first, last):
        return [f"{name},{2010 + month // 12}-{month % 12 + 1:02}-15,2" for month in range(first, last)]

    # A machine arrives every four months and works for five years.
    rows = [row for n in range(-14, 41) for row in orders(f"m{n}", max(4 * n, 0), min(4 * n + 55 + n % 11, 180))]
    rows += orders("stuck", 0, 160) + orders("stuck_but_set", 0, 160)
    rows = ["equipment_id,down_at,down_hours,status", *(f"{row},closed" for row in rows)]
    fleet.write("events.csv", "\n".join([*rows, "stuck,2023-05-01,,open", "stuck_but_set,2023-05-01,,open"]))
    fleet.write("register.csv", "equipment_id,in_service,replace_in\nstuck_but_set,,2026\nm35,2021-09-01,\n")
    needs = by_machine(fleet.settings("as_of = 2024-12-31"))
    assert {name: needs[name]["doubt"] for name in ("stuck", "stuck_but_set", "m35", "m36")} == {
        "stuck": "open_stop",
        "stuck_but_set": None,
        "m35": "inferred_retirements",
        "m36": "inferred_in_service",
    }
    assert said(fleet, "The renewal of 1 machine (stuck) rests on a suspect record")
    assert fleet.rows("select median_years from service_life") == [(pytest.approx(5, abs=0.3),)]


def test_a_feed_that_has_not_resumed_doubts_any_verdict_and_a_finished_first_year_is_pointed_out(fleet):
    months = {"busy": range(1, 13), "ended": range(1, 5), "paused": (1, 2, 11, 12)}
    rows = [f"{name},2024-{month:02}-{day:02},1" for name in months for month in months[name] for day in range(1, 29)]
    fleet.write("events.csv", "\n".join(["equipment_id,down_at,down_hours", *rows]))
    fleet.write("register.csv", "\n".join(["equipment_id,unit,replace_in", *(f"{n},{n},2024" for n in months)]))
    needs = by_machine(fleet.settings("as_of = 2024-12-31\nrenewal.first_year = 'current'"))
    assert [needs[name]["doubt"] for name in months] == [None, "silent_feed", None]
    assert said(fleet, "paused (no event between")
    assert said(fleet, 'first_year = "current" still plans that year')


def test_a_machine_that_was_bought_used_is_as_old_as_it_was_built(fleet):
    fleet.write(
        "register.csv", "equipment_id,in_service,built,life_years\nused,2024-01-01,2018-03-01,10\nnew,2024-01-01,,10"
    )
    fleet.settings("as_of = 2024-12-31")
    assert fleet.rows("select equipment_id, due_year from renewal_needs order by 2") == [("used", 2027), ("new", 2033)]
