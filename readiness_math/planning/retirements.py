"""How many machines will be retired, from those that have been. Times are fractional calendar years.

A machine of age a is retired within t years with the chance 1 − exp(H(a) − H(a + t)), by its group's service life.
Where its age is unknown the chance is 1 − exp(−r·t), with r the yearly rate among its group's machines of unknown age.

The age law always says which machines are likelier to go. How many go is set by one of METHODS:

    age          the age law as it stands
    recent_age   the age law, times the retirements of recent years over those that it expected of them
    recent_rate  in each year, the fleet's recent rate of retirement
    constant     in each year, the fleet's rate over all its records. This is the baseline
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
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
# Retirements this close together, in years, are one batch. A list that spans less than the second is one batch too.
_BATCH, _ONE_BATCH = 14 / 365, 0.5
# Each earlier year counts this much of the year after it, in what is recent.
_RECENT_WEIGHT = 0.5
_YEARS_COMPARED = 10

METHODS = ("age", "recent_age", "recent_rate", "constant")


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
    method: str = "age"
    level: float = 1  # for recent_age, the factor on the hazard; for the two rates, the retirements a year per machine

    def chances(self, group: Ints, born: Floats, now: float, until: Floats, errors: float = 0) -> Floats:
        """The chance that each machine in service `now` is retired by each of the times `until`.

        Parameters
        ----------
        group, born : for each machine. A method that follows a rate shares it among these machines.
        now, until : the present, and later times in order.
        errors : standard errors by which to shorten the lives.

        Returns
        -------
        A row for each machine, and a column for each time.
        """
        hazard = self.hazards(group, born, now, until, errors)
        if self.method in ("age", "recent_age"):
            return np.asarray(-np.expm1(-self.level * hazard))
        # A law fitted to one batch may give every other machine no hazard at all, so a little is spread evenly.
        spans, staying = np.diff(until, prepend=now), np.ones((len(group), len(until) + 1))
        steps = np.diff(hazard, axis=1, prepend=0) + 1e-3 * self.level * spans
        shift = np.exp(errors * np.median(self.rate_error))
        for column, span in enumerate(spans):
            there, step = staying[:, column], steps[:, column]
            wanted, factor = there.sum() * -np.expm1(-self.level * shift * span), 0.0
            for _ in range(30):  # Newton's method rises to the factor at which that many leave
                left = there * np.exp(-factor * step)
                if (short := wanted - there.sum() + left.sum()) <= 1e-9 * wanted or not left @ step:
                    break
                factor += short / (left @ step)
            staying[:, column + 1] = there * np.exp(-factor * step)
        return 1 - staying[:, 1:]

    def hazards(self, group: Ints, born: Floats, now: float, until: Floats, errors: float = 0) -> Floats:
        """The age law's cumulative hazards, with the arguments of `chances`."""
        rate = self.rate * np.exp(errors * self.rate_error)
        hazard = rate[group, None] * (until - now)
        if self.lives is not None:
            lives, known = self.lives, ~np.isnan(born)
            lives = replace(lives, scale=lives.scale * np.exp(-errors * lives.error))
            ages = np.append(now, until) - born[known, None]
            cumulative = lives.cumulative_hazard(group[known, None], ages)
            hazard[known] = cumulative[:, 1:] - cumulative[:, :1]
        return np.asarray(hazard)

    def lives_of_new(self, group: Ints, shares: Floats, most_years: int) -> Floats:
        """The age by which each share of a group's new machines has been retired; infinite beyond `most_years`.

        A successor that is given the life at an evenly spread share leaves as the renewal equation says.
        """
        ages = np.arange(0, most_years + 0.25, 0.25)
        groups = np.arange(len(self.rate))
        if self.method in ("age", "recent_age"):
            hazard = self.level * self.hazards(groups, np.zeros(len(groups)), 0, ages)
        else:
            hazard = np.tile(self.level * ages, (len(groups), 1))
        # All groups lie end to end on one axis, so that one interpolation serves them all.
        gone = -np.expm1(-hazard)
        lives = np.interp(2 * group + shares, (gone + 2 * groups[:, None]).ravel(), np.tile(ages, len(groups)))
        return np.where(shares < gone[group, -1], lives, np.inf)


def recorded_window(left: Floats, end: float) -> tuple[float, float] | None:
    """The time for which retirements were recorded: a list of those sold since 2013 says nothing of earlier years.

    It opens one mean gap before the first retirement. Up to a tenth of them at the start are strays if a long gap
    follows, and it closes early if the list ends long before `end`. The gaps are those between batches, for the days
    of an auction say nothing of how often machines are sold. The window is at least a year long.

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
    starts = [times[0]]
    while (following := np.searchsorted(times, starts[-1] + _BATCH)) < len(times):
        starts.append(times[following])
    days = np.array(starts)
    few = int(np.searchsorted(days, times[len(times) // 10], "right")) - 1
    # Machines that all went in one batch are taken as one year's.
    gap = float(np.mean(np.diff(days[few:]))) if days[-1] - days[few] > _ONE_BATCH else 1.0
    long = max(_UNRECORDED_GAP * gap, 1)
    first = np.flatnonzero(np.diff(days[: few + 1]) > long).max(initial=-1) + 1
    closes = float(end if end - times[-1] <= long else times[-1] + gap)
    return min(float(days[first] - gap), closes - 1), closes


def fit_retirements(careers: Careers, start: float, end: float) -> RetirementModel:
    """Fit the age law to what happened between two times.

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
    return RetirementModel(lives, rate, 1 / np.sqrt(counts), 0)


def by_method(model: RetirementModel, careers: Careers, start: float, end: float) -> dict[str, RetirementModel]:
    """The age law's model under each of METHODS. The other arguments are those that it was fitted with.

    `yearly_spread` is s in Var[count] = E + s²·E², by moments over the last ten years.
    """
    cuts = end - np.arange(1, min(int(end - start), _YEARS_COMPARED) + 1)
    expected, actual, exposed = np.zeros((3, len(cuts)))
    for row, cut in enumerate(cuts):
        there = careers.serving(cut)
        hazard = model.hazards(careers.group[there], careers.born[there], cut, np.array([cut + 1]))
        expected[row], actual[row] = -np.expm1(-hazard).sum(), np.sum(careers.left[there] <= cut + 1)
        exposed[row] = np.sum(np.minimum(careers.left[there] - cut, 1))
    weight, constant = _RECENT_WEIGHT ** np.arange(len(cuts)), constant_rate(careers, start, end)
    recent = weight @ actual + _PRIOR_RETIREMENTS
    even = np.ones(len(cuts))

    def levelled(method: str, level: float, unit: Floats, weight: NDArray[Any]) -> RetirementModel:
        excess = divide(weight @ ((actual - level * unit) ** 2 - level * unit), weight @ (level * unit) ** 2, 0)
        return replace(model, method=method, level=float(level), yearly_spread=float(np.sqrt(np.maximum(excess, 0))))

    models = (
        levelled("age", 1, expected, even),
        levelled("recent_age", recent / (weight @ expected + _PRIOR_RETIREMENTS), expected, weight),
        levelled("recent_rate", recent / (weight @ exposed + _PRIOR_RETIREMENTS / constant), exposed, weight),
        levelled("constant", constant, exposed, even),
    )
    return {each.method: each for each in models}


def constant_rate(careers: Careers, start: float, end: float) -> float:
    """Retirements per machine and year between two times, over the whole fleet."""
    first, last, is_retired = careers.watched(start, end)
    return float(max(is_retired.sum(), 1) / max((last - first).sum(), 1e-9))


def choose_method(expected: Floats, actual: Floats) -> str:
    """The first of METHODS that did nearly as well as the best, and no worse than the baseline, beyond chance.

    Errors are absolute differences of square roots, on which scale chance moves any count by about a half.
    Each cut counts 0.7 of the one after it, for a fleet's habits change.

    Parameters
    ----------
    expected : by cut, oldest first, and by method.
    actual : the retirements that followed each cut.

    >>> choose_method(np.array([[400, 90, 70, 200], [380, 80, 75, 190]]), np.array([64, 70]))
    'recent_rate'
    """
    if not len(actual):
        return METHODS[0]
    weight = 0.7 ** np.arange(len(actual))[::-1]
    errors = weight @ np.abs(np.sqrt(expected) - np.sqrt(actual)[:, None]) / weight.sum()
    chance = 0.5 * np.sqrt(weight @ weight) / weight.sum()
    return METHODS[int(np.argmax(errors <= min(1.25 * errors.min(), errors[-1]) + chance))]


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
