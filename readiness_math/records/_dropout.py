"""The model of silences and departures, and its fit. The equations are in service_dates.py. Time is in months."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from readiness_math.common.arrays import Floats

# Order of the parameters: burst length, burst decay r, burst weight rho (logits); a, m0, d, h (logarithms).
# The priors say: few bursts, a record every six months give or take a factor of fifty, nearly steady rates. They
# matter only to fleets of a few machines. The hazard has none.
_PRIOR_MEAN = np.array([-4, -1, 2, 0, np.log(6), np.log(0.1), np.log(0.005)])
_PRIOR_SD = np.array([1.5, 1, 1.5, 1, 2, 1, np.inf])
_BURSTY_START = np.array([-1, 0, -2, 1, 3, -3, -5.0])  # the likelihood often has a second peak near here
# Longer bursts or heavier tails than these would explain any departure as a pause.
_LONGEST_BURST, _MOST_DRIFT = 12, 0.5
# Where no turnover shows, one machine in 200 is still taken to leave in a year, so that a glaring silence counts.
LEAST_HAZARD = 0.005 / 12
_BOUNDS = [(-8, 4), (-6, 2.5), (-8, 8), (-8, 8), (-8, 8), (-8, np.log(_MOST_DRIFT))]
_HAZARDS = np.log(LEAST_HAZARD), np.log(0.15)
_STEP = 1e-6
_TINY = 1e-300
_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(6) + np.array([[1], [0]])) / 2


@dataclass(frozen=True)
class Gaps:
    """Runs of quiet months, each with what its machine had shown before it."""

    months: Floats
    short_before: Floats  # gaps that may lie within a burst
    long_before: Floats
    quiet_before: Floats  # the months in all those gaps
    group_scale: Floats  # its group's usual gap over the fleet's

    def tallied(self) -> tuple[Self, Floats]:
        """The distinct gaps, after rounding that loses next to nothing, and how many there are of each."""

        def rounded(values: Floats, steps: int) -> Floats:
            return np.asarray(np.round(np.expm1(np.round(np.log1p(values) * steps) / steps)))

        columns = [
            np.where(self.months < 12, self.months, rounded(self.months, 12)),
            *(rounded(values, 4) for values in (self.short_before, self.long_before, self.quiet_before)),
            np.exp(np.round(np.log(self.group_scale) * 2) / 2),
        ]
        keys = np.zeros(len(self.months), np.int64)
        for column in columns:
            values, codes = np.unique(column, return_inverse=True)
            keys = keys * len(values) + codes
        _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        return type(self)(*(column[firsts] for column in columns)), counts.astype(float)


@dataclass(frozen=True)
class Dropout:
    """Each parameter is one number, or a column of them for several models at once."""

    burst_share: Floats
    burst_decay: Floats
    burst_weight: Floats
    prior_gaps: Floats
    prior_mean: Floats
    drift: Floats
    hazard: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        length, decay, weight = 1 / (1 + np.exp(-values[:3]))
        odds = _LONGEST_BURST * length * (1 - decay)
        return cls(odds / (1 + odds), decay, weight, *np.exp(values[3:]))

    def survival(self, gaps: Gaps, months: Floats) -> Floats:
        """S: the chance that a machine which stays is quiet for at least this long."""
        seen = self.prior_gaps + gaps.long_before + self.burst_weight * gaps.short_before
        mean = (self.prior_gaps * self.prior_mean * gaps.group_scale + gaps.quiet_before) / seen
        shape = 1 / (1 / seen + self.drift)
        between_bursts = np.exp(-shape * np.log1p(months * np.log1p(1 / mean) / shape))
        within = np.exp(months * np.log(self.burst_decay))
        return np.asarray(self.burst_share * within + (1 - self.burst_share) * between_bursts)

    def fates(self, silences: Gaps) -> tuple[Floats, Floats, Floats]:
        """The chances of a last silence with the machine there and with it gone, and the months it served if gone."""
        stays = self.survival(silences, silences.months) * np.exp(-self.hazard * silences.months)
        leaves = -np.expm1(-self.hazard * np.minimum(silences.months, 1)) + _TINY
        served = leaves / 2
        span = np.log(np.maximum(silences.months, 1))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):  # Gauss-Legendre in log time, after the first month
            month = np.exp(node * span)
            density = self.hazard * np.exp(-self.hazard * month) * self.survival(silences, month - 0.5)
            leaves, served = leaves + weight * span * month * density, served + weight * span * month**2 * density
        return stays, leaves, served / leaves


def fit_dropout(ended: Gaps, last: Gaps) -> tuple[Dropout, Dropout, float]:
    """The most probable parameters, from gaps that a record ended and from each machine's last silence.

    Gives the model with turnover, the one without, and what turnover adds to the log likelihood.
    """
    from scipy.optimize import minimize

    (ended, ended_counts), (last, last_counts) = ended.tallied(), last.tallied()
    size = np.sqrt(ended_counts.sum() + last_counts.sum())  # keeps the optimiser's first step sensible

    def cost_and_slope(values: Floats) -> tuple[float, Floats]:
        nearby = values[:, None] + _STEP * np.eye(len(values), len(values) + 1, 1)
        model = Dropout.of(nearby[:, :, None])
        chance = model.survival(ended, ended.months) - model.survival(ended, ended.months + 1)
        stays, leaves, _ = model.fates(last)
        likelihood = (np.log(chance + _TINY) - model.hazard * (ended.months + 1)) @ ended_counts
        likelihood += np.log(stays + leaves) @ last_counts
        cost = ((((nearby.T - _PRIOR_MEAN) / _PRIOR_SD) ** 2).sum(axis=1) / 2 - likelihood) / size
        return cost[0], (cost[1:] - cost[0]) / _STEP

    def best(starts: list[Floats], hazards: tuple[float, float]) -> tuple[float, Floats]:
        bounds = [*_BOUNDS, hazards]
        fits = [
            minimize(cost_and_slope, x, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-7})
            for x in starts
        ]
        return min(((fit.fun * size, fit.x) for fit in fits), key=lambda fit: fit[0])

    cost, values = best([_PRIOR_MEAN, _BURSTY_START], _HAZARDS)
    cost_without, without = best([values, _BURSTY_START], (_HAZARDS[0], _HAZARDS[0]))
    return Dropout.of(values), Dropout.of(without), cost_without - cost
