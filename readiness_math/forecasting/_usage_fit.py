"""The model of the rate of use, before its band is calibrated.

    rate(machine, t) = level(machine) · exp(−slowing(group) · t) · (1 + noise)
    level = Σ dᵏ·rate(−k)·exp(−slowing·k) / Σ dᵏ, and then shrunk towards the group's on the scale of logarithms

Each machine's years are counted back from its last reading, so that every one holds all the seasons. The discount d is
the one that best forecast the next three years in this fleet. Where nothing drifts, d is 1 and the slowing 0, which
leaves the mean rate.
"""

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide, mean_by, row_sums
from readiness_math.forecasting._shrinkage import (
    LEVEL_SPREADS,
    PRIOR_DEGREES,
    Estimate,
    pooled_variance,
    shrink,
    variance_of_group_mean,
)
from readiness_math.forecasting._slowing import group_slowing
from readiness_math.forecasting.readings import Readings

YEARS_KEPT = 20  # older years would change a steady machine's mean rate by little, and mislead on any other
_DISCOUNTS = np.array([1, 0.85, 0.7, 0.5, 0.3])
_DISCOUNT_PRIOR = np.array([0.6, 0.1, 0.1, 0.1, 0.1])  # the mean rate stands until the readings speak against it
# The machines of a fleet share their years, so each error counts as a tenth of an independent one. Tuned, like the
# drift, on simulated fleets whose rates wander.
_CASE_WEIGHT = 0.1
_YEARS_JUDGED = 3  # a life ends years ahead, and a busy spell that lasts one year says little about that
_DRIFT = 0.4  # the variance that a year ahead adds, as a share of the noise times 1 − d
_USUAL_NOISE = 0.2**2  # before any data, a year's use varies by a fifth, as a Madison bus's does
# The months left over before a machine's whole years count only if this many machines show, to within this share, that
# they are like the rest of the year.
_FEWEST_FRAGMENTS, _MOST_SEASON = 5, 0.1
_IDLE_SHARE = 0.1  # of the use in its busiest year: less is a machine laid up, not a quiet year


def fit_model(use: Readings, group: Ints, in_service: Floats) -> dict[str, Floats]:
    """The fields of a UsageRate that describe its curve and its standard error."""
    rates, covered = _yearly_rates(use, in_service)
    time = np.arange(-rates.shape[1], 0) + 0.5
    is_idle = rates <= _IDLE_SHARE * np.max(rates * (covered >= 0.5), axis=1, keepdims=True)
    is_parked = is_idle[:, -1] & (covered[:, -1] > 0.99)
    # Laying a few machines up is no slowing of the others, and a few months are too little to compare with a year.
    slowing = group_slowing(rates, covered * (covered >= 0.5) * ~is_idle, group)
    present_rates = rates * np.exp(slowing.value[:, None] * time)
    discount = _best_discount(present_rates, covered * ~is_parked[:, None])
    recency = discount ** (time[-1] - time)
    weight = covered * recency
    level = divide(row_sums(weight, present_rates), weight.sum(axis=1), 0)
    miss = divide(present_rates, level[:, None], 1) - 1
    # A parked machine says nothing on how fast, or how evenly, the others are used.
    weight *= ((level > 0) & ~is_parked)[:, None]
    total, squares = weight.sum(axis=1), weight @ recency
    degrees = ((weight > 0) @ recency - divide(squares, total, 0)).round(9)
    noise = pooled_variance(row_sums(weight, miss, miss), degrees, group, _USUAL_NOISE)
    rate = _pooled_rate(level, divide(noise * squares, total**2, np.inf), total, degrees, group)
    if not degrees.any():
        # The usual noise is a guess, which may widen the band but must not move a machine from its own rate.
        variance = divide(_noise_within_a_year(use, total > 0), total, np.inf)
        rate = Estimate(_pooled_rate(level, variance, total, degrees, group).value, rate.variance)
    return {
        "origin": use.last(use.year),
        "used": use.last(use.value),
        "rate": np.where(is_parked | ((level == 0) & covered.any(axis=1)), rates[:, -1], rate.value),
        "slowing": slowing.value,
        "rate_doubt": rate.variance,
        "noise": noise,
        "drift": noise * _DRIFT * (1 - discount),
        "slowing_doubt": slowing.variance,
    }


def _noise_within_a_year(use: Readings, counted: Flags) -> float:
    """The relative variance of a year's use, from the two halves of each machine's readings, less the season."""
    first, last = use.first(use.year), use.last(use.year)
    start, middle, end = (use.at(year) for year in (first, (first + last) / 2, last))
    counted = counted & (end > start)
    if counted.sum() < 2:
        return 0
    imbalance = (start + end - 2 * middle)[counted] / (end - start)[counted]
    return float(np.mean((imbalance - imbalance.mean()) ** 2 * (last - first)[counted]))


def _best_discount(rates: Floats, covered: Floats) -> float:
    """The posterior median, with the errors of past forecasts taken as Laplace's."""
    mean = divide(row_sums(covered, rates), covered.sum(axis=1), 0)[:, None]
    shares = (covered * (mean > 0)).T
    use = shares * divide(rates, mean, 0).T
    total, weight = np.zeros((2, len(_DISCOUNTS), len(rates)))
    errors, cases, years_seen = np.full(len(_DISCOUNTS), 1e-6), 0.0, np.zeros(len(rates))
    for year, share in enumerate(shares):
        use_ahead, years_ahead = (panel[year : year + _YEARS_JUDGED].sum(axis=0) for panel in (use, shares))
        counted = years_ahead / _YEARS_JUDGED * (years_seen > 1)
        errors += np.abs(divide(use_ahead, years_ahead, 0) - divide(total, weight, 0)) @ counted
        cases, years_seen = cases + counted.sum(), years_seen + (share > 0)
        total, weight = _DISCOUNTS[:, None] * total + use[year], _DISCOUNTS[:, None] * weight + share
    chance = _DISCOUNT_PRIOR * (errors.min() / errors) ** (_CASE_WEIGHT * cases)
    return float(_DISCOUNTS[np.argmax(chance.cumsum() >= chance.sum() / 2)])


def _yearly_rates(use: Readings, in_service: Floats) -> tuple[Floats, Floats]:
    """Panels of the rate of use and of the share of each year that the readings span."""
    first, last = use.first(use.year), use.last(use.year)
    years = int(np.clip(np.ceil(np.nanmax(last - first, initial=0)), 1, YEARS_KEPT))
    marks = last[:, None] + np.arange(-years, 1)
    covered = np.nan_to_num(np.diff(np.maximum(marks, first[:, None])))
    rates = np.nan_to_num(divide(np.diff(np.stack([use.at(mark) for mark in marks.T], axis=1)), covered, 0))
    is_fragment = (covered[:, :-1] > 0) & (covered[:, :-1] < 0.5)
    if _may_be_seasonal(rates[:, :-1][is_fragment], rates[:, 1:][is_fragment], covered[:, :-1][is_fragment]):
        covered[:, :-1] *= ~is_fragment
    # Where the readings span less than a month, the use since the machine was new is the better guide.
    age = last - in_service
    is_new_meter = (last - first < 1 / 13) & (age >= 0.25)
    rates[is_new_meter, -1] = use.last(use.value)[is_new_meter] / age[is_new_meter]
    covered[is_new_meter, -1] = np.minimum(age[is_new_meter], 1)
    return np.maximum(rates, 0), covered


def _may_be_seasonal(fragment: Floats, next_year: Floats, weight: Floats) -> bool:
    """Whether the rates of the first few months differ from those of the year after them, or too few can tell."""
    if len(weight) < _FEWEST_FRAGMENTS:
        return True
    gap = divide(2 * (fragment - next_year), fragment + next_year, 0)
    mean = np.average(gap, weights=weight)
    standard_error = np.sqrt(np.sum((weight * (gap - mean)) ** 2)) / weight.sum()
    return bool(abs(mean) > 2 * standard_error or standard_error > _MOST_SEASON)


def _pooled_rate(level: Floats, variance: Floats, weight: Floats, degrees: Floats, group: Ints) -> Estimate:
    """The rate, shrunk towards the group's on the scale of logarithms, and the variance on that scale."""
    logs = np.log(np.where(level > 0, level, 1))
    centre = mean_by(group, logs, weight)[group]
    gap = np.nan_to_num(logs - centre)
    spread = np.sqrt(divide(weight @ gap**2, weight.sum(), 0))
    step = shrink(Estimate(gap, variance), degrees + PRIOR_DEGREES, spread * LEVEL_SPREADS)
    return Estimate(np.exp(centre + step.value), step.variance + variance_of_group_mean(variance, weight, group))
