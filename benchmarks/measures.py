"""How far the queue of mixed groups is from a simulation, and the CPU seconds of the measures on a large fleet.

Run as `python benchmarks/measures.py [queue] [parts] [fleet]`.
"""

import sys
import tempfile
import time
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from large_fleet import Shape, write_fleet
from large_lines import side_by_side

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.settings import read_settings
from readiness_math.repair.crews import crew_queue
from readiness_math.repair.spares import Store

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.workshop import simulate_workshop

PARTS = 10_000


def queue() -> None:
    """Two groups of which one has a quarter of the machines, with repairs up to ten times as long as the other's."""
    for ratio, size in product((1, 3, 10), (12, 100)):
        errors, plain = [], []
        for crews, load in product((1, 3), (0.5, 0.8)):
            machines, hours = np.array([3, 1]) * size // 4, np.array([1.0, ratio])
            mtbf = machines @ hours / (load * crews)
            wait = simulate_workshop(machines, [mtbf] * 2, hours.tolist(), crews, repairs=300_000)[0]
            errors.append(crew_queue(machines, 1 / mtbf, hours, crews).wait_hours[0] / wait - 1)
            plain.append(crew_queue(size, 1 / mtbf, machines @ hours / size, crews).wait_hours[0] / wait - 1)
        print(
            f"{size} machines, repairs 1 to {ratio}: the wait is off by {min(errors):+.0%} to {max(errors):+.0%}; "
            f"with the plain mean repair, by {min(plain):+.0%} to {max(plain):+.0%}"
        )


def parts() -> None:
    random = np.random.default_rng(1)
    for name, typical_demand, budget in (("slow", 3, 1e5), ("slow", 3, 5e6), ("bulk", 3000, 1e9)):
        figures = (random.lognormal(np.log(typical_demand), 1.5, PARTS), random.uniform(2, 120, PARTS) / 365)
        prices = random.lognormal(5, 1.5, PARTS).round(2) + 0.01
        started = time.process_time()
        store = Store(*figures, random.choice([1.0, 2.5], PARTS), prices, np.zeros(PARTS, int))
        backorders = store.service(store.within_budget(budget))[0].sum()
        seconds, bound = time.process_time() - started, np.interp(budget, store.curve.cost, store.curve.backorders)
        print(f"{name} parts, budget {budget:,.0f}: {seconds:.1f} s, {backorders:.4f} backorders, bound {bound:.4f}")


def fleet() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = FleetFolder(Path(scratch))
        write_fleet(Path(scratch), Shape(events=200_000, groups=4, units=5000))
        register = pl.read_csv(folder.inbox / "equipment.csv")
        side_by_side(register).write_csv(folder.inbox / "requirements.csv")
        random = np.random.default_rng(1)
        named = pl.read_csv(next(folder.inbox.glob("event*.csv")))["component"].drop_nulls().unique().sort()
        listed = pl.DataFrame({"price": random.lognormal(5, 1.5, PARTS).round(2) + 0.01}).with_columns(
            component=pl.format("part {}", pl.int_range(PARTS)),
            lead_days=14,
            demand_per_year=random.lognormal(-1, 1, PARTS),
        )
        known = pl.DataFrame({"component": named}).with_columns(price=900.0, lead_days=1)
        pl.concat([listed, known], how="diagonal_relaxed").write_csv(folder.inbox / "parts.csv")
        units = register["unit"].unique().sort().to_list()
        with folder.settings.open("a") as settings:
            settings.write("\n[spares]\nbudget = 500000\n")
            for number in range(500):
                settings.write(
                    f"[workshops.w{number}]\nunits = {units[number::500]}\n"
                    "crews = 1\nrepair_hours = 2\ncrew_cost = 9e4\n"
                )
        steps = all_steps()
        needed = {name for name, step in steps.items() if step.group == "measures"}
        for step in reversed(list(steps.values())):
            needed.update(step.inputs if step.name in needed else ())
        with closing(Builder(folder, read_settings(folder.settings))) as builder:
            load_inbox(builder)
            for step in (step for step in steps.values() if step.name in needed and not step.is_loaded):
                started = time.process_time()
                if builder.build(step):
                    sys.exit(f"{step.name} failed its checks.")
                if step.group == "measures":
                    print(
                        f"{step.name}: {time.process_time() - started:.2f} s, {builder.results.rows(step.name):,} rows"
                    )


if __name__ == "__main__":
    for benchmark in (queue, parts, fleet):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
