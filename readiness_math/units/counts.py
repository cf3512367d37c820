"""Poisson-binomial distributions of many lines at once, where a line may contain other lines.

Only non-negative terms are ever added, so a probability of 1e-250 has as many correct digits as one of 0.5.
An FFT would be quicker, and would bury everything below 1e-16 in its noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import spread_out, sum_slices

_BLOCK = 64  # Up to this many machines, a recurrence over all lines together beats a convolution for each.
_BLOCKS_AT_ONCE = 1024  # keeps the recurrence's table near half a megabyte, so that it stays in the cache
_SMALLEST = 1e-300  # smaller chances are dropped: a float loses digits below 2e-308
_LIFT = 2.0**500  # keeps products clear of subnormal numbers, which are slow


class Count(NamedTuple):
    """One distribution: the probabilities of `lowest`, `lowest` + 1 and so on."""

    lowest: int
    probabilities: Floats


@dataclass(frozen=True)
class Counts:
    """Many distributions. Line i has the probabilities[start[i]:stop[i]] of lowest[i] and up; the rest are 0."""

    lowest: Ints
    start: Ints
    stop: Ints
    probabilities: Floats

    def __getitem__(self, line: int) -> Count:
        return Count(int(self.lowest[line]), self.probabilities[self.start[line] : self.stop[line]])

    def take(self, lines: Ints) -> "Counts":
        return Counts(self.lowest[lines], self.start[lines], self.stop[lines], self.probabilities)

    def place(self, count: Ints) -> Ints:
        """Where each line's probabilities of this count or more begin."""
        return np.clip(self.start + count - self.lowest, self.start, self.stop)

    def exactly(self, count: Ints) -> Floats:
        place = self.place(count)
        return np.where(self.place(count + 1) > place, self.probabilities.take(place, mode="clip"), 0)

    def at_least(self, count: Ints) -> Floats:
        place = self.place(count)
        enough = sum_slices(self.probabilities, place, self.stop)
        return enough / (enough + sum_slices(self.probabilities, self.start, place))

    def without_tails(self, negligible: float) -> "Counts":
        """Only the counts with at least this chance. A distribution has one peak, so they are consecutive."""
        kept = np.flatnonzero(self.probabilities >= negligible)
        start, stop = kept[np.searchsorted(kept, self.start)], kept[np.searchsorted(kept, self.stop) - 1] + 1
        return Counts(self.lowest + start - self.start, start, stop, self.probabilities)

    def rows(self) -> tuple[Ints, Ints, Floats]:
        """The line, count and probability of every entry."""
        line, index = spread_out(self.start, self.stop)
        return line, index + (self.lowest - self.start)[line], self.probabilities[index]

    def mode(self, mean: Floats) -> Ints:
        """The most likely count, or the lower of two that tie. It is always next to the mean (Darroch, 1964)."""
        below = np.floor(mean).astype(np.int64)
        return below + (self.exactly(below + 1) > self.exactly(below) * (1 + 1e-9))


@dataclass(frozen=True)
class Nesting:
    """Line i counts machines start[i]:stop[i], and lies within line parent[i], or in none if that is -1.

    Lines are in depth-first order: each comes after its parent, and after the lines with earlier machines.
    """

    start: Ints
    stop: Ints
    parent: Ints

    def counts(self, ready: Floats) -> Counts:
        """The distribution of each line's ready count, given each machine's chance of being ready."""
        blocks = self._long_assembly.own_parts(ready)
        inner: dict[int, list[Count]] = {}
        long = {}
        for line in np.flatnonzero(self._is_long)[::-1].tolist():
            long[line] = add_counts(blocks.get(line, []) + inner.pop(line, []))
            inner.setdefault(int(self.parent[line]), []).append(long[line])
        return _with_lines(self._counts_of(~self._is_long, ready), long)

    def at_least(self, ready: Floats, required: Ints) -> Floats:
        """Long lines are the costly ones, and often so far above what they need that they can be skipped."""
        start, stop = self.start[self._is_long], self.stop[self._is_long]
        if is_certain(sum_slices(ready, start, stop), stop - start, required[self._is_long]).all():
            return np.where(self._is_long, 1, self._counts_of(~self._is_long, ready).at_least(required))
        return self.counts(ready).at_least(required)

    def met_given_those_within(self, ready: Floats, required: Ints) -> Floats:
        """Each line's chance of being met, given that all lines within it are. Their product is the joint chance."""
        is_inner = np.isin(np.arange(len(self.parent)), self.parent)
        is_simple = ~is_inner & ~self._is_long
        simple = self._counts_of(is_simple, ready)
        chances, passed = simple.at_least(required), _given_at_least(simple, required)
        blocks = self._assembly(~is_simple, np.ones_like(is_simple)).own_parts(ready)
        parts: dict[int, list[Count]] = {}
        for line in np.flatnonzero(~is_simple | (self.parent >= 0))[::-1].tolist():
            if is_simple[line]:
                count = passed[line]
            else:
                chances[line], count = _given_enough(
                    add_counts(blocks.get(line, []) + parts.pop(line, [])), int(required[line])
                )
            if self.parent[line] >= 0:
                parts.setdefault(int(self.parent[line]), []).append(count)
        return chances

    def _counts_of(self, short: Flags, ready: Floats) -> Counts:
        return _short_counts(ready, self.start, np.where(short, self.stop, self.start))

    @cached_property
    def _is_long(self) -> Flags:
        return self.stop - self.start > _BLOCK

    @cached_property
    def _long_assembly(self) -> "_Assembly":
        return self._assembly(self._is_long, self._is_long)

    def _assembly(self, wanted: Flags, reused: Flags) -> "_Assembly":
        """Blocks of the machines that each wanted line has outside the reused lines within it."""
        owner = np.full(self.stop.max(initial=0), -1)
        for line in np.flatnonzero(wanted).tolist():
            owner[self.start[line] : self.stop[line]] = line
        others = reused & ~wanted
        owner[spread_out(self.start[others], self.stop[others])[1]] = -1
        machines = np.argsort(owner, kind="stable")[np.count_nonzero(owner < 0) :]
        owner = owner[machines]
        start = np.flatnonzero((np.arange(len(owner)) - np.searchsorted(owner, owner)) % _BLOCK == 0)
        return _Assembly(machines, start, np.append(start, len(owner))[1:], owner[start])


@dataclass(frozen=True)
class _Assembly:
    machines: Ints
    start: Ints
    stop: Ints
    line: Ints

    def own_parts(self, ready: Floats) -> dict[int, list[Count]]:
        blocks = _short_counts(ready[self.machines], self.start, self.stop)
        parts: dict[int, list[Count]] = {}
        for line, start, stop in zip(self.line.tolist(), blocks.start.tolist(), blocks.stop.tolist(), strict=True):
            parts.setdefault(line, []).append(Count(0, blocks.probabilities[start:stop]))
        return parts


def is_certain(mean: Floats, machines: Ints, required: Ints) -> Flags:
    """Whether the bounds of Chernoff, Hoeffding or Bernstein put the chance of failing below 1e-17, so that 1 is exact.

    With a margin d = mean − required, they are exp(−d² / (2·v)), where v is the mean, machines / 4, or
    machines − mean + d / 3. And exp(−40) < 1e-17.
    """
    margin = mean - required
    spread = np.minimum(np.minimum(mean, machines / 4), np.abs(machines - mean + margin / 3))
    return np.asarray(margin > np.sqrt(80 * spread))


def separate_counts(ready: Floats, sizes: Ints) -> Counts:
    """The distributions of lines that share no machine. Each has the next so many of `ready`."""
    stop = np.cumsum(sizes)
    return Nesting(stop - sizes, stop, np.full(len(sizes), -1)).counts(ready)


def _short_counts(ready: Floats, start: Ints, stop: Ints) -> Counts:
    """Adds one machine at a time to all slices together, the longest first so that the unfinished stay in front."""
    order = np.argsort(start - stop, kind="stable")
    pieces = [np.empty(0)]
    for first in range(0, len(order), _BLOCKS_AT_ONCE):
        chosen = order[first : first + _BLOCKS_AT_ONCE]
        starts, lengths = start[chosen], stop[chosen] - start[chosen]
        table = np.zeros((lengths[0] + 1, len(chosen)))
        table[0] = 1
        for added, unfinished in enumerate(np.searchsorted(-lengths, -np.arange(lengths[0])).tolist()):
            chance = ready[starts[:unfinished] + added]
            one_more = table[: added + 1, :unfinished] * chance
            table[: added + 1, :unfinished] *= 1 - chance
            table[1 : added + 2, :unfinished] += one_more
        pieces.append(table.T[np.arange(len(table)) <= lengths[:, None]])
    widths, ends = stop - start + 1, np.empty_like(start)
    ends[order] = np.cumsum(widths[order])
    return Counts(np.zeros_like(start), ends - widths, ends, np.concatenate(pieces))


def _with_lines(counts: Counts, replacements: dict[int, Count]) -> Counts:
    lines, new = list(replacements), replacements.values()
    widths = np.array([len(count.probabilities) for count in new], np.int64)
    lowest, start, stop = counts.lowest.copy(), counts.start.copy(), counts.stop.copy()
    lowest[lines] = [count.lowest for count in new]
    stop[lines] = len(counts.probabilities) + np.cumsum(widths)
    start[lines] = stop[lines] - widths
    return Counts(lowest, start, stop, np.concatenate([counts.probabilities, *(count.probabilities for count in new)]))


def add_counts(parts: Sequence[Count]) -> Count:
    """The distribution of the sum. Pairing keeps both sides of a convolution narrow."""
    while len(parts) > 1:
        parts = [*map(_convolve, parts[::2], parts[1::2]), *parts[len(parts) // 2 * 2 :]]
    return parts[0] if parts else Count(0, np.ones(1))


def _convolve(one: Count, other: Count) -> Count:
    lowest, left, right = one.lowest + other.lowest, one.probabilities, other.probabilities
    if min(left[0] * right[0], left[-1] * right[-1]) >= _SMALLEST:
        return Count(lowest, np.convolve(left, right))
    lifted = np.convolve(left * _LIFT, right * _LIFT)
    kept = np.flatnonzero(lifted >= _SMALLEST * _LIFT**2)
    return Count(lowest + int(kept[0]), lifted[kept[0] : kept[-1] + 1] / _LIFT**2)


def _given_enough(count: Count, required: int) -> tuple[float, Count]:
    """The chance of `required` or more, and the distribution given that. If it is 0, any distribution will do."""
    cut = max(required - count.lowest, 0)
    enough = float(count.probabilities[cut:].sum())
    if enough == 0:
        return 0, count
    chance = enough / (enough + float(count.probabilities[:cut].sum()))
    return chance, Count(count.lowest + cut, count.probabilities[cut:] / enough)


def _given_at_least(counts: Counts, required: Ints) -> Counts:
    """The distributions that `_given_enough` gives, for all lines at once."""
    start = np.where(counts.at_least(required) > 0, counts.place(required), counts.start)
    line, index = spread_out(start, counts.stop)
    probabilities = counts.probabilities.copy()
    probabilities[index] /= sum_slices(probabilities, start, counts.stop)[line]
    return Counts(counts.lowest + start - counts.start, start, counts.stop, probabilities)
