"""The chance that a line never falls short during a task, while repairs go on. All times are in working hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from readiness_math.common.arrays import Floats, Ints
from readiness_math.units.counts import is_certain, separate_counts
from readiness_math.units.credibility import quotient
from readiness_math.units.outlook import RECURRING, UNKNOWN, Prospects
from readiness_math.units.ready_counts import poisson_binomial
from readiness_math.units.stop_history import FAILURE

_MOST_STATES = 400
_FEWEST_RUNS, _MOST_RUNS = 200, 40_000
_WORK = 5e6  # machines and stops to simulate, which takes about a second
_STOPS_AT_ONCE = 1 << 19
_TICKS = 2**32
_GRID = np.union1d(np.geomspace(1e-4, 1, 60), np.linspace(0, 1, 121))  # shares of a task, for when a stop ends


def chain_throughout(down: Floats, required: int, failure_rate: float, repair_rate: float, hours: float) -> float:
    """Exact for alike machines with exponential up times and repairs. `down` is the distribution of the number down.

    The number down is a birth-and-death chain, in which falling short is final.

    >>> long_run = poisson_binomial([0.03 / 0.43] * 33)
    >>> round(chain_throughout(long_run, 27, 0.03, 0.4, 30), 5)
    0.74079
    """
    machines = len(down) - 1
    states = np.arange(machines - required + 1)
    failing, repairing = (machines - states) * failure_rate, states * repair_rate
    rates = np.diag(failing[:-1], 1) + np.diag(repairing[1:], -1) - np.diag(failing + repairing)
    return float(np.clip((down[states] @ expm(rates * hours)).sum(), 0, 1))


@dataclass(frozen=True)
class Task:
    """One line's machines, and the time for which it needs `required` of them."""

    machines: Prospects
    repair_hours: Floats  # by machine: 0 if its stops follow its laws, or else the mean of its exponential ones
    leaves: Floats  # by machine, when it is retired
    ready: Floats  # by machine, its chance at the start
    required: int
    starts: float
    ends: float
    at_start: float

    @property
    def stops_in_a_run(self) -> float:
        """The work of simulating it once, for sharing the runs among tasks."""
        return float(np.nansum(self._rates) * (self.ends - self.starts) + len(self.leaves) + 1)

    def exactly(self) -> float | None:
        """The chance throughout; None if it must be simulated, and NaN if a length of repairs is unknown."""
        machines, ready, at_start = self.machines, self.ready, self.at_start
        staying = self.leaves >= self.ends
        least = np.minimum(ready, machines.long_run**2) * staying
        is_safe = is_certain(least.sum(keepdims=True), np.array([len(ready)]), np.array([self.required])).all()
        if self.ends <= self.starts or self.required == 0 or at_start < 1e-9 or is_safe:
            return at_start
        if staying.sum() < self.required:
            return 0
        if np.isnan(rates := self._rates.sum(axis=1)).any():
            return np.nan
        is_alike = np.allclose(rates, rates[0], 1e-9, 0) and np.allclose(self.repair_hours, self.repair_hours[0], 1e-9)
        is_chain = is_alike and self.repair_hours[0] > 0 and staying.all() and (machines.state == UNKNOWN).all()
        if is_chain and len(ready) - self.required < _MOST_STATES:
            down, length = poisson_binomial(1 - ready), self.ends - self.starts
            return min(chain_throughout(down, self.required, rates[0], 1 / self.repair_hours[0], length), at_start)
        return None

    def simulated(self, runs: float) -> tuple[float, float]:
        """The chance throughout, and its standard error.

        The chance at the start is known, so the runs only have to say how many of those that begin well stay so.
        """
        at_start = self.at_start
        fewest = np.clip(4 * _WORK / self.stops_in_a_run, _FEWEST_RUNS / 10, _FEWEST_RUNS)  # less for a vast line
        random, total = np.random.default_rng(0), int(np.clip(runs, fewest, _MOST_RUNS))
        at_once = max(int(_STOPS_AT_ONCE / self.stops_in_a_run), 1)
        batches = [self._run(min(at_once, total - done), random) for done in range(0, total, at_once)]
        began, stayed = map(int, np.sum(batches, axis=0))
        cautious = (stayed + 1) / (began + 2)
        share = stayed / began if began else 0
        return at_start * share, at_start * float(np.sqrt(cautious * (1 - cautious) / (began + 1)))

    @cached_property
    def _rates(self) -> Floats:
        """Stops per hour up, by machine and recurring kind."""
        machines, own = self.machines, self.repair_hours[:, None]
        mean = np.where(own == 0, machines.lengths.mean[machines.law[:, RECURRING]], own)
        return np.where(np.isnan(mean) & (machines.odds > 0), np.nan, quotient(machines.odds, mean))

    def _run(self, runs: int, random: np.random.Generator) -> tuple[int, int]:
        """The runs with enough machines at the start, and those with enough throughout. Time 0 is the task's start."""
        length, rates, ready = self.ends - self.starts, self._rates, self.ready
        rate, leaves = rates.sum(axis=1), np.minimum(self.leaves - self.starts, length)
        run, machine = np.divmod(np.arange(runs * len(ready)), len(ready))
        down = np.flatnonzero(random.random(len(run)) >= ready[machine])
        now = np.zeros(len(run))
        now[down] = np.where(leaves[machine[down]] > 0, self._remaining(machine[down], random), length)
        spans = [(run[down], 0 * now[down], now[down])]
        with np.errstate(divide="ignore"):
            mean_up, failing = 1 / rate, quotient(rates[:, FAILURE], rate)
        while len(going := np.flatnonzero(now < length)):
            run, machine, now = run[going], machine[going], now[going]
            fails = now + random.standard_exponential(len(run)) * mean_up[machine]
            fails = np.minimum(fails, np.maximum(leaves[machine], now))
            going = np.flatnonzero(fails < length)
            run, machine, fails = run[going], machine[going], fails[going]
            kind = (random.random(len(run)) >= failing[machine]).astype(np.int64)
            now = np.where(fails < leaves[machine], fails + self._draw(machine, kind, random), length)
            spans.append((run, fails, now))

        run, begins, ends = map(np.concatenate, zip(*spans, strict=True))
        first, last = ((times.clip(0, length) / length * _TICKS).astype(np.int64) for times in (begins, ends))
        # Each run's changes add up to 0, so one running sum serves them all.
        changes = np.sort(np.append(run << 34 | first << 1 | 1, run << 34 | np.maximum(last, first + 1) << 1))
        slack = len(ready) - self.required
        short = np.unique(changes[np.cumsum(2 * (changes & 1) - 1) > slack] >> 34)
        return int((np.bincount(spans[0][0], minlength=runs) <= slack).sum()), runs - len(short)

    def _remaining(self, machine: Ints, random: np.random.Generator) -> Floats:
        """What is left of the stop that each of these machines is in at the start: today's, or a later one."""
        machines, ready = self.machines, self.ready
        shares = quotient(machines.odds[:, FAILURE], machines.odds.sum(axis=1))
        kind = (random.random(len(machine)) >= shares[machine]).astype(np.int64)
        remaining = self._draw(machine, kind, random, under_way=True)
        length, stopped = self.ends - self.starts, np.flatnonzero(machines.state >= 0)
        if not len(stopped):
            return remaining
        grid = length * _GRID
        staying = np.minimum.accumulate(machines.take(stopped).still_down(self.starts + grid), axis=1)
        rows = np.flatnonzero(machines.state[machine] >= 0)
        curve, level = np.searchsorted(stopped, machine[rows]), random.random(len(rows)) * (1 - ready[machine[rows]])
        keys = (2 * np.arange(len(stopped))[:, None] - staying).ravel()
        passed = np.searchsorted(keys, 2 * curve - level) - curve * len(grid)
        middles = np.concatenate([[0], (grid[1:] + grid[:-1]) / 2, [length]])
        remaining[rows[passed > 0]] = middles[passed[passed > 0]]
        return remaining

    def _draw(self, machine: Ints, kind: Ints, random: np.random.Generator, *, under_way: bool = False) -> Floats:
        """The lengths of new stops or, if `under_way`, what is left of stops that began since today."""
        machines, scale = self.machines, self.repair_hours[machine]
        drawn = random.standard_exponential(len(machine)) * np.nan_to_num(scale)
        is_known = machines.state[machine] != UNKNOWN
        case = np.where(scale == 0, 2 * machines.law[machine, kind] + is_known, -1)
        for each in np.flatnonzero(np.bincount(case + 1)[1:]).tolist():
            rows, (hours, chances) = np.flatnonzero(case == each), machines.lengths.lengths(each // 2)
            # A long stop is the likelier to be under way, but it cannot have begun before a known state.
            oldest = np.minimum(hours, self.starts if each % 2 else np.inf) if under_way else 0 * hours
            weights = np.cumsum(chances * oldest if under_way else chances)
            picked = np.searchsorted(weights, random.random(len(rows)) * weights[-1])
            drawn[rows] = hours[picked] - oldest[picked] * random.random(len(rows))
        return drawn


def judge_tasks(
    machines: Prospects, repair_hours: Floats, leaves: Floats, sizes: Ints, required: Ints, starts: Floats, ends: Floats
) -> Floats:
    """A row for each task: the expected ready count and the chance at its start, the chance throughout, and its error.

    The first three arguments are by machine, as in Task, and each task has the next `sizes` of those machines.
    The tasks that must be simulated share a fixed amount of work equally.
    """
    ready, start_of_machine, stop = np.empty(len(leaves)), np.repeat(starts, sizes), np.cumsum(sizes)
    for hours in np.unique(starts):
        rows = np.flatnonzero(start_of_machine == hours)
        ready[rows] = machines.take(rows).ready(np.array([hours]))[:, 0] * (leaves[rows] > hours)
    at_start = separate_counts(np.nan_to_num(ready), sizes).at_least(required)
    figures, simulated = np.full((len(sizes), 4), np.nan), {}
    for row, own in enumerate(map(slice, stop - sizes, stop)):
        if np.isnan(machines.odds[own]).any():
            continue
        line = (machines.take(own), repair_hours[own], leaves[own], ready[own])
        task = Task(*line, required[row], starts[row], ends[row], at_start[row])
        figures[row, :2] = task.ready.sum(), task.at_start
        if (exact := task.exactly()) is None:
            simulated[row] = task
        elif not np.isnan(exact):
            figures[row, 2:] = exact, 0
    for row, task in simulated.items():
        figures[row, 2:] = task.simulated(_WORK / len(simulated) / task.stops_in_a_run)
    return figures
