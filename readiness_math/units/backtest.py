"""The calibrated probability and the outlook, tried on a fleet's own past with only what was known at each cut."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import sum_slices
from readiness_math.units.calibration import calibrate, down_counts
from readiness_math.units.counts import Counts, Nesting
from readiness_math.units.credibility import quotient
from readiness_math.units.outlook import estimate
from readiness_math.units.stop_history import FAILURE, StopHistory

_THRESHOLDS = 10
_SUREST = 1e-12  # log loss has no bound, so a forecast is not taken to be surer than this


@dataclass(frozen=True)
class Trial:
    """A history whose machines are in such an order that line i holds start[i]:stop[i], as in a Nesting."""

    history: StopHistory
    nesting: Nesting

    def line_losses(self, opens: Floats, cut: Floats, closes: Floats) -> tuple[Floats, Floats]:
        """The log losses of the calibrated and the published chance of "at least j down", for each line and ten j.

        Both rest on the window from `opens` to `cut`, and are set against the share of the time up to `closes`.
        """
        known = self.history.at(cut)
        recent, is_held = known.after(opens - cut), (known.until == 0) & (known.since < 0)
        machines, lines = np.flatnonzero(is_held), self._holding(is_held)
        expected = estimate(known, opens - cut, is_held)
        published = lines.counts(_recent_share(recent, recent.kind == FAILURE)[machines])
        typical, variance = expected.typical_kg[machines], expected.level_variance[machines]
        calibrated = calibrate(
            lines.counts(expected.prospects.kg_over(closes - cut)[machines]),
            sum_slices(np.sqrt(variance) * typical * (1 - typical), lines.start, lines.stop),
            np.ones(len(lines.start)),
            before := down_counts(recent, machines, lines.start, lines.stop),
        )
        after = down_counts(self.history.at(closes).after(cut - closes), machines, lines.start, lines.stop)
        usual = np.bincount(before.line, before.share * before.down, len(before.held))
        # The ten counts start at 1 or, in a line with many machines down, lie around its usual number.
        step = np.ceil(np.sqrt(usual) / 2).clip(1).astype(np.int64)
        first = (usual - 4 * step).clip(1).astype(np.int64)
        # A line that was new at the cut, or lost its machines after it, is no fair test.
        is_steady = (after.coverage >= 0.9) & (before.hours >= after.hours / 12)
        losses: list[list[Floats]] = [[], []]
        for down in (first + number * step for number in range(_THRESHOLDS)):
            outcome = np.bincount(after.line, after.share * (after.down >= down[after.line]), len(down))
            is_case = (down <= after.held) & is_steady
            for found, counts in zip(losses, (calibrated, published), strict=True):
                found.append(_log_loss(counts, after.held - down + 1, outcome.astype(float))[is_case])
        return np.concatenate(losses[0]), np.concatenate(losses[1])

    def outlook_errors(self, opens: Floats, cut: Floats, later: list[Floats]) -> Iterator[tuple[Floats, Floats]]:
        """For each later moment, the squared errors of each line's ready count: the outlook's, and the long run's."""
        history, known = self.history, self.history.at(cut)
        is_held = (known.until == 0) & (known.since < 0)
        prospects = estimate(known, opens - cut, is_held).prospects
        recent = known.after(opens - cut)
        long_run = _recent_share(recent, np.ones(len(recent.kind), bool))
        for moment in later:
            end = moment[history.machine]
            is_out = (history.start < end) & ((history.end > end) | history.is_ongoing)
            is_up = np.bincount(history.machine[is_out], minlength=len(cut)) == 0
            outlook = np.zeros(len(cut))
            for hours in np.unique(moment - cut):
                rows = np.flatnonzero(moment - cut == hours)
                outlook[rows] = prospects.take(rows).ready(np.array([hours]))[:, 0]
            is_judged = is_held & (history.until >= moment)
            lines = self._holding(is_judged)
            ours, baseline = (
                sum_slices((chance - is_up)[is_judged], lines.start, lines.stop)[lines.stop > lines.start] ** 2
                for chance in (outlook, long_run)
            )
            yield ours, baseline

    def _holding(self, machines: Flags) -> Nesting:
        before = np.append(0, np.cumsum(machines))
        return replace(self.nesting, start=before[self.nesting.start], stop=before[self.nesting.stop])


def _recent_share(recent: StopHistory, counted: Flags) -> Floats:
    """Each machine's time up, as a share of that and its counted stops; its group's if it has neither."""
    stopped, down = (
        np.bincount(recent.machine, (recent.end - recent.start) * chosen, len(recent.group)) for chosen in (1, counted)
    )
    up = (recent.until - recent.since - stopped).clip(0)
    of_group = 1 - quotient(np.bincount(recent.group, down), np.bincount(recent.group, up + down))[recent.group]
    return np.where(up + down > 1e-6, quotient(up, up + down), of_group)


def _log_loss(counts: Counts, enough: Ints, short: Floats) -> Floats:
    chance = counts.at_least(enough).clip(_SUREST, 1 - _SUREST)
    return np.asarray(-short * np.log1p(-chance) - (1 - short) * np.log(chance))
