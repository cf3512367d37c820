"""Setting the width of a band from the errors that the same method made on the same fleet before."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from readiness_math.common.arrays import Floats, Ints

HORIZONS = range(1, 6)
CALIBRATION_CUTS = 8
MOST_MACHINES = 4000
# Past errors weigh as much as the model's own standard error once they put this many cases outside the band.
_PRIOR_MISSES = 5
# In a small fleet one machine that stops dead is a twentieth of the cases, and must not set the band of all the others.
_WIDEST = 3


@dataclass(frozen=True)
class Errors:
    """Errors in standard errors, NaN where unknown, and how much each counts."""

    values: Floats
    weight: float


def sample_rows(rows: int, most: int = MOST_MACHINES) -> Ints:
    """At most so many rows, evenly spread."""
    return np.linspace(0, rows, min(rows, most), endpoint=False).astype(int)


def multipliers(errors: Sequence[Errors], degrees: float, confidence_level: float) -> tuple[float, float]:
    """The multiples of the standard error, one below zero and one above, that bound the band.

    They are the quantiles of past errors, and Student's as far as there are too few of those.
    """
    tail = (1 - confidence_level) / 2
    prior = float(stdtrit(max(degrees, 3), 1 - tail))
    values = np.concatenate([[], *(part.values for part in errors)])
    weights = np.concatenate([[], *(np.full(len(part.values), part.weight) for part in errors)])[np.isfinite(values)]
    if not weights.any():
        return -prior, prior
    low, high = np.quantile(values[np.isfinite(values)], [tail, 1 - tail], weights=weights, method="inverted_cdf")
    trust = weights.sum() / (weights.sum() + _PRIOR_MISSES / (2 * tail))
    low, high = max(low, -_WIDEST * prior), min(high, _WIDEST * prior)
    # A band is never lopsided to the point of having no width on one side.
    low, high = min(low, -high / 4, -prior / 4), max(high, -low / 4, prior / 4)
    return trust * low - (1 - trust) * prior, trust * high + (1 - trust) * prior
