"""Time and quality of the renewal plan on simulated fleets: python benchmarks/renewal_solver.py."""

import time

import numpy as np
import scipy.optimize  # noqa: F401 - imported here so that the first case is not charged for it

from readiness_math.renewal import plan_renewals

YEARS = 10
SIZES = [(30, 30), (300, 6), (300, 300), (3_000, 3_000), (100_000, 6), (100_000, 50), (100_000, 100_000)]
BUDGET_SHARES = [0.7, 1.0, 1.4]  # of the cost of every machine's first renewal, spread over the years


def measure(machines: int, prices: int, budget_share: float) -> str:
    """Every machine is due within the plan, a quarter of them at once, and many come due again."""
    random = np.random.default_rng(machines + prices)
    cost = np.resize(random.lognormal(11, 0.7, prices).round(2 if prices == machines else -3), machines)
    due, life = random.integers(-2, YEARS, machines), random.uniform(4, 20, machines)
    budgets = np.full(YEARS, round(budget_share * cost.sum() / YEARS))
    started = time.process_time()
    cycles = plan_renewals(due, cost, budgets, life_years=life)
    seconds = time.process_time() - started
    figures = [sum(getattr(cycle, name) for cycle in cycles) for name in ("late", "late_gap", "early", "early_gap")]
    return f"| {machines:,} | {prices:,} | {budget_share} | {seconds:.2f} | {' | '.join(f'{n:,}' for n in figures)} |"


if __name__ == "__main__":
    print("| Machines | Different costs | Budget share | CPU seconds | Late | Gap | Early | Gap |")
    print("|---:" * 8 + "|")
    for size in SIZES:
        for share in BUDGET_SHARES:
            print(measure(*size, share), flush=True)
