"""The failure histories of repairable machines, which the methods for ageing take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Histories:
    """Machine i belongs to group[i], and is watched over the ages (entry[i], exit[i]].

    Failure j is that of machine[j], at age[j]. Failures may come in any order, and a machine may have none.
    Ages are in any one unit. Build it with `of`, which checks all this.
    """

    entry: Floats
    exit: Floats
    group: Ints
    machine: Ints
    age: Floats

    @classmethod
    def of(cls, entry: ArrayLike, exit: ArrayLike, machine: ArrayLike, age: ArrayLike, group: ArrayLike = 0) -> Self:
        """Check the histories of one group or of many.

        Parameters
        ----------
        entry, exit
            For each machine, the ages between which it is watched. An entry above 0 is a late entry.
        machine, age
            For each failure, its machine's position in `entry`, and the machine's age.
        group
            For each machine, its group, numbered from 0.

        Returns
        -------
        Histories
        """
        start, end = np.asarray(entry, float), np.asarray(exit, float)
        owner, at = np.asarray(machine, np.int64), np.asarray(age, float)
        if not ((start >= 0) & (start < end) & np.isfinite(end)).all():
            raise ValueError("Each machine needs 0 <= entry < exit. Leave out those that were never watched.")
        if not ((start[owner] < at) & (at <= end[owner])).all():
            raise ValueError("Each failure must lie after its machine's entry, and no later than its exit.")
        return cls(start, end, np.broadcast_to(np.asarray(group, np.int64), start.shape), owner, at)

    @cached_property
    def groups(self) -> int:
        return int(self.group.max(initial=-1)) + 1

    @cached_property
    def failures(self) -> Floats:
        """By machine."""
        return np.bincount(self.machine, minlength=len(self.entry)).astype(float)

    def by_machine(self, of_failures: Floats) -> Floats:
        return np.bincount(self.machine, of_failures, len(self.entry)).astype(float)

    def by_group(self, of_machines: Floats | Flags) -> Floats:
        return np.bincount(self.group, of_machines, self.groups).astype(float)

    def group_span(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """For each group, the least of its machines' starts and the greatest of their ends."""
        first, last = np.full(self.groups, np.inf), np.full(self.groups, -np.inf)
        np.minimum.at(first, self.group, starts)
        np.maximum.at(last, self.group, ends)
        return first, last
