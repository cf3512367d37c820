"""Each machine's chance of being ready at a time ahead, from its state now. All times are in working hours.

A machine alternates between up times, which are exponential, and stops, which have its group's own lengths.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.units.credibility import credible_odds, quotient
from readiness_math.units.stop_history import FAILURE, KINDS, PLANNED, StopHistory
from readiness_math.units.stop_lengths import StopLengths

RECURRING = (FAILURE, PLANNED)
_SPANS = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1])
_MOST_DRIFT = 0.5
UP, UNKNOWN = -1, -2  # the states of a machine that is in no stop; any other state is a kind of stop


@dataclass(frozen=True)
class Prospects:
    """Arrays by machine. `odds` has a column for each recurring kind of stop, and `law` one for every kind."""

    lengths: StopLengths
    law: Ints
    odds: Floats  # hours stopped per hour up, in the long run
    state: Ints
    age: Floats  # of the stop that it is in

    def take(self, machines: Ints | slice) -> "Prospects":
        return replace(self, **{field.name: getattr(self, field.name)[machines] for field in fields(self)[1:]})

    @property
    def long_run(self) -> Floats:
        return np.asarray(1 / (1 + self.odds.sum(axis=1)))

    def still_down(self, hours: Floats) -> Floats:
        """The chance that each machine's present stop lasts beyond each of the hours. All must be in a stop."""
        law = self.law[np.arange(len(self.state)), self.state]
        return self.lengths.still_down(law[:, None], self.age[:, None], hours)

    def ready_after_being_up(self, hours: Floats) -> Floats:
        """A + (1 − A)·B(t)^(1/A), with A the long run and B(t) the share of stopped time more than t into its stop.

        This is exact for exponential stops. For any other law it is exact at first, in the long run, and in between
        to first order in 1 − A.
        """
        beyond = np.zeros((len(self.state), len(hours)))
        shares = self.odds / np.maximum(self.odds.sum(axis=1, keepdims=True), 1e-300)
        for kind in RECURRING:
            laws, of_machine = np.unique(self.law[:, kind], return_inverse=True)
            curves = np.where(hours > 0, self.lengths.share_beyond(laws[:, None], hours), 1)
            beyond += shares[:, kind, None] * curves[of_machine]
        long_run = self.long_run[:, None]
        return np.where(hours > 0, long_run + (1 - long_run) * np.minimum(beyond, 1) ** (1 / long_run), 1)

    def ready(self, hours: Floats) -> Floats:
        """The chance of being ready, with a row for each machine and a column for each of the hours."""
        chances = self.ready_after_being_up(hours)
        chances[self.state == UNKNOWN] = self.long_run[self.state == UNKNOWN, None]
        rows = np.flatnonzero(self.state >= 0)
        down = self.take(rows)
        for column, time in enumerate(hours):
            # The present stop ends in one of these spans, and the machine is up from the middle of it.
            edges = time * _SPANS
            ends = -np.diff(down.still_down(edges))
            chances[rows, column] = (ends * down.ready_after_being_up(time - (edges[1:] + edges[:-1]) / 2)).sum(axis=1)
        return chances.clip(0, 1)

    def kg_over(self, hours: Floats) -> Floats:
        """The share of the coming hours, by machine, in which to expect it free of failures."""
        kg = 1 / (1 + self.odds[:, FAILURE])
        rows = np.flatnonzero(self.state == FAILURE)
        edges = np.append(0, np.geomspace(1e-4, 1, 40))
        staying = self.take(rows).still_down(hours[rows, None] * (edges[1:] + edges[:-1]) / 2)
        kg[rows] *= 1 - staying @ np.diff(edges)
        return np.asarray(kg.clip(0, 1))


@dataclass(frozen=True)
class Estimate:
    """The arrays are by machine, and alike within a group."""

    prospects: Prospects
    typical_kg: Floats
    level_variance: Floats  # of the group's share of time down in the coming window, over its square


def estimate(history: StopHistory, opens: Floats, is_current: Flags) -> Estimate:
    """From the stops after `opens`, and the lengths of all. `is_current` marks the machines whose state is known."""
    lengths, law, machines = history.lengths, history.law, len(history.group)
    recent = history.only(history.end > opens[history.machine])
    inside = recent.after(opens)

    def sums(values: Floats | Flags) -> Floats:
        totals = np.bincount(recent.machine * KINDS + recent.kind, values, machines * KINDS)
        return totals.reshape(machines, KINDS).astype(float)

    up = np.maximum(inside.until - inside.since - sums(inside.end - inside.start).sum(axis=1), 0)
    # A stale ticket counts only up to the longest stop that ever finished, so that it does not sink its whole group.
    usual_end = np.minimum(recent.end, recent.start + 1.001 * lengths.longest[law[recent.machine, recent.kind]])
    usual = np.maximum(usual_end - inside.start, 0)
    stops, hours = sums(usual > 0), sums(usual)
    mean, variation = lengths.mean[law], (quotient(lengths.mean_square, lengths.mean**2) - 1).clip(0)[law]
    (failing, typical), (planned, _) = (
        credible_odds(up, stops[:, kind], hours[:, kind], history.group, mean[:, kind], variation[:, kind])
        for kind in RECURRING
    )
    ongoing = history.only(history.is_ongoing & is_current[history.machine])
    state, age = np.where(is_current, UP, UNKNOWN), np.zeros(machines)
    state[ongoing.machine], age[ongoing.machine] = ongoing.kind, -ongoing.start
    noise = (1 + variation[:, FAILURE]) / np.maximum(np.bincount(history.group, stops[:, FAILURE]), 1)[history.group]
    return Estimate(
        Prospects(lengths, law, np.column_stack([failing, planned]), state, age),
        1 / (1 + typical),
        np.minimum(noise + _drift(inside.only(inside.kind == FAILURE)), _MOST_DRIFT**2),
    )


def _drift(failures: StopHistory) -> Floats:
    """The squared relative change of a group's rate between the halves of the window, beyond chance.

    One difference is a poor estimate, so each group gets the mean of its own and the fleet's.
    """
    group, watched = failures.group, failures.until - failures.since
    middle = quotient(np.bincount(group, watched * (failures.since + failures.until) / 2), np.bincount(group, watched))
    early_time = np.bincount(group, np.clip(middle[group] - failures.since, 0, watched))
    share = quotient(early_time, np.bincount(group, watched))
    owner = group[failures.machine]
    count, early = (np.bincount(owner, weights, len(share)) for weights in (None, failures.start < middle[owner]))
    chance = count * share * (1 - share)
    excess = quotient((early - count * share) ** 2 - chance, chance**2).clip(None, 1)
    weight = chance / (chance + 10)
    in_fleet = (weight * excess).sum() / (weight.sum() + 0.1)
    return np.asarray(((weight * excess + in_fleet) / (weight + 1)).clip(0)[group])
