"""Merging events into stops that do not overlap."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from readiness_math.common.arrays import Flags, Ints
from readiness_math.common.slices import spread_out

_MINUTE = 60 * 10**6
Spans = tuple[Ints, Ints, Ints]  # machine, start and end


@dataclass(frozen=True)
class Events:
    """Events in order of machine, start and rank. Times are in microseconds up to 2**53.

    Where events of different ranks overlap, the lowest rank takes the time that they share.
    """

    machine: Ints
    start: Ints
    end: Ints
    rank: Ints


@dataclass(frozen=True)
class Stops:
    """Stops in order of machine and time. `first` and `source` are positions among the events."""

    start: Ints
    end: Ints
    rank: Ints
    first: Ints  # the event with which it begins, or else the one that begins the stop that interrupted it
    source: Ints  # the event that ends last


def merge_stops(events: Events, midnights: Ints) -> Stops:
    """Join the events of each rank that overlap or touch, and cut out the time that lower ranks take.

    An end in the last minute of a day touches a start at the midnight that follows. `midnights` are in order.

    >>> events = Events(*np.array([[0, 0, 0], [0, 2, 3], [9, 4, 5], [1, 0, 0]]))
    >>> stops = merge_stops(events, midnights=np.array([], int))
    >>> np.c_[stops.start, stops.end, stops.rank].tolist()
    [[0, 2, 1], [2, 5, 0], [5, 9, 1]]
    """
    found = []
    begins_lower, ends_by = np.zeros(len(events.rank), bool), events.end.copy()
    for rank in range(int(events.rank.max(initial=0)) + 1):
        # A spell is a run of touching events of this rank or a lower one. Spells of the lower ranks interrupt it.
        rows = np.flatnonzero(events.rank <= rank)
        machine, start, end, is_own = events.machine[rows], events.start[rows], ends_by[rows], events.rank[rows] == rank
        reach = _running_max(machine, end)
        begins = _is_apart(machine, start, reach, midnights)
        first = np.flatnonzero(begins | begins_lower[rows])
        last = _before_next(first, len(rows))
        is_interrupted = ~np.append(begins, True)[last + 1]
        starts = np.where(is_own[first], start[first], end[first])
        ends = np.where(is_interrupted, np.append(start, 0)[last + 1], reach[last])
        source = np.maximum.accumulate(np.where(is_own & (end == reach), rows, 0))[last]
        kept = is_own[first] | (reach[last] > starts)
        found.append(
            [part[kept] for part in (rows[last], starts, ends, np.full(len(first), rank), rows[first], source)]
        )
        # For the next rank, each spell's first event stands for the whole spell.
        spells = np.flatnonzero(begins)
        begins_lower[rows] = begins
        ends_by[rows[spells]] = reach[_before_next(spells, len(rows))]
    place, *columns = (np.concatenate(parts) for parts in zip(*found, strict=True))
    order = np.argsort(place, kind="stable")
    return Stops(*(column[order] for column in columns))


def cut_out(stops: Spans, gaps: Spans) -> tuple[Ints, Ints, Ints]:
    """What is left of the stops outside the gaps: each piece's position among the stops, its start and its end.

    A gap has a length and holds its start. Those of one machine are in order and apart.

    >>> stops, gaps = (np.zeros(2), np.array([0, 3]), np.array([9, 3])), (np.zeros(1), np.array([2]), np.array([5]))
    >>> np.c_[cut_out(stops, gaps)].tolist()
    [[0, 0, 2], [0, 5, 9]]
    """
    (start, end), (opens, closes) = ((_pairs(machine, a), _pairs(machine, b)) for machine, a, b in (stops, gaps))
    first = np.searchsorted(closes, start, "right")
    last = np.maximum(np.searchsorted(opens, end), np.searchsorted(opens, start, "right"))
    stop, gap = spread_out(first, last + 1)
    starts = np.where(gap == first[stop], stops[1][stop], np.append(gaps[2], 0)[gap - 1])
    ends = np.where(gap == last[stop], stops[2][stop], np.append(gaps[1], 0)[gap])
    kept = (ends > starts) | (first == last)[stop]
    return stop[kept], starts[kept], ends[kept]


def _pairs(machine: Ints, time: Ints) -> NDArray[np.complex128]:
    """Complex numbers compare by their real part first, so these sort by machine and then by time."""
    pairs = np.empty(len(time), complex)
    pairs.real, pairs.imag = machine, time
    return pairs


def _before_next(positions: Ints, length: int) -> Ints:
    return np.asarray(np.append(positions, length)[1:] - 1)


def _running_max(machine: Ints, time: Ints) -> Ints:
    """The greatest time so far within each machine."""
    pairs = _pairs(machine, time)
    return np.maximum.accumulate(pairs, out=pairs).imag.astype(np.int64)


def _is_apart(machine: Ints, start: Ints, reach: Ints, midnights: Ints) -> Flags:
    """Whether each event neither overlaps nor touches the machine's earlier ones."""
    gap = start - np.roll(reach, 1)
    is_apart = gap > 0
    close = np.flatnonzero(is_apart & (gap <= _MINUTE))
    is_apart[close] = np.searchsorted(midnights, start[close]) == np.searchsorted(midnights, start[close], "right")
    return np.asarray(is_apart | (np.diff(machine, prepend=-1) != 0))
