"""Turning meter readings, as written down, into use that only grows."""

from dataclasses import dataclass, field, replace

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.forecasting._meter_steps import MONTH, TOO_FAST, Steps, neighbouring_steps, usual_rates
from readiness_math.forecasting._slips import find_slips
from readiness_math.forecasting.readings import Readings

_BUSY_QUANTILE = 0.95  # of the machines' usual rates: the fleet's busiest use, short of its own faulty meters
_STEPS_PER_LEAP = 50  # leaps more common than this are how the machine is used, as a snow plough's are
_CATCH_UP = 2.5  # times the usual use of the step; less may be a busy month after a rest
_SHORTEST_STICKING = 0.4  # years. Shorter rests are common, so their readings are kept
_FEWEST_READINGS = 5  # to know a machine's use well enough to overrule its meter


@dataclass(frozen=True)
class CleanMeters:
    """The result of clean_meters.

    Attributes
    ----------
    use : What one faultless meter would have shown, at the readings that are not mistyped.
    is_mistyped : For each reading given, whether it was left out.
    is_rolled_over : Whether the meter passed its highest number since the reading before.
    is_replaced : Whether it is the first reading of another meter, or of one that was set back.
    is_stuck : Whether it was left out because it repeats a value from which the meter later caught up.
    """

    use: Readings
    is_mistyped: Flags
    is_rolled_over: Flags
    is_replaced: Flags
    is_stuck: Flags = field(default_factory=lambda: np.zeros(0, bool))


def clean_meters(readings: Readings) -> CleanMeters:
    """Drop mistyped readings, and carry use on across a meter that rolled over or was replaced.

    The readings kept are those with the simplest explanation as a whole, so slips may come in runs and be of any kind.

    Parameters
    ----------
    readings : What the meters showed, in one unit for each machine.

    Returns
    -------
    The use, which never falls, and what was made of each reading.

    >>> shown = np.array([70_000, 80_000, 900_000, 99_000, 9_000, 19_000.0])
    >>> clean_meters(Readings(np.zeros(6, int), np.arange(2011.0, 2017), shown, machines=1)).use.value
    array([ 70000.,  80000.,  99000., 109000., 119000.])
    """
    readings = replace(readings, value=np.asarray(readings.value, float))
    rate = usual_rates(readings)
    stuck = _before_catch_ups(readings, rate)
    mistyped = stuck.copy()
    mistyped[~stuck] = find_slips(readings.where(~stuck), rate)
    if mistyped.any():
        # Slips distort the usual rate. Where they did so much, they are sought again with the rate of the rest.
        better = usual_rates(readings.where(~mistyped))
        again = ((better < rate / 1.5) | (better > rate * 1.5))[readings.machine] & ~stuck
        rate = np.where(np.isnan(better), rate, better)
        mistyped[again] = find_slips(readings.where(again), rate)
    kept = readings.where(~mistyped)
    steps = neighbouring_steps(kept, rate)
    changes = np.flatnonzero((steps.rise < 0) | _second_hand_meters(kept, steps, rate))
    change = Steps(steps.old[changes], steps.new[changes], steps.span[changes], steps.rate[changes])
    unshown = np.zeros(len(kept.year))
    unshown[changes] = _use_across(change) - change.rise
    carried = np.cumsum(unshown)
    use = replace(kept, value=kept.value + (carried - kept.first(carried)[kept.machine]))
    rolled_over, replaced = np.zeros_like(mistyped), np.zeros_like(mistyped)
    changed = np.flatnonzero(~mistyped)[changes]
    rolled_over[changed], replaced[changed] = change.is_rollover, ~change.is_rollover
    return CleanMeters(use, mistyped, rolled_over, replaced, stuck)


def _before_catch_ups(readings: Readings, rate: Floats) -> Flags:
    """The repeats of a value after which the meter leaps back to the line that it was on."""
    steps = neighbouring_steps(readings, rate)
    is_repeat = (steps.rise == 0) & (readings.value > 0)
    start = _run_starts(is_repeat)
    ends = np.flatnonzero(np.roll(is_repeat, 1) & (steps.rise > _CATCH_UP * steps.allowed))
    ends = ends[readings.year[ends - 1] - readings.year[start[ends - 1]] >= _SHORTEST_STICKING]
    expected = steps.rate[ends] * (readings.year[ends] - readings.year[start[ends - 1]])
    caught_up = ends[(steps.rise[ends] > expected / 2) & (steps.rise[ends] < 2 * expected)]
    return np.asarray(is_repeat & np.isin(start, start[caught_up - 1]))


def _run_starts(is_repeat: Flags) -> Ints:
    """For each reading, the first of those that show its value."""
    return np.maximum.accumulate(np.where(is_repeat, 0, np.arange(len(is_repeat))))


def _second_hand_meters(readings: Readings, steps: Steps, rate: Floats) -> Flags:
    """Where a meter that showed more was fitted: a rare step far beyond any use, the machine's own or the fleet's."""
    machine, known = readings.machine, rate[~np.isnan(rate)]
    busiest = np.fmax(rate, np.quantile(known, _BUSY_QUANTILE) if len(known) else np.nan)
    # After a short rest, the use since the meter last moved is a catch-up and no leap.
    rest = np.roll(readings.year - readings.year[_run_starts(steps.rise == 0)], 1)
    leaps = replace(steps, rate=busiest[machine], span=steps.span + rest * (steps.span > 0)).is_leap
    count = np.bincount(machine[leaps], minlength=readings.machines)
    span = np.maximum(steps.span, MONTH)
    others = np.flatnonzero((count > 0)[machine] & ~leaps & (steps.span > 0))
    fastest = np.zeros(readings.machines)
    np.maximum.at(fastest, machine[others], steps.rise[others] / span[others])
    is_rare = (count <= np.maximum(1, readings.counts // _STEPS_PER_LEAP)) & (readings.counts >= _FEWEST_READINGS)
    return np.asarray(leaps & is_rare[machine] & (steps.rise > TOO_FAST * fastest[machine] * span))


def _use_across(change: Steps) -> Floats:
    """The use while a meter changed: exact for a rollover, else the usual or what a new meter shows, if more."""
    is_new = (change.new <= 2 * change.expected) | (np.isnan(change.rate) & (change.new < change.old / 2))
    return np.where(change.is_rollover, change.past_the_top, np.fmax(np.where(is_new, change.new, 0), change.expected))
