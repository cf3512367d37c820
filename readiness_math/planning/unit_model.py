"""The exact readiness of graded units in each year, for any choice of years in which to renew and add machines.

Machine i is renewed, or added, in the middle of year yᵢ. Each half of a year is reckoned apart, with sᵢₜ = 1 for the
machines that are new in it and 0 for the others, and the year's readiness is the mean of the two.
On line l a machine's chance of being ready is

    p = (kgᵢₜ + sᵢₜ·(new_kgᵢ − kgᵢₜ))·R_l,

where R_l is the chance of lasting the line's mission. A vacancy is a machine with kg = 0 that is not yet held.
The line's ready count X_l is Poisson-binomial in these chances, and a unit's readiness is

    Σ min(held_l, authorised_l) / Σ authorised_l × Π P(X_l ≥ required_l), over its lines.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import spread_out
from readiness_math.planning._quick_counts import quick_counts
from readiness_math.units.counts import Counts, is_certain


@dataclass(frozen=True)
class LineState:
    """Every line in each of several cases, such as years. Arrays are by case and line, and `counts` is flat."""

    counts: Counts
    required: Ints  # 0 where the line is certain to be met, and its distribution was not worked out
    probability: Floats
    held: Floats


@dataclass(frozen=True)
class UnitModel:
    """Line l counts machines start[l]:stop[l]. Lines may share machines, and one within another comes after it.

    Attributes
    ----------
    unit, authorised, required, lasting, start, stop
        By line. Units are numbered from 0, and `lasting` is R.
    held
        By year and line, without additions.
    kg
        By year and machine, if nothing is done. It is 0 for a vacancy, and once a machine has retired.
    new_kg, is_vacancy
        By machine. With a new_kg of NaN a renewal changes nothing.
    """

    unit: Ints
    authorised: Ints
    required: Ints
    lasting: Floats
    start: Ints
    stop: Ints
    held: Floats
    kg: Floats
    new_kg: Floats
    is_vacancy: Flags

    @property
    def years(self) -> int:
        return len(self.kg)

    @cached_property
    def members(self) -> tuple[Ints, Ints]:
        """The line and the machine of every pair in which one counts the other, in order of line."""
        return spread_out(self.start, self.stop)

    @cached_property
    def innermost_line(self) -> Ints:
        """By machine; -1 if no line counts it."""
        line, machine = self.members
        innermost = np.full(len(self.new_kg), -1)
        np.maximum.at(innermost, machine, line)
        return innermost

    @cached_property
    def rise(self) -> Floats:
        """By year and machine, what being new adds to its Kg."""
        return np.nan_to_num(self.new_kg - self.kg)

    @cached_property
    def establishment(self) -> Floats:
        """Machines authorised, by unit."""
        return np.bincount(self.unit, self.authorised).astype(float)

    def readiness(self, year: Ints) -> Floats:
        """Each unit's readiness in each year.

        Parameters
        ----------
        year
            When each machine arrives, renewed or added; the number of years or more if it does not.
            It may have a row for each of several plans.

        Returns
        -------
        ndarray
            By year and unit, or by plan, year and unit.
        """
        plans = np.atleast_2d(year)
        at = np.tile(np.arange(self.years), 2 * len(plans))
        is_new = (
            share_new(at, plans.repeat(2 * self.years, axis=0)) > (np.arange(len(at)) // self.years % 2 / 2)[:, None]
        )
        lines = self.lines(at, is_new.astype(float))
        # A unit that is authorised nothing lacks nothing.
        staffing = 1 - (self.establishment - self.staffed(lines)) / np.maximum(self.establishment, 1)
        halves = staffing * self.by_unit(np.multiply, lines.probability)
        return np.asarray(halves.reshape(*year.shape[:-1], 2, self.years, -1).mean(axis=-3))

    def lines(self, at: Ints, share: Floats) -> LineState:
        """The lines in the years `at`, given the share of each of them in which each machine is new."""
        line, machine = self.members
        size = self.stop - self.start
        chance = (self.kg[at] + share * self.rise[at])[:, machine] * self.lasting[line]
        is_met = is_certain(_sums(chance, size), size, self.required)
        start = np.arange(len(at))[:, None] * len(line) + size.cumsum() - size
        counts = quick_counts(np.append(chance, 0), start.ravel(), np.where(is_met, 0, size).ravel())
        required = np.where(is_met, 0, self.required)
        is_vacancy = self.is_vacancy[machine]
        added = _sums(share[:, machine[is_vacancy]], np.bincount(line[is_vacancy], minlength=len(size)))
        return LineState(
            counts, required, counts.at_least(required.ravel()).reshape(start.shape), self.held[at] + added
        )

    def staffed(self, lines: LineState) -> Floats:
        """Authorised places that are filled, by case and unit."""
        return self.by_unit(np.add, np.minimum(lines.held, self.authorised))

    def by_unit(self, operation: np.ufunc, by_line: Floats) -> Floats:
        order = np.argsort(self.unit, kind="stable")
        first = np.searchsorted(self.unit[order], np.arange(len(self.establishment)))
        return np.asarray(operation.reduceat(by_line[:, order], first, axis=1))


def share_new(at: Ints, year: Ints) -> Floats:
    """By year in `at` and by machine, the share of that year after a renewal in the middle of `year`."""
    return np.clip(at[:, None] + 0.5 - year, 0, 1)


def _sums(values: Floats, sizes: Ints) -> Floats:
    """Of consecutive runs of columns, which may be empty."""
    sums = np.zeros((len(values), len(sizes)))
    sums[:, sizes > 0] = np.add.reduceat(values, (sizes.cumsum() - sizes)[sizes > 0], axis=1)
    return sums
