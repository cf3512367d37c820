"""Finding mistyped readings: those off the cheapest path through a meter's readings (the Viterbi algorithm).

    cost of a path = Σ cost of its steps + 0.6·(readings skipped within it) + 1·(readings skipped at its ends)

A step may skip only readings that are out of order, for a slip that keeps the order changes no total. Each reading is
judged with all its neighbours at once, so a run of unlike slips cannot vouch for itself.
"""

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.forecasting._meter_steps import Steps, neighbouring_steps
from readiness_math.forecasting.readings import Readings

_SKIP = 0.6  # less than at an end, because the readings on both sides agree that it is wrong
_SKIP_AT_END = 1.0
_LONGEST_RUN = 6  # skipping more would cost as much as changing the meter and changing it back
_BLOCK = 250_000  # readings solved at once, which bounds the memory
_EXCURSION_PASSES = 3  # for excursions within excursions


def find_slips(readings: Readings, rate: Floats) -> Flags:
    """Marks the readings to leave out. Every machine keeps at least one."""
    slips = _placeholders(readings, rate)
    slips[~slips] = _off_the_path(readings.where(~slips), rate)
    for _ in range(_EXCURSION_PASSES):
        found = _excursions(readings.where(~slips), rate)
        if not found.any():
            break
        slips[~slips] = found
    return slips


def _placeholders(readings: Readings, rate: Floats) -> Flags:
    """Zeros that stand for "not read": all but those with which a new meter began."""
    is_zero = readings.value == 0
    if not is_zero.any():
        return np.asarray(is_zero)
    shown = readings.where(~is_zero)
    first_year, first_value = (shown.first(column)[readings.machine] for column in (shown.year, shown.value))
    to_first = Steps(readings.value, first_value, first_year - readings.year, rate[readings.machine])
    is_leading = is_zero & ~(to_first.span < 0)
    never_began = np.bincount(readings.machine[is_leading & to_first.is_leap], minlength=readings.machines) > 0
    return np.asarray(is_zero & (~is_leading | never_began[readings.machine]))


def _off_the_path(readings: Readings, rate: Floats) -> Flags:
    """Only windows around falls and leaps are solved; the readings between them are in order, and stand."""
    steps = neighbouring_steps(readings, rate)
    is_first = np.isnan(steps.span)
    first = np.flatnonzero(is_first)
    last = np.append(first[1:], len(is_first)) - 1
    breaks = np.flatnonzero((steps.rise < 0) | steps.is_leap)
    slips = np.zeros(len(is_first), bool)
    if not len(breaks):
        return slips
    own = np.searchsorted(first, breaks, "right") - 1
    starts, ends = np.maximum(breaks - _LONGEST_RUN - 1, first[own]), np.minimum(breaks + _LONGEST_RUN, last[own])
    is_apart = np.append(True, starts[1:] > ends[:-1])
    starts, ends = starts[is_apart], ends[np.roll(is_apart, -1)]
    order = np.argsort(starts - ends, kind="stable")
    starts, lengths = starts[order], (ends - starts + 1)[order]
    for block in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(np.cumsum(lengths) // _BLOCK)) + 1):
        start, length = starts[block], lengths[block]
        offset = np.cumsum(length) - length
        place = np.arange(length.sum()) - np.repeat(offset, length)
        rows = np.repeat(start, length) + place
        costs = _step_costs(readings.value[rows], readings.year[rows], steps.rate[rows], place)
        at_ends = is_first[start], is_first[(start + length) % len(is_first)]
        slips[rows] = ~_cheapest_paths(costs, place, offset, length, *at_ends)
    return slips


def _step_costs(value: Floats, year: Floats, rate: Floats, place: Ints) -> Floats:
    """Column k holds the cost of reaching each reading by skipping the k before it."""
    costs = np.full((len(value), _LONGEST_RUN + 1), np.inf)
    falls = np.cumsum(np.diff(value, prepend=0) < 0)
    for skipped in range(_LONGEST_RUN + 1):
        new = np.flatnonzero(place > skipped)
        if skipped:
            new = new[falls[new] > falls[new - skipped - 1]]
        old = new - skipped - 1
        costs[new, skipped] = Steps(value[old], value[new], year[new] - year[old], rate[new]).cost() + _SKIP * skipped
    return costs


def _cheapest_paths(costs: Floats, place: Ints, offset: Ints, length: Ints, opens: Flags, closes: Flags) -> Flags:
    """Marks the readings on each window's path. The windows, longest first, advance together a reading at a time.

    Only a window that `opens` or `closes` a machine's readings may skip at that end.
    """
    back = np.arange(1, _LONGEST_RUN + 2)
    may_start = (place == 0) | (np.repeat(opens, length) & (place <= _LONGEST_RUN))
    total, before = np.where(may_start, _SKIP_AT_END * place, np.inf), np.full(len(place), -1)
    still_open = np.searchsorted(-length, -np.arange(length[0]))
    for at in range(1, length[0]):
        rows = offset[: still_open[at]] + at
        ways = total[np.maximum(rows[:, None] - back, 0)] + costs[rows]
        best = ways.min(axis=1)
        before[rows] = np.where(best <= total[rows], rows - 1 - ways.argmin(axis=1), -1)
        total[rows] = np.minimum(best, total[rows])
    left = back - 1
    may_end = (left == 0) | (closes[:, None] & (left < length[:, None]))
    ends = np.maximum((offset + length)[:, None] - back, 0)
    rows = offset + length - 1 - np.where(may_end, total[ends] + _SKIP_AT_END * left, np.inf).argmin(axis=1)
    on_path = np.zeros(len(place), bool)
    while len(rows):
        on_path[rows] = True
        rows = before[rows][before[rows] >= 0]
    return on_path


def _excursions(readings: Readings, rate: Floats) -> Flags:
    """Runs of any length after which the meter is back where it would have been, as with another machine's card."""
    steps = neighbouring_steps(readings, rate)
    breaks = np.flatnonzero((steps.rise < 0) | steps.is_leap)
    out, back = breaks[:-1], breaks[1:]
    across = Steps(steps.old[out], steps.new[back], readings.year[back] - readings.year[out - 1], steps.rate[out])
    is_return = (readings.machine[out] == readings.machine[back]) & (steps.rise[out] * steps.rise[back] < 0)
    is_return &= (across.rise >= 0) & ~across.is_leap & ~steps.is_rollover[out] & ~steps.is_rollover[back]
    # The true readings between two excursions look like one too. Of neighbours, the more even bridge is taken.
    misfit = np.pad(np.where(is_return, across.unevenness(across.rise), np.inf), 1, constant_values=np.inf)
    length = np.pad(back - out, 1)
    misfit += 0.5 * np.log(np.maximum(length, 1))
    chosen = is_return & (misfit[1:-1] <= misfit[:-2]) & (misfit[1:-1] < misfit[2:])
    marks = np.zeros(len(readings.year) + 1, int)
    marks[out[chosen]] += 1
    marks[back[chosen]] -= 1
    return np.asarray(np.cumsum(marks)[:-1] > 0)
