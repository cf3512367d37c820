"""A workshop as a finite-source queue: machines fail, wait for a free crew, and are repaired."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Floats, Ints

_MOST_ROUNDS = 50


@dataclass(frozen=True)
class Queue:
    """Long-run means, one for each number of crews. `machines_down` are those that wait or are worked on."""

    utilisation: Floats
    wait_hours: Floats
    machines_down: Floats


def crew_queue(machines: ArrayLike, failure_rate: ArrayLike, repair_hours: ArrayLike, crews: ArrayLike) -> Queue:
    """The birth–death chain with rates (n − d) / T0 up and min(d, c) / h down, served in order of arrival.

    A machine that fails finds the chain of the other n − 1 (the arrival theorem). That gives the wait, and Little's law
    the rest. It is exact for one group. Several are pooled at their mean T0 and their mean h per repair.
    Unequal repairs queue longer, by k = E[h²] / E[h]², so the others count as (n − 1) / k machines that take k·h each.

    Parameters
    ----------
    machines
        The machines of each group, n.
    failure_rate
        Failures per hour of one machine that is up, 1 / T0, for each group. At least one must be above 0.
    repair_hours
        The mean hands-on time of one repair, h, for each group.
    crews
        The numbers of crews to try, c, each 1 or more.

    Returns
    -------
    Queue
        The figures for each number of crews.

    Examples
    --------
    >>> crew_queue(5, 1 / 30, 3, [1, 2]).wait_hours.round(5).tolist()
    [1.3999, 0.07458]
    """
    counts, rates, hours = np.broadcast_arrays(*np.atleast_1d(machines, failure_rate, repair_hours))
    counts, up_hours, hours = counts[rates > 0], 1 / rates[rates > 0], hours[rates > 0]
    servers = np.atleast_1d(crews)
    wait = np.zeros(len(servers))
    # The mix of the repairs depends on the wait, because a machine that is down cannot fail.
    for _ in range(_MOST_ROUNDS):
        repairs = counts / (up_hours + hours + wait[:, None])
        mix = repairs / repairs.sum(axis=1, keepdims=True)
        spread = mix @ hours**2 / (mix @ hours) ** 2
        before, wait = wait, _wait((counts.sum() - 1) / spread, mix @ up_hours, mix @ hours * spread, servers)
        if np.allclose(wait, before, rtol=1e-6):
            break
    repairs = counts / (up_hours + hours + wait[:, None])
    return Queue(np.minimum(repairs @ hours / servers, 1), wait, repairs @ hours + repairs.sum(axis=1) * wait)


def _wait(others: Floats, up_hours: Floats, job_hours: Floats, crews: Ints) -> Floats:
    """The mean wait of a machine that finds the chain of so many others, which need not be a whole number."""
    down, load = np.arange(ceil(others.max()) + 1), (job_hours / up_hours)[:, None]
    with np.errstate(divide="ignore"):
        steps = np.log(np.maximum(others[:, None] - down[:-1], 0) * load / np.minimum(down[1:], crews[:, None]))
    logs = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    found = np.exp(logs - logs.max(axis=1, keepdims=True))
    ahead = (found * np.maximum(down - crews[:, None] + 1, 0)).sum(axis=1) / found.sum(axis=1)
    return np.asarray(ahead * job_hours / crews)
