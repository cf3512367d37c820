"""Runs of good or bad years: noise that is partly AR(1), followed by a Kalman filter."""

from collections.abc import Iterator

import numpy as np

from readiness_math.common.arrays import Floats
from readiness_math.forecasting._shrinkage import chances

FADING = 0.6  # the share of a run that is left a year later
_PERSISTENCES = np.array([0, 0.3, 0.7, 0.95])


def persistence(residual: Floats, covered: Floats) -> Floats:
    """The share of each machine's noise that comes in runs, by likelihood with its mean and scale unknown."""
    degrees = (covered > 0).sum(axis=1) - 1
    shape = len(_PERSISTENCES), len(residual)
    swing, mean_swing, squares, products, information, log_volume = (np.zeros(shape) for _ in range(6))
    for miss, (gain, precision, variance) in zip(residual.T, _gains(covered, _PERSISTENCES[:, None]), strict=True):
        # A column of ones goes through the same filter, so that the mean can be taken out afterwards.
        surprise, mean_surprise = miss - FADING * swing, 1 - FADING * mean_swing
        squares += precision * surprise**2
        products += precision * surprise * mean_surprise
        information += precision * mean_surprise**2
        log_volume += np.log(variance) * (precision > 0)
        swing, mean_swing = FADING * swing + gain * surprise, FADING * mean_swing + gain * mean_surprise
    information += 1e-12
    left = np.maximum(squares - products**2 / information, 1e-12)
    fit = -0.5 * (log_volume + np.log(information) + degrees * np.log(left))
    return np.asarray(_PERSISTENCES @ chances(fit * (degrees > 1)))


def present_swing(residual: Floats, covered: Floats, persistence: Floats) -> Floats:
    """How far the run that it is in puts each machine from its trend, in the last year."""
    swing = np.zeros(len(residual))
    for miss, (gain, _, _) in zip(residual.T, _gains(covered, persistence), strict=True):
        swing = FADING * swing + gain * (miss - FADING * swing)
    return swing


def _gains(covered: Floats, persistence: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each year: the gain, the precision of the surprise, and its variance times the share covered."""
    doubt = persistence
    for share in np.ascontiguousarray(covered.T):
        doubt = FADING**2 * doubt + (1 - FADING**2) * persistence
        variance = doubt * share + 1 - persistence
        precision = share / variance
        gain = doubt * precision
        yield gain, precision, variance
        doubt = (1 - gain) * doubt
