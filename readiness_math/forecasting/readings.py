"""The readings of many machines in flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide

_YEARS_APART = 10_000  # more than any calendar year, so that no two machines' times overlap on one axis


@dataclass(frozen=True)
class Readings:
    """Values of many machines over time, sorted by machine and then by time.

    Attributes
    ----------
    machine : The machine of each reading, numbered from 0.
    year : When it was read, as a fractional year.
    value : What was read.
    machines : How many machines there are, with those that have no reading.
    """

    machine: Ints
    year: Floats
    value: Floats
    machines: int

    def where(self, keep: Flags) -> Self:
        """Only the readings that are marked. The machines keep their numbers."""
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

    def steps(self) -> tuple[Floats, Floats]:
        """The rise and the years since the machine's reading before; NaN at its first."""
        follows = np.diff(self.machine, prepend=-1) == 0
        rise, span = (np.where(follows, np.diff(column, prepend=0), np.nan) for column in (self.value, self.year))
        return rise, span

    @cached_property
    def counts(self) -> Ints:
        """How many readings each machine has."""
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
