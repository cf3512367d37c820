"""A fleet's stops as they were known at one moment. Times are working hours from then, so none is positive."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.units.stop_lengths import StopLengths, tally_lengths

FAILURE, PLANNED, STORED = range(3)  # PLANNED stands for every other stop that recurs, such as a power cut
KINDS = 3
_FEWEST_FOR_A_LAW = 5


@dataclass(frozen=True)
class StopHistory:
    """Three arrays by machine, for its group and the time that its records describe, and then five by stop."""

    group: Ints
    since: Floats
    until: Floats
    machine: Ints
    kind: Ints
    start: Floats
    end: Floats
    is_ongoing: Flags

    def at(self, moment: Floats) -> "StopHistory":
        """What was known at an earlier moment, which is given for each machine because calendars differ."""
        known = self.only(self.start < moment[self.machine])
        shift = moment[known.machine]
        return replace(
            known,
            since=np.minimum(self.since - moment, 0),
            until=np.minimum(self.until - moment, 0),
            start=known.start - shift,
            end=np.minimum(known.end - shift, 0),
            is_ongoing=known.is_ongoing | (known.end > shift),
        )

    def only(self, stops: Flags) -> "StopHistory":
        rows = np.flatnonzero(stops)
        return replace(
            self, **{name: getattr(self, name)[rows] for name in ("machine", "kind", "start", "end", "is_ongoing")}
        )

    def after(self, opens: Floats) -> "StopHistory":
        """Only the time after `opens`, which is by machine. A stop under way then is cut short."""
        later = self.only(self.end > opens[self.machine])
        since = np.minimum(np.maximum(self.since, opens), self.until)
        return replace(later, since=since, start=np.maximum(later.start, opens[later.machine]))

    @cached_property
    def law(self) -> Ints:
        """For each machine and kind, its law in `lengths`: its group's, or the fleet's if the group has few stops."""
        own = (self.group[:, None] + 1) * KINDS + np.arange(KINDS)
        finished = np.bincount(self._own_law[~self.is_ongoing & (self.end > self.start)], minlength=self._laws)
        return np.where(finished[own] >= _FEWEST_FOR_A_LAW, own, np.arange(KINDS))

    @cached_property
    def tallies(self) -> tuple[Ints, Floats, Floats, Floats]:
        """The rows of `lengths`. The first laws are the whole fleet's, and are filled only where a group needs them."""
        hours = self.end - self.start
        own = np.flatnonzero(hours > 0)
        is_needed = np.asarray((self.law < KINDS).any(axis=0))
        pooled = own[is_needed[self.kind[own]]]
        rows = np.concatenate([own, pooled])
        return tally_lengths(np.append(self._own_law[own], self.kind[pooled]), hours[rows], self.is_ongoing[rows])

    @cached_property
    def lengths(self) -> StopLengths:
        return StopLengths(*self.tallies, self._laws)

    @cached_property
    def _own_law(self) -> Ints:
        return (self.group[self.machine] + 1) * KINDS + self.kind

    @property
    def _laws(self) -> int:
        return (int(self.group.max(initial=0)) + 2) * KINDS
