"""The curves and bands of the pooled forecast of Kg."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, mean_by, sum_by
from readiness_math.forecasting._ar1 import AUTOCORRELATION
from readiness_math.forecasting._pooled_fit import angle
from readiness_math.forecasting._roots import first_root
from readiness_math.forecasting.curves import Band, Crossings

# Tuned on the reactors and on simulated fleets: an improvement levels off at what three years of it would bring, and
# each year ahead adds this share of the variance of a shared year.
_IMPROVING_YEARS = 3
_GROUP_DRIFT = 0.15
_MOST_GROWTH = 4  # of a machine's variance as its Kg falls; without a limit a perfect record would allow any Kg


@dataclass(frozen=True)
class PooledTrend:
    """Kg = expit(level + slope·years) + swing·0.6^years for each machine, with years counted from `origin`.

    The band is for the figure that a year will show. On the scale of arcsin √Kg, with q = Kg·(1 − Kg), it runs from
    `below` to `above` standard errors, where h is the years ahead and

        error² = (noise + drift·h)·√(q / past_steepness) + group_noise·(1 + 0.15·h)·q/4
                 + (slope_doubt + group_slope_doubt)·(h − past_time)²·q/4

    Attributes
    ----------
    origin : The middle of the last year with figures.
    level, slope : The logit of the trend at the origin, and its change in a year.
    swing : The AR(1) state: how far a run of good or bad years puts Kg from the trend at the origin.
    past_time, past_steepness : The mean time of the machine's figures, in years from the origin, and q then.
    noise, drift : The variance of a year's figure, and the variance that each year ahead adds.
    slope_doubt, group_slope_doubt : The variance of its slope about its group's, and that of the group's.
    group_noise : The variance of a year's effect on the whole group, in logits.
    below, above : The edges of the band; NaN if the history is too short to support one.
    group_below, group_above : Those of the band for the mean of its group.
    """

    origin: Floats
    level: Floats
    slope: Floats
    swing: Floats
    past_time: Floats
    past_steepness: Floats
    noise: Floats
    drift: Floats
    slope_doubt: Floats
    group_noise: Floats
    group_slope_doubt: Floats
    below: Floats
    above: Floats
    group_below: Floats
    group_above: Floats

    def at(self, year: ArrayLike) -> Band:
        """Each machine's Kg.

        Parameters
        ----------
        year : A fractional year, or one for each machine. A calendar year's figure stands at its middle.

        Returns
        -------
        The central Kg and the edges of its band.
        """
        mid, own, shared = self.moments(year)
        error = np.sqrt(own + shared)
        return _band(mid, self.below * error, self.above * error)

    def group_at(self, year: float, group: ArrayLike) -> Band:
        """The mean Kg of each group's machines. Their own luck averages out; what they share does not.

        Parameters
        ----------
        year : A fractional year.
        group : Each machine's group, numbered from 0.

        Returns
        -------
        The central Kg of each group and the edges of its band.
        """
        members = np.asarray(group, int)
        mid, own, shared = self.group_moments(year, members, np.ones(len(members)))
        lone, error = divide(own, own + shared, 1), np.sqrt(own + shared)
        lone = lone / np.sqrt(np.maximum(np.bincount(members), 1))
        below, above, group_below, group_above = (
            mean_by(members, multiplier, np.ones(len(members)))
            for multiplier in (self.below, self.above, self.group_below, self.group_above)
        )
        return _band(
            mid, (lone * below + (1 - lone) * group_below) * error, (lone * above + (1 - lone) * group_above) * error
        )

    def reaches(self, threshold: ArrayLike, start: float, within: float = 50) -> Crossings:
        """When each curve is first at a threshold or under it.

        Parameters
        ----------
        threshold : A Kg, or one for each machine.
        start, within : The fractional year from which to look, and for how many years.

        Returns
        -------
        The fractional years for the pessimistic, central and optimistic curves.
        """
        target = angle(np.asarray(threshold, float))

        def margins(year: ArrayLike) -> Floats:
            mid, own, shared = self.moments(year)
            return np.asarray(angle(mid) - target + edges * np.sqrt(own + shared))

        edges = np.stack([self.below, np.zeros_like(self.below), self.above])
        near, mid, far = first_root(margins, start, within)
        return Crossings(np.fmin(near, mid), mid, np.maximum(far, mid))

    def moments(self, year: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The central Kg, and the variances of its angle that are the machine's own and its group's."""
        years = np.maximum(np.asarray(year) - self.origin, 0)
        levelling = -_IMPROVING_YEARS * np.expm1(-years / _IMPROVING_YEARS)
        trend = expit(self.level + self.slope * np.where(self.slope > 0, levelling, years))
        mid = np.clip(trend + self.swing * np.exp(np.log(AUTOCORRELATION) * years), 0, 1)
        steepness, lever = trend * (1 - trend), (years - self.past_time) ** 2
        # A machine that is down more is also less regular.
        growth = np.sqrt(np.clip(steepness / self.past_steepness, 1, _MOST_GROWTH**2))
        own = (self.noise + self.drift * years) * growth + self.slope_doubt * lever * steepness / 4
        shared = (self.group_noise * (1 + _GROUP_DRIFT * years) + self.group_slope_doubt * lever) * steepness / 4
        return mid, own, shared

    def group_moments(self, year: float, group: Ints, counted: Floats) -> tuple[Floats, Floats, Floats]:
        """The same for the mean of each group's machines, of which those with a 0 in `counted` are left out."""
        mid, own, shared = (np.where(counted > 0, moment, 0) for moment in self.moments(year))
        mean, steepness = mean_by(group, mid, counted), mid * (1 - mid) + 1e-12
        scale = mean * (1 - mean) + 1e-12
        return (
            mean,
            divide(mean_by(group, own * steepness, counted), sum_by(group, counted)) / scale,
            mean_by(group, np.sqrt(shared * steepness), counted) ** 2 / scale,
        )


def _band(mid: Floats, below: Floats, above: Floats) -> Band:
    centre = angle(mid)
    low, high = (np.sin(np.clip(centre + edge, 0, np.pi / 2)) ** 2 for edge in (below, above))
    return Band(np.minimum(low, mid), mid, np.maximum(high, mid))
