"""Crow's power law for the failures of repairable machines."""

from dataclasses import dataclass

import numpy as np

from readiness_math.common.arrays import Floats
from readiness_math.reliability.histories import Histories

# A shape outside these limits means that the failures lie at one end of the ages watched, and fit no power law.
_LEAST_SHAPE, _MOST_SHAPE = 1e-3, 1e3
_HALVINGS = 36  # of the logarithm's range, which leaves the shape exact to nine digits


@dataclass(frozen=True)
class PowerLaw:
    """One value for each group; NaN where the law cannot be fitted."""

    shape: Floats
    rate: Floats


def fit_power_law(histories: Histories) -> PowerLaw:
    """Fit λ·t^β, the expected failures of a machine by age t, by maximum likelihood.

    For machines watched from Sᵢ to Tᵢ, with N failures at ages t, λ = N / Σ(Tᵢ^β − Sᵢ^β), and β is the root of

        1/β + Σ ln t / N − Σ(Tᵢ^β·ln Tᵢ − Sᵢ^β·ln Sᵢ) / Σ(Tᵢ^β − Sᵢ^β),

    which falls as β rises. The law takes all machines to be alike, so it describes a trend but is no test of one.

    Parameters
    ----------
    histories
        The machines and their failures.

    Returns
    -------
    PowerLaw
        The shape β, above 1 where failures come faster with age, and the rate λ.

    Examples
    --------
    >>> fleet = Histories.of([0, 0, 4, 2], [10, 6, 12, 8], [0, 0, 0, 1, 2, 2, 2, 2], [3, 7, 9, 5, 5, 8, 10, 11])
    >>> law = fit_power_law(fleet)
    >>> round(float(law.shape[0]), 5), round(float(law.rate[0]), 7)
    (2.27598, 0.0129236)
    """
    group, failures = histories.group, histories.by_group(histories.failures)
    _, oldest = histories.group_span(histories.entry, histories.exit)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Ages are shares of their group's oldest, so that no power of them overflows.
        log_entry, log_exit = np.log(histories.entry / oldest[group]), np.log(histories.exit / oldest[group])
        finite_log_entry = np.where(histories.entry > 0, log_entry, 0)
        mean_log = histories.by_group(histories.by_machine(np.log(histories.age))) / failures - np.log(oldest)

        def exposure_and_slope(log_shape: Floats) -> tuple[Floats, Floats]:
            shape = np.exp(log_shape)
            at_entry, at_exit = np.exp(shape[group] * log_entry), np.exp(shape[group] * log_exit)
            exposure = histories.by_group(at_exit - at_entry)
            weighted = histories.by_group(at_exit * log_exit - at_entry * finite_log_entry)
            return exposure, 1 / shape + mean_log - weighted / exposure

        low, high = (np.full(histories.groups, np.log(limit)) for limit in (_LEAST_SHAPE, _MOST_SHAPE))
        has_root = (exposure_and_slope(low)[1] > 0) & (exposure_and_slope(high)[1] < 0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_below = exposure_and_slope(middle)[1] > 0
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        shape = np.where(has_root, np.exp(low), np.nan)
        return PowerLaw(shape, failures / exposure_and_slope(low)[0] / oldest**shape)
