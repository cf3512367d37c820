"""How often the test for ageing gives a verdict on simulated groups: its level without ageing, and its power with it.

Usage: python benchmarks/ageing.py
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from readiness_math.reliability.laplace import laplace_test
from support.failure_histories import simulate

LEVEL = 0.1
GROUPS = 1000
SIZES = [(1, 8), (8, 1), (30, 1), (100, 1)]  # machines, and the failures a year of each
SCENARIOS = {
    "no ageing": {},
    "no ageing, repeat failures": {"bursts": "repeats"},
    "no ageing, storms": {"bursts": "storms"},
    "no ageing, good and bad years": {"bursts": "spells"},
    "β = 1.5": {"shape": 1.5},
    "β = 2": {"shape": 2},
    "β = 2, repeat failures": {"shape": 2, "bursts": "repeats"},
    "β = 0.5, watched from new": {"shape": 0.5, "same_age": True},
}


def main() -> None:
    print("Share of groups with a verdict at the 10% level; in brackets, by Laplace's statistic alone.")
    print("| Machines in a group |", " | ".join(str(machines) for machines, _ in SIZES), "|")
    for name, scenario in SCENARIOS.items():
        cells = []
        for machines, rate in SIZES:
            test = laplace_test(*simulate(1, groups=GROUPS, machines=machines, rate=rate, **scenario))
            judged = test.has_enough
            ours, plain = np.mean(test.p_value[judged] < LEVEL), np.mean(np.abs(test.laplace[judged]) > 1.6449)
            cells.append(f"{ours:.0%} ({plain:.0%})")
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
