"""A workshop simulated repair by repair, with exponential times and in order of arrival."""

import heapq

import numpy as np


def simulate_workshop(machines, mtbf, hours, crews, repairs, seed=1):
    """The mean wait, the mean number of machines down, and the utilisation. The lists have an entry for each group."""
    random = np.random.default_rng(seed)
    group = np.repeat(np.arange(len(machines)), machines).tolist()
    failures = sorted((random.exponential(mtbf[each]), each) for each in group)
    free, waited, worked = [0.0] * crews, 0.0, 0.0
    for work, up in random.exponential(size=(repairs, 2)).tolist():
        failed, each = failures[0]
        start = max(failed, free[0])
        end = start + work * hours[each]
        heapq.heapreplace(free, end)
        heapq.heapreplace(failures, (end + up * mtbf[each], each))
        waited, worked = waited + start - failed, worked + end - start
    return waited / repairs, (waited + worked) / end, worked / end / crews
