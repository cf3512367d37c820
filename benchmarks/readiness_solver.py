"""Time and quality of the plan for readiness on simulated fleets: python benchmarks/readiness_solver.py."""

import time
from typing import Any

import numpy as np
import scipy.optimize  # noqa: F401 - imported here so that the first case is not charged for it

from readiness_math.common.arrays import Ints
from readiness_math.planning.readiness_plan import MostReadiness
from readiness_math.planning.renewal import Cycle, LeastLateness, Needs, Purse, plan_renewals
from readiness_math.planning.unit_model import UnitModel

SMALL_FLEETS = 200
# Machines, depots, groups and depots in a division.
LARGE_FLEETS = [(250, 6, 3, 2), (5_000, 40, 5, 5), (100_000, 190, 5, 19)]


class Case:
    """Depots within divisions, each with a line for each group that it only just meets. Machines lose Kg with age."""

    def __init__(self, seed: int, size: tuple[int, int, int, int], years: int, budget_share: float) -> None:
        places, depots, groups, in_division = size
        random = np.random.default_rng(seed)
        group, depot = np.divmod(np.sort(random.integers(0, groups * depots, places)), depots)
        is_vacancy = random.random(places) < (0.2 if places < 20 else 0.03)
        age = random.uniform(0, 15, places) + np.arange(years)[:, None]
        kg = np.where(is_vacancy, 0, 0.96 * np.exp(-random.uniform(0.0002, 0.002, places) * age**2))
        spans = [
            (first, first + width) for width in sorted({in_division, 1})[::-1] for first in range(0, depots, width)
        ]
        unit, kind = np.divmod(np.arange(len(spans) * groups), groups)
        start, stop = np.searchsorted(group * depots + depot, kind * depots + np.array(spans)[unit].T)
        sums = np.stack([np.append(0, values.cumsum()) for values in (kg[0], ~is_vacancy)])
        expected, held = sums[:, stop] - sums[:, start]
        required = np.clip(expected + random.normal(-0.1, 0.3, len(unit)) * np.sqrt(held), 0, stop - start)
        self.model = UnitModel(
            unit=unit,
            authorised=stop - start,
            required=required.round().astype(np.int64),
            lasting=np.full(len(unit), 0.99),
            start=start,
            stop=stop,
            held=np.tile(held, (years, 1)),
            kg=kg,
            new_kg=np.full(places, 0.96),
            is_vacancy=is_vacancy,
        )
        self.cost = (random.lognormal(11, 0.5, groups)[group] * random.choice([0.8, 1, 1.2], places)).round(-3)
        self.due = np.where(is_vacancy, years, 14 - age[0]).astype(np.int64)
        self.budgets = np.full(years, round(budget_share * self.cost.sum()))

    def for_readiness(self, carry_over: bool = False, **options: Any) -> float:
        nowhere = np.zeros(len(self.due), np.int64)
        needs = Needs.of(self.due, self.cost)

        objective = MostReadiness(self.model, nowhere > 0, nowhere, **options)
        purse = Purse.of(self.budgets, needs.money, 0, carry_over)
        return self.mean_readiness(next(needs.cycles(purse, objective, LeastLateness(0))))

    def mean_readiness(self, cycle: Cycle | None) -> float:
        return float(self.model.readiness(self.years_of(cycle)).mean())

    def years_of(self, cycle: Cycle | None) -> Ints:
        year = np.full(len(self.due), len(self.budgets))
        if cycle:
            year[cycle.machine] = cycle.year
        return year


def against_every_plan() -> None:
    """The search that large fleets get, on fleets small enough to try every plan."""
    gaps = []
    for seed in range(SMALL_FLEETS):
        case = Case(seed, (9, 2, 2, 1 + seed % 2), years=3, budget_share=0.15 + 0.1 * (seed % 3))
        best, found = (case.for_readiness(most_plans=plans, carry_over=seed % 5 == 0) for plans in (10**6, 0))
        gaps.append((best - found, (best - found) / max(best - case.mean_readiness(None), 1e-3)))
    points, shares = np.array(gaps).clip(0).T
    print(
        f"{SMALL_FLEETS} fleets of 9 machines and vacancies: the best plan is found for {np.mean(points < 1e-4):.0%}."
    )
    print(f"Gap in mean readiness: {points.mean():.4f} on average, {points.max():.4f} at most.")
    print(f"As a share of the best plan's gain: {shares.mean():.1%} on average, {shares.max():.1%} at most.\n")


def at_scale() -> None:
    print("| Machines | Units | CPU seconds | Mean readiness | With the least lateness | With no renewals |")
    print("|---:" * 6 + "|")
    for size in LARGE_FLEETS:
        case = Case(0, size, years=10, budget_share=0.04)
        started = time.process_time()
        found = case.for_readiness()
        seconds = time.process_time() - started
        on_time, none = map(case.mean_readiness, (plan_renewals(case.due, case.cost, case.budgets)[0], None))
        units = len(case.model.establishment)
        print(f"| {size[0]:,} | {units} | {seconds:.1f} | {found:.3f} | {on_time:.3f} | {none:.3f} |", flush=True)


if __name__ == "__main__":
    against_every_plan()
    at_scale()
