"""What adding or replacing machines does to lines, worked out from the distributions they have now."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betainc

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import batches, spread_out
from readiness_math.units.counts import Counts, is_certain


def gain_from_replacing(counts: Counts, required: Ints, old: Floats, new: Floats) -> Floats:
    """The rise in P(ready ≥ required) when a machine's chance goes from old to new.

    It is (new − old)·P(the others are exactly one short). Dividing the machine out of the distribution gives that as
    an alternating sum over either the counts that fail or those that pass. The side whose terms shrink is stable.

    Parameters
    ----------
    counts
        Each line's distribution, with the old machine.
    required
        The machines that each line needs.
    old, new
        For each line, the two machines' chances of being ready.

    Returns
    -------
    Floats
        The rise for each line; negative if the new machine is worse.
    """
    from_below = (old < 1) & (old * counts.exactly(required - 1) <= (1 - old) * counts.exactly(required))
    place, divisor = counts.place(required), np.where(from_below, 1 - old, old)
    start, stop = np.where(from_below, counts.start, place), np.where(from_below, place, counts.stop)
    one_short = np.zeros(len(old))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_ratio = np.log(np.where(from_below, old, 1 - old) / divisor)
        for lines in batches(stop - start):
            owner, index = spread_out(start[lines], stop[lines])
            line = lines[owner]
            surplus = index - counts.start[line] + counts.lowest[line] - required[line]
            steps = np.where(surplus < 0, -surplus - 1, surplus)
            terms = np.exp(np.log(counts.probabilities[index]) + np.where(steps > 0, steps * log_ratio[line], 0))
            one_short[lines] = np.bincount(owner, terms * (1 - 2 * (steps % 2)), len(lines)) / divisor[lines]
    is_decisive = counts.exactly(required - 1) + counts.exactly(required) > 0
    return (new - old) * np.where(is_decisive, np.clip(one_short, 0, 1), 0)


@dataclass(frozen=True)
class Reinforcement:
    """Lines, with the chance `spare` that a machine added to each is ready."""

    counts: Counts
    authorised: Ints
    held: Ints
    required: Ints
    expected: Floats
    spare: Floats

    def chance_with(self, lines: Ints, extra: Ints) -> Floats:
        """P(ready ≥ required) of these lines, each with so many more machines. A line may be named repeatedly."""
        counts, required, spare = self.counts.take(lines), self.required[lines], self.spare[lines]
        certain = is_certain(self.expected[lines] + extra * spare, self.held[lines] + extra, required)
        start = counts.place(required - extra)
        stop = np.where(certain, start, counts.place(required))
        chances = self._chances[lines]
        for batch in batches(stop - start):
            owner, index = spread_out(start[batch], stop[batch])
            case = batch[owner]
            short = required[case] - (index - counts.start[case] + counts.lowest[case])
            made_up = betainc(short, extra[case] - short + 1, spare[case])
            chances[batch] += np.bincount(owner, counts.probabilities[index] * made_up, len(batch))
        return np.where(certain, 1, np.minimum(chances, 1))

    def fewest_extra(self, unit: Ints, wanted: Flags, target: float) -> Floats:
        """By line, its part of the fewest machines that bring its unit's staffing × probability to the target.

        NaN for lines that are not wanted, which must be all or none of a unit's, and where the target is out of reach.
        """
        # Tails below 1e-18 cannot change a sum that is compared with a target.
        trimmed = replace(self, counts=self.counts.without_tails(1e-18))
        extra, lines = np.full(len(unit), np.nan), np.flatnonzero(wanted)
        least, reach = trimmed._least_for_line(lines, target), 2
        again = ~np.isin(unit[lines], unit[lines][least > self._most_extra[lines]])
        while again.any():
            lines, least = lines[again], least[again]
            more = trimmed._best_steps(lines, np.unique(unit[lines], return_inverse=True)[1], least, reach, target)
            # A line that took every step on offer might have been worth a further one.
            is_open = np.isin(unit[lines], unit[lines][more == reach])
            in_reach = ~np.isin(unit[lines], unit[lines][least + more > self._most_extra[lines]])
            extra[lines[in_reach & ~is_open]] = (least + more)[in_reach & ~is_open]
            again, reach = in_reach & is_open, reach * 3
        return extra

    def spare_machines(self, lines: Ints, target: float) -> Floats:
        """How many beyond `required` each of these lines must hold to be met with this chance; NaN if out of reach.

        A line that falls short adds machines to those it has. One that does not is taken to keep machines of its own
        mean quality, since nothing says which would go.
        """
        held, required = self.held[lines], self.required[lines]
        extra = replace(self, counts=self.counts.without_tails(1e-18))._least_for_line(lines, target)
        enough = np.where(required > 0, held + extra - required, 0)
        too_few, mean = np.where(extra > 0, enough - 1, -1), self.expected[lines] / np.maximum(held, 1)
        while len(unsettled := np.flatnonzero(enough - too_few > 1)):
            tried = (too_few + enough)[unsettled] // 2
            reaches = betainc(required[unsettled], tried + 1, np.minimum(mean[unsettled], 1)) >= target
            enough[unsettled[reaches]], too_few[unsettled[~reaches]] = tried[reaches], tried[~reaches]
        return np.where(extra > self._most_extra[lines], np.nan, enough)

    @cached_property
    def _most_extra(self) -> Ints:
        """A line that needs more than this needs another remedy, and the search has to end."""
        return np.minimum(100 + 10 * self.authorised, 1_000_000)

    @cached_property
    def _chances(self) -> Floats:
        return self.counts.at_least(self.required)

    def _least_for_line(self, lines: Ints, target: float) -> Ints:
        """No unit reaches the target before each of its lines does. Doubles, then bisects."""
        too_few = np.maximum(self.required - self.held, 0)[lines] - 1
        enough, step = self._most_extra[lines] + 1, 1
        while len(unsettled := np.flatnonzero(enough - too_few > 1)):
            tried = np.minimum(too_few + step, (too_few + enough) // 2)[unsettled]
            reaches = self.chance_with(lines[unsettled], tried) >= target
            enough[unsettled[reaches]], too_few[unsettled[~reaches]] = tried[reaches], tried[~reaches]
            step *= 2
        return enough

    def _best_steps(self, lines: Ints, unit: Ints, least: Ints, reach: int, target: float) -> Ints:
        """How many of the next `reach` machines each line takes, when each unit takes its best until it is there.

        The logarithm of readiness gains less from each further machine, so taking the best first takes the fewest.
        """
        offered = least[:, None] + np.arange(reach + 1)
        logs = np.log(self.chance_with(np.repeat(lines, reach + 1), offered.ravel())).reshape(offered.shape)
        held, authorised = self.held[lines], self.authorised[lines]
        staffed, establishment = np.bincount(unit, np.minimum(held + least, authorised)), np.bincount(unit, authorised)
        staffing = np.divide(staffed, establishment, out=np.ones(len(staffed)), where=establishment > 0)
        with np.errstate(divide="ignore"):
            lacking = np.log(target) - np.log(staffing) - np.bincount(unit, logs[:, 0])

        line = np.repeat(np.arange(len(lines)), reach)
        owner, gains = unit[line], np.maximum(np.diff(logs), 0).ravel()
        fills = np.flatnonzero(offered[:, 1:] <= (authorised - held)[:, None])
        fills = fills[np.lexsort((-gains[fills], owner[fills]))]
        filled = staffed[owner[fills]] + np.arange(len(fills)) - np.searchsorted(owner[fills], owner[fills])
        # The first machine of an empty unit is needed whatever else is done, so it only has to rank first.
        gains[fills] += np.log1p(1 / np.where(filled > 0, filled, 1e-30))
        lacking = np.where(np.isinf(lacking), np.log(target * establishment.clip(1) / 1e-30), lacking)

        order = np.lexsort((-gains, owner))
        before = np.cumsum(gains[order]) - gains[order]
        before -= before[np.searchsorted(owner[order], owner[order])]
        return np.bincount(line[order][before < lacking[owner[order]]], minlength=len(lines))
