"""A forecast of Kg that borrows strength from the machine's group, with a band calibrated on its own past errors."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide, mean_by, sum_by
from readiness_math.forecasting._pooled_fit import Figures, angle, fit_model
from readiness_math.forecasting.calibration import (
    CALIBRATION_CUTS,
    HORIZONS,
    Errors,
    comparable_errors,
    multipliers,
    sample_rows,
)
from readiness_math.forecasting.pooled_trend import PooledTrend

YEARS_KEPT = 20  # an older figure would weigh about a hundredth of the last
# A history this short is also forecast backwards. That doubles the errors, and one shared year then shows as both a
# good and a bad one. In a longer history the early years are too unlike the present.
_LONGEST_REVERSED = 4
_FEWEST_ERRORS = 3  # with fewer, nothing shows how far Kg moves from year to year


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

    Parameters
    ----------
    kg : A row for each machine and a column for each year; NaN where there is no figure.
    group : Each machine's group, numbered from 0.
    first_year : The calendar year of the first column.
    covered_share : The share of its year that each figure covers.
    in_service : When each machine entered service, as a fractional year; NaN if unknown.
    confidence_level : The share of yearly figures that the band is to hold.

    Returns
    -------
    The curves, which are NaN for a group with no figure in the last 20 years. The band is calibrated on the method's
    errors on the same figures, cut at earlier years. With fewer than three such errors its edges are NaN.

    >>> trend = fit_pooled([[0.97, 0.96, 0.955, 0.94, 0.92, 0.905, 0.88, 0.85]], first_year=2011)
    >>> trend.reaches(0.7, start=2019).mid.round(1)
    array([2022.1])
    """
    history = _History.of(kg, group, first_year, covered_share, in_service)
    return history.calibrated(history.kg.shape[1], confidence_level)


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

    Parameters
    ----------
    last_years : The calendar years at whose ends the figures are cut. The others are as for fit_pooled.

    Returns
    -------
    The curves, by the last year that they know.

    >>> replay_pooled([[0.9, 0.9, 0.9, 0.2]], first_year=2011, last_years=[2013])[2013].at(2014.5).mid.round(3)
    array([0.9])
    """
    history = _History.of(kg, group, first_year, covered_share, in_service)
    return {year: history.calibrated(year - first_year + 1, confidence_level) for year in last_years}


@dataclass(frozen=True)
class _History:
    """A fleet's figures, which can be fitted as they stood after any number of years."""

    kg: Floats
    covered: Floats
    group: Ints
    age: Floats
    first_year: int
    fits: dict[int, PooledTrend] = field(default_factory=dict)

    @classmethod
    def of(cls, kg: ArrayLike, group: ArrayLike, first_year: int, share: ArrayLike, began: ArrayLike) -> "_History":
        figures = np.atleast_2d(np.asarray(kg, float))
        members, age = np.broadcast_to(group, len(figures)), -np.broadcast_to(np.asarray(began, float), len(figures))
        return cls(
            np.nan_to_num(figures), np.where(np.isnan(figures), 0.0, share), members.astype(int), age, first_year
        )

    def calibrated(self, years: int, confidence_level: float) -> PooledTrend:
        errors = self._sample._past_errors(years)
        edges = (np.nan,) * 4
        if sum(np.isfinite(machines.values).sum() for machines, _ in errors) >= _FEWEST_ERRORS:
            degrees = np.maximum((self.covered[:, :years] > 0).sum(axis=1) - 2, 0).sum()
            own = multipliers([machines for machines, _ in errors], degrees, confidence_level)
            edges = (*own, *multipliers([groups for _, groups in errors], min(degrees, years), confidence_level))
        below, above, group_below, group_above = (np.full(len(self.kg), edge) for edge in edges)
        return replace(self._fit(years), below=below, above=above, group_below=group_below, group_above=group_above)

    @cached_property
    def _sample(self) -> "_History":
        if len(sample_rows(len(self.kg))) == len(self.kg):
            return self
        rows = np.flatnonzero(self.covered.any(axis=1))
        rows = rows[sample_rows(len(rows))] if len(rows) else np.zeros(1, int)
        group = np.unique(self.group[rows], return_inverse=True)[1]
        return _History(self.kg[rows], self.covered[rows], group, self.age[rows], self.first_year)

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

    def _past_errors(self, years: int) -> list[tuple[Errors, Errors]]:
        """Those of the machines and of the groups, from the first so many years alone."""
        forwards = list(self._errors(years, self._fit(years)))
        if years > _LONGEST_REVERSED:
            return forwards
        kg, covered = self.kg[:, :years][:, ::-1], self.covered[:, :years][:, ::-1]
        backwards = _History(kg, covered, self.group, self.age, self.first_year)._errors(years, self._fit(years))
        both = forwards + [
            (replace(a, year=years - 1 - a.year), replace(b, year=years - 1 - b.year)) for a, b in backwards
        ]
        return [(replace(a, weight=a.weight / 2), replace(b, weight=b.weight / 2)) for a, b in both]

    def _errors(self, years: int, present: PooledTrend) -> Iterator[tuple[Errors, Errors]]:
        for cut in range(max(years - CALIBRATION_CUTS, 1), years):
            # A forecast from a shorter history is less like the present one.
            weight = (min(cut, YEARS_KEPT) / min(years - 1, YEARS_KEPT)) ** 2
            for horizon in HORIZONS[: years - cut]:
                column = cut + horizon - 1
                is_case = (self.covered[:, column] >= 0.5) & (self.covered[:, cut - 1] > 0)
                if not is_case.any():
                    continue
                actual, counted = self.kg[:, column], is_case.astype(float)
                figures = np.median((self.covered[is_case, :cut] > 0).sum(axis=1))
                fits = (
                    (self._fit(cut), self.first_year + column + 0.5),
                    (present, self.first_year + years + horizon - 0.5),
                )
                own = _standardised(actual, is_case, figures, *(fit.moments(year) for fit, year in fits))
                shared = _standardised(
                    mean_by(self.group, actual, counted),
                    sum_by(self.group, counted) > 1,
                    figures,
                    *(fit.group_moments(year, self.group, counted) for fit, year in fits),
                )
                censored = (actual >= 1).astype(int) - (actual <= 0)
                yield (
                    Errors(own, weight, column, self.group[is_case], censored[is_case]),
                    Errors(shared, weight, column),
                )


def _standardised(
    actual: Floats, is_case: Flags, figures: float, then: tuple[Floats, ...], now: tuple[Floats, ...]
) -> Floats:
    """The errors of forecasts made from so many figures a machine, given their moments and the present fit's."""
    error, present = (np.sqrt(own + shared)[is_case] for _, own, shared in (then, now))
    return divide((angle(actual) - angle(then[0]))[is_case], comparable_errors(error, present, figures))
