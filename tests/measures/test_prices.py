"""The yearly cost of a machine, and the spare machines of a line."""

import pytest
from pytest import approx
from scipy.stats import binom

YEARS = "equipment_id,equipment_group,unit,period,up_hours,down_hours,failures,cost\n"
NEEDS = "unit,equipment_group,authorised,required\n"


@pytest.fixture
def depot(fleet):
    fleet.write("years.csv", YEARS + "".join(f"b{n},bus,depot,2024,900,100,10,500\n" for n in range(10)))
    return fleet.write("needs.csv", NEEDS + "depot,bus,13,9\n")


def test_a_machine_costs_its_equivalent_annual_cost(depot):
    depot.settings("[renewal]\ndiscount_rate = 0.1\n[groups.bus]\nreplacement_cost = 10000\nlife_years = 5")
    each = (10_000 - 10_000 * 0.8**5 / 1.1**5) * 0.1 / (1 - 1.1**-5) + 500
    costs = dict(depot.rows("select measure, yearly_cost from improvement_measures where unit = 'depot'"))
    machines = {"add_machine": 1, "fill_establishment": 3, "replace_worst": 1}
    assert costs == {name: approx(each * count) for name, count in machines.items()} | dict.fromkeys(
        ["cut_mttr", "raise_mtbf"]
    )


@pytest.mark.parametrize(("given", "lacks"), [("life_years", "replacement_cost"), ("replacement_cost", "life_years")])
def test_without_a_price_or_a_life_the_missing_input_is_named(depot, given, lacks):
    query = "select distinct yearly_cost, gain_per_cost, lacks from improvement_measures where measure = 'add_machine'"
    assert depot.settings(f"[groups.bus]\n{given} = 9").rows(query) == [(None, None, lacks)]


def test_spare_machines_do_not_depend_on_what_is_held_or_authorised(fleet):
    lines = {"short": (6, 30, 9), "exact": (11, 11, 9), "ample": (40, 50, 9), "idle": (3, 3, 0), "empty": (0, 9, 9)}
    rows = "".join(f"{unit}{n},bus,{unit},2024,0.9\n" for unit, (held, *_) in lines.items() for n in range(held))
    fleet.write("years.csv", "equipment_id,equipment_group,unit,period,kg\n" + rows + "x,wreck,short,2024,0\n")
    fleet.write("needs.csv", NEEDS + "".join(f"{unit},bus,{a},{r}\n" for unit, (_, a, r) in lines.items()))
    for ready in (0.9, 0.99):
        needed = next(spares for spares in range(99) if binom.sf(8, 9 + spares, 0.9) >= ready)
        fleet.settings(f"[readiness]\nready = {ready}")
        found = fleet.rows("select if(unit = 'fleet', equipment_group, unit), spare_machines from fleet_readiness")
        assert dict(found).items() >= (dict.fromkeys(lines, needed) | {"idle": 0, "wreck": None}).items()
