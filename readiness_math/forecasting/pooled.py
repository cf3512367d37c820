"""A forecast of Kg that borrows strength from the machine's group."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, mean_by, sum_by
from readiness_math.forecasting._ar1 import FADING
from readiness_math.forecasting._pooled_fit import Figures, angle, fit_model
from readiness_math.forecasting._roots import first_root
from readiness_math.forecasting.calibration import CALIBRATION_CUTS, HORIZONS, Errors, multipliers, sample_rows
from readiness_math.forecasting.curves import Band, Crossings

YEARS_KEPT = 20
_IMPROVING_YEARS = 3  # an improvement levels off at what this many years of it would bring
_GROUP_DRIFT = 0.15


@dataclass(frozen=True)
class PooledTrend:
    """Kg = expit(level + slope·years) + swing·0.6^years for each machine, with years counted from `origin`.

    The band is for the figure that a year will show. It is `below` and `above` standard errors wide on the scale of
    arcsin √Kg, and the fields from `past_time` to `group_slope_doubt` make up that error.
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
        """Each machine's Kg at a fractional year; a calendar year's figure stands at its middle."""
        mid, own, shared = self._moments(year)
        error = np.sqrt(own + shared)
        return _band(mid, self.below * error, self.above * error)

    def group_at(self, year: float, group: ArrayLike) -> Band:
        """The mean Kg of each group's machines. Their own luck averages out; what they share does not."""
        members = np.asarray(group, int)
        mid, own, shared = self._group_moments(year, members, np.ones(len(members)))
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
        """When each curve is first at the threshold or under it, `within` so many years of `start`."""
        target = angle(np.asarray(threshold, float))

        def margins(year: ArrayLike) -> Floats:
            mid, own, shared = self._moments(year)
            return np.asarray(angle(mid) - target + edges * np.sqrt(own + shared))

        edges = np.stack([self.below, np.zeros_like(self.below), self.above])
        near, mid, far = first_root(margins, start, within)
        return Crossings(np.fmin(near, mid), mid, np.maximum(far, mid))

    def _moments(self, year: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The central Kg, and the variances of its angle that are the machine's own and its group's."""
        years = np.maximum(np.asarray(year) - self.origin, 0)
        levelling = -_IMPROVING_YEARS * np.expm1(-years / _IMPROVING_YEARS)
        trend = expit(self.level + self.slope * np.where(self.slope > 0, levelling, years))
        mid = np.clip(trend + self.swing * np.exp(np.log(FADING) * years), 0, 1)
        steepness, lever = trend * (1 - trend), (years - self.past_time) ** 2
        # A machine that is down more is also less regular.
        growth = np.sqrt(np.clip(steepness / self.past_steepness, 1, 16))
        own = (self.noise + self.drift * years) * growth + self.slope_doubt * lever * steepness / 4
        shared = (self.group_noise * (1 + _GROUP_DRIFT * years) + self.group_slope_doubt * lever) * steepness / 4
        return mid, own, shared

    def _group_moments(self, year: float, group: Ints, counted: Floats) -> tuple[Floats, Floats, Floats]:
        mid, own, shared = (np.where(counted > 0, moment, 0) for moment in self._moments(year))
        mean, steepness = mean_by(group, mid, counted), mid * (1 - mid) + 1e-12
        scale = mean * (1 - mean) + 1e-12
        return (
            mean,
            divide(mean_by(group, own * steepness, counted), sum_by(group, counted)) / scale,
            mean_by(group, np.sqrt(shared * steepness), counted) ** 2 / scale,
        )


def fit_pooled(
    kg: ArrayLike,
    group: ArrayLike = 0,
    *,
    first_year: int = 0,
    covered_share: ArrayLike = 1,
    in_service: ArrayLike = np.nan,
    confidence_level: float = 0.9,
) -> PooledTrend:
    """Each machine's level and slope, shrunk towards its group's as far as its own figures are noisy.

    `kg` has a row for each machine and a column for each year from `first_year`, NaN where there is no figure. Groups
    are numbered from 0, and `in_service` is a fractional year. The fit is NaN for a group with no figure in the last 20
    years. The band is calibrated on the method's errors on the same figures, cut at earlier years.

    >>> trend = fit_pooled([[0.97, 0.96, 0.955, 0.94, 0.92, 0.905, 0.88, 0.85]], first_year=2011)
    >>> trend.reaches(0.7, start=2019).mid.round(1)
    array([2022.1])
    """
    record = _Record.of(kg, group, first_year, covered_share, in_service)
    return record.calibrated(record.kg.shape[1], confidence_level)


def replay_pooled(
    kg: ArrayLike,
    group: ArrayLike = 0,
    *,
    last_years: Iterable[int],
    first_year: int = 0,
    covered_share: ArrayLike = 1,
    in_service: ArrayLike = np.nan,
    confidence_level: float = 0.9,
) -> dict[int, PooledTrend]:
    """What fit_pooled would have given at the end of each of these years, without repeating the work that they share.

    >>> replay_pooled([[0.9, 0.9, 0.9, 0.2]], first_year=2011, last_years=[2013])[2013].at(2014.5).mid.round(3)
    array([0.9])
    """
    record = _Record.of(kg, group, first_year, covered_share, in_service)
    return {year: record.calibrated(year - first_year + 1, confidence_level) for year in last_years}


@dataclass(frozen=True)
class _Record:
    """A fleet's figures, which can be fitted as they stood after any number of years."""

    kg: Floats
    covered: Floats
    group: Ints
    age: Floats
    first_year: int
    fits: dict[int, PooledTrend] = field(default_factory=dict)

    @classmethod
    def of(cls, kg: ArrayLike, group: ArrayLike, first_year: int, share: ArrayLike, began: ArrayLike) -> "_Record":
        figures = np.atleast_2d(np.asarray(kg, float))
        members, age = np.broadcast_to(group, len(figures)), -np.broadcast_to(np.asarray(began, float), len(figures))
        return cls(
            np.nan_to_num(figures), np.where(np.isnan(figures), 0.0, share), members.astype(int), age, first_year
        )

    def calibrated(self, years: int, confidence_level: float) -> PooledTrend:
        rows = sample_rows(len(self.kg))
        sample = self if len(rows) == len(self.kg) else self._of_rows(rows)
        errors = [
            sample._errors(cut, horizon, weight=(min(cut, YEARS_KEPT) / min(years, YEARS_KEPT)) ** 2)
            for cut in range(max(years - CALIBRATION_CUTS, 2), years)
            for horizon in HORIZONS[: years - cut]
        ]
        figures = (self.covered[:, :years] > 0).sum(axis=1)
        degrees = np.maximum(figures - 2, 0).sum()
        own = multipliers([machines for machines, _ in errors], degrees, confidence_level)
        shared = multipliers([groups for _, groups in errors], min(degrees, years), confidence_level)
        below, above, group_below, group_above = (np.full(len(self.kg), value) for value in (*own, *shared))
        return replace(self._fit(years), below=below, above=above, group_below=group_below, group_above=group_above)

    def _of_rows(self, rows: Ints) -> "_Record":
        group = np.unique(self.group[rows], return_inverse=True)[1]
        return _Record(self.kg[rows], self.covered[rows], group, self.age[rows], self.first_year)

    def _fit(self, years: int) -> PooledTrend:
        if years not in self.fits:
            kept = slice(max(years - YEARS_KEPT, 0), years)
            figures = Figures(self.kg[:, kept], self.covered[:, kept], self.group, self.age)
            # Zero where the machine's group has figures, so that adding it blanks the others.
            blank = np.where(sum_by(self.group, figures.total)[self.group] > 0, 0, np.nan)
            model = fit_model(figures) if figures.total.any() else {}
            model["origin"] = np.full(len(blank), self.first_year + years - 0.5)
            self.fits[years] = PooledTrend(**{name: model.get(name, 0) + blank for name in PooledTrend.__annotations__})
        return self.fits[years]

    def _errors(self, cut: int, horizon: int, weight: float) -> tuple[Errors, Errors]:
        """Those of the machines and of the groups, for a fit to the first `cut` years."""
        trend, year = self._fit(cut), self.first_year + cut + horizon - 0.5
        actual = self.kg[:, cut + horizon - 1]
        counted = ((self.covered[:, cut + horizon - 1] >= 0.5) & (self.covered[:, cut - 1] > 0)).astype(float)
        mid, own, shared = trend._moments(year)
        machines = divide(angle(actual) - angle(mid), np.sqrt(own + shared))[counted > 0]
        mid, own, shared = trend._group_moments(year, self.group, counted)
        groups = divide(angle(mean_by(self.group, actual, counted)) - angle(mid), np.sqrt(own + shared))
        return Errors(machines, weight), Errors(groups[sum_by(self.group, counted) > 1], weight)


def _band(mid: Floats, below: Floats, above: Floats) -> Band:
    centre = angle(mid)
    low, high = (np.sin(np.clip(centre + edge, 0, np.pi / 2)) ** 2 for edge in (below, above))
    return Band(np.minimum(low, mid), mid, np.maximum(high, mid))
