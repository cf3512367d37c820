"""The ready count to expect over the coming year, when Kg drifts and machines may fail together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, gammaln, xlogy

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import batches, reduce_slices, spread_out, sum_slices
from readiness_math.units.counts import Counts
from readiness_math.units.credibility import quotient
from readiness_math.units.stop_history import FAILURE, StopHistory

_MOST_OBSERVED = 0.95  # the weight of a line's observed counts when independence explains none of their spread
_RARE = 1e-5  # a count that independent machines would reach less often than this is a shock
_MOST_SHOCKS = 0.01  # a line's shocks beyond this share of the time are its own affair, and not the fleet's
_TICKS = 2**40


@dataclass(frozen=True)
class DownCounts:
    """Line `line[i]` had `down[i]` machines down after failures for `share[i]` of the time. The rest is by line."""

    line: Ints
    down: Ints
    share: Floats
    held: Ints
    hours: Floats  # the time for which it was watched
    coverage: Floats  # the share of that time for which its mean machine was
    dependence: Floats  # the share of the count's variance that neither independence nor chance explains

    def shock_share(self) -> float:
        """The share of time in which the mean line had more machines down than independence allows."""
        held, mean = self.held[self.line], np.bincount(self.line, self.share * self.down)[self.line]
        is_far = bdtrc(self.down - 1, held, quotient(mean, held).clip(0, 1)) < _RARE
        shares = np.bincount(self.line, self.share * is_far, len(self.held)) * (self.dependence > 0)
        telling = shares[(self.held >= 4) & (self.hours > 0)].clip(0, _MOST_SHOCKS)
        return max(float(telling.sum() / max(len(telling), 1)) - 5 * _RARE, 0)


def down_counts(history: StopHistory, machines: Ints, start: Ints, stop: Ints) -> DownCounts:
    """Over the whole history, for lines that each hold machines[start[i]:stop[i]]."""
    since, until = history.since[machines], history.until[machines]
    opens = reduce_slices(np.minimum, np.where(until > since, since, 0), start, stop, 0)
    hours = (reduce_slices(np.maximum, np.where(until > since, until, -np.inf), start, stop, 0) - opens).clip(0)
    place = np.full(len(history.group), -1)
    place[machines] = np.arange(len(machines))
    rows = np.flatnonzero((history.kind == FAILURE) & (history.end > history.start) & (place[history.machine] >= 0))
    rows = rows[np.argsort(place[history.machine[rows]], kind="stable")]
    owner, length = place[history.machine[rows]], (history.end - history.start)[rows]
    first, last = np.searchsorted(owner, start), np.searchsorted(owner, stop)

    line, down, time = _time_at_counts(np.column_stack([history.start[rows], history.end[rows]]), first, last)
    share = quotient(time, hours[line])
    none = (1 - np.bincount(line, share, len(start))).clip(0)
    line, down, share = np.append(line, np.arange(len(start))), np.append(down, 0 * start), np.append(share, none)

    mean, square = (np.bincount(line, share * down**power) for power in (1, 2))
    total = sum_slices(length, first, last)
    of_machines = sum_slices(np.bincount(owner, length, len(machines)).astype(float) ** 2, start, stop)
    independent = mean - quotient(of_machines, hours**2)
    # A few long stops may overlap by chance, so the ratio of the variances must clear twice its standard error.
    error = quotient(np.sqrt(sum_slices(length**2, first, last)), total)
    ratio = quotient(square - mean**2, np.where(independent > 1e-9, independent, 0)) - 2 * error
    coverage = quotient(sum_slices(until - since, start, stop), hours * (stop - start))
    return DownCounts(line, down, share, stop - start, hours, coverage, 1 - 1 / np.maximum(ratio, 1))


def _time_at_counts(spans: Floats, first: Ints, last: Ints) -> tuple[Ints, Ints, Floats]:
    """The line, number and hours of each number of its spans[first:last] that ever overlap."""
    earliest = spans.min(initial=-1)
    changes = (((1 - spans / earliest) * _TICKS).astype(np.int64) << 1 | np.array([1, 0])).ravel()
    parts = []
    for lines in batches(2 * (last - first)):
        owner, index = spread_out(2 * first[lines], 2 * last[lines])
        packed = np.sort(owner << 42 | changes[index])
        count = np.cumsum(2 * (packed & 1) - 1)[:-1].clip(0)
        offset = np.cumsum(last[lines] - first[lines] + 1) - (last[lines] - first[lines] + 1)
        ticks = np.bincount(offset[owner[:-1]] + count, np.diff(packed >> 1) * (count > 0))
        cells = np.flatnonzero(ticks)
        line = np.searchsorted(offset, cells, "right") - 1
        parts.append((lines[line], cells - offset[line], ticks[cells] * -earliest / _TICKS))
    line, down, time = map(np.concatenate, zip(*parts, strict=True))
    return line, down, time


def calibrate(independent: Counts, level_deviation: Floats, lasting: Floats, observed: DownCounts) -> Counts:
    """Each line's distribution of the machines that are ready and last the mission, as a mixture of three.

    - `independent`, the Poisson-binomial distribution on Kg that are drawn towards the group's.
    - A beta-binomial one with the same mean, which adds `level_deviation`, in machines, for the group's unknown level.
    - The line's observed counts, as far as they show that its machines fail together.

    Shocks then strike every line for the share of time that they took in the fleet. Their size is log-uniform.
    """
    held, lines = observed.held, len(observed.held)
    trimmed = independent.without_tails(1e-18)
    of_line, ready, chance = trimmed.rows()
    mean = np.bincount(of_line, chance * ready, lines).astype(float)
    variance = np.bincount(of_line, chance * (ready - mean[of_line]) ** 2, lines).astype(float)
    drifting = quotient(level_deviation**2, variance).clip(0, 1) * (held > 1) * (variance > 1e-12)
    wide = variance + np.maximum(variance, level_deviation**2)
    # Counts from a time when the line had other machines say little about it now.
    as_observed = _MOST_OBSERVED * observed.dependence * observed.coverage**4
    shocks = observed.shock_share()

    reach = np.sqrt(wide) + 1
    is_whole = (as_observed > 0) | (shocks > 0)
    lowest = np.where(is_whole, 0, np.minimum(mean - 30 * reach, trimmed.lowest)).clip(0).astype(np.int64)
    highest = np.where(is_whole, held, np.minimum(mean + 30 * reach, held)).astype(np.int64)
    line, count = spread_out(lowest, highest + 1)
    stop = np.cumsum(highest + 1 - lowest)
    start = stop - (highest + 1 - lowest)
    zero = start - lowest

    mixed = np.zeros(len(line))
    mixed[zero[of_line] + ready] = chance * (1 - drifting[of_line])
    rows = np.flatnonzero(drifting[line] > 0)
    spread = _beta_binomial(count[rows], line[rows], held, mean, wide)
    mixed[rows] += drifting[line[rows]] * spread / np.bincount(line[rows], spread)[line[rows]]
    mixed *= 1 - as_observed[line]
    seen = np.flatnonzero(as_observed[observed.line] > 0)
    owner = observed.line[seen]
    weight = as_observed[owner] * observed.share[seen]
    _add_binomials(mixed, zero[owner], held[owner] - observed.down[seen], lasting[owner], weight)
    if shocks:
        mixed = _with_shocks(mixed, held[line] - count, held[line], stop[line], shocks)
    return Counts(lowest, start, stop, mixed / np.bincount(line, mixed)[line])


def _beta_binomial(count: Ints, line: Ints, held: Ints, mean: Floats, variance: Floats) -> Floats:
    """In proportion, within each line, to the chance of each count."""
    share = quotient(mean, held).clip(1e-12, 1 - 1e-12)
    correlation = quotient(quotient(variance, held * share * (1 - share)) - 1, held - 1.0).clip(1e-7, 0.9)
    a, b = share * (1 / correlation - 1), (1 - share) * (1 / correlation - 1)
    scale = gammaln(held + 1) - gammaln(held + a + b) + gammaln(a + b) - gammaln(a) - gammaln(b)
    down = held[line] - count
    logs = gammaln(count + a[line]) - gammaln(count + 1) + gammaln(down + b[line]) - gammaln(down + 1)
    return np.asarray(np.exp(logs + scale[line]))


def _add_binomials(total: Floats, zero: Ints, trials: Ints, chance: Floats, weight: Floats) -> None:
    """Adds each weighted binomial distribution to `total`, with its count of 0 at `zero`."""
    mean, reach = trials * chance, (8 * np.sqrt(trials * chance * (1 - chance)) + 10) * (chance < 1)
    low, high = (mean - reach).clip(0).astype(np.int64), np.minimum(mean + reach, trials).astype(np.int64) + 1
    log_factorial = gammaln(np.arange(trials.max(initial=0) + 1) + 1)
    for batch in batches(high - low):
        owner, count = spread_out(low[batch], high[batch])
        case = batch[owner]
        rest = trials[case] - count
        logs = log_factorial[trials[case]] - log_factorial[count] - log_factorial[rest]
        logs += xlogy(count, chance[case]) + xlogy(rest, 1 - chance[case])
        np.add.at(total, zero[case] + count, weight[case] * np.exp(logs))


def _with_shocks(chances: Floats, down: Ints, held: Ints, stop: Ints, share: float) -> Floats:
    """The distribution of the smaller of two counts: the usual one, and what a shock leaves, if there is one."""
    scale = share / np.log(np.maximum(held, 1) + 1)
    exactly = scale * np.log1p(1 / np.maximum(down, 1)) * (down > 0)
    more = scale * np.log((held + 1) / (down + 1))
    running = np.cumsum(chances)
    return np.asarray(chances * (1 - more) + exactly * (running[stop - 1] - running))
