"""How believable the step from one reading of a meter to a later one is.

A step has a rise r over s years, where the machine's usual rate u would give e = u·s. Its cost is that of its cheapest
explanation, on a scale on which a mistyped first or last reading costs 1:

    use, if r ≥ 0       min(ln²(r / e') / ln²5, 1.2) for r > e' = max(e, u / 12), plus 0.3·|r − e| / (r + e)
    a rollover          0.5, plus the cost of the use that it implies
    a restart from 0    0.9, if the new reading is at most 1.5·e'
    another meter       2.5
    a wrong digit       6.5, in place of a leap or another meter, if the reading is tripled or about a tenth

The costs are not fitted. They are the round numbers that put the explanations in order: a restart is likelier than a
slip at the end, and a meter that was neither new nor the same needs three readings on each side to be believed.
"""

from dataclasses import dataclass

import numpy as np

from readiness_math.common.arrays import Flags, Floats
from readiness_math.common.panels import divide
from readiness_math.forecasting.readings import Readings

TOO_FAST = 5  # times the usual rate. A busy month can be two or three times the usual, and an extra digit is ten
MONTH = 1 / 12  # over less than this, one long trip makes any rate
SMALL_SHARE = 0.1  # of the reading. A smaller leap costs little if it is wrong, and is often a busy season
_LEAP, _SMALL_LEAP = 1.2, 0.6
_UNEVEN = 0.3
_ROLLOVER, _RESTART, _OTHER_METER, _DIGIT = 0.5, 0.9, 2.5, 6.5
_SMALLEST_ROLLOVER = 5000  # no meter has fewer than four digits


def usual_rates(readings: Readings) -> Floats:
    """Each machine's median rate of use over the steps in which its meter rose; NaN if it never did."""
    rise, span = readings.steps()
    rose = (rise > 0) & (span > 0)
    machine, rates = readings.machine[rose], rise[rose] / span[rose]
    # One key sorts several times faster than two. The logarithm of a float is within 750 of zero.
    ranked = np.append(rates[np.argsort(machine * 1500 + np.log(rates), kind="stable")], np.nan)
    count = np.bincount(machine, minlength=readings.machines)
    return np.asarray(ranked[np.where(count > 0, np.cumsum(count) - count + (count - 1) // 2, -1)])


@dataclass(frozen=True)
class Steps:
    """Steps from `old` to `new` readings over `span` years, of machines with this usual `rate`."""

    old: Floats
    new: Floats
    span: Floats
    rate: Floats

    @property
    def rise(self) -> Floats:
        return self.new - self.old

    @property
    def expected(self) -> Floats:
        return self.rate * self.span

    @property
    def allowed(self) -> Floats:
        """The usual use of the span, or of a month if that is more."""
        return self.rate * np.maximum(self.span, MONTH)

    @property
    def is_leap(self) -> Flags:
        return (self.rise > TOO_FAST * self.allowed) & (self.rise > SMALL_SHARE * self.new)

    @property
    def past_the_top(self) -> Floats:
        """The use, if the meter went past its highest number and began again."""
        return np.asarray(10 ** np.ceil(np.log10(np.maximum(self.old, 0) + 1)) + self.rise)

    @property
    def is_rollover(self) -> Flags:
        most = np.where(np.isnan(self.rate), self.new + self.old / 9, 2 * self.allowed)
        return (self.rise < 0) & (self.old >= _SMALLEST_ROLLOVER) & (self.past_the_top <= most)

    def unevenness(self, use: Floats) -> Floats:
        """From 0 for the usual use to 1 for none, or for far more."""
        return np.nan_to_num(divide(np.abs(use - self.expected), np.abs(use) + self.expected, 0))

    def cost(self) -> Floats:
        excess = np.log(np.fmax(divide(self.rise, self.allowed), 1)) / np.log(TOO_FAST)
        most = np.where(self.rise > SMALL_SHARE * self.new, _LEAP, _SMALL_LEAP)
        cost = np.minimum(excess**2, most) + _UNEVEN * self.unevenness(self.rise)
        odd = np.flatnonzero((self.rise < 0) | self.is_leap)
        cost[odd] = Steps(self.old[odd], self.new[odd], self.span[odd], self.rate[odd])._cost_of_break(cost[odd])
        return np.asarray(cost)

    def _cost_of_break(self, as_use: Floats) -> Floats:
        expected = np.nan_to_num(self.expected)
        times = divide(self.new, self.old + expected, np.inf)
        # A dropped digit can be anywhere in the number, so the ratio is only near a tenth.
        is_digit = (times > 3) | ((times > 0.08) & (times < 0.125))
        cost = np.where(is_digit, _DIGIT, np.where(self.rise < 0, _OTHER_METER, as_use))
        is_restart = (self.rise < 0) & ~(self.new > np.fmin(1.5 * self.allowed, -self.rise + 2 * expected))
        cost = np.where(is_restart, _RESTART, cost)
        return np.where(self.is_rollover, _ROLLOVER + _UNEVEN * self.unevenness(self.past_the_top), cost)


def neighbouring_steps(readings: Readings, rate: Floats) -> Steps:
    """The step to each reading from the machine's one before; NaN at its first."""
    _, span = readings.steps()
    old = np.where(np.isnan(span), np.nan, np.roll(readings.value, 1))
    return Steps(old, readings.value, span, rate[readings.machine])
