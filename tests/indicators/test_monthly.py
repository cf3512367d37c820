"""The tables by month, against the yearly ones and against a slow count of repeats."""

import random
from collections import Counter
from datetime import datetime, timedelta

import pytest

from support.slow_indicators import random_case

SUMS = "round(sum(observed_hours), 5), round(sum(down_hours), 5), round(sum(planned_hours), 5), sum(failures)"


def test_months_add_up_to_years_by_machine_and_by_unit(fleet):
    random_case(3).write(fleet)
    yearly = fleet.rows(f"select equipment_id, year, {SUMS} from equipment_yearly group by all order by all")
    assert yearly == fleet.rows(
        f"select equipment_id, year(month), {SUMS} from equipment_monthly group by all order by all"
    )
    assert fleet.rows(f"select {SUMS} from unit_monthly") == fleet.rows(f"select {SUMS} from equipment_yearly")


@pytest.mark.parametrize("seed", range(2))
def test_repeats_and_costs_equal_a_slow_count(fleet, seed):
    draw, rows, repeats, costs = random.Random(seed), [], Counter(), Counter()
    for machine in range(12):
        at, ended = datetime(2021, 11, 20), {}
        while (at := at + timedelta(hours=draw.choice([1, 200, 500, 720, 721, 1500]))).year < 2025:
            parts, end = draw.choice([[""], ["a"], ["b"], ["a", "b"]]), at + timedelta(hours=draw.choice([0, 5, 90]))
            rows += [f"m{machine},u{machine % 3},{at},{end},{part},7" for part in parts]
            if at.year > 2021:
                key = f"u{machine % 3}", at.date().replace(day=1)
                repeats[key] += any(part in ended and at - ended[part] <= timedelta(30) for part in parts)
                costs[key] += 7 * len(parts)
            ended |= dict.fromkeys([*parts, ""], at := end)
    fleet.write("e.csv", "\n".join(["equipment_id,unit,down_at,up_at,component,cost", *rows]))
    fleet.settings("timezone = 'Asia/Tokyo'\nrecords_from = 2022-01-01\nas_of = 2024-12-31")
    found = fleet.rows("select unit, month, repeat_failures, cost from unit_monthly where month > '2022-01-01'")
    assert len(found) == 3 * 35 and sum(repeats.values()) > 50
    assert [row for row in found if row[2:] != (repeats[row[:2]], costs[row[:2]])] == []
    assert fleet.rows("select count(distinct month), min(month)::text from equipment_monthly") == [(25, "2022-12-01")]


def test_monthly_reports_give_their_costs_and_no_counts_of_jobs(fleet):
    fleet.write("p.csv", "equipment_id,period,kg,cost\na,2024-01,0.9,5\nb,2024-01,0.7,\na,2023,0.5,100\n")
    query = "select month::text, round(kg, 6), cost, planned_jobs, repeat_failures from unit_monthly"
    assert fleet.rows(query) == [("2024-01-01", 0.8, 5, None, None)]


def test_a_units_target_comes_first_and_reaches_the_units_below_without_hiding_their_window(fleet):
    lines = [f"{unit}{group},{unit},{group},2024-01-20,1" for unit in "NS" for group in "xy"]
    fleet.write("e.csv", "\n".join(["equipment_id,unit,equipment_group,down_at,down_hours", *lines]))
    fleet.write("r.csv", "unit,parent_unit,equipment_group,required\nN,Division,x,1\n")
    fleet.settings("""records_from = 2024-01-01
        [readiness]\navailability_target = 0.9\n[groups.x]\navailability_target = 0.8
        [units.Division]\navailability_target = 0.7\nrecords_from = 2024-01-11\n[units.N]""")
    query = "select unit || equipment_group, availability_target, observed_hours from unit_monthly order by 1"
    assert fleet.rows(query) == [("Nx", 0.7, 240), ("Ny", 0.7, 240), ("Sx", 0.8, 480), ("Sy", 0.9, 480)]
