"""How often the 90% interval for Kg holds the true Kg, on simulated machines.

    python benchmarks/kg_coverage.py

Each machine is watched for a fixed time, in which it expects the stated number of failures. Up times are exponential.
A repair that is under way when the time ends counts with its length so far, as it does in a run.
"""

import numpy as np

from readiness_math.bounds import kg_bounds, repair_variation

MACHINES = 20_000
MTBF, MTTR = 400, 20
FAILURES = (3, 5, 10, 20, 50, 100)
TARGET = (0.85, 0.96)
REPAIRS = {"exponential": None, "lognormal, σ = 1": 1, "lognormal, σ = 1.5": 1.5, "lognormal, σ = 2": 2}


def coverage(sigma: float | None, expected_failures: int, random: np.random.Generator) -> tuple[float, float]:
    """That of the product's interval and of the textbook one, among the machines that failed."""
    shape, window = (MACHINES, 2 * expected_failures + 20), expected_failures * (MTBF + MTTR)
    lengths = MTTR * (random.lognormal(-(sigma**2) / 2, sigma, shape) if sigma else random.exponential(size=shape))
    starts = np.cumsum(random.exponential(MTBF, shape) + lengths, axis=1) - lengths
    seen = np.clip(window - starts, 0, lengths)[starts[:, 0] < window]
    failures, down = (seen > 0).sum(axis=1), seen.sum(axis=1)

    def held(variation: np.ndarray | int) -> float:
        bounds = kg_bounds(1 - down / window, failures=failures, repairs=failures, variation=variation)
        return float(np.mean((bounds.low <= MTBF / (MTBF + MTTR)) & (bounds.high >= MTBF / (MTBF + MTTR))))

    return held(repair_variation(failures, down, (seen**2).sum(axis=1))), held(1)


def main() -> int:
    random, missed = np.random.default_rng(0), False
    print("Coverage in per cent, by expected failures; the textbook interval's in brackets.\n")
    print("| Repair times |", " | ".join(map(str, FAILURES)), "|\n|---|" + "---|" * len(FAILURES))
    for name, sigma in REPAIRS.items():
        cells = {count: coverage(sigma, count, random) for count in FAILURES}
        print(f"| {name} |", " | ".join(f"{ours * 100:.0f} ({book * 100:.0f})" for ours, book in cells.values()), "|")
        held_to_target = [ours for count, (ours, _) in cells.items() if count >= 10 and sigma != 2]
        missed |= any(not TARGET[0] <= ours <= TARGET[1] for ours in held_to_target)
    print(f"\nTarget of 85 to 96% from 10 failures on, up to σ = 1.5: {'MISSED' if missed else 'met'}")
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
