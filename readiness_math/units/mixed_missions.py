"""The joint chance of nested lines whose missions differ in length.

A machine that lasts the longer mission also lasts the shorter, so one count no longer describes a subunit. Its state
has an axis for each mission that it or a line above it asks about, and grows as a power of its size.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.units.counts import Count, Nesting, add_counts
from readiness_math.units.ready_counts import poisson_binomial

_MOST_STATES = 10_000  # 99 machines with two missions, 20 with three
_CERTAIN = 1 - 1e-12  # a line this sure to be met gains nothing from the exact calculation

_Axes = tuple[float, ...]  # R of each mission, the shortest mission first


@dataclass(frozen=True)
class MixedLines:
    """Lines nested whatever their missions. `kg` is by machine; the rest, with `lasting` for R, are by line."""

    nesting: Nesting
    kg: Floats
    required: Ints
    mission_hours: Floats
    lasting: Floats

    def met_given_those_within(self, if_alike: Floats, alone: Floats) -> tuple[Floats, Flags]:
        """Each line's chance given that all within it are met, and where a lower bound had to stand in.

        `if_alike` is right for lines whose missions agree with all within them. The bound is the line's chance `alone`:
        more working machines never fail a line, so meeting some can only make the others likelier (Harris, 1960).
        """
        is_mixed, ends = self._subtrees()
        chances, is_bound = np.where(is_mixed, alone, if_alike), np.zeros_like(is_mixed)
        done = 0
        for top in np.flatnonzero(is_mixed & (alone < _CERTAIN)).tolist():
            if top < done:
                continue
            if axes := self._axes(top, ends[top]):
                chances[top : ends[top]], done = self._exact(axes), ends[top]
            else:
                is_bound[top] = True
        return chances, is_bound

    def _subtrees(self) -> tuple[Flags, list[int]]:
        """By line, whether a line within it has another mission, and the first line after all those within it."""
        parents, missions = self.nesting.parent.tolist(), self.mission_hours.tolist()
        is_mixed, ends = [False] * len(parents), list(range(1, len(parents) + 1))
        for line in np.flatnonzero(self.nesting.parent >= 0)[::-1].tolist():
            parent = parents[line]
            is_mixed[parent] |= is_mixed[line] or missions[line] != missions[parent]
            ends[parent] = max(ends[parent], ends[line])
        return np.array(is_mixed, bool), ends

    def _axes(self, top: int, end: int) -> dict[int, _Axes]:
        """The axes of each line from top to end, or nothing if a state would be too large."""
        axes: dict[int, _Axes] = {}
        for line in range(top, end):
            above = axes.get(int(self.nesting.parent[line]), ())
            axes[line] = tuple(sorted({*above, float(self.lasting[line])}, reverse=True))
            if len(axes[line]) > 1 and self._side(line) ** len(axes[line]) > _MOST_STATES:
                return {}
        return axes

    def _side(self, line: int) -> int:
        return int(self.nesting.stop[line] - self.nesting.start[line]) + 1

    def _exact(self, axes: dict[int, _Axes]) -> list[float]:
        chances: list[float] = []
        within: dict[int, list[tuple[int, Floats]]] = {}
        for line in reversed(axes):
            state = self._state(line, axes[line], within.pop(line, []))
            axis = axes[line].index(self.lasting[line])
            met = state.copy()
            np.moveaxis(met, axis, 0)[: self.required[line]] = 0
            chances.append(min(float(met.sum() / state.sum()), 1))
            given = met / met.sum() if chances[-1] > 0 else state
            parent = int(self.nesting.parent[line])
            is_asked_above = axes.get(parent) == axes[line]
            within.setdefault(parent, []).append((line, given if is_asked_above else given.sum(axis)))
        return chances[::-1]

    def _state(self, line: int, axes: _Axes, within: list[tuple[int, Floats]]) -> Floats:
        start, stop = self.nesting.start, self.nesting.stop
        is_own = np.ones(stop[line] - start[line], bool)
        for inner, _ in within:
            is_own[start[inner] - start[line] : stop[inner] - start[line]] = False
        own = _lasting_counts(self.kg[start[line] : stop[line]][is_own], axes)
        shape = (self._side(line),) * len(axes)
        lowest, kept = add_counts([_flattened(part, shape) for part in (own, *(state for _, state in within))])
        state = np.zeros(shape)
        state.ravel()[lowest : lowest + len(kept)] = kept
        return state


def _lasting_counts(kg: Floats, axes: _Axes) -> Floats:
    """Of the machines that last one mission, a binomial share lasts the next longer one."""
    state = poisson_binomial(kg * axes[0])
    before, after = np.arange(len(kg) + 1)[:, None], np.arange(len(kg) + 1)
    for shorter, longer in pairwise(axes):
        lost, share = np.maximum(before - after, 0), longer / shorter
        ways = gammaln(before + 1) - gammaln(after + 1) - gammaln(lost + 1)
        state = state[..., None] * np.tril(np.exp(ways + xlogy(after, share) + xlog1py(lost, -share)))
    return state


def _flattened(state: Floats, shape: tuple[int, ...]) -> Count:
    """Counts never carry from one axis into the next, so a state convolves as its flat form does."""
    places = np.ravel_multi_index(state.nonzero(), shape)
    return Count(int(places[0]), np.bincount(places - places[0], state[state != 0]).astype(float))
