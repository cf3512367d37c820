"""A forecast of use: the present rate, slowing with age as the machine's group does."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide
from readiness_math.forecasting._roots import first_root
from readiness_math.forecasting._usage_fit import YEARS_KEPT, fit_model
from readiness_math.forecasting.calibration import (
    CALIBRATION_CUTS,
    HORIZONS,
    Errors,
    comparable_errors,
    multipliers,
    sample_rows,
)
from readiness_math.forecasting.curves import Band, Crossings
from readiness_math.forecasting.readings import Readings

_CALIBRATION_MACHINES = 1000  # each cut fits them afresh, and more would barely move a quantile
_WEEK = 7 / 365  # a yearly reading does not fall on quite the same day
_LEAST_ERROR = 0.01  # readings that rise perfectly evenly were estimated, and promise no such future


@dataclass(frozen=True)
class UsageRate:
    """Use = used + rate·years / (1 + slowing·years/2) for each machine, with years counted from `origin`.

    The band runs from `below` to `above` standard errors on the logarithm of the further use, where h is the years
    ahead, held between 0.5 and 10, and

        error² = rate_doubt + noise/h + drift·h + slowing_doubt·((1 + h)/2)² + 0.01²

    Attributes
    ----------
    origin, used : The time of the last reading, and the use by then.
    rate, slowing : Use per year at the origin, and the share by which it falls in the first year.
    rate_doubt, slowing_doubt : The variances of the logarithm of the rate, and of the slowing.
    noise, drift : The relative variance of a year's use, and the variance that each year ahead adds.
    below, above : The edges of the band.
    """

    origin: Floats
    used: Floats
    rate: Floats
    slowing: Floats
    rate_doubt: Floats
    noise: Floats
    drift: Floats
    slowing_doubt: Floats
    below: Floats
    above: Floats

    def at(self, year: ArrayLike) -> Band:
        """Each machine's total use.

        Parameters
        ----------
        year : A fractional year, or one for each machine.

        Returns
        -------
        The central use and the edges of its band; `low` is the least.
        """
        growth, error = self._moments(year)
        return Band(*(self.used + growth * np.exp(edge * error) for edge in (self.below, 0, self.above)))

    def reaches(self, amount: ArrayLike) -> Crossings:
        """When total use reaches an amount.

        Parameters
        ----------
        amount : A total use, or one for each machine.

        Returns
        -------
        The earliest, central and latest fractional years: `origin` if it already has, and NaN beyond a century.
        """
        left, edges = np.asarray(amount) - self.used, np.stack([self.above, np.zeros_like(self.above), self.below])

        def margins(year: ArrayLike) -> Floats:
            growth, error = self._moments(year)
            return np.asarray(left - growth * np.exp(edges * error))

        near, mid, far = first_root(margins, self.origin, within=100)
        return Crossings(np.fmin(near, mid), mid, np.maximum(far, mid))

    def _moments(self, year: ArrayLike) -> tuple[Floats, Floats]:
        """The further use, and the standard error of its logarithm."""
        years = np.maximum(np.asarray(year) - self.origin, 0)
        ahead = np.clip(years, 0.5, 10)
        # A wrong slowing counts from the middle of the last year to the middle of the years ahead.
        lever = (1 + ahead) / 2
        variance = self.rate_doubt + self.noise / ahead + self.drift * ahead + self.slowing_doubt * lever**2
        variance = variance + _LEAST_ERROR**2
        return self.rate * years / (1 + self.slowing * years / 2), np.sqrt(variance)


def fit_usage_rate(
    use: Readings, group: ArrayLike = 0, *, in_service: ArrayLike = np.nan, confidence_level: float = 0.9
) -> UsageRate:
    """Each machine's rate of use, shrunk towards its group's as far as it is uneven, and the group's slowing.

    Parameters
    ----------
    use : Readings that never fall, as after clean_meters.
    group : Each machine's group, numbered from 0.
    in_service : When each machine's meter stood at zero, as a fractional year; NaN if unknown.
    confidence_level : The share of outcomes that the band is to hold.

    Returns
    -------
    The curves, with a band calibrated on the method's errors on the same readings, cut at earlier years.

    >>> steady = Readings(np.zeros(4, int), np.array([1.0, 2, 3, 4]), np.array([5.0, 10, 15, 20]), machines=1)
    >>> fit_usage_rate(steady).reaches(90).mid.round(3)
    array([18.])
    """
    members = np.broadcast_to(group, use.machines).astype(int)
    born = np.broadcast_to(np.asarray(in_service, float), use.machines)
    rows = np.flatnonzero(use.counts > 1)
    degrees = np.nansum(np.maximum(use.last(use.year) - use.first(use.year) - 2, 0))
    rows = rows[sample_rows(len(rows), _CALIBRATION_MACHINES)]
    fit = _uncalibrated(use, members, born)
    present = [fit._moments(fit.origin + horizon)[1][rows] for horizon in HORIZONS]
    errors = _past_errors(use.of_machines(rows), np.unique(members[rows], return_inverse=True)[1], born[rows], present)
    # The variance of the slowing already allows for having seen few shared years.
    edges = multipliers(errors, degrees, confidence_level, widen_shared=False)
    below, above = (np.full(use.machines, edge) for edge in edges)
    return replace(fit, below=below, above=above)


def _uncalibrated(use: Readings, group: Ints, in_service: Floats) -> UsageRate:
    return UsageRate(**fit_model(use, group, in_service), below=np.zeros(use.machines), above=np.zeros(use.machines))


def _past_errors(use: Readings, group: Ints, in_service: Floats, present: list[Floats]) -> list[Errors]:
    """`present` holds the standard errors of the fit to all the readings, for each horizon."""
    if not use.machines:
        return []
    end, span, errors = use.year.max(), np.ptp(use.year), []
    for years_back in range(1, min(CALIBRATION_CUTS, int(span - 0.5)) + 1):
        cut = end - years_back + _WEEK
        fit = _uncalibrated(use.where(use.year <= cut), group, in_service)
        weight = (min(span - years_back, YEARS_KEPT) / min(span, YEARS_KEPT)) ** 2
        for horizon in HORIZONS[:years_back]:
            year = fit.origin + horizon
            growth, error = fit._moments(year)
            ratio = np.maximum(divide(use.at(year) - fit.used, growth), 1e-3)
            is_seen = (fit.origin > cut - 1) & (year <= use.last(use.year) + _WEEK)
            if is_seen.any():
                years = np.median((fit.origin - use.first(use.year))[is_seen])
                error = comparable_errors(error[is_seen], present[horizon - 1][is_seen], years)
                errors.append(Errors(np.log(ratio[is_seen]) / error, weight, years_back - horizon, group[is_seen]))
    return errors
