"""Currencies, odd prices, and meters that stick or count in other units."""

from datetime import date

import pytest

from fleet_readiness.assets.errors import FleetError

RATES = "currency = '€'\n[exchange_rates]\nUSD = 0.8"
COSTS = "select cost from loaded_events order by equipment_id"
FINDINGS = "select finding, subject, level from record_findings order by all"


@pytest.mark.parametrize(
    ("settings", "header", "cells", "costs"),
    [
        (RATES, "cost", ["€10", "10 USD", "$10", "¥10", "10"], [10, 8, 8, None, 10]),
        (RATES, "cost (USD)", ["10", "10 EUR"], [8, 10]),
        (RATES, "cost,currency", ["10,usd", "10,EUR", "10,", "10,XOF"], [8, 10, 10, None]),
        ("", "cost", ["$10", "USD 10"], [10, 10]),
        ("", "cost", ["€10", "€10", "$10"], [10, 10, None]),
        ("currency = 'CAD'", "cost", ["$10", "US$10"], [10, None]),
        ("currency = '$'", "cost", ["10 USD", "10 USD", "10 CAD"], [10, 10, None]),
        (f"{RATES}\n[[source]]\ncolumns = {{ cost = ['a $', 'b €'] }}", "a $,b €", ["10,1"], [9]),
    ],
)
def test_sums_are_converted_or_unknown(fleet, settings, header, cells, costs):
    rows = "".join(f"m{number},2024-01-01,{cell}\n" for number, cell in enumerate(cells))
    fleet.settings(settings).write("e.csv", f"equipment_id,down_at,{header}\n{rows}")
    assert [cost for (cost,) in fleet.rows(COSTS)] == costs
    assert fleet.run_notices == []


def test_a_file_in_another_currency_is_unknown_until_it_has_a_rate(fleet):
    fleet.write("a.csv", "equipment_id,down_at,down_hours,cost\na,2024-01-01,1,£5\nb,2024-02-01,1,£5\n").build("loads")
    fleet.write("b.csv", "equipment_id,down_at,down_hours,cost\nc,2024-01-01,1,€10\n")
    assert fleet.rows("select finding, subject, file, row_number from record_findings") == [
        ("foreign_currency", "c", "b.csv", 2)
    ]
    assert fleet.settings("[exchange_rates]\nEUR = 0.9").rows(COSTS) == [(5,), (5,), (9,)]


def test_a_fund_in_a_currency_without_a_rate_is_refused(fleet):
    fleet.settings(RATES).write("funds.csv", "fund,2027\nGrant,£1M\n")
    with pytest.raises(FleetError, match=r'row 2: "£1M" .* has no rate'):
        fleet.build("loads")


@pytest.mark.parametrize(
    ("group", "prices", "odd"),
    [
        ("van", [40, 900, 1000, 1100, 10_001], ["m0", "m4"]),
        ("van", [40, 900, 1000, 1100], []),
        ("", [1, *[900] * 5], []),
    ],
)
def test_odd_prices(fleet, group, prices, odd):
    rows = "".join(f"m{number},{group},2020-01-01,{price}\n" for number, price in enumerate(prices))
    fleet.write("r.csv", f"equipment_id,equipment_group,in_service,replacement_cost\n{rows}")
    assert fleet.rows(FINDINGS) == [("odd_price", machine, "warning") for machine in odd]


@pytest.mark.parametrize(
    ("header", "cells", "read"),
    [
        ("Odometer (m)", "7200000", (7200, "km")),
        ("obdOdometerMeters", "7200000", (7200, "km")),
        ("Engine hours [s]", "7200000", (2000, "h")),
        ("engine_ms", "7200000", (2, "h")),
        ("Odometer (1,000 km)", "72", (72_000, "km")),
        ("Hour meters", "72", (72, "h")),
        ("Hour(s)", "72", (72, "h")),
        ("Odometer (m)", "72 km", (72, "km")),
    ],
)
def test_a_unit_in_a_meters_header(fleet, header, cells, read):
    fleet.settings(f"[[source]]\ncolumns = {{ reading = '{header}' }}")
    fleet.write("m.csv", f'equipment_id,read_at,"{header}"\na,2024-01-01,{cells}\n')
    assert fleet.rows("select reading, reading_unit from loaded_meters") == [pytest.approx(read)]


def test_a_meter_that_stands_still_is_stuck_only_if_the_failures_go_on(fleet):
    months = [date(2020 + month // 12, month % 12 + 1, 15) for month in range(36)]
    shown = {
        "stuck": lambda month: min(month, 24),
        "parked": lambda month: min(month, 24),
        "brief": lambda month: min(month, 31),
        "caught_up": lambda month: 2 if 2 < month < 14 else month,
    }
    readings = [f"{name},{day},{1000 + 3000 * at(n)}" for name, at in shown.items() for n, day in enumerate(months)]
    failures = [f"{name},{day.replace(day=3)},2" for name in shown for day in months[: 25 if name == "parked" else 36]]
    fleet.write("m.csv", "\n".join(["equipment_id,read_at,reading", *readings]))
    fleet.write("e.csv", "\n".join(["equipment_id,down_at,down_hours", *failures]))
    assert fleet.rows(FINDINGS) == [("stuck_meter", "caught_up", "note"), ("stuck_meter", "stuck", "warning")]
    query = "select max(total_usage), count_if(status = 'stuck') from meter_readings where equipment_id = 'caught_up'"
    assert fleet.rows(query) == [(106_000, 11)]
