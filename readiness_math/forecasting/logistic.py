"""The published logistic trend of Kg."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from readiness_math.common.arrays import Floats
from readiness_math.common.panels import divide
from readiness_math.forecasting.curves import Band, Crossings

_INSIDE = 1e-9  # p0 ± 3σ often leaves 0 to 1, where it has no logit
_LEVEL = 1e-12  # a smaller slope is rounding error


@dataclass(frozen=True)
class LogisticTrend:
    """P(t) = 1 / (1 + (1/p0 − 1)·exp(−alpha·t)) for each machine, where t = 1 in its first year with a figure.

    The methods take and give years on the scale of `origin`, the time at which t = 0.
    """

    p0: Floats
    alpha: Floats
    sigma: Floats
    points: Floats
    origin: Floats

    def at(self, year: ArrayLike) -> Band:
        """The curve, within the envelope of the four curves p0 ± 3σ/√2, alpha ± 3σ/√2.

        Parameters
        ----------
        year : A fractional year, or one for each machine.

        Returns
        -------
        The central Kg and the edges of the envelope.
        """
        curves = [start + slope * (np.asarray(year) - self.origin) for start, slope in self._curves()]
        return Band(expit(np.min(curves, axis=0)), expit(curves[0]), expit(np.max(curves, axis=0)))

    def reaches(self, threshold: ArrayLike) -> Crossings:
        """When the curve and the edges of its band fall to a threshold.

        Parameters
        ----------
        threshold : A Kg, or one for each machine.

        Returns
        -------
        The earliest, central and latest fractional years; NaN for a curve that does not decline.
        """
        years = [
            self.origin + (logit(np.asarray(threshold, float)) - start) / np.where(slope < -_LEVEL, slope, np.nan)
            for start, slope in self._curves()
        ]
        return Crossings(np.fmin.reduce(years), years[0], np.max(years, axis=0))

    def _curves(self) -> list[tuple[Floats, Floats]]:
        """The logit of p0 and the slope of the central curve, then of the four around it."""
        margin = 3 * self.sigma / np.sqrt(2)
        starts = [logit(np.clip(self.p0 + sign * margin, _INSIDE, 1 - _INSIDE)) for sign in (-1, 1)]
        corners = [(start, self.alpha + sign * margin) for start in starts for sign in (-1, 1)]
        return [(logit(self.p0), self.alpha), *corners]


def fit_logistic(kg: ArrayLike, first_year: int = 0) -> LogisticTrend:
    """Least squares on ln(1/P − 1) = ln(1/p0 − 1) − alpha·t, with σ² = Σ(Pₖ − P(tₖ))² / (m − 1).

    Parameters
    ----------
    kg : Yearly figures along the last axis; NaN where there is none. A figure stands at mid-year.
    first_year : The calendar year of the first of them.

    Returns
    -------
    A curve for each machine; NaN for one with fewer than three figures.

    >>> trend = fit_logistic([0.97, 0.96, 0.955, 0.94, 0.92, 0.905, 0.88, 0.85], first_year=2011)
    >>> round(float(trend.p0), 6), round(float(trend.alpha), 6), round(float(trend.reaches(0.7).mid), 6)
    (0.976488, -0.247985, 2022.110196)
    """
    figures = _off_the_ends(np.asarray(kg, float))
    known = ~np.isnan(figures)
    points, first = known.sum(axis=-1, keepdims=True), known.argmax(axis=-1, keepdims=True)
    count = np.where(points >= 3, points, np.nan)
    t = np.arange(figures.shape[-1]) - first + 1.0
    logits = logit(figures)
    # Measured from the first figure, so that equal figures give a slope of exactly zero.
    base = np.take_along_axis(logits, first, axis=-1)

    def total(values: Floats) -> Floats:
        return np.asarray(np.sum(values, axis=-1, where=known, keepdims=True))

    mean_t = total(t) / count
    alpha = divide(total((t - mean_t) * (logits - base)), total((t - mean_t) ** 2))
    start = base + total(logits - base) / count - alpha * mean_t
    sigma = np.sqrt(total((figures - expit(start + alpha * t)) ** 2) / (count - 1))
    fit = (expit(start), alpha, sigma, points.astype(float), first_year + first - 0.5)
    return LogisticTrend(*(column[..., 0] for column in fit))


def _off_the_ends(kg: Floats) -> Floats:
    """0 and 1 have no logit: move them halfway to the machine's nearest figure between them."""
    between = (kg > 0) & (kg < 1)
    some = between.any(axis=-1, keepdims=True)
    lowest = np.min(kg, axis=-1, where=between, initial=1, keepdims=True)
    highest = np.max(kg, axis=-1, where=between, initial=0, keepdims=True)
    near_one = np.minimum((1 + highest) / 2, np.nextafter(1, 0))
    return np.asarray(np.clip(kg, np.where(some, lowest / 2, 0.001), np.where(some, near_one, 0.999)))
