"""A repair system as a Markov chain: where machines will be, whether they come back, and what holds them up."""

from readiness_math.repair.markov import (
    Chain,
    Passage,
    first_passage,
    halving_gains,
    limit_probabilities,
    mean_stays,
    reachable,
    stage_probabilities,
)

__all__ = [
    "Chain",
    "Passage",
    "first_passage",
    "halving_gains",
    "limit_probabilities",
    "mean_stays",
    "reachable",
    "stage_probabilities",
]
