"""What each renewal or addition would add to readiness for its cost, reckoned from the lines' exact distributions.

Raising one machine's chance from p by δ raises its line's probability by exactly δ·P(the others are one short). That is
what lowering the required number r by the fraction

    shift = δ·P(the others are one short) / P(X = r − 1)

does, if P(X ≥ r) is interpolated between whole numbers. Several machines are valued by adding up their shifts. So the
first of a line is valued exactly, and a line that needs many before it gains anything is still seen.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning._renewal_relaxation import runs
from readiness_math.planning.unit_model import LineState, UnitModel, share_new

_TERMS = 8  # of an alternating series whose terms shrink; with the last one halved, the error is below 2%
_HOPELESS = 1e-9  # added to a probability before its logarithm is taken, so that nothing below it seems to matter


@dataclass(frozen=True)
class Gains:
    """For buying `candidates` in the first of the years `at`, when the others arrive in `year`.

    A member is a pair of a candidate and a line that counts it. Arrays by member have a row for each of the years.
    """

    model: UnitModel
    year: Ints
    at: Ints
    candidates: Ints
    lead: Ints  # by candidate

    def for_cost(self, cost: Floats, least_gain: Floats, most_spent: Floats) -> Floats:
        """By candidate, its gain beyond `least_gain` a year for each unit of cost. The best are to be bought first.

        The candidates of a unit form a chain, in which a machine that only prepares the gains of later ones shares
        their ratio. A chain ends where it would cost more than `most_spent`.
        """
        site = self.model.innermost_line[self.candidates]
        # Within a line, the largest shift for the money is best. Between a unit's lines, the largest relative rise.
        at_site = self._line == site[self._candidate]
        order = np.lexsort((-self._by_candidate(self._shift * at_site) / cost, site))
        log_rise, filled = self._line_steps(site, order)
        relative = self._by_candidate(log_rise + filled / np.maximum(self._staffed[:, self._unit], 1))
        chain = self.model.unit[site]
        order = order[np.lexsort((-_pooled(relative, cost, site, order)[order], chain[order]))]

        gain = self._unit_steps(chain, order) - least_gain * self._more_new.sum(axis=0)
        spent = np.empty_like(cost)
        spent[order] = _running(cost[order], runs(chain[order]))
        return _pooled(gain, cost, chain, order[spent[order] <= most_spent[order] * (1 + 1e-9)])

    @cached_property
    def _share(self) -> Floats:
        return share_new(self.at, self.year)

    @cached_property
    def _more_new(self) -> Floats:
        return share_new(self.at, self.at[0] + self.lead) - self._share[:, self.candidates]

    @cached_property
    def _lines(self) -> LineState:
        return self.model.lines(self.at, self._share)

    @cached_property
    def _staffed(self) -> Floats:
        return self.model.staffed(self._lines)

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        """Those of a line that is certain to be met can gain nothing, unless they fill a vacancy."""
        line, machine = self.model.members
        number = np.full(len(self.year), -1)
        number[self.candidates] = np.arange(len(self.candidates))
        is_unsure = self._lines.required.max(axis=0)[line] > 0
        kept = (number[machine] >= 0) & (is_unsure | self.model.is_vacancy[machine])
        return line[kept], number[machine[kept]]

    @property
    def _line(self) -> Ints:
        return self._members[0]

    @property
    def _candidate(self) -> Ints:
        return self._members[1]

    @cached_property
    def _unit(self) -> Ints:
        return self.model.unit[self._line]

    @cached_property
    def _shift(self) -> Floats:
        model, machine = self.model, self.candidates[self._candidate]
        rise, lasting = model.rise[self.at][:, machine], model.lasting[self._line]
        chance = (model.kg[self.at][:, machine] + self._share[:, machine] * rise) * lasting
        return self._more_new[:, self._candidate] * rise * lasting * _leverage(self._lines, self._line, chance)

    def _line_steps(self, chain: Ints, order: Ints) -> tuple[Floats, Floats]:
        """By member, after those before it in its chain: the rise in log P of its line, and the places it fills."""
        sequence, run = self._sequence(chain, order, self._line)
        line, shift = self._line[sequence], self._shift[:, sequence]
        added = (self._more_new * self.model.is_vacancy[self.candidates])[:, self._candidate[sequence]]
        vacant = (self.model.authorised - self._lines.held)[:, line] - (_running(added, run) - added)
        after = self._log_probability(line, _running(shift, run))
        is_first = np.diff(run, prepend=-1) > 0
        before = np.where(is_first, self._log_now[:, line], np.roll(after, 1, axis=1))
        steps = np.empty((2, *shift.shape))
        steps[0][:, sequence] = after - before
        steps[1][:, sequence] = np.clip(vacant, 0, added)
        return steps[0], steps[1]

    def _unit_steps(self, chain: Ints, order: Ints) -> Floats:
        """By candidate, after those before it in its chain: the rise in the readiness of all units in all the years."""
        sequence, run = self._sequence(chain, order, self._unit)
        log_rise, filled = (steps[:, sequence] for steps in self._line_steps(chain, order))
        unit = self._unit[sequence]
        log_after = self.model.by_unit(np.add, self._log_now)[:, unit] + _running(log_rise, run)
        staffed = self._staffed[:, unit] + _running(filled, run)
        rise = np.empty_like(filled)
        rise[:, sequence] = staffed * np.exp(log_after) - (staffed - filled) * np.exp(log_after - log_rise)
        return self._by_candidate(rise / np.maximum(self.model.establishment[self._unit], 1))

    def _sequence(self, chain: Ints, order: Ints, within: Ints) -> tuple[Ints, Ints]:
        """The members by `within` and then in the chains' order, and the number of each one's run."""
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        sequence = np.argsort(within * len(order) + place[self._candidate])
        return sequence, runs(within[sequence], chain[self._candidate[sequence]])[: len(sequence)]

    def _log_probability(self, line: Ints, shift: Floats) -> Floats:
        counts, shape = self._lines.counts, self._lines.required.shape
        start, stop, lowest = (values.reshape(shape)[:, line] for values in (counts.start, counts.stop, counts.lowest))
        place = np.clip(start + self._lines.required[:, line] - lowest - shift, start, stop)
        whole = np.minimum(place.astype(np.int64), stop - 1)
        below = self._cumulated[whole] + (place - whole) * counts.probabilities[whole]
        enough = np.where(self._lines.required[:, line] > 0, self._cumulated[stop] - below, 1)
        return np.log(np.maximum(enough, 0) + _HOPELESS)

    @cached_property
    def _log_now(self) -> Floats:
        return self._log_probability(np.arange(len(self.model.unit)), np.zeros(1))

    @cached_property
    def _cumulated(self) -> Floats:
        return np.append(0, self._lines.counts.probabilities.cumsum())

    def _by_candidate(self, by_member: Floats) -> Floats:
        return np.bincount(self._candidate, by_member.sum(axis=0), len(self.candidates)).astype(float)


def _leverage(lines: LineState, line: Ints, chance: Floats) -> Floats:
    """P(the others are one short) / P(X = r − 1), for a machine with this chance on each of these lines.

    Dividing the machine out gives an alternating series over either the counts that fail or those that pass, and the
    side whose terms shrink is taken, as in `gain_from_replacing`. Only the first terms are used, to bound the work.
    """
    required = lines.required.ravel()
    steps = np.arange(_TERMS)[:, None]
    near = np.stack([lines.counts.exactly(required + steps), lines.counts.exactly(required - 1 - steps)], axis=1)
    case = np.arange(len(chance))[:, None] * lines.required.shape[1] + line
    just_met, one_short = near[0, 0][case], near[0, 1][case]
    from_below = (chance < 1) & (chance * one_short <= (1 - chance) * just_met)
    divisor = np.where(from_below, 1 - chance, chance)
    terms, place = near.reshape(_TERMS, -1), case + from_below * len(required)
    with np.errstate(all="ignore"):
        ratio, series = (1 - divisor) / divisor, terms[-1][place] / 2
        for term in terms[-2::-1]:
            series = term[place] - ratio * series
        leverage = series / divisor / one_short
    return np.where(np.isfinite(leverage) & (one_short > _HOPELESS / 100), np.maximum(leverage, 0), 1)


def _running(values: Floats, run: Ints) -> Floats:
    """Cumulative sums along the last axis, which start again with each run."""
    totals = values.cumsum(axis=-1)
    return np.asarray(totals - (totals - values)[..., np.flatnonzero(np.diff(run, prepend=-1))[run]])


def _pooled(gain: Floats, cost: Floats, chain: Ints, order: Ints) -> Floats:
    """The slopes of each chain's concave envelope of gain against cost; 0 for what `order` leaves out."""
    from scipy.optimize import isotonic_regression

    slopes = np.zeros(len(gain))
    if len(order):
        ratio, run = gain[order] / cost[order], runs(chain[order])
        scale = np.maximum.reduceat(np.abs(ratio), np.flatnonzero(np.diff(run, prepend=-1)))[run] + 1e-300
        # Each chain is put wholly below the one before, so that one regression serves them all.
        pooled = isotonic_regression(ratio / scale - 3 * run, weights=cost[order], increasing=False).x
        slopes[order] = (pooled + 3 * run).round(9) * scale
    return slopes
