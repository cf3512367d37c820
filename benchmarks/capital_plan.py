"""How long the plan takes for a large simulated fleet with many funds, grants and decisions.

    python benchmarks/capital_plan.py [--machines 100000] [--funds 200]

Each fund has about 70% of its unit's need. The time is that of the step `purchases`, which makes the plan.
"""

import argparse
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from forecast_accuracy import Runs

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.settings import read_settings

SETTINGS = "as_of = 2024-12-31\n[groups.g0]\nreplace_with = 'g1'\n[groups.g1]\nlead_months = 12\n[renewal]\n"


def write_fleet(inbox: Path, machines: int, funds: int) -> None:
    random = np.random.default_rng(0)
    group, unit = random.integers(0, 20, machines), random.integers(0, funds, machines)
    cost = (20_000 * (1 + group) * random.uniform(0.9, 1.1, machines)).round()
    register = pl.DataFrame(
        {
            "equipment_id": [f"m{number}" for number in range(machines)],
            "equipment_group": [f"g{number}" for number in group],
            "unit": [f"u{number}" for number in unit],
            "in_service": [f"{year}-05-01" for year in random.integers(2012, 2025, machines)],
            "life_years": 8 + group % 8,
            "replacement_cost": cost,
        }
    )
    pots = register.group_by("unit").agg(amount=(0.7 * pl.col("replacement_cost") / pl.col("life_years")).sum().round())
    grants = pl.DataFrame({"fund": "grant", "equipment_group": "g1", "share": 0.5, "year": range(2025, 2030)})
    inbox.mkdir(parents=True)
    register.write_csv(inbox / "register.csv")
    rows = [pots.with_columns(fund="unit", year=2025), grants.with_columns(amount=cost.sum() / 5000)]
    pl.concat(rows, how="diagonal_relaxed").write_csv(inbox / "funds.csv")
    register.head(500).select("equipment_id", decision=pl.lit("must"), year=2026).write_csv(inbox / "decisions.csv")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=100_000)
    parser.add_argument("--funds", type=int, default=200)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        write_fleet(Path(scratch, "source", "fleet", "inbox"), arguments.machines, arguments.funds)
        runs, step = Runs(Path(scratch, "source", "fleet"), Path(scratch)), all_steps()["purchases"]
        folder = FleetFolder(runs.folder)
        for objective in ("priority", "lateness"):
            folder.settings.write_text(f"{SETTINGS}objective = '{objective}'", encoding="utf-8")
            runs.tables(None, *step.inputs)
            with closing(Builder(folder, read_settings(folder.settings))) as builder:
                start, cpu = time.perf_counter(), time.process_time()
                list(run_steps(builder, [step]))
                print(f"{objective}: {time.perf_counter() - start:.1f} s, {time.process_time() - cpu:.1f} CPU s")
