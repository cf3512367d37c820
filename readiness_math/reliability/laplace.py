"""Laplace's test for a trend in the failures of repairable machines, made safe against failures that come in bursts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtr

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import spread_out
from readiness_math.reliability.histories import Histories

# With fewer, bursts cannot be told from chance, and the normal approximation is poor.
FEWEST_FAILURES = 10
# Short periods keep more degrees of freedom, and long ones hold longer bursts. With these three numbers the test kept
# its level in benchmarks/ageing.py under repeats, storms and, from eight machines, bad years, at little cost in power.
_PERIODS = 24
_PERIODS_IN_A_LONG_ONE = 3
_FEWEST_MACHINES = 4  # the scatter among fewer says too little


@dataclass(frozen=True)
class Trend:
    """One value for each group; NaN where it has no failure."""

    failures: Floats  # those that the test rests on
    laplace: Floats
    p_value: Floats
    slope: Floats  # the change in a machine's failure rate for each unit of age, as a share of its mean rate


def laplace_test(histories: Histories, born: ArrayLike = 0) -> Trend:
    """Test whether each group's machines fail faster, or more slowly, as they get older.

    Each machine is compared only with itself, so machines may be unlike. With x the age at a failure less the middle
    of its machine's window, whose length is Lᵢ and which has nᵢ failures,

        U = Σx / √V,    V = Σ nᵢ·Lᵢ² / 12,    slope = Σx / V.

    U is standard normal if failures are independent and have no trend. Real ones come in bursts: a repair that does
    not hold, or a storm that stops many machines. So Σx is also split into clusters: by machine, and by 24 and by 8
    equal periods of the calendar time covered. A cluster's residual e is its part of Σx, less what a rate in
    proportion to 1 + slope·x would put there, and its leverage h is its share of V. Then

        Σx / √(Σ e² / (1 − h))   is taken as Student's t with 1 / Σh² − 1 degrees of freedom.

    The p-value is the largest of the four, two-sided. Below FEWEST_FAILURES it is that of U alone.

    Parameters
    ----------
    histories
        The machines and their failures.
    born
        For each machine, the calendar time at which its age was 0, in the unit of the ages.

    Returns
    -------
    Trend

    Examples
    --------
    >>> fleet = Histories.of([0, 0, 4, 2], [10, 6, 12, 8], [0, 0, 0, 1, 2, 2, 2, 2], [3, 7, 9, 5, 5, 8, 10, 11])
    >>> trend = laplace_test(fleet)
    >>> round(float(trend.laplace[0]), 5), round(float(trend.p_value[0]), 4)
    (1.13899, 0.2547)
    """
    middle, length = (histories.entry + histories.exit) / 2, histories.exit - histories.entry
    offsets = histories.age - middle[histories.machine]
    score, information = histories.by_machine(offsets), histories.failures * length**2 / 12
    failures, total, variance = map(histories.by_group, (histories.failures, score, information))
    with np.errstate(divide="ignore", invalid="ignore"):
        laplace, slope = total / np.sqrt(variance), total / variance
        residual = score - slope[histories.group] * information
        by_machine, machines = _clustered(total, histories.group, residual, information)
        group, *sums = _periods(histories, middle + np.asarray(born, float), offsets, slope)
        by_period, _ = _clustered(total, group, *sums)
        long_sums = (values.reshape(-1, _PERIODS_IN_A_LONG_ONE).sum(axis=1) for values in sums)
        by_long_period, _ = _clustered(total, group[::_PERIODS_IN_A_LONG_ONE], *long_sums)
    plain = 2 * ndtr(-np.abs(laplace))
    clustered = np.fmax(np.fmax(by_period, by_long_period), np.where(machines >= _FEWEST_MACHINES, by_machine, np.nan))
    return Trend(failures, laplace, np.where(failures >= FEWEST_FAILURES, np.fmax(plain, clustered), plain), slope)


def _clustered(total: Floats, group: Ints, residual: Floats, information: Floats) -> tuple[Floats, Floats]:
    """Each group's p-value, and its effective number of clusters."""
    leverage = information / np.bincount(group, information, len(total))[group]
    clusters = 1 / np.bincount(group, leverage**2, len(total))
    variance = np.bincount(group, residual**2 / (1 - leverage), len(total))
    # All in one cluster is one burst, and no evidence.
    return np.where(clusters > 1 + 1e-9, 2 * stdtr(clusters - 1, -np.abs(total) / np.sqrt(variance)), 1), clusters


def _periods(histories: Histories, middle: Floats, offsets: Floats, slope: Floats) -> tuple[Ints, Floats, Floats]:
    """The group, residual and information of each period. `middle` is that of each window, in calendar time."""
    group, half = histories.group, (histories.exit - histories.entry) / 2
    first, last = histories.group_span(middle - half, middle + half)
    width, centre = ((last - first) / _PERIODS)[group], middle - first[group]

    def period(machine: Ints, offset: Floats) -> Ints:
        return np.clip((centre[machine] + offset) / width[machine], 0, _PERIODS - 1).astype(np.int64)

    size, failing = histories.groups * _PERIODS, np.flatnonzero(histories.failures)
    seen = np.bincount(group[histories.machine] * _PERIODS + period(histories.machine, offsets), offsets, size)
    owner, part = spread_out(period(failing, -half[failing]), period(failing, half[failing]) + 1)
    machine = failing[owner]
    start = part * width[machine] - centre[machine]
    low, high = np.maximum(start, -half[machine]), np.minimum(start + width[machine], half[machine])
    rate, cell = (histories.failures / (2 * half))[machine], group[machine] * _PERIODS + part
    # The integrals of x and of x² over each machine's part of each period.
    steady = np.bincount(cell, rate * (high - low) * (high + low) / 2, size)
    information = np.bincount(cell, rate * (high - low) * (high * high + high * low + low * low) / 3, size)
    owners = np.arange(size) // _PERIODS
    return owners, seen - steady - slope[owners] * information, information.astype(float)


def between_failures(histories: Histories, is_entry_inferred: Flags, is_exit_inferred: Flags) -> Histories:
    """The histories, with each end that was inferred from the failures moved to the nearest failure.

    Such a window starts or ends near a failure by construction, which would pass for a trend. Given that failure's
    age the others are uniform without a trend, so it becomes the window's end and is left out.

    Parameters
    ----------
    histories
        The machines and their failures.
    is_entry_inferred, is_exit_inferred
        For each machine.

    Returns
    -------
    Histories
        The same machines, in the same order. One with nothing left between its ends keeps its window and no failure.
    """
    if not (is_entry_inferred.any() or is_exit_inferred.any()):
        return histories
    first, last = np.full(len(histories.entry), np.inf), np.full(len(histories.entry), -np.inf)
    np.minimum.at(first, histories.machine, histories.age)
    np.maximum.at(last, histories.machine, histories.age)
    entry, exit = np.where(is_entry_inferred, first, histories.entry), np.where(is_exit_inferred, last, histories.exit)
    machine, age = histories.machine, histories.age
    kept = (age > entry[machine]) & ((age < exit[machine]) | ~is_exit_inferred[machine])
    is_left = entry < exit
    entry, exit = np.where(is_left, entry, histories.entry), np.where(is_left, exit, histories.exit)
    return Histories(entry, exit, histories.group, machine[kept], age[kept])
