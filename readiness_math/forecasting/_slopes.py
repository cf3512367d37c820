"""Slopes over time, each believed only as far as the fleet, the group and the machine bear it out.

    fleet's slope ~ M(0)     group's ~ M(fleet's), or 0     machine's ~ M(group's), or 0

M(c) is a mixture of normals around c with the standard deviations SLOPE_SPREADS. Each slope is measured by weighted
least squares and replaced by its posterior mean.
"""

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide, row_sums, sum_by
from readiness_math.forecasting._shrinkage import Estimate, moderated_variance, shrink

# How far a true slope may lie from that of the level above, in logits a year: not at all, or so far that
# downtime doubles in 35, 12 or 3.5 years.
SLOPE_SPREADS = np.array([0, 0.02, 0.06, 0.2])
# One machine's good and bad years come in runs, which pass for a slope more often than independent years would.
# This is the factor by which an AR(1) correlation of a third widens the variance of a slope.
_RUNS = 2


def pooled_slopes(values: Floats, time: Floats, weight: Floats, group: Ints) -> tuple[Estimate, Estimate]:
    """Each machine's slope, and its group's.

    Only change within a machine counts, so that machines joining and leaving make no trend. The fleet's slope is shrunk
    towards zero, a group's towards the fleet's or zero, and a machine's towards its group's or zero.
    """
    change, time = _centred(values, time, weight)
    everyone = np.zeros_like(group)
    fleet = shrink(*_shared_slope(change, time, weight, everyone), SLOPE_SPREADS)
    groups = _around(fleet, *_shared_slope(change, time, weight, group))
    shared = Estimate(groups.value[group], groups.variance[group])
    own, degrees = _own_slope(change, time, weight)
    # A machine that alone gave its group a slope has been heard already.
    has_peers = sum_by(group, (degrees > 0).astype(float))[group] > (degrees > 0)
    machines = _around(shared, own, np.where(has_peers, degrees, 0))
    value, variance = np.where(has_peers, [machines.value, machines.variance], [shared.value, shared.variance])
    return Estimate(value, variance), shared


def _centred(values: Floats, time: Floats, weight: Floats) -> tuple[Floats, Floats]:
    share = divide(weight, weight.sum(axis=1, keepdims=True), 0)
    return values - row_sums(share, values)[:, None], time - (share @ time)[:, None]


def _around(above: Estimate, measured: Estimate, degrees: Floats) -> Estimate:
    none = np.broadcast_to(-above.value, degrees.shape)
    step = shrink(Estimate(measured.value - above.value, measured.variance), degrees, SLOPE_SPREADS, rival=none)
    return Estimate(above.value + step.value, above.variance + step.variance)


def _own_slope(change: Floats, time: Floats, weight: Floats) -> tuple[Estimate, Floats]:
    leverage = row_sums(weight, time, time)
    slope = divide(row_sums(weight, time, change), leverage, 0)
    residual = change - slope[:, None] * time
    variance, degrees = moderated_variance(row_sums(weight, residual, residual), (weight > 0).sum(axis=1) - 2.0)
    return Estimate(slope, divide(_RUNS * variance, leverage, np.inf)), degrees


def _shared_slope(change: Floats, time: Floats, weight: Floats, group: Ints) -> tuple[Estimate, Floats]:
    """A good or bad year hits a whole group, so the years must bear a slope out, as well as the machines."""
    leverage = sum_by(group, row_sums(weight, time, time))
    slope = divide(sum_by(group, row_sums(weight, time, change)), leverage, 0)
    residual = change - slope[group, None] * time
    yearly_weight, shock, pull = (sum_by(group, panel) for panel in (weight, weight * residual, weight * time))
    years = (yearly_weight > 0).sum(axis=1)
    shock_variance, degrees = moderated_variance(divide(shock**2, yearly_weight, 0).sum(axis=1), years - 2.0)
    reach = divide(pull**2, yearly_weight, 0).sum(axis=1)
    by_years = shock_variance * np.where(reach > 0, divide(reach, leverage**2), 1)
    spare = np.maximum(sum_by(group, np.maximum((weight > 0).sum(axis=1) - 1.0, 0)) - 1, 0)
    by_machines = divide(sum_by(group, row_sums(weight, residual, residual)), spare * leverage, np.inf)
    # The machines put a floor under the variance, which is worth two more years.
    return Estimate(slope, np.maximum(by_years, by_machines)), degrees + np.clip(spare - degrees, 0, 2)
