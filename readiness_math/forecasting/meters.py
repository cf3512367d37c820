"""Turning meter readings, as written down, into use that only grows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide

# Use is implausible at this many times the machine's usual rate, over a month at least.
_TOO_FAST = 5
_MONTH = 1 / 12
_LONGEST_MISTYPED_RUN = 3
_BUSY_QUANTILE = 0.95
_YEARS_APART = 10_000


@dataclass(frozen=True)
class Readings:
    """Values of machines, which are numbered from 0, sorted by machine and then by fractional year."""

    machine: Ints
    year: Floats
    value: Floats
    machines: int

    def where(self, keep: Flags) -> Self:
        return type(self)(self.machine[keep], self.year[keep], self.value[keep], self.machines)

    def of_machines(self, chosen: Ints) -> Self:
        """Only these machines, given in rising order and numbered afresh."""
        number = np.full(self.machines, -1)
        number[chosen] = np.arange(len(chosen))
        return type(self)(number[self.machine], self.year, self.value, len(chosen)).where(number[self.machine] >= 0)

    def first(self, column: Floats) -> Floats:
        """Each machine's first entry of a column; NaN if it has no readings."""
        return self._pick(column, self._ends - self.counts)

    def last(self, column: Floats) -> Floats:
        """Each machine's last entry of a column; NaN if it has no readings."""
        return self._pick(column, self._ends - 1)

    def at(self, year: ArrayLike) -> Floats:
        """Each machine's value at a time, by linear interpolation, and held level outside its readings."""
        within = np.clip(year, self.first(self.year), self.last(self.year))
        if not len(self.year):
            return within
        return np.asarray(np.interp(np.arange(self.machines) * _YEARS_APART + within, self._places, self.value))

    def reaches(self, amount: Floats) -> Floats:
        """When each machine's growing value first reached its amount; NaN if it has not."""
        below = np.bincount(self.machine[self.value < amount[self.machine]], minlength=self.machines)
        after = self._ends - self.counts + np.minimum(below, self.counts - 1)
        (start, end), (least, most) = (
            (self._pick(column, after - (below > 0) * (below < self.counts)), self._pick(column, after))
            for column in (self.year, self.value)
        )
        return np.where(most >= amount, start + (end - start) * divide(amount - least, most - least, 0), np.nan)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.machine, minlength=self.machines)

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum(self.counts)

    @cached_property
    def _places(self) -> Floats:
        """All machines' times along one axis, so that one call interpolates them all."""
        return self.machine * _YEARS_APART + self.year

    def _pick(self, column: Floats, index: Ints) -> Floats:
        picked = np.full(self.machines, np.nan)
        picked[self.counts > 0] = column[index[self.counts > 0]]
        return picked


@dataclass(frozen=True)
class CleanMeters:
    """`use` is what one faultless meter would have shown. The flags mark the readings that were given."""

    use: Readings
    is_mistyped: Flags
    is_rolled_over: Flags
    is_replaced: Flags


def clean_meters(readings: Readings) -> CleanMeters:
    """Drop mistyped readings, and carry use on across a meter that rolled over or was replaced.

    >>> shown = np.array([70_000, 80_000, 900_000, 99_000, 9_000, 19_000.0])
    >>> clean_meters(Readings(np.zeros(6, int), np.arange(2011.0, 2017), shown, machines=1)).use.value
    array([ 70000.,  80000.,  99000., 109000., 119000.])
    """
    rate = _usual_rate(readings)
    mistyped = np.zeros(len(readings.year), bool)
    for run in (1, *range(1, _LONGEST_MISTYPED_RUN + 1)):
        mistyped[~mistyped] = _strays(readings.where(~mistyped), rate, run)
    mistyped[~mistyped] = _stray_ends(readings.where(~mistyped), rate)
    rolled_over, replaced = np.zeros_like(mistyped), np.zeros_like(mistyped)
    kept = readings.where(~mistyped)
    use, rolled_over[~mistyped], replaced[~mistyped] = _carried_on(kept, _leaps(kept, rate))
    return CleanMeters(use, mistyped, rolled_over, replaced)


def _steps(readings: Readings) -> tuple[Floats, Floats]:
    """The rise and the time since the machine's reading before; NaN at its first."""
    follows = np.diff(readings.machine, prepend=-1) == 0
    rise, span = (np.where(follows, np.diff(column, prepend=0), np.nan) for column in (readings.value, readings.year))
    return rise, span


def _usual_rate(readings: Readings) -> Floats:
    """Each machine's median rate of use over the steps in which its meter rose."""
    rise, span = _steps(readings)
    rose = (rise > 0) & (span > 0)
    machine, rates = readings.machine[rose], rise[rose] / span[rose]
    ranked = np.append(rates[np.lexsort((rates, machine))], np.nan)
    count = np.bincount(machine, minlength=readings.machines)
    return np.asarray(ranked[np.where(count > 0, np.cumsum(count) - count + (count - 1) // 2, -1)])


def _most_use(rate: Floats, span: Floats) -> Floats:
    return _TOO_FAST * rate * np.maximum(span, _MONTH)


def _strays(readings: Readings, rate: Floats, run: int) -> Flags:
    """Runs of this many readings that are out of order with the two around them, while those agree with each other."""
    machine, year, value = readings.machine, readings.year, readings.value
    rises, spans = _steps(readings)
    falls = np.flatnonzero(rises < 0)
    # A fall either ends a run that is too high or starts one that is too low.
    before = np.stack([falls - run - 1, falls - 1])
    after = before + run + 1
    inside = (before >= 0) & (after < len(year))
    before, after = np.where(inside, before, 0), np.where(inside, after, 0)
    rise, span, usual = value[after] - value[before], year[after] - year[before], rate[machine[falls]]
    agree = inside & (machine[before] == machine[after]) & (rise >= 0) & ~(rise > _most_use(usual, span))
    # One low reading at the end is a likelier slip than several high ones before it, unless they began with a leap.
    is_last = np.append(machine[1:] != machine[:-1], True)[falls]
    agree[0] &= (run == 1) | ~is_last | (rises[before[0] + inside[0]] > _most_use(usual, spans[before[0] + inside[0]]))
    misfit = np.where(agree, np.abs(rise - np.nan_to_num(usual) * span), np.inf)
    # A new meter can overtake the old one's last reading, so a restart from zero competes as an explanation.
    step_use = usual * (year[falls] - year[falls - 1])
    restarts = (value[falls] <= 1.5 * step_use) & (misfit.min(axis=0) > step_use / 2) & (misfit.argmin(axis=0) == 1)
    starts = before[misfit.argmin(axis=0), np.arange(len(falls))][agree.any(axis=0) & ~restarts] + 1
    strays = np.zeros(len(year), bool)
    strays[starts[:, None] + np.arange(run)] = True
    return strays


def _stray_ends(readings: Readings, rate: Floats) -> Flags:
    """A first or last reading has one neighbour, so it is judged by the machine's usual rate."""
    rise, span = _steps(readings)
    most = _most_use(rate[readings.machine], span)
    is_first = np.isnan(rise)
    is_last, is_second = np.roll(is_first, -1), np.roll(is_first, 1) & ~is_first
    leaps = (rise > most) & (rise > readings.value / 10)
    slips = (rise < 0) & ~(readings.value <= np.fmin(most, -rise))
    return np.asarray((is_last & (leaps | slips)) | np.roll(is_second & ~is_last & (leaps | slips), -1))


def _leaps(readings: Readings, rate: Floats) -> Flags:
    """Where a second-hand meter that showed more was fitted: one step far beyond any use in the fleet."""
    rise, span = _steps(readings)
    machine, known = readings.machine, rate[~np.isnan(rate)]
    busiest = np.fmax(rate, np.quantile(known, _BUSY_QUANTILE) if len(known) else np.nan)
    leaps = (rise > _most_use(busiest[machine], span)) & (rise > readings.value / 10)
    others = np.flatnonzero(np.isin(machine, machine[leaps]) & ~leaps & (span > 0))
    fastest = np.zeros(readings.machines)
    np.maximum.at(fastest, machine[others], rise[others] / span[others])
    is_alone = (np.bincount(machine[leaps], minlength=readings.machines) == 1) & (readings.counts > 4)
    return np.asarray(leaps & is_alone[machine] & (rise > _most_use(fastest[machine], span)))


def _carried_on(readings: Readings, leaps: Flags) -> tuple[Readings, Flags, Flags]:
    """Every fall that is left is another meter or one starting again, and so is a leap."""
    rise, span = _steps(readings)
    is_other = (rise < 0) | leaps
    falls = np.flatnonzero(is_other)
    old, new = readings.value[falls - 1], readings.value[falls]
    usual = _usual_rate(readings.where(np.isin(readings.machine, readings.machine[falls])))[readings.machine[falls]]
    expected = usual * span[falls]
    past_the_top = 10 ** np.ceil(np.log10(np.maximum(old, 0) + 1)) - old + new
    rolled = (past_the_top <= np.where(np.isnan(usual), new + old / 9, 2 * expected)) & (old >= 5000) & (new < old)
    from_zero = (new < old / 2) | (new <= 2 * expected)
    shown = np.where(from_zero & ~(new > _most_use(usual, span[falls])), new, 0)
    lost = np.zeros(len(rise))
    lost[falls] = old - new + np.where(rolled, past_the_top, np.fmax(shown, expected))
    carried = np.cumsum(lost)
    value = readings.value + (carried - readings.first(carried)[readings.machine])
    is_rolled_over = np.zeros(len(rise), bool)
    is_rolled_over[falls[rolled]] = True
    use = Readings(readings.machine, readings.year, value, readings.machines)
    return use, is_rolled_over, is_other & ~is_rolled_over
