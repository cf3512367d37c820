"""How long stops last, by Kaplan and Meier's estimate, for many laws at once. All times are in hours."""

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints

_SHORTEST_TAIL = 24.0  # with nothing to go by, a stop that has just begun is expected to last a day


class StopLengths:
    """Law `law[i]` has `finished[i]` stops that took `hours[i]`, and `ongoing[i]` that have taken that long so far.

    The rows come sorted by law and hours, and the laws are numbered below `laws`. A law may have no rows.
    """

    def __init__(self, law: Ints, hours: Floats, finished: Floats, ongoing: Floats, laws: int) -> None:
        # Each law gets a first row at 0 hours, so that every look-up lands within its own law.
        first = np.searchsorted(law, np.arange(laws))
        law = np.insert(law, first, np.arange(laws))
        self._hours, finished, ongoing = (np.insert(each, first, 0.0) for each in (hours, finished, ongoing))
        self._first = first + np.arange(laws)
        self._last = np.append(self._first[1:], len(law)) - 1
        self._keys = law + 1j * self._hours  # NumPy orders complex numbers by their real part first

        def running(values: Floats) -> Floats:
            total = np.cumsum(values)
            return np.asarray(total - total[self._first][law] + values[self._first][law])

        passed = running(finished + ongoing)
        at_risk = passed[self._last][law] - passed + finished + ongoing
        staying = 1 - finished / np.maximum(at_risk, 1)
        self._survival = np.exp(running(np.log(np.where(staying > 0, staying, 1)))) * (staying > 0)
        self.finished: Floats = np.bincount(law, finished, laws).astype(float)
        self.longest: Floats = np.maximum.reduceat(self._hours * (finished > 0), self._first)
        self._longer = self.finished[law] - running(finished)

        # A new stop is given one of the finished lengths. Open stops beyond the longest count as that long.
        within = self._survival * (self._hours < self.longest[law])
        before = np.where(self._hours > 0, np.roll(within, 1), 0)
        self._within, self._mass = within, np.maximum(before - within, 0)
        self._area = running(before * np.diff(self._hours, prepend=0))
        self.mean: Floats = self._area[self._last]
        self.mean_square: Floats = np.bincount(law, self._mass * self._hours**2, laws).astype(float)

    def still_down(self, law: Ints, age: Floats, hours: Floats) -> Floats:
        """The chance that a stop which has lasted `age` lasts more than `hours` longer.

        The finished stops that were longer decide. One more case stands for the unseen: a stop that will on average
        last as long again. It is all that is left for a stop that is older than any that ever finished.
        """
        cases = self._longer[self._row(law, age)]
        seen = self._beyond(law, age + hours) / np.maximum(self._beyond(law, age), 1e-300)
        return np.asarray((cases * seen + np.exp(-hours / np.maximum(age, _SHORTEST_TAIL))) / (cases + 1))

    def share_beyond(self, law: Ints, hours: Floats) -> Floats:
        """The share of all stopped time that lies more than `hours` into its stop."""
        row = self._row(law, hours)
        area = self._area[row] + self._within[row] * (hours - self._hours[row])
        return np.asarray(np.clip((self.mean[law] - area) / np.maximum(self.mean[law], 1e-300), 0, 1))

    def lengths(self, law: int) -> tuple[Floats, Floats]:
        """The lengths that a new stop may have, and the chance of each."""
        rows = slice(self._first[law], self._last[law] + 1)
        return self._hours[rows], self._mass[rows]

    def _row(self, law: Ints, hours: Floats) -> Ints:
        return np.asarray(np.searchsorted(self._keys, law + 1j * hours, "right") - 1)

    def _beyond(self, law: Ints, hours: Floats) -> Floats:
        reach = np.maximum(self._hours[self._last][law], _SHORTEST_TAIL)
        return np.asarray(self._survival[self._row(law, hours)] * np.exp(-np.maximum(hours / reach - 1, 0)))


def tally_lengths(law: Ints, hours: Floats, is_ongoing: Flags) -> tuple[Ints, Floats, Floats, Floats]:
    """The rows that StopLengths takes. Lengths keep 11 binary digits, so whole days stay exact and the rows are few."""
    bits = (hours.astype(np.float32).view(np.int32).astype(np.int64) + (1 << 12)) >> 13
    keys, counts = np.unique((law << 20 | bits) << 1 | is_ongoing, return_counts=True)
    lengths, row = np.unique(keys >> 1, return_inverse=True)
    finished, ongoing = (np.bincount(row, counts * (keys & 1 == flag)).astype(float) for flag in (0, 1))
    rounded = ((lengths & (1 << 20) - 1) << 13).astype(np.int32).view(np.float32).astype(float)
    return lengths >> 20, rounded, finished, ongoing
