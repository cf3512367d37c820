"""Telling a feed that has stopped from machines that have left one by one."""

import numpy as np

from readiness_math.common.arrays import Floats, Ints

_STRAGGLERS = 0.1  # of a feed's machines may have later records, such as those that moved to another unit
_FEWEST_TOGETHER, _SHARE_TOGETHER = 3, 0.25  # two machines are often sold together
_FEWEST_MISSED = 14  # steady records miss this many once in a million times
_GAPS_OVERDUE = 2  # a steady machine is within two of its usual gaps of its last record 86% of the time


def feed_ends(first: Floats, last: Floats, usual_gap: Floats, until: Floats, feed: Ints) -> Floats:
    """When the records of each machine's unit or group stopped, if they stopped all at once.

    A feed ends with its last record, once the latest tenth of its machines is set aside. It ends all at once if at
    least three machines were still reporting then, and those are at least a quarter of the most that it ever had at one
    time. A machine is still reporting within two of its usual gaps of its last record. Those machines must also have
    missed fourteen records between them since, or the silence may be chance.

    Parameters
    ----------
    first, last
        The time of each machine's first and last record; NaN if it has none. Negate and swap them to find starts.
    usual_gap
        The usual time between its records.
    until
        The end of the time in which a record of it would have been seen.
    feed
        Its unit or group, numbered from 0.

    Returns
    -------
    For each machine, the end of its feed. Infinity if the feed dwindled, or if the machine has records after the end.

    >>> last = np.array([50, 49.5, 49, 50, 30, 10])
    >>> feed_ends(np.zeros(6), last, np.ones(6), np.full(6, 70), np.array([0, 0, 0, 1, 1, 1])).tolist()
    [50.0, 50.0, 50.0, inf, inf, inf]
    """
    feeds, seen = feed.max(initial=0) + 1, ~np.isnan(last)
    own, latest = feed[seen], last[seen]
    if not len(own):
        return np.full(len(last), np.inf)
    sizes = np.bincount(own, minlength=feeds)
    ends = latest[np.lexsort((latest, own))][np.maximum(np.cumsum(sizes) - 1 - (sizes * _STRAGGLERS).astype(int), 0)]
    reach = latest + _GAPS_OVERDUE * usual_gap[seen]
    is_reporting = (latest <= ends[own]) & (reach >= ends[own])
    together = np.bincount(own, is_reporting, feeds)
    missed = np.bincount(own, is_reporting * np.fmax(until[seen] - ends[own], 0) / usual_gap[seen], feeds)

    # Each feed's arrivals and departures add up to nothing, so one running sum counts the machines of all of them.
    times, steps, owners = np.r_[first[seen], reach], np.repeat([1, -1], len(own)), np.tile(own, 2)
    order, most = np.lexsort((-steps, times, owners)), np.zeros(feeds)
    np.maximum.at(most, owners[order], np.cumsum(steps[order]))

    is_at_once = (together >= np.maximum(_FEWEST_TOGETHER, _SHARE_TOGETHER * most)) & (missed >= _FEWEST_MISSED)
    return np.where(is_at_once[feed] & ~(last > ends[feed]), ends[feed], np.inf)
