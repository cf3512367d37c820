"""A forecast of Kg that borrows strength from the machine's group."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from readiness_math._arrays import Floats
from readiness_math._panels import divide, mean_by, row_sums
from readiness_math._shrinkage import pooled_slopes
from readiness_math.curves import Band, Crossings

__all__ = ["PooledTrend", "fit_pooled"]


@dataclass(frozen=True)
class PooledTrend:
    origin: Floats
    level: Floats
    slope: Floats
    spread: Floats

    def at(self, year: ArrayLike) -> Band:
        mid = expit(self.level + self.slope * (np.asarray(year) - self.origin))
        return Band(np.maximum(mid - self.spread, 0), mid, np.minimum(mid + self.spread, 1))

    def reaches(self, threshold: ArrayLike) -> Crossings:
        falling = np.where(self.slope < 0, self.slope, np.nan)
        levels = (np.clip(threshold + sign * self.spread, 1e-9, 1 - 1e-9) for sign in (1, 0, -1))
        return Crossings(*(self.origin + (logit(level) - self.level) / falling for level in levels))


def fit_pooled(kg, group, *, first_year=0, covered_share=1, age=np.nan, confidence_level=0.9) -> PooledTrend:
    """Half the machine's smoothed Kg and half its group's, carried along their pooled slope."""
    years = np.arange(kg.shape[1]) - kg.shape[1] + 1.0
    weight, figures = np.where(np.isnan(kg), 0, covered_share * 0.8**-years), np.nan_to_num(kg)
    total = weight.sum(axis=1)
    mean, centre = (
        np.clip(divide(row_sums(weight, figures), total, 0.5), 1e-6, 1 - 1e-6),
        divide(weight @ years, total, 0),
    )
    scale, change = (mean * (1 - mean))[:, None], figures - mean[:, None]
    slope = pooled_slopes(change / scale, years - centre[:, None], weight * scale, group)[0].value
    own = expit(logit(mean) - slope * centre)
    shared = mean_by(group, own, total)[group]
    noise = np.sqrt(divide(row_sums(weight, change, change).sum(), total.sum()))
    origin = np.full(len(kg), first_year + kg.shape[1] - 0.5)
    level = logit(shared + (own - shared) * total / (total + 1))
    return PooledTrend(origin, level, slope, np.full(len(kg), noise * ndtri(0.5 + confidence_level / 2)))
