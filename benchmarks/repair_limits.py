"""CPU time of random fault trees of 100 components in 50 cut sets, and of large repair chains."""

import time

import numpy as np

from readiness_math.fault_tree import TreeTooLargeError, top_event
from readiness_math.markov import Chain, halving_gains


def time_trees(fewest: int, most: int, most_chance: float, trees: int = 3) -> None:
    random, seconds, refused = np.random.default_rng(0), [], 0
    for _ in range(trees):
        cut_sets = [random.choice(100, random.integers(fewest, most + 1), replace=False) for _ in range(50)]
        started = time.process_time()
        try:
            top_event(random.uniform(0, most_chance, 100), cut_sets)
        except TreeTooLargeError:
            refused += 1
        seconds.append(time.process_time() - started)
    print(f"sets of {fewest}-{most}, chances up to {most_chance}: slowest {max(seconds):.1f} s, {refused} refused")


def time_chain(stages: int) -> None:
    chain = Chain.from_rates(np.random.default_rng(0).random((stages, stages)) / stages)
    started = time.process_time()
    halving_gains(chain, np.ones(stages), days=30, target=0)
    print(f"{stages} stages: {time.process_time() - started:.1f} s")


if __name__ == "__main__":
    for shape in [(2, 4, 1), (2, 8, 0.3), (6, 6, 0.3), (12, 12, 0.5), (6, 6, 1)]:
        time_trees(*shape)
    for size in (50, 200):
        time_chain(size)
