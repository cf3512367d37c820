import random
from datetime import date

import pytest

from support.fleet import Fleet
from support.slow_indicators import figures, random_case, tallies

FIGURES = "observed_hours, up_hours, down_hours, planned_hours, external_hours, failures, mtbf_hours, mttr_hours, kg"
GRAINS = {
    "equipment_id, 0 from equipment_reliability": lambda machine, month: (machine, 0),
    "equipment_id, year from equipment_yearly": lambda machine, month: (machine, month.year),
    "equipment_group, 0 from group_reliability": lambda machine, month: ("g", 0),
    "equipment_group, year from group_yearly": lambda machine, month: ("g", month.year),
    "equipment_group, month from group_monthly": lambda machine, month: ("g", month),
}


def computed(fleet, grain):
    rows = fleet.rows(f"select {FIGURES}, {grain} where observed_hours is not null")
    return {row[-2:]: row[:-2] for row in rows}


def assert_same(got, want):
    assert got.keys() == want.keys()
    for key in want:
        assert got[key] == pytest.approx(want[key], abs=1e-6), key


@pytest.mark.parametrize("seed", range(6))
def test_sql_agrees_with_counting_hour_by_hour(fleet, seed):
    case = random_case(seed)
    case.write(fleet)
    counts = tallies(case)
    for grain, key in GRAINS.items():
        assert_same(computed(fleet, grain), figures(counts, key))
    march = {key: count for key, count in counts.items() if key[1] == date(2024, 3, 1)}
    assert_same(computed(fleet, "equipment_id, 0 from recent_reliability"), figures(march, lambda m, _: (m, 0)))


@pytest.mark.parametrize("seed", range(2))
def test_row_order_splitting_and_loading_twice_change_nothing(tmp_path, seed):
    case, rng = random_case(seed), random.Random(seed)
    shuffled = rng.sample(case.events, len(case.events))
    # Events that share a machine and a start are one identity, so they stay in one file.
    homes = {(event.machine, event.start): rng.randrange(3) for event in case.events}
    split = [[event for event in shuffled if homes[event.machine, event.start] == home] for home in range(3)]
    layouts = {"plain": [case.events], "shuffled": [shuffled], "split": split, "twice": [case.events, shuffled]}
    tables = [
        [fleet.rows(f"from {table} order by all") for table in ("equipment_reliability", "group_monthly")]
        for fleet in (case.write(Fleet(tmp_path / name), *files) for name, files in layouts.items())
    ]
    assert all(other == tables[0] for other in tables[1:])
