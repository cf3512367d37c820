import json
from datetime import date

import numpy as np
import polars as pl
import pytest

from fleet_readiness.assets.errors import FleetError
from support.plans import plan, publish

SETTINGS = "as_of = 2024-12-31\n[forecast]\nyears = 6\n[renewal]\n"
HEADER = "equipment_id,equipment_group,unit,in_service,replace_in,replacement_cost\n"


def stated(fleet, *machines, settings=""):
    """Each machine is "id,group,unit,replace_in,cost"."""
    rows = ("{},{},{},2015-01-01,{},{}".format(*machine.split(",")) for machine in machines)
    return fleet.write("register.csv", HEADER + "\n".join(rows)).settings(SETTINGS + settings)


def test_a_fiscal_year_is_named_for_its_end(fleet):
    register = "a,2010-03-01,18\nb,2010-09-01,18\n"  # a tenth of their lives is left in May and in November 2026
    fleet.write("register.csv", "equipment_id,in_service,life_years\n" + register)
    fleet.settings(SETTINGS + 'year_starts = "July"\nfirst_year = "2024/25"')
    assert fleet.rows("select equipment_id, due_year from renewal_plan order by 1") == [("a", 2026), ("b", 2027)]
    assert fleet.rows("select first_year, last_year from plan_terms") == [(2025, 2030)]


def test_the_fund_of_the_nearest_unit_pays_and_of_those_the_one_that_names_the_group(fleet):
    stated(fleet, "a,van,Harbour,2025,10", "b,bus,Harbour,2025,10", "c,bus,Hill,2025,10", "d,van,South,2025,10")
    fleet.write(
        "requirements.csv",
        "unit,parent_unit,equipment_group,authorised,required\nHarbour,North,van,1,1\nHill,North,bus,1,1",
    )
    fleet.write(
        "funds.csv",
        "fund,unit,equipment_group,FY25\nnorth buses,north,bus,1k\nharbour,HARBOUR,,1k\nharbour vans,Harbour,Van,1k",
    )
    assert fleet.rows("select fund from renewal_plan order by equipment_id") == [
        ("harbour vans",),
        ("harbour",),
        ("north buses",),
        (None,),
    ]
    assert any("No fund covers 1 machine (d)" in notice for notice in fleet.notices)


def test_a_misspelt_unit_is_pointed_out_and_two_funds_for_the_same_machines_are_refused(fleet):
    stated(fleet, "a,van,Harbour,2025,10").write("funds.csv", "fund,unit,year,amount\nport,Harbor,2025,5")
    fleet.build("plan_funds")
    assert (
        'funds.csv row 2: port covers no machine, for there is no unit "Harbor". Did you mean "Harbour"?'
        in fleet.notices
    )
    fleet.write("funds.csv", "fund,unit,year,amount\none,Harbour,2025,5\ntwo,Harbour,2025,5")
    with pytest.raises(FleetError, match=r"funds\.csv row 2 and funds\.csv row 3 contradict"):
        fleet.build("plan_funds")


def test_two_decisions_on_one_machine_are_refused_with_both_rows(fleet):
    stated(fleet, "a,van,N,2025,10").write("decisions.csv", "equipment_id,decision,year\na,must,2026\nA,drop,2025")
    with pytest.raises(FleetError, match=r"decisions\.csv row 2 and decisions\.csv row 3 contradict"):
        fleet.build("renewal_plan")


def test_a_successor_is_ordered_ahead_at_its_own_price_and_has_its_own_life(fleet):
    groups = "[groups.van]\nreplace_with = 'electric'\nreplace_with_from = 2027\n"
    groups += "[groups.electric]\nreplacement_cost = 70\nlife_years = 3\nlead_months = 12"
    stated(fleet, "a,van,N,2025,40", "b,van,N,2027,40", settings=groups)
    assert fleet.rows(
        "select equipment_id, cycle, order_year, year, cost, new_group from renewal_plan order by all"
    ) == [("a", 1, 2025, 2025, 40, None), ("b", 1, 2026, 2027, 70, "electric"), ("b", 2, 2029, 2030, 70, "electric")]


@pytest.mark.parametrize(("months", "order_year"), [(5, 2030), (6, 2029), (17, 2029), (18, 2028)])
def test_an_order_at_mid_year_arrives_by_the_calendar(fleet, months, order_year):
    stated(fleet, "a,van,N,2030,40", settings=f"[groups.van]\nlead_months = {months}")
    assert fleet.rows("select order_year, year from renewal_plan") == [(order_year, 2030)]


def test_machines_that_are_leaving_or_coming_cost_nothing(fleet):
    year = date.today().year
    fleet.write(
        "register.csv",
        "equipment_id,in_service,retired,life_years,replacement_cost\n"
        f"leaving,2000-01-01,{year + 3}-03-01,10,40\ncoming,{year + 2}-02-01,,10,40\nold,2000-01-01,,20,40",
    ).settings(f"as_of = {year - 1}-12-31")
    assert fleet.rows("select equipment_id, cost from capital_plan") == [("old", 40)]
    assert fleet.rows("select year, is_bought from settled_additions") == [(year + 2, False)]


def test_what_the_money_cannot_reach_is_told_and_each_row_says_why(fleet):
    vans = [f"v{n},van,Police,2025,10" for n in range(10)]
    engines = [f"e{n},engine,Fire,2025,90" for n in range(5)]
    stated(fleet, *vans, *engines, "ladder,ladder,Fire,2025,500", settings="budget = 100")
    timing = dict(fleet.rows("select equipment_id, timing from renewal_plan"))
    assert timing["v0"] is None and "ran short" in timing["e0"] and "more than any year" in timing["ladder"]
    told = " ".join(fleet.notices)
    assert "puts off the stated year of 6 machines" in told and "No year has the money for 1 machine (ladder)" in told
    assert "Fire (0% of 6 machines)" in told


def test_a_cut_of_a_plan_with_no_budget_starts_from_its_spend(fleet):
    folder = publish(stated(fleet, *(f"v{n},van,N,2025,10" for n in range(5)), settings="objective = 'priority'"))
    result = plan(folder, "--cut", "20%", "--by", "change", "--format", "json")
    moved = [(row["equipment_id"], row["published_year"], row["year"]) for row in json.loads(result.stdout)]
    assert moved == [("v4", 2025, None)]
    assert "a cut of 20% saves 10 of capital" in result.stderr and "v4 (2025 to unfunded)" in result.stderr
    assert plan(folder, "--cut", "120%").exit_code == 2


def test_a_cut_lowers_every_fund_and_grant(fleet):
    stated(fleet, "a,van,N,2025,100", "b,bus,S,2025,100", settings="objective = 'priority'\ncarry_over = true")
    fleet.write("funds.csv", "fund,unit,share,2025\nnorth,N,,100\nsouth,S,,50\ngrant,S,0.5,50")
    rows = json.loads(plan(publish(fleet), "--cut", "50%", "--by", "request", "--format", "json").stdout)
    assert [(row["scenario"], row["unit"], row["cost_2025"], row["cost_2026"], row["cost_2028"]) for row in rows] == [
        ("published", "N", 100, 0, 0),
        ("published", "S", 100, 0, 0),
        ("cut", "N", 0, 100, 0),
        ("cut", "S", 0, 0, 100),
    ]


def random_fleet(fleet, seed):
    random, units, groups = np.random.default_rng(seed), ["N", "S", "E"], ["van", "bus"]
    register = pl.DataFrame(
        {
            "equipment_id": [f"m{n}" for n in range(30)],
            "equipment_group": random.choice(groups, 30),
            "unit": random.choice(units, 30),
            "in_service": [f"{year}-05-01" for year in random.integers(2016, 2024, 30)],
            "life_years": random.integers(3, 12, 30),
            "replacement_cost": random.integers(1000, 9000, 30) / 100,
        }
    )
    kg = [f"m{n},{year},{0.97 - 0.003 * (n % 9) * (year - 2018):.3f}" for n in range(30) for year in range(2019, 2025)]
    lines = [f"{unit},{group},7,4" for unit in units for group in groups]
    funds = [("north", "N", "", ""), ("buses", "", "bus", ""), ("half", "", "van", 0.5), ("most", "N", "", 0.8)]
    amounts = [",".join(map(str, [*fund, *random.integers(0, 150, 4)])) for fund in funds]
    kinds = ["must", "must", "not_before", "not_before", "ordered", "drop"]
    decided = [f"m{n},{kind},{random.integers(2025, 2030)},,," for n, kind in enumerate(kinds)]
    fleet.write("register.csv", register.write_csv())
    fleet.write("kg.csv", "\n".join(["equipment_id,period,kg", *kg]))
    fleet.write("requirements.csv", "\n".join(["unit,equipment_group,authorised,required", *lines]))
    fleet.write("funds.csv", "\n".join(["fund,unit,equipment_group,share,2025,2026,2027,2028", *amounts]))
    header = "equipment_id,decision,year,unit,equipment_group,machines"
    fleet.write("decisions.csv", "\n".join([header, *decided, ",add,2027,S,bus,2"]))
    return fleet.settings(
        f"""{SETTINGS}objective = "{["priority", "lateness", "readiness"][seed % 3]}"
        budget = {random.integers(0, 120)}
        carry_over = {str(seed % 2 == 1).lower()}
        inflation = {0.03 * (seed % 4 > 1)}
        time_limit = 0.2
        [groups.bus]
        lead_months = {random.choice([0, 12, 20])}
        [groups.van]
        replace_with = "bus"
        replace_with_from = 2028
        """
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_fund_overspends_but_by_a_decision_every_decision_stands_and_the_tables_agree(fleet, seed):
    names = ("purchases", "capital_plan", "capital_request", "renewal_years", "fund_years", "decision_outcomes")
    files = random_fleet(fleet, seed).build(*names)
    bought, capital, request, years, funds, decisions = (pl.read_parquet(files[name]) for name in names)

    for (fund,), account in funds.sort("year").partition_by("fund", as_dict=True).items():
        saved = 0
        for row in account.iter_rows(named=True):
            own = bought.filter(fund=fund, order_year=row["year"])
            if row["share"] is None:
                assert row["spend"] == pytest.approx(own["cost"].sum() - own["grant_amount"].sum(), abs=0.01)
            left = saved + row["amount"] - row["spend"]
            assert left > -0.01 or set(own.filter(pl.col("cost") > pl.col("grant_amount"))["decision"]) <= {
                "must",
                "add",
            }
            assert left > -0.01 or row["share"] is None
            saved = max(left, 0) * (seed % 2 == 1 and row["share"] is None)

    for row in decisions.drop_nulls("equipment_id").iter_rows(named=True):
        own = bought.filter(equipment_id=row["equipment_id"], cycle=1)
        if row["decision"] in ("must", "ordered"):
            assert own.select("year", pl.col("cost") == 0).rows() == [(row["year"], row["decision"] == "ordered")]
        else:
            assert own.filter((pl.col("year") < row["year"]) | (row["decision"] == "drop")).is_empty()
    assert bought.filter(decision="add").select("year", "unit").rows() == [(2027, "S")] * 2

    for year, spend, granted in years.select("year", "spend", "grant_amount").rows():
        assert capital.filter(order_year=year)["cost"].sum() == pytest.approx(spend)
        assert request.filter(year=year)["cost"].sum() == pytest.approx(spend)
        assert funds.filter(pl.col("share") > 0, year=year)["spend"].sum() == pytest.approx(granted)
