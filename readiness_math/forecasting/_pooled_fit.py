"""The pooled model of Kg, before its band is calibrated.

    Kg(i, t) = expit(level(i) + slope(i)·t + f(t) + g(group, t)) + state(i, t) + noise(i, t)

f and g are the effects of a year on the fleet and on the group, and the state is AR(1): a run of good or bad years.
Slopes are shrunk as in _slopes.py. A machine's mean Kg is shrunk towards expit(logit(group's centre) + b·age), with the
centre shrunk towards the fleet's and b towards zero. A figure weighs the share of its year that it covers, times 0.8⁻ᵗ.

Time runs in years from the last column of the panels, so the past is negative.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, mean_by, row_sums, sum_by
from readiness_math.forecasting._ar1 import AUTOCORRELATION, ar1_share, last_state
from readiness_math.forecasting._shrinkage import (
    LEVEL_SPREADS,
    PRIOR_DEGREES,
    Estimate,
    pooled_variance,
    shrink,
    variance_of_group_mean,
)
from readiness_math.forecasting._slopes import SLOPE_SPREADS, pooled_slopes

# A year's weight against that of the year after it: for a machine's level, and for the present state of its group.
# These and the drifts were tuned on the reactors and on simulated fleets.
_DISCOUNT = 0.8
_GROUP_DISCOUNT = 0.3
# Levels wander: the variance that a year adds, as a share of the noise, without runs and in proportion to them.
_DRIFT = 0.02
_DRIFT_WITH_RUNS = 0.15
_EDGE = 1e-6  # half a minute of a year: a Kg closer than this to 0 or 1 is taken to be there
# In logits: a shared year usually changes downtime by a tenth, but may change it by nothing, little or a third.
_YEAR_SPREADS = np.array([0.1, 0, 0.03, 0.3])
_USUAL_NOISE = 0.05**2  # for a fleet of one or two figures, which gets no band
_MOST_AGE_EFFECT = 2  # in logits, or seven times the downtime: a line through the ages is not trusted further


def angle(kg: Floats) -> Floats:
    """arcsin √Kg, on which a share's noise is about the same at any level, and 0 and 1 can be reached."""
    # A weighted mean of ones can round to just above 1.
    return np.asarray(np.arcsin(np.sqrt(np.clip(kg, 0, 1))))


def _logit(kg: Floats) -> Floats:
    return np.asarray(logit(np.clip(kg, _EDGE, 1 - _EDGE)))


@dataclass(frozen=True)
class Figures:
    """Yearly Kg and the share of each year that it covers; both are 0 where there is no figure."""

    kg: Floats
    covered: Floats
    group: Ints
    age: Floats

    @cached_property
    def time(self) -> Floats:
        return np.arange(1.0 - self.kg.shape[1], 1)

    @cached_property
    def weight(self) -> Floats:
        return np.asarray(self.covered * _DISCOUNT**-self.time)

    @cached_property
    def total(self) -> Floats:
        return np.asarray(self.weight.sum(axis=1))

    @cached_property
    def mean(self) -> Floats:
        return self.mean_of(self.kg, 0.5)

    @cached_property
    def degrees(self) -> Floats:
        return np.asarray(np.maximum((self.covered > 0).sum(axis=1) - 1.0, 0))

    def mean_of(self, panel: Floats, otherwise: Floats | float = 0) -> Floats:
        return divide(row_sums(self.weight, np.broadcast_to(panel, self.kg.shape)), self.total, otherwise)

    def curve(self, path: Floats, mean: Floats) -> tuple[Floats, Floats]:
        """The level at which expit(level + path) has this mean over the machine's years, and that curve."""
        level = _logit(mean) - self.mean_of(path)
        level += _logit(mean) - _logit(self.mean_of(expit(level[:, None] + path), mean))
        return level, expit(level[:, None] + path)

    def variance_of(self, residual: Floats, levels: Floats) -> Floats:
        """With one figure a machine, noise cannot be told from true differences, and is taken for half of them."""
        seen = levels[self.total > 0]
        guess = seen.var() / 2 * self.covered.max() if len(seen) > 2 else _USUAL_NOISE
        return pooled_variance(row_sums(self.covered, residual, residual), self.degrees, self.group, guess)


def fit_model(figures: Figures) -> dict[str, Floats]:
    """The fields of a PooledTrend that describe its curve and its standard error."""
    slope, group_slope, slope_ahead = _slopes(figures)
    trend = slope.value[:, None] * figures.time
    years, shared_noise = _group_years(figures, figures.curve(trend, figures.mean)[1])
    residual = figures.kg - figures.curve(trend + years, figures.mean)[1]
    runs = ar1_share(residual, figures.covered)
    mean_variance = figures.variance_of(residual, figures.mean) + _EDGE**3
    mean_variance *= _share_left_in_mean(figures, runs)
    mean = _pooled_mean(figures, mean_variance, figures.mean_of(group_slope.value[:, None] * figures.time + years))
    level, curve = figures.curve(trend + years, mean.value)
    noise = figures.variance_of(angle(figures.kg) - angle(curve), angle(figures.mean))
    steepness = np.maximum(mean.value * (1 - mean.value), _EDGE)
    return {
        "level": level,
        "slope": slope_ahead,
        "swing": last_state(figures.kg - curve, figures.covered, runs),
        "past_time": figures.mean_of(figures.time),
        "past_steepness": steepness,
        "noise": noise + mean.variance / (4 * np.maximum(steepness, np.sqrt(mean.variance))),
        "drift": noise * (_DRIFT + _DRIFT_WITH_RUNS * runs),
        "slope_doubt": np.maximum(slope.variance - group_slope.variance, 0),
        "group_noise": shared_noise,
        "group_slope_doubt": group_slope.variance,
    }


def _slopes(figures: Figures) -> tuple[Estimate, Estimate, Floats]:
    """Each machine's past slope and its group's, and the slope to project.

    Three Gauss-Newton steps on the logit scale, which need no logit of a figure and so can take 0 and 1.
    """
    slope = np.zeros(len(figures.kg))
    for _ in range(3):
        trend = slope[:, None] * figures.time
        curve = np.clip(figures.curve(trend, figures.mean)[1], _EDGE, 1 - _EDGE)
        steepness = curve * (1 - curve)
        logits = trend + (figures.kg - curve) / steepness
        own, shared = pooled_slopes(logits, figures.time, figures.weight * steepness, figures.group)
        slope = own.value
    # A group that has improved keeps what it gained, as an effect of the years, and is not counted on to gain more.
    gain = np.maximum(shared.value, 0)
    # A machine that only failed to improve with the others is not declining.
    ahead = own.value - np.clip(own.value, 0, gain)
    return Estimate(own.value - gain, own.variance), Estimate(shared.value - gain, shared.variance), ahead


def _group_years(figures: Figures, curve: Floats) -> tuple[Floats, Floats]:
    """What each year did to each machine's whole group, in logits against the present, and the variance of that."""
    weight = figures.covered * (figures.degrees > 0)[:, None]
    steepness, miss = weight * curve * (1 - curve), weight * (figures.kg - curve)
    fleet = _year_effects(miss, steepness, np.zeros_like(figures.group))
    groups = _year_effects(miss - steepness * fleet.value, steepness, figures.group)
    effect, seen = fleet.value + groups.value, sum_by(figures.group, weight)

    def mean(panel: Floats, discount: float) -> Floats:
        recent = seen * discount**-figures.time
        return divide(row_sums(recent, panel), recent.sum(axis=1), 0)

    effect -= mean(effect, _GROUP_DISCOUNT)[:, None]
    variance = mean(effect**2 + fleet.variance + groups.variance, _DISCOUNT)
    return effect[figures.group], np.where(seen.any(axis=1), variance, _YEAR_SPREADS[0] ** 2)[figures.group]


def _year_effects(miss: Floats, steepness: Floats, group: Ints) -> Estimate:
    """One machine's bad year is no evidence on its group: it raises the variance as much as the estimate."""
    total, count = sum_by(group, steepness), sum_by(group, (steepness > 0).astype(float))
    value, variance = divide(sum_by(group, miss), total, 0), divide(sum_by(group, miss**2), total**2, np.inf)
    effect = shrink(Estimate(value.ravel(), variance.ravel()), count.ravel() - 1, _YEAR_SPREADS)
    return Estimate(effect.value.reshape(total.shape), effect.variance.reshape(total.shape))


def _share_left_in_mean(figures: Figures, runs: Floats) -> Floats:
    """The variance of a machine's mean, as a share of that of one year."""
    years = divide(figures.total**2, figures.weight @ _DISCOUNT**-figures.time, 0)
    return divide(1 - runs, years, np.inf) + runs / (
        1 + np.maximum(years - 1, 0) * (1 - AUTOCORRELATION) / (1 + AUTOCORRELATION)
    )


def _pooled_mean(figures: Figures, variance: Floats, then: Floats) -> Estimate:
    """Each machine's mean, shrunk towards what is usual at its age in its group.

    `then` is how the group stood in the machine's years, in logits against the present.
    """
    weight = figures.total / (figures.total + 1)
    now = expit(_logit(figures.mean) - then)
    centre = _group_centre(now, variance, weight, figures.group)
    expected = expit(_logit(centre) + _age_effect(figures, now - centre, centre, weight) + then)
    gap = figures.mean - expected
    spread = np.sqrt(weight @ gap**2 / weight.sum())
    step = shrink(Estimate(gap, variance), figures.degrees + PRIOR_DEGREES, spread * LEVEL_SPREADS)
    return Estimate(expected + step.value, step.variance + variance_of_group_mean(variance, weight, figures.group))


def _group_centre(kg: Floats, variance: Floats, weight: Floats, group: Ints) -> Floats:
    fleet = weight @ kg / weight.sum()
    own, size = mean_by(group, kg, weight, fleet), sum_by(group, (weight > 0).astype(float))
    scatter = sum_by(group, np.where(weight > 0, (kg - own[group]) ** 2 + variance / np.maximum(size, 1)[group], 0))
    spread = np.sqrt(np.mean((own - fleet)[size > 0] ** 2))
    step = shrink(
        Estimate(own - fleet, divide(scatter, size**2, np.inf)), size - 1 + PRIOR_DEGREES, spread * LEVEL_SPREADS
    )
    return np.asarray((fleet + step.value)[group])


def _age_effect(figures: Figures, gap: Floats, centre: Floats, weight: Floats) -> Floats:
    """How far a machine's age puts it from its group's centre, in logits, going by the group's old and young."""
    group, dated = figures.group, np.where(np.isnan(figures.age), 0, weight)
    age = np.nan_to_num(figures.age - mean_by(group, np.nan_to_num(figures.age), dated)[group]).round(6)
    change = gap / np.maximum(centre * (1 - centre), _EDGE)
    leverage, degrees = sum_by(group, dated * age**2), sum_by(group, (dated > 0).astype(float)) - 2
    slope = divide(sum_by(group, dated * age * change), leverage, 0)
    scatter = sum_by(group, dated * (change - slope[group] * age) ** 2)
    measured = Estimate(slope, divide(scatter, np.maximum(degrees, 0) * leverage, np.inf))
    return np.clip(shrink(measured, degrees, SLOPE_SPREADS).value[group] * age, -_MOST_AGE_EFFECT, _MOST_AGE_EFFECT)
