"""Simulating one group's machines and what happens to them. Times are fractional calendar years."""

import numpy as np
import polars as pl
from numpy.random import Generator

from fleet_readiness.pipelines.demo.groups import END_YEAR, FIRST_YEAR, INFLATION, Group

HOURS_A_YEAR = 8766
_GENERATIONS = 3  # enough for the shortest-lived group to fill its places to the end
_REPAIR_SIGMA = 0.9  # of the logarithm: real repair times have a long tail
_YEARS_AN_OVERHAUL_TAKES_OFF = 4
_YEARLY_SLOWING = 0.015
_VALUE_KEPT_A_YEAR = 0.83
_MONTHS_WITHOUT_DELIVERIES = 10


def simulate_machines(group: Group, random: Generator) -> pl.DataFrame:
    """Each place in a depot is filled by one machine after another."""
    depots = np.repeat(list(group.depots), list(group.depots.values()))
    lives = group.service_years * (1 + group.service_spread * random.uniform(-1, 1, (_GENERATIONS, depots.size)))
    ends = random.uniform(*group.bought, depots.size) + lives.cumsum(axis=0)
    # Nothing was delivered in the last months, so that every machine has meter readings to forecast from.
    delay = _MONTHS_WITHOUT_DELIVERIES / 12
    delays = delay * ((ends > END_YEAR - delay) & (ends < END_YEAR))
    lives, ends = lives + delays, ends + delays.cumsum(axis=0)
    return (
        pl.DataFrame(
            {
                "unit": np.tile(depots, _GENERATIONS),
                "born": (ends - lives).ravel(),
                "gone": ends.ravel(),
                "frailty": random.lognormal(0, 0.2, lives.size),
                "use": group.use_a_year * group.service_years / lives.ravel() * random.normal(1, 0.04, lives.size),
                "overhaul_age": group.overhaul_age * random.uniform(0.93, 1.05, lives.size),
                "purchase_cost": group.price * random.normal(1, 0.02, lives.size),
                "resale_share": (_VALUE_KEPT_A_YEAR**lives).ravel() * random.lognormal(0, 0.15, lives.size),
            }
        )
        .filter(pl.col("born") < END_YEAR, pl.col("gone") > FIRST_YEAR + 0.5)
        .sort("born")
        .with_columns(
            equipment_id=group.prefix + (pl.int_range(pl.len()) + 101).cast(pl.String),
            equipment_group=pl.lit(group.name),
            meter_unit=pl.lit(group.meter_unit),
            life_limit=pl.lit(group.life_limit, pl.String),
            purchase_cost=_at_prices_of("born", pl.col("purchase_cost")),
            sale_price=_at_prices_of("gone", pl.col("purchase_cost") * pl.col("resale_share")),
        )
    )


def simulate_work(group: Group, machines: pl.DataFrame, random: Generator) -> pl.DataFrame:
    """Failures, services and overhauls. A machine that is already in the workshop gets no new job."""
    work = pl.concat(
        [_failures(group, machines, random), _services(machines, random), _overhauls(machines, random)],
        how="diagonal",
    )
    ends = pl.col("at") + pl.col("hours") / HOURS_A_YEAR
    busy_until = ends.cum_max().shift(fill_value=0).over("equipment_id")
    return (
        work.filter(pl.col("at").is_between(FIRST_YEAR, END_YEAR, closed="left"), ends < pl.col("gone") - 0.01)
        .sort("equipment_id", "at")
        .filter((pl.col("at") > busy_until + 1 / HOURS_A_YEAR) | (pl.col("kind") == "Overhaul"))
        .with_columns(cost=_at_prices_of("at", pl.col("cost")))
    )


def simulate_meters(machines: pl.DataFrame, random: Generator) -> pl.DataFrame:
    """A reading at the end of each quarter. Use varies from quarter to quarter, and slows with age."""
    quarters = _in_service(machines, steps_a_year=4)
    age = pl.col("at") - pl.col("born")
    expected = pl.col("use") * (age - _YEARLY_SLOWING * age**2 / 2)
    driven = expected.diff().over("equipment_id") * pl.Series(random.lognormal(0, 0.12, quarters.height))
    return quarters.with_columns(driven=driven.fill_null(expected)).with_columns(
        reading=pl.col("driven").cum_sum().over("equipment_id").cast(pl.Int64)
    )


def _at_prices_of(time: str, amount: pl.Expr) -> pl.Expr:
    return (amount * (1 + INFLATION) ** (pl.col(time) - END_YEAR)).round().cast(pl.Int64)


def _in_service(machines: pl.DataFrame, steps_a_year: int) -> pl.DataFrame:
    """A row for each machine at the end of each step of the records, while it is in service."""
    steps = np.arange(FIRST_YEAR * steps_a_year, END_YEAR * steps_a_year) + 1
    grid = machines.join(pl.DataFrame({"at": steps / steps_a_year - 0.001}), how="cross", maintain_order="left_right")
    return grid.filter(pl.col("at").is_between(pl.col("born") + 1 / steps_a_year, "gone"))


def _failures(group: Group, machines: pl.DataFrame, random: Generator) -> pl.DataFrame:
    months = _in_service(machines, steps_a_year=12)
    at, born, frailty, overhaul_age = months.select("at", "born", "frailty", "overhaul_age").to_numpy().T
    age = at - born - _YEARS_AN_OVERHAUL_TAKES_OFF * (at - born > overhaul_age)
    wear = np.exp(group.ageing * age / 2)
    month = np.repeat(np.arange(at.size), random.poisson(group.failures_a_year / 12 * frailty * wear))
    hours = group.repair_hours * wear[month] * random.lognormal(-(_REPAIR_SIGMA**2) / 2, _REPAIR_SIGMA, month.size)
    shares = np.array(list(group.components.values()) or [1])
    component = random.choice(shares.size, month.size, p=shares / shares.sum())
    return months[month].with_columns(
        at=at[month] - random.uniform(0, 1 / 12, month.size),
        hours=hours,
        kind=pl.lit("Breakdown"),
        component=pl.Series(list(group.components) or [None], dtype=pl.String).gather(component),
        cost=(150 + group.cost_per_repair_hour * hours) * random.lognormal(0, 0.4, month.size),
    )


def _services(machines: pl.DataFrame, random: Generator) -> pl.DataFrame:
    due = _in_service(machines, steps_a_year=2)
    turn = pl.col("born") % 0.5  # spreads the machines over the half-year
    return due.with_columns(
        at=pl.col("at") - turn,
        hours=random.uniform(5, 12, due.height),
        kind=pl.lit("Service"),
        cost=random.uniform(300, 700, due.height),
    )


def _overhauls(machines: pl.DataFrame, random: Generator) -> pl.DataFrame:
    return machines.with_columns(
        at=pl.col("born") + pl.col("overhaul_age"),
        hours=random.uniform(500, 900, machines.height),
        kind=pl.lit("Overhaul"),
        cost=random.normal(110_000, 8_000, machines.height),
    )
