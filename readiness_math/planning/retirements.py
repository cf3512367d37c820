"""How many machines will be retired, from those that have been. Times are fractional calendar years.

A machine of age a is retired within t years with the chance 1 − exp(H(a) − H(a + t)), by its group's service life.
Where its age is unknown the chance is 1 − exp(−r·t), with r the yearly rate among its group's machines of unknown age.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide
from readiness_math.planning.service_life import ServiceLives, fit_service_lives

# Fewer retirements than this can all be accidents.
LEAST_RETIREMENTS = 5
# A gap this many times the mean gap between retirements, and over a year, is a time for which none were recorded.
# Evenly random retirements leave such a gap once in 20,000.
_UNRECORDED_GAP = 10
# A group's rate counts as if it had also had this many retirements at the whole fleet's rate.
_PRIOR_RETIREMENTS = 3


@dataclass(frozen=True)
class Careers:
    """One value for each machine. `born` is NaN where unknown, and `left` is infinite while it is in service."""

    group: Ints
    born: Floats
    left: Floats
    groups: int
    seen_from: Floats | float = -np.inf  # before this time, nothing that happened to the machine is evidence

    def serving(self, time: float) -> Flags:
        """The machines that are in service, and watched, at a time."""
        return ~(np.fmax(self.born, self.seen_from) > time) & (self.left > time)

    def watched(self, start: float, end: float) -> tuple[Floats, Floats, Flags]:
        """When each machine is first and last seen between two times, and whether it is retired then."""
        last = np.minimum(self.left, end)
        first = np.minimum(np.fmax(self.born, np.maximum(self.seen_from, start)), last)
        return first, last, (self.left <= end) & (last > first)

    def ages_watched(self, start: float, end: float) -> tuple[Ints, Floats, Floats, Flags]:
        """The group, the ages at entry and exit, and the retirement, of the watched machines whose age is known."""
        first, last, is_retired = self.watched(start, end)
        known = ~np.isnan(self.born) & (last > first)
        entry, exit = (first - self.born)[known], (last - self.born)[known]
        return self.group[known], entry, exit, is_retired[known]


@dataclass(frozen=True)
class RetirementModel:
    lives: ServiceLives | None  # None with too few retirements of known age
    rate: Floats  # for each group, the retirements a year per machine of unknown age
    rate_error: Floats  # the standard error of its logarithm
    yearly_spread: float  # the relative standard deviation of a year's count beyond chance, as budgets come and go

    def chances(self, group: Ints, born: Floats, now: float, until: Floats, errors: float = 0) -> Floats:
        """The chance that each machine in service `now` is retired by each of the times `until`.

        Parameters
        ----------
        group, born : for each machine.
        now, until : the present, and later times.
        errors : standard errors by which to shorten the lives.

        Returns
        -------
        A row for each machine, and a column for each time.
        """
        rate = self.rate * np.exp(errors * self.rate_error)
        hazard = rate[group, None] * (until - now)
        if self.lives is not None:
            lives, known = self.lives, ~np.isnan(born)
            lives = replace(lives, scale=lives.scale * np.exp(-errors * lives.error))
            ages = np.append(now, until) - born[known, None]
            cumulative = lives.cumulative_hazard(group[known, None], ages)
            hazard[known] = cumulative[:, 1:] - cumulative[:, :1]
        return np.asarray(-np.expm1(-hazard))


def recorded_window(left: Floats, end: float) -> tuple[float, float] | None:
    """The time for which retirements were recorded: a list of those sold since 2013 says nothing of earlier years.

    It opens one mean gap before the first retirement. Up to a tenth of them at the start are strays if a long gap
    follows, and it closes early if the list ends long before `end`.

    Parameters
    ----------
    left : when each machine was retired.
    end : the last time at which a retirement would be known.

    Returns
    -------
    Its start and its end; None with too few retirements.

    >>> recorded_window(np.array([1999, *np.arange(2013, 2015.01, 0.125)]), 2015.5)
    (2012.875, 2015.5)
    """
    times = np.sort(left[left <= end])
    if len(times) < LEAST_RETIREMENTS:
        return None
    days = np.unique(times)
    few = int(np.searchsorted(days, times[len(times) // 10]))
    # Machines that all went on one day are taken as one year's.
    gap = float(np.mean(np.diff(days[few:]))) if len(days) > few + 1 else 1.0
    long = max(_UNRECORDED_GAP * gap, 1)
    first = np.flatnonzero(np.diff(days[: few + 1]) > long).max(initial=-1) + 1
    return float(days[first] - gap), float(end if end - days[-1] <= long else days[-1] + gap)


def fit_retirements(careers: Careers, start: float, end: float) -> RetirementModel:
    """Fit the module's model to what happened between two times.

    Parameters
    ----------
    careers : every machine, in service or not.
    start, end : from `recorded_window`.

    Returns
    -------
    The model.
    """
    group, entry, exit, is_retired = careers.ages_watched(start, end)
    lives = None
    if is_retired.sum() >= LEAST_RETIREMENTS:
        if (youngest := entry.min()) > 0:
            # No machine was watched below this age. Like Kaplan and Meier, take it that none goes so young.
            none = np.zeros(len(group))
            entry, exit = np.append(entry, none), np.append(exit, none + youngest)
            group, is_retired = np.append(group, group), np.append(is_retired, none > 0)
        lives = fit_service_lives(group, entry, exit, is_retired, careers.groups)
    first, last, is_retired = careers.watched(start, end)
    by_rate = np.isnan(careers.born) | (lives is None)
    counts = np.bincount(careers.group, is_retired & by_rate, careers.groups) + _PRIOR_RETIREMENTS
    years = np.bincount(careers.group, (last - first) * by_rate, careers.groups)
    rate = counts / (years + _PRIOR_RETIREMENTS / constant_rate(careers, start, end))
    model = RetirementModel(lives, rate, 1 / np.sqrt(counts), 0)
    return replace(model, yearly_spread=_yearly_spread(model, careers, start, end))


def constant_rate(careers: Careers, start: float, end: float) -> float:
    """Retirements per machine and year between two times, over the whole fleet."""
    first, last, is_retired = careers.watched(start, end)
    return float(max(is_retired.sum(), 1) / max((last - first).sum(), 1e-9))


def _yearly_spread(model: RetirementModel, careers: Careers, start: float, end: float) -> float:
    """s in Var[count] = E + s²·E², by moments over the last ten years."""
    cuts = end - np.arange(1, min(int(end - start), 10) + 1)
    expected, actual = np.zeros(len(cuts)), np.zeros(len(cuts))
    for row, cut in enumerate(cuts):
        there = careers.serving(cut)
        expected[row] = model.chances(careers.group[there], careers.born[there], cut, np.array([cut + 1])).sum()
        actual[row] = np.sum(careers.left[there] <= cut + 1)
    excess = divide(np.sum((actual - expected) ** 2 - expected), np.sum(expected**2), 0)
    return float(np.sqrt(np.maximum(excess, 0)))


def count_interval(
    part: Ints, chance: Floats, shifted: Floats, spread: float, confidence_level: float
) -> tuple[Floats, Floats, Floats]:
    """The expected number of retirements in each part of a fleet, and an interval for the number itself.

    Its variance is Σ p·(1 − p), plus the square of what one standard error of the lives changes, plus (s·Σ p)².
    The interval is that of the gamma law with those moments, in whole machines.

    Parameters
    ----------
    part : for each machine, its part, numbered from 0.
    chance, shifted : its chance p of retirement, and the same with lives one standard error shorter.
    spread : s, the model's `yearly_spread`.
    confidence_level : of the two-sided interval.

    Returns
    -------
    The expected number, and the interval's two ends.
    """
    expected = np.bincount(part, chance).astype(float)
    variance = np.bincount(part, chance * (1 - chance)) + (np.bincount(part, shifted) - expected) ** 2
    variance = np.maximum(variance + (spread * expected) ** 2, 1e-12)
    mean, tail = np.maximum(expected, 1e-9), (1 - confidence_level) / 2
    low, high = (np.rint(gammaincinv(mean**2 / variance, level) * variance / mean) for level in (tail, 1 - tail))
    return expected, np.minimum(low, np.floor(expected)), np.clip(high, expected, np.bincount(part))


def apportion(group: Ints, chances: Floats, due_anyway: Ints) -> Ints:
    """Choose the machines that make up the expected number of retirements, year by year.

    Each group gives up its machines in their order. Fractions go to the groups with the largest remainders, so
    that the fleet's count is right even where every group is too small to expect one whole retirement.

    Parameters
    ----------
    group : for each machine, most urgent first.
    chances : each machine's chance of being retired by the end of each year.
    due_anyway : the year, from 0, in which it is due for another cause. Such machines count towards the number.

    Returns
    -------
    Each machine's year, at the latest `due_anyway`. It is the number of years for one that is never due.

    >>> apportion(np.array([0, 0, 0]), np.array([[0.3, 0.7]] * 3), np.array([2, 2, 2])).tolist()
    [0, 1, 2]
    """
    years = chances.shape[1]
    due, by_group = np.minimum(due_anyway, years), np.argsort(group, kind="stable")
    for year in range(years):
        expected = np.maximum(np.bincount(group, chances[:, year]), np.bincount(group, due_anyway <= year))
        waiting = by_group[due[by_group] > year]
        place = np.arange(len(waiting)) - np.searchsorted(group[waiting], group[waiting])
        claim = (expected - np.bincount(group, due <= year))[group[waiting]] - place
        wanted = round(float(expected.sum())) - (len(due) - len(waiting))
        due[waiting[np.lexsort((waiting, -claim.round(9)))[: max(wanted, 0)]]] = year
    return due
