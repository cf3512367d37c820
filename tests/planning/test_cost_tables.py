"""Costs from events and periods, by year and by age. Each machine of the one fleet is a case of its own."""

import numpy as np
import pytest

from readiness_math.planning.economic_life import Ownership
from support.fleet import Fleet


@pytest.fixture(scope="module")
def costs(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("costs"))
    fleet.settings("""
        timezone = "America/New_York"
        records_from = 2022-07-02
        as_of = 2024-12-31
        service_dates = "stated"
    """)
    fleet.write(
        "register.csv",
        """
        equipment_id,equipment_group,in_service
        orders,a,2022-01-01
        quiet,a,2022-01-01
        both,b,2020-01-01
        uncosted,c,2020-01-01
        accounts,c,2020-01-01
        late,d,2023-07-02
        """,
    )
    fleet.write(
        "events.csv",
        """
        equipment_id,down_at,down_hours,kind,cost
        orders,2022-09-01 10:00,1,repair,100
        orders,2023-12-31 23:00,0.5,repair,30
        orders,2023-05-01 10:00,1,planned,20
        orders,2024-03-01 10:00,1,repair,
        both,2022-10-01 10:00,1,repair,60
        both,2023-10-01 10:00,1,repair,70
        uncosted,2023-10-01 10:00,1,repair,
        accounts,2023-10-01 10:00,1,repair,
        """,
    )
    return fleet.write(
        "years.csv",
        """
        equipment_id,period,cost,usage
        both,2021,500,1000
        both,2022,100,1000
        both,2023,900,
        accounts,2023,400,
        late,2023,300,3000
        late,2024,1200,6000
        """,
    )


def years_of(fleet, machine, columns="cost"):
    return fleet.rows(f"select year, {columns} from equipment_costs where equipment_id = '{machine}' order by year")


def test_events_are_summed_by_kind_and_local_year_and_an_unknown_cost_is_not_zero(costs):
    assert years_of(costs, "orders", "failure_cost, planned_cost, cost") == [(2022, 100, 0, 100), (2023, 30, 20, 50)]
    assert years_of(costs, "uncosted") == []


def test_a_year_without_events_cost_nothing_only_where_events_have_costs(costs):
    assert years_of(costs, "quiet") == [(2022, 0), (2023, 0)]


def test_a_cost_in_both_events_and_periods_counts_once_and_a_large_difference_is_pointed_out(costs):
    assert years_of(costs, "both", "cost, cost_share") == [(2021, 500, 1), (2022, 100, 1), (2023, 70, 1), (2024, 0, 1)]
    assert years_of(costs, "accounts", "cost, failure_cost") == [(2023, 400, None)]
    costs.table("economic_life")
    assert any("1 machine (both) 830 more cost" in notice for notice in costs.notices)


def test_half_a_year_of_records_is_not_a_cheap_year(costs):
    first_year = (
        "select cost_per_year, failures_per_year from age_profile where equipment_group = 'a' and age_years = 0"
    )
    assert costs.rows(first_year)[0] == pytest.approx((100, 1), rel=0.01)


def test_a_calendar_year_is_shared_between_the_two_ages_in_it(costs):
    rows = costs.rows(
        "select age_years, cost_per_year, usage_per_year, cost_per_usage from age_profile "
        "where equipment_group = 'd' order by age_years"
    )
    assert rows == [pytest.approx((0, 900, 6000, 0.15), rel=0.01), pytest.approx((1, 1200, 6000, 0.2), rel=0.01)]


def test_inflation_leaves_the_real_economic_life_and_sale_prices_give_the_depreciation(fleet):
    def priced(year):
        return 1.1 ** (year - 2024)

    register = ["equipment_id,equipment_group,in_service,retired,replacement_cost,purchase_cost,sale_price"]
    years = ["equipment_id,period,cost"]
    for group in ("van", "set"):
        for born in range(2011, 2025):
            register.append(f"{group}{born},{group},{born}-01-01,,{40_000 * priced(2025)},,")
            years += [f"{group}{born},{y},{1000 * (y - born + 1) * priced(y)}" for y in range(born, 2025)]
    for age in (4, 8, 12):
        sold = 40_000 * 0.8**age * priced(2010 + age)
        register.append(f"sold{age},van,2010-01-01,{2010 + age}-01-01,,{40_000 * priced(2010)},{sold}")
    fleet.write("register.csv", "\n".join(register)).write("years.csv", "\n".join(years))
    fleet.settings("[renewal]\ninflation = 0.1\ndepreciation = 0.6\n[groups.set]\ndepreciation = 0.9")

    assert years_of(fleet, "van2023", "cost, recorded_cost")[0] == pytest.approx((2023, 1000, 1000 / 1.1))
    longer, worked = fleet.rows(
        "select years, years_low, years_high, annual_cost from economic_life order by equipment_group"
    )
    assert worked == pytest.approx((6, 3, 10, 9305.6), abs=0.5)
    assert longer[0] == Ownership(1000.0 * np.arange(1, 15), 0.9, 0.035).of_new(40_000, 1).argmin() + 1 > 6
    assert any("rests on yearly costs" in notice for notice in fleet.notices)
    assert fleet.rows(
        "select due_year, due_by, years_per_life, renewed_due_by from renewal_needs "
        "where equipment_id in ('van2012', 'van2024') order by equipment_id"
    ) == [(2025, "cost", 6, "cost"), (2030, "cost", 6, "cost")]
