"""Telling the failures that come back soon after a repair."""

import numpy as np

from readiness_math.common.arrays import Flags, Ints

NO_COMPONENT = 0


def repeat_failures(machine: Ints, start: Ints, end: Ints, failure: Ints, component: Ints, within: int) -> Flags:
    """Whether each failure starts soon after the end of its machine's last failure of one of the same components.

    Parameters
    ----------
    machine, start, end : by failure, in order of machine and time. No two of a machine overlap.
    failure, component : by event, in order of failure: the position of its failure, and a number under 2**32 for its
        component. A failure that names none repeats any failure of its machine.
    within : the longest time between the two.

    >>> start = np.array([0, 10, 20, 30, 99])
    >>> repeat_failures(np.zeros(5, int), start, start + 1, np.arange(5), np.array([1, 2, 1, 0, 0]), 30).tolist()
    [False, False, True, True, False]
    """

    def follows(earlier: Ints, later: Ints) -> Flags:
        return np.asarray(
            (earlier < later) & (machine[earlier] == machine[later]) & (start[later] - end[earlier] <= within)
        )

    every, is_named = np.arange(len(start)), component != NO_COMPONENT
    is_repeat = follows(np.maximum(every - 1, 0), every)
    is_repeat[failure[is_named]] = False
    # One sort puts each component's failures in the order that they came in.
    keys = np.sort(component[is_named].astype(np.uint64) << 32 | failure[is_named].astype(np.uint64))
    named, of = (keys & 0xFFFFFFFF).astype(np.int64), keys >> 32
    is_repeat[named[1:][follows(named[:-1], named[1:]) & (of[:-1] == of[1:])]] = True
    return is_repeat
