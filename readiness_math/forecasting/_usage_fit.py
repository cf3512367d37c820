"""The model of the rate of use, before its band is calibrated.

    rate = the machine's level · exp(−its group's slowing · time) · noise

Each machine's years are counted back from its last reading, so that every one holds all the seasons.
"""

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, mean_by, row_sums
from readiness_math.forecasting._ar1 import persistence
from readiness_math.forecasting._shrinkage import LEVEL_SPREADS, Estimate, doubt_of_mean, pooled_variance, shrink
from readiness_math.forecasting._slopes import group_slopes
from readiness_math.forecasting.meters import Readings

YEARS_KEPT = 10
# A year's weight against that of the year after it: for a machine's rate, and for its group's slowing.
_DISCOUNT = 0.7
_SLOWING_DISCOUNT = 0.9
# Before any data: use that slows does so by 5% ± 3% a year, groups differ by 2%, and a year's use varies by 20%.
_USUAL_SLOPE = Estimate(np.array(-0.05), np.array(0.03**2))
_BETWEEN_GROUPS = 0.02**2
_USUAL_NOISE = 0.2**2
_DRIFT_WITH_RUNS = 0.25
_IDLE_SHARE = 0.1  # of the use in its busiest year


def fit_model(use: Readings, group: Ints, in_service: Floats) -> dict[str, Floats]:
    """The fields of a UsageRate that describe its curve and its standard error."""
    rates, covered = _yearly_rates(use, in_service)
    time = np.arange(-rates.shape[1], 0) + 0.5
    # Laying a few machines up is no slowing of the others.
    is_idle = rates <= _IDLE_SHARE * np.max(rates * (covered >= 0.5), axis=1, keepdims=True)
    is_parked = is_idle[:, -1] & (covered[:, -1] > 0.99)
    slope = _slope(rates, covered * ~is_idle * _SLOWING_DISCOUNT**-time, time, group)
    slowing = np.maximum(-slope.value, 0)
    shape, recency = np.exp(-slowing[:, None] * time), _DISCOUNT ** (time[-1] - time)
    weight = covered * recency
    level = divide(row_sums(weight, rates), row_sums(weight, shape), 0)
    miss = divide(rates, shape * level[:, None], 1) - 1
    # A parked machine says nothing on how fast, or how evenly, the others are used.
    weight *= ((level > 0) & ~is_parked)[:, None]
    total, squares = weight.sum(axis=1), weight @ recency
    degrees = ((weight > 0) @ recency - divide(squares, total, 0)).round(9)
    noise = pooled_variance(row_sums(weight, miss, miss), degrees, group, _USUAL_NOISE)
    rate = _pooled_rate(level, divide(noise * squares, total**2, np.inf), total, degrees, group)
    return {
        "origin": use.last(use.year),
        "used": use.last(use.value),
        "rate": np.where(is_parked | ((level == 0) & covered.any(axis=1)), rates[:, -1], rate.value),
        "slowing": slowing,
        "rate_doubt": rate.variance,
        "noise": noise,
        "drift": noise * _DRIFT_WITH_RUNS * persistence(miss, covered),
        "slowing_doubt": slope.variance,
    }


def _yearly_rates(use: Readings, in_service: Floats) -> tuple[Floats, Floats]:
    """Panels of the rate of use and of the share of each year that the readings span."""
    first, last = use.first(use.year), use.last(use.year)
    years = int(np.clip(np.ceil(np.nanmax(last - first, initial=0)), 1, YEARS_KEPT))
    marks = last[:, None] + np.arange(-years, 1)
    covered = np.nan_to_num(np.diff(np.maximum(marks, first[:, None])))
    rates = np.nan_to_num(divide(np.diff(np.stack([use.at(mark) for mark in marks.T], axis=1)), covered, 0))
    covered[:, :-1] *= covered[:, :-1] >= 0.5
    # Where the readings span less than a month, the use since the machine was new is the better guide.
    age = last - in_service
    is_new_meter = (last - first < 1 / 13) & (age >= 0.25)
    rates[is_new_meter, -1] = use.last(use.value)[is_new_meter] / age[is_new_meter]
    covered[is_new_meter, -1] = np.minimum(age[is_new_meter], 1)
    return np.maximum(rates, 0), covered


def _slope(rates: Floats, weight: Floats, time: Floats, group: Ints) -> Estimate:
    mean = divide(row_sums(weight, rates), weight.sum(axis=1), 0)[:, None]
    return group_slopes(_USUAL_SLOPE, _BETWEEN_GROUPS, divide(rates, mean, 0), time, weight * (mean > 0), group)


def _pooled_rate(level: Floats, variance: Floats, weight: Floats, degrees: Floats, group: Ints) -> Estimate:
    """The rate, shrunk towards the group's on the scale of logarithms, and the variance on that scale."""
    logs = np.log(np.where(level > 0, level, 1))
    centre = mean_by(group, logs, weight)[group]
    gap = np.nan_to_num(logs - centre)
    spread = np.sqrt(divide(weight @ gap**2, weight.sum(), 0))
    step = shrink(Estimate(gap, variance), degrees + 4, spread * LEVEL_SPREADS)
    return Estimate(np.exp(centre + step.value), step.variance + doubt_of_mean(variance, weight, group))
