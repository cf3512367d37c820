"""How well service dates are inferred: on real fleets cut at earlier dates, and on simulated fleets.

    python benchmarks/service_dates.py [FLEETS] [--seeds N]

FLEETS holds the fleet folders cincinnati-vehicles and lanl-nodes, each after a run. Their published events are cut
and given to the product's own step, with no service dates. Without FLEETS, only the simulations are run.
"""

import argparse
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.intake.service_dates import inferred_dates

ID = "equipment_id"
CINCINNATI_CUTS = [date(year, 12, 31) for year in range(2010, 2020)]
LANL_CUTS = [date(2002, 12, 31), date(2003, 12, 31), date(2004, 12, 31), date(2005, 8, 31)]
START, YEARS, MACHINES, LIFE_YEARS = datetime(2010, 1, 1), 10, 300, 8
# By name: the further failures that each one brings, their mean delay in years, and the variance of machines' rates.
PATTERNS = {"steady": (0, 0, 0), "unlike machines": (0, 0, 0.5), "bursts": (3, 1 / 24, 0), "long bursts": (3, 1 / 4, 0)}


def inferred(events: pl.DataFrame, machines: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The machines, with what is inferred from their events up to this day. They need a unit and a group."""
    at = pl.col("down_at")
    signs = (
        events.filter(at.dt.date() <= as_of)
        .group_by(ID, block=at.dt.year() // 5)
        .agg(
            months=pl.lit(2, pl.Int64).pow(at.dt.year() % 5 * 12 + at.dt.month() - 1).bitwise_or(),
            first_at=at.min(),
            last_at=at.max(),
            named_at=at.max(),
            record_kind=pl.lit("events"),
            is_counted=pl.lit(True),
        )
    )
    unknown = pl.lit(None, pl.Date)
    known = machines.select(ID, "unit", "equipment_group", in_service=unknown, retired=unknown)
    known = known.with_columns(is_disposed=False, is_on_order=False, is_exit_stated=False)
    none = (all_steps()[name].schema.to_frame() for name in ("withdrawals", "id_aliases", "unit_windows"))
    dates = inferred_dates(known, signs, *none, pl.DataFrame({"as_of": [as_of]}), "inferred", "UTC")
    return machines.join(dates, on=ID, how="left").with_columns(pl.col("is_gone").fill_null(False))


def published(folder: Path, query: str) -> pl.DataFrame:
    with duckdb.connect(folder / "readiness.duckdb", read_only=True) as warehouse:
        answer = warehouse.sql(query)
        return pl.DataFrame(answer.fetchall(), answer.columns, orient="row", infer_schema_length=None)


def real_fleets(fleets: Path) -> Iterator[str]:
    yield "| Fleet | Cut | In service | Kept, over that | Of those in service, called retired |\n|---|---|---|---|---|"
    # At Cincinnati a machine is in service if it has an order before the cut and one after. The whole register is
    # given, with the machines that came later. At LANL the register is withheld, and is the truth.
    for name, cuts, labels in (
        ("cincinnati-vehicles", CINCINNATI_CUTS, "unit, equipment_group"),
        ("lanl-nodes", LANL_CUTS, "'fleet' as unit, 'ungrouped' as equipment_group"),
    ):
        events = published(fleets / name, "select equipment_id, down_at from events")
        spans = events.group_by(ID).agg(first=pl.min("down_at").dt.date(), last=pl.max("down_at").dt.date())
        machines = published(fleets / name, f"select equipment_id, {labels}, retired as left from equipment")
        machines = machines.join(spans, on=ID)
        for cut in cuts:
            is_seen = pl.col("first") <= cut
            if name == "lanl-nodes":
                found = inferred(events, machines.filter(is_seen), cut)
                serving = found.filter((pl.col("left") > cut).fill_null(True))
            else:
                found = inferred(events, machines, cut)
                serving = found.filter(is_seen, pl.col("last") > cut)
            kept, lost = (~found["is_gone"]).sum() / serving.height, serving["is_gone"].sum() / serving.height
            yield f"| {name} | {cut} | {serving.height:,} | {kept:.2f} | {lost:.1%} |"


def simulated(seed: int, rate: float, pattern: str, *, turnover: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Events, and the machines with their true years in the window. Lives are Weibull with shape 3."""
    rng, (followers, delay, spread) = np.random.default_rng(seed), PATTERNS[pattern]
    enters, leaves = np.full(MACHINES, -2.0), np.full(MACHINES, np.inf)
    if turnover:
        enters = rng.uniform(-3 * LIFE_YEARS, YEARS, MACHINES * (YEARS + 3 * LIFE_YEARS) // LIFE_YEARS)
        leaves = enters + LIFE_YEARS / 0.893 * rng.weibull(3, len(enters))
        enters, leaves = np.maximum(enters[leaves > 0], -2), leaves[leaves > 0]
    ends = np.minimum(leaves, YEARS)
    rates = rate / (1 + followers) * (rng.gamma(1 / spread, spread, len(enters)) if spread else 1)
    owner = np.repeat(np.arange(len(enters)), rng.poisson(rates * (ends - enters)))
    years = rng.uniform(enters[owner], ends[owner])
    further = rng.poisson(followers, len(owner))
    years = np.r_[years, np.repeat(years, further) + rng.exponential(delay, further.sum())]
    owner = np.r_[owner, np.repeat(owner, further)]
    events = pl.DataFrame({ID: owner.astype(str), "years": years}).filter((years >= 0) & (years < ends[owner]))
    machines = pl.DataFrame({ID: np.arange(len(enters)).astype(str), "years": ends - np.maximum(enters, 0)})
    return (
        events.select(ID, down_at=START + pl.duration(seconds=(pl.col("years") * 365.2 * 86_400).cast(pl.Int64))),
        machines.with_columns(unit=pl.lit("fleet"), equipment_group=pl.lit("ungrouped")),
    )


def simulations(seeds: int, *, turnover: bool) -> Iterator[str]:
    """Each cell is the worst of the seeds."""
    end = (START + timedelta(365.2 * YEARS)).date()
    yield "With turnover: MTBF over the truth" if turnover else "Without turnover: the share called retired"
    yield f"| Failures a year | {' | '.join(PATTERNS)} |\n|---|{'---|' * len(PATTERNS)}"
    for rate in (1, 2, 4, 12, 52) if turnover else (0.2, 0.5, 1, 4, 12, 52):
        cells = []
        for pattern in PATTERNS:
            figures = []
            for seed in range(seeds):
                events, machines = simulated(seed, rate, pattern, turnover=turnover)
                found = inferred(events, machines.join(events, on=ID, how="semi"), end)
                served = pl.col("retired").fill_null(end) - pl.col("in_service").fill_null(START.date())
                years = found.select(served.dt.total_days().sum()).item() / 365.2
                figures.append(years / machines["years"].sum() if turnover else found["is_gone"].sum() / found.height)
            cells.append(f"{max(figures, key=lambda ratio: abs(ratio - 1)):.2f}" if turnover else f"{max(figures):.1%}")
        yield f"| {rate} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("fleets", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=3, help="simulated fleets for each cell; 0 for none")
    options = parser.parse_args()
    tables = [real_fleets(options.fleets)] if options.fleets else []
    tables += [simulations(options.seeds, turnover=turnover) for turnover in (False, True) if options.seeds]
    for table in tables:
        for line in table:
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
