"""Fitting a law to up times by maximum likelihood, with right censoring, for many groups at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma, log_ndtr

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.reliability.operational import FIXED_SHAPES, Law

_MOST_STEPS = 200  # far more than Newton's method needs; a fit that still moves then is given as NaN
_TOLERANCE = 1e-10  # of a step, relative: well below any digit shown, and above the rounding error of the sums
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class LawFit:
    """One value per group; NaN where the law has no such parameter or cannot be estimated."""

    mean_hours: Floats
    shape: Floats
    scale_hours: Floats
    sigma_hours: Floats
    log_likelihood: Floats
    aic: Floats


def fit_law(
    hours: ArrayLike,
    failed: ArrayLike,
    law: Law = "exponential",
    *,
    counts: ArrayLike = 1,
    groups: ArrayLike | None = None,
) -> LawFit:
    """Maximise Σ ln f(t) over the up times that `failed`, plus Σ ln R(t) over the rest, which are censored.

    Every law needs a failure. Weibull and normal need one that is shorter than the longest time.
    The shape describes the times between failures, and says nothing of whether a machine ages.

    Parameters
    ----------
    hours
        The up times, each above 0.
    failed
        Whether each ended in a failure.
    law
        The law to fit.
    counts
        How often each time occurred.
    groups
        Each time's group, numbered from 0. Each group is fitted on its own.

    Returns
    -------
    LawFit
        One value for each group, or scalars without `groups`.

    Examples
    --------
    >>> fit = fit_law([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], "weibull", counts=[1, 1, 1, 1, 1, 100])
    >>> round(float(fit.shape), 5), round(float(fit.scale_hours), 3)
    (1.21554, 71.832)
    """
    times, ended, weights, group = np.broadcast_arrays(
        np.atleast_1d(np.asarray(hours, float)),
        np.asarray(failed, bool),
        np.asarray(counts, float),
        np.asarray(0 if groups is None else groups, np.int64),
    )
    if not (np.isfinite(times) & (times > 0) & (weights > 0)).all():
        raise ValueError("Up times and their counts must be above 0. Leave out those that are 0 or unknown.")
    sample = _Sample(times, ended, weights, group, 1 if groups is None else int(group.max(initial=-1)) + 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if law == "normal":
            fit = _fit_normal(sample)
        elif law == "weibull":
            fit = _fit_scale(sample, _weibull_shape(sample), parameters=2)
        elif law in FIXED_SHAPES:
            fit = _fit_scale(sample, np.where(sample.failures > 0, FIXED_SHAPES[law], np.nan), parameters=1)
        else:
            raise ValueError(f"There is no law {law!r}. The laws are exponential, weibull, rayleigh, normal.")
    return LawFit(*(values[0] for values in vars(fit).values())) if groups is None else fit


@dataclass(frozen=True)
class _Sample:
    hours: Floats
    failed: Flags
    counts: Floats
    group: Ints
    groups: int

    def total(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.group, self.counts * values, self.groups).astype(float)

    @cached_property
    def failures(self) -> Floats:
        return self.total(self.failed)

    @cached_property
    def longest(self) -> Floats:
        longest = np.zeros(self.groups)
        np.maximum.at(longest, self.group, self.hours)
        return longest

    @cached_property
    def logs(self) -> Floats:
        """Of the times as shares of their group's longest, so that no power of them overflows."""
        return np.log(self.hours / self.longest[self.group])

    @cached_property
    def mean_failure_log(self) -> Floats:
        return self.total(self.logs * self.failed) / self.failures

    @property
    def has_spread(self) -> Flags:
        return self.mean_failure_log < -1e-9


def _fit_scale(sample: _Sample, shape: Floats, parameters: int) -> LawFit:
    """Given a Weibull shape k, scale^k = Σ t^k / failures."""
    log_share = np.log(sample.total(np.exp(shape[sample.group] * sample.logs)) / sample.failures) / shape
    scale = sample.longest * np.exp(log_share)
    likelihood = sample.failures * (np.log(shape / scale) + (shape - 1) * (sample.mean_failure_log - log_share) - 1)
    no_sigma = np.full(sample.groups, np.nan)
    return LawFit(scale * gamma(1 + 1 / shape), shape, scale, no_sigma, likelihood, 2 * parameters - 2 * likelihood)


def _weibull_shape(sample: _Sample) -> Floats:
    """The root of Σ t^k ln t / Σ t^k − 1/k − mean ln t of the failures, which rises with k: Newton in a bracket."""
    low = np.where(sample.has_spread, -1 / sample.mean_failure_log, np.nan)
    high, shape = np.full(sample.groups, np.inf), low
    for _ in range(_MOST_STEPS):
        powers = np.exp(shape[sample.group] * sample.logs)
        total, weighted = sample.total(powers), powers * sample.logs
        mean = sample.total(weighted) / total
        excess = mean - 1 / shape - sample.mean_failure_log
        step = excess / (sample.total(weighted * sample.logs) / total - mean**2 + 1 / shape**2)
        moving = np.abs(step) > _TOLERANCE * shape
        if not moving.any():
            break
        low, high = np.where(excess < 0, shape, low), np.where(excess > 0, shape, high)
        inside = (low < shape - step) & (shape - step < high)
        shape = np.where(moving, np.where(inside, shape - step, (low + high) / 2), shape)
    return np.where(moving, np.nan, shape)


def _fit_normal(sample: _Sample) -> LawFit:
    centre = sample.total(sample.hours * sample.failed) / sample.failures
    offsets = sample.hours - centre[sample.group]
    # A time censored early says little about the spread, so it is left out of the starting value.
    telling = sample.failed | (offsets > 0)
    spread = np.where(sample.has_spread, np.sqrt(sample.total(offsets**2 * telling) / sample.total(telling)), np.nan)
    standard, censored = offsets / spread[sample.group], ~sample.failed
    likelihood = _NormalLikelihood(
        sample.failures,
        sample.total(standard**2 * sample.failed),
        _Sample(
            standard[censored], sample.failed[censored], sample.counts[censored], sample.group[censored], len(spread)
        ),
    )
    a, b = likelihood.maximum()
    best = likelihood.at(a, b) - sample.failures * (np.log(spread) + _LOG_ROOT_TWO_PI)
    absent = np.full(sample.groups, np.nan)
    return LawFit(centre + spread * a / b, absent, absent, spread / b, best, 4 - 2 * best)


@dataclass(frozen=True)
class _NormalLikelihood:
    """In a = μ/σ and b = 1/σ, where it is concave. The times are centred on the mean of the failures."""

    failures: Floats
    failure_squares: Floats
    censored: _Sample

    def at(self, a: Floats, b: Floats) -> Floats:
        of_failures = self.failures * (np.log(b) - a**2 / 2) - b**2 * self.failure_squares / 2
        return np.asarray(of_failures + self.censored.total(log_ndtr(self._margins(a, b))))

    def maximum(self) -> tuple[Floats, Floats]:
        a, b = np.zeros_like(self.failures), np.ones_like(self.failures)
        reached, length = self.at(a, b), np.ones_like(a)
        for _ in range(_MOST_STEPS):
            step_a, step_b = self._newton_step(a, b)
            moving = np.abs(step_a) + np.abs(step_b / b) > _TOLERANCE
            if not moving.any():
                break
            tried = self.at(a + length * step_a, b + length * step_b)
            taken = moving & (tried >= reached - 1e-12 * (self.failures + np.abs(reached)))
            a, b = np.where(taken, a + length * step_a, a), np.where(taken, b + length * step_b, b)
            reached, length = np.where(taken, tried, reached), np.where(taken, 1, length / 2)
        return a, np.where(moving, np.nan, b)

    def _margins(self, a: Floats, b: Floats) -> Floats:
        return a[self.censored.group] - b[self.censored.group] * self.censored.hours

    def _newton_step(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        z, times, total = self._margins(a, b), self.censored.hours, self.censored.total
        hazard = np.exp(-(z**2) / 2 - _LOG_ROOT_TWO_PI - log_ndtr(z))
        bend = hazard * (hazard + z)
        slope_a = total(hazard) - self.failures * a
        slope_b = self.failures / b - b * self.failure_squares - total(hazard * times)
        aa, ab = self.failures + total(bend), -total(bend * times)
        bb = self.failures / b**2 + self.failure_squares + total(bend * times**2)
        determinant = aa * bb - ab**2
        return (bb * slope_a - ab * slope_b) / determinant, (aa * slope_b - ab * slope_a) / determinant
