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
_FEWEST_PERIODS = 4  # with a failure in them: a burst or two are no trend, however many failures they have
# Short periods keep more degrees of freedom, and long ones hold longer bursts. With these three numbers the test kept
# its level in benchmarks/ageing.py under repeats, storms and, from thirty machines, bad years.
_PERIODS = 24
_LONG_PERIODS = 8
_FEWEST_MACHINES = 4  # the scatter among fewer says too little


@dataclass(frozen=True)
class Trend:
    """One value for each group; the figures are NaN where it has no failure."""

    has_enough: Flags  # failures, at enough different times, for a verdict
    laplace: Floats
    p_value: Floats
    slope: Floats  # the change in a machine's failure rate for each unit of age, as a share of its mean rate


def laplace_test(histories: Histories, born: ArrayLike = 0) -> Trend:
    """Test whether each group's machines fail faster, or more slowly, as they get older.

    Each machine is compared only with itself, so machines may be unlike. With x the age at a failure less the middle
    of its machine's window, whose length is Lᵢ and which has nᵢ failures,

        U = Σx / √V,    V = Σ nᵢ·Lᵢ² / 12,    slope = Σx / V.

    U is standard normal if failures are independent and have no trend. Real ones come in bursts: a repair that does
    not hold, or a storm that stops many machines. So U is also judged against the scatter that the records show.

    - Among machines. With e = Σx − slope·Vᵢ and h = Vᵢ / V for each, Σx / √(Σ e² / (1 − h)) is taken as Student's t
      with 1 / Σh² − 1 degrees of freedom. This allows for any bursts within a machine.
    - Among B equal periods of calendar time, for B = 24 and B = 8. A period has n failures where steady rates would
      give E. The dispersion φ is the mean over neighbouring periods of (n/E − n'/E')² / (1/E + 1/E'), which is 1
      without bursts and which a gradual trend of any form hardly raises. U / √φ is taken as t with
      2(B − 1)² / (3B − 4) degrees of freedom. This allows for bursts that machines share.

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
    length = histories.exit - histories.entry
    score = histories.by_machine(histories.age) - histories.failures * (histories.entry + length / 2)
    information = histories.failures * length**2 / 12
    failures, total, variance = map(histories.by_group, (histories.failures, score, information))
    with np.errstate(divide="ignore", invalid="ignore"):
        laplace, slope = total / np.sqrt(variance), total / variance
        plain = 2 * ndtr(-np.abs(laplace))
        counts = _period_counts(histories, np.broadcast_to(np.asarray(born, float), length.shape))
        long_counts = (count.reshape(len(total), _LONG_PERIODS, _PERIODS // _LONG_PERIODS).sum(2) for count in counts)
        by_machine = _among_machines(histories, score, information)
        safe = np.fmax.reduce(
            [plain, by_machine, _among_periods(laplace, *counts), _among_periods(laplace, *long_counts)]
        )
    has_enough = (failures >= FEWEST_FAILURES) & ((counts[0] > 0).sum(axis=1) >= _FEWEST_PERIODS)
    return Trend(has_enough, laplace, np.where(failures >= FEWEST_FAILURES, safe, plain), slope)


def _among_machines(histories: Histories, score: Floats, information: Floats) -> Floats:
    total = histories.by_group(score)
    leverage = information / histories.by_group(information)[histories.group]
    variance = histories.by_group((score - total[histories.group] * leverage) ** 2 / (1 - leverage))
    machines = 1 / histories.by_group(leverage**2)
    return np.where(machines >= _FEWEST_MACHINES, 2 * stdtr(machines - 1, -np.abs(total) / np.sqrt(variance)), np.nan)


def _among_periods(laplace: Floats, seen: Floats, expected: Floats) -> Floats:
    steps = np.diff(seen / expected) ** 2 / (1 / expected[:, 1:] + 1 / expected[:, :-1])
    pairs = np.isfinite(steps).sum(axis=1)
    dispersion = np.where(np.isfinite(steps), steps, 0).sum(axis=1) / pairs
    return np.asarray(2 * stdtr(2 * pairs**2 / (3 * pairs - 1), -np.abs(laplace) / np.sqrt(dispersion)))


def _period_counts(histories: Histories, born: Floats) -> tuple[Floats, Floats]:
    """By group and period: the failures, and those expected if each machine kept to its own mean rate."""
    group = histories.group
    first, last = histories.group_span(born + histories.entry, born + histories.exit)
    width, origin = ((last - first) / _PERIODS)[group], first[group] - born
    starts, ends = (histories.entry - origin) / width, (histories.exit - origin) / width

    def period(at: Floats) -> Ints:
        return np.clip(at, 0, _PERIODS - 1).astype(np.int64)

    size, owner = histories.groups * _PERIODS, histories.machine
    seen = np.bincount(group[owner] * _PERIODS + period((histories.age - origin[owner]) / width[owner]), minlength=size)
    machine, part = spread_out(period(starts), period(ends) + 1)
    share = (np.minimum(ends[machine], part + 1) - np.maximum(starts[machine], part)) / (ends - starts)[machine]
    expected = np.bincount(group[machine] * _PERIODS + part, histories.failures[machine] * share, size)
    # Rounding can give a period a sliver of a window that ends on its border.
    return seen.reshape(-1, _PERIODS).astype(float), np.where(expected > 1e-6, expected, 0).reshape(-1, _PERIODS)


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
