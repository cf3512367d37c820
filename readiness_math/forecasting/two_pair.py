"""The published logistic curve of remaining life, solved through two pairs of readings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide
from readiness_math.forecasting.curves import Band, Crossings


@dataclass(frozen=True)
class TwoPairCurve:
    """B(t) = 1 / (1 + exp(gamma·(t − half_life_at))) for each machine.

    A machine whose share never moved has no such curve: it stays at `idle_share`, which is NaN for the others.
    """

    gamma: Floats
    half_life_at: Floats
    sigma_gamma: Floats
    sigma_time: Floats
    idle_share: Floats

    def at(self, year: ArrayLike) -> Band:
        """The curve, within the envelope of itself and the near and far curves, which cross it.

        Parameters
        ----------
        year : A fractional year, or one for each machine.

        Returns
        -------
        The central share and the edges of the envelope.
        """
        shares = [np.fmax(expit(gamma * (half - np.asarray(year))), self.idle_share) for gamma, half in self._curves()]
        return Band(np.min(shares, axis=0), shares[0], np.max(shares, axis=0))

    def reaches(self, threshold: ArrayLike) -> Crossings:
        """When the three curves fall to a threshold.

        Parameters
        ----------
        threshold : A remaining share, or one for each machine. No curve ever reaches 0.

        Returns
        -------
        The earliest, central and latest fractional years; NaN for a curve that does not decline.
        """
        share = np.asarray(threshold, float)
        level = -logit(np.where(share > 0, share, np.nan))
        years = [half + level / np.where(gamma > 0, gamma, np.nan) for gamma, half in self._curves()]
        return Crossings(np.fmin.reduce(years), years[0], np.max(years, axis=0))

    def _curves(self) -> list[tuple[Floats, Floats]]:
        return [(self.gamma + k * self.sigma_gamma, self.half_life_at - k * self.sigma_time) for k in (0, 3, -3)]


def fit_two_pair(machine: ArrayLike, year: ArrayLike, share: ArrayLike, machines: int = 1) -> TwoPairCurve:
    """The mean of the exact solutions through the outer and the inner pair of each machine's readings with 0 < B < 1.

    With L = ln(1/B − 1), a pair a, b gives gamma = (L_b − L_a) / (t_b − t_a) and t½ = t_a − L_a/gamma.

    Parameters
    ----------
    machine, year, share : Each reading's machine, numbered from 0, its fractional year and the remaining share B. They
        are sorted by machine and then by year.
    machines : How many machines there are.

    Returns
    -------
    A curve for each machine; NaN for one with fewer than four readings.

    >>> curve = fit_two_pair([0] * 6, [1, 2, 3, 4, 5, 6], [0.95, 0.91, 0.86, 0.79, 0.70, 0.60])
    >>> curve.gamma.round(6), curve.half_life_at.round(6), curve.reaches(0.1).mid.round(6)
    (array([0.498287]), array([6.765991]), array([11.175548]))
    """
    shares = np.asarray(share, float)
    usable = (shares > 0) & (shares < 1)
    # The NaN at the end is what machines with too few readings point to.
    times, levels = (np.append(values, np.nan) for values in (np.asarray(year, float)[usable], -logit(shares[usable])))
    count = np.bincount(np.asarray(machine, int)[usable], minlength=machines)
    first = np.cumsum(count) - count

    def solve(skipped: Ints | int) -> tuple[Floats, Floats, Floats]:
        a, b = (np.where(count >= 4, index, -1) for index in (first + skipped, first + count - 1 - skipped))
        gamma = divide(levels[b] - levels[a], times[b] - times[a])
        return gamma, times[a] - divide(levels[a], gamma), expit(-levels[b])

    outer_gamma, outer_half, last_share = solve(0)
    inner_gamma, inner_half, _ = solve(np.maximum(1, (count - 1) // 4))
    return TwoPairCurve(
        gamma=(outer_gamma + inner_gamma) / 2,
        half_life_at=(outer_half + inner_half) / 2,
        sigma_gamma=np.abs(outer_gamma - inner_gamma) / 2,
        sigma_time=np.abs(outer_half - inner_half) / 2,
        idle_share=np.where(outer_gamma == 0, last_share, np.nan),
    )
