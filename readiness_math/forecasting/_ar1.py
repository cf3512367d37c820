"""Runs of good or bad years: noise that is partly AR(1), followed by a Kalman filter.

    residual(t) = state(t) + e(t)            var e = (1 − p)·σ² / the share of the year that is covered
    state(t) = φ·state(t − 1) + u(t)         var state = p·σ²

φ is fixed. p, the share of the noise that comes in runs, is each machine's posterior mean over four values.
"""

from collections.abc import Iterator

import numpy as np

from readiness_math.common.arrays import Floats
from readiness_math.forecasting._shrinkage import chances

AUTOCORRELATION = 0.6  # φ. Tuned on the reactors, where a long outage spans two or three years
_AR1_SHARES = np.array([0, 0.3, 0.7, 0.95])


def ar1_share(residual: Floats, covered: Floats) -> Floats:
    """The share of each machine's noise that comes in runs, by likelihood with its mean and scale unknown."""
    degrees = (covered > 0).sum(axis=1) - 1
    shape = len(_AR1_SHARES), len(residual)
    state, mean_state, squares, products, information, log_volume = (np.zeros(shape) for _ in range(6))
    for miss, (gain, precision, variance) in zip(residual.T, _gains(covered, _AR1_SHARES[:, None]), strict=True):
        # A column of ones goes through the same filter, so that the mean can be taken out afterwards.
        innovation, mean_innovation = miss - AUTOCORRELATION * state, 1 - AUTOCORRELATION * mean_state
        squares += precision * innovation**2
        products += precision * innovation * mean_innovation
        information += precision * mean_innovation**2
        log_volume += np.log(variance) * (precision > 0)
        state, mean_state = (
            AUTOCORRELATION * state + gain * innovation,
            AUTOCORRELATION * mean_state + gain * mean_innovation,
        )
    information += 1e-12
    left = np.maximum(squares - products**2 / information, 1e-12)
    fit = -0.5 * (log_volume + np.log(information) + degrees * np.log(left))
    return np.asarray(_AR1_SHARES @ chances(fit * (degrees > 1)))


def last_state(residual: Floats, covered: Floats, share_in_runs: Floats) -> Floats:
    """How far the run that it is in puts each machine from its trend, in the last year."""
    state = np.zeros(len(residual))
    for miss, (gain, _, _) in zip(residual.T, _gains(covered, share_in_runs), strict=True):
        state = AUTOCORRELATION * state + gain * (miss - AUTOCORRELATION * state)
    return state


def _gains(covered: Floats, share_in_runs: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each year: the gain, the precision of the innovation, and its variance times the share covered."""
    state_variance = share_in_runs
    for share in np.ascontiguousarray(covered.T):
        state_variance = AUTOCORRELATION**2 * state_variance + (1 - AUTOCORRELATION**2) * share_in_runs
        variance = state_variance * share + 1 - share_in_runs
        precision = share / variance
        gain = state_variance * precision
        yield gain, precision, variance
        state_variance = (1 - gain) * state_variance
