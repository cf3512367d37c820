"""Readiness of one machine: now, on the way to its steady state, and for a mission. All times are in hours."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, ndtr

from readiness_math.common.arrays import Floats

Law = Literal["exponential", "weibull", "rayleigh", "normal"]

FIXED_SHAPES = {"exponential": 1.0, "rayleigh": 2.0}  # both are Weibull laws


def readiness_coefficient(mtbf_hours: ArrayLike, mttr_hours: ArrayLike) -> Floats:
    """Kg = MTBF / (MTBF + MTTR): the chance of being ready at a moment taken at random.

    Parameters
    ----------
    mtbf_hours, mttr_hours
        The mean up time and the mean repair time.

    Returns
    -------
    Floats
        Kg, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> round(float(readiness_coefficient(400, 20)), 6)
    0.952381
    """
    mtbf = _hours(mtbf_hours, "mtbf_hours")
    return mtbf / (mtbf + _hours(mttr_hours, "mttr_hours"))


def transient_readiness(mtbf_hours: ArrayLike, mttr_hours: ArrayLike, hours: ArrayLike) -> Floats:
    """Kg + (1 − Kg)·exp(−(1/MTBF + 1/MTTR)·t): the chance that a machine ready now is ready after t hours.

    Parameters
    ----------
    mtbf_hours, mttr_hours
        The mean up time and the mean repair time.
    hours
        The time from now, t.

    Returns
    -------
    Floats
        The chance, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> transient_readiness(400, 20, [0, 24, 1000]).round(6).tolist()
    [1.0, 0.965888, 0.952381]
    """
    kg, elapsed = readiness_coefficient(mtbf_hours, mttr_hours), _hours(hours, "hours")
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = 1 / np.asarray(mtbf_hours, float) + 1 / np.asarray(mttr_hours, float)
        return kg + (1 - kg) * np.where(elapsed == 0, 1, np.exp(-rate * elapsed))


def survival(
    mtbf_hours: ArrayLike,
    hours: ArrayLike,
    law: Law = "exponential",
    *,
    shape: ArrayLike | None = None,
    sigma_hours: ArrayLike | None = None,
) -> Floats:
    """R(t): the chance that an up time with mean MTBF lasts beyond t hours.

    It is exp(−(t / scale)^shape) with scale = MTBF / Γ(1 + 1/shape), where the shape is 1 for the exponential law, 2
    for Rayleigh's and `shape` for Weibull's. The normal law needs `sigma_hours`, and gives Φ((MTBF − t) / σ).

    Parameters
    ----------
    mtbf_hours
        The mean up time.
    hours
        The time to last, t.
    law
        The law of up times.
    shape, sigma_hours
        Weibull's shape, or the normal law's standard deviation. Give only the one that the law needs.

    Returns
    -------
    Floats
        The chance, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> round(float(survival(400, 24, "weibull", shape=1.5)), 6)
    0.987473
    """
    mtbf, time = _hours(mtbf_hours, "mtbf_hours"), _hours(hours, "hours")
    parameter = _parameter(law, shape, sigma_hours)
    if law == "normal":
        return np.asarray(ndtr((mtbf - time) / parameter))
    return np.exp(-_cumulative_hazard(mtbf, time, parameter))


def operational_readiness(
    mtbf_hours: ArrayLike,
    mttr_hours: ArrayLike,
    mission_hours: ArrayLike,
    law: Law = "exponential",
    *,
    shape: ArrayLike | None = None,
    sigma_hours: ArrayLike | None = None,
) -> Floats:
    """Kog = Kg·R(t): the chance of being ready now and lasting the mission, as if it began with a fresh up time.

    Parameters
    ----------
    mtbf_hours, mttr_hours
        The mean up time and the mean repair time.
    mission_hours
        The length of the mission, t.
    law
        The law of up times.
    shape, sigma_hours
        Weibull's shape, or the normal law's standard deviation. Give only the one that the law needs.

    Returns
    -------
    Floats
        Kog, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> round(float(operational_readiness(400, 20, 24)), 6)
    0.896919
    """
    lasting = survival(mtbf_hours, mission_hours, law, shape=shape, sigma_hours=sigma_hours)
    return readiness_coefficient(mtbf_hours, mttr_hours) * lasting


def exact_operational_readiness(
    mtbf_hours: ArrayLike,
    mttr_hours: ArrayLike,
    mission_hours: ArrayLike,
    law: Law = "exponential",
    *,
    shape: ArrayLike | None = None,
    sigma_hours: ArrayLike | None = None,
) -> Floats:
    """∫ₜ^∞ R(u) du / (MTBF + MTTR): the same chance for a mission that begins at a moment taken at random.

    Parameters
    ----------
    mtbf_hours, mttr_hours
        The mean up time and the mean repair time.
    mission_hours
        The length of the mission, t.
    law
        The law of up times.
    shape, sigma_hours
        Weibull's shape, or the normal law's standard deviation. Give only the one that the law needs.

    Returns
    -------
    Floats
        Kog, in the shape to which the arguments broadcast.

    Examples
    --------
    >>> round(float(exact_operational_readiness(400, 20, 24, "rayleigh")), 6)
    0.895292
    """
    lasting = residual_survival(mtbf_hours, mission_hours, law, shape=shape, sigma_hours=sigma_hours)
    return np.asarray(readiness_coefficient(mtbf_hours, mttr_hours) * lasting)


def residual_survival(
    mtbf_hours: ArrayLike,
    hours: ArrayLike,
    law: Law = "exponential",
    *,
    shape: ArrayLike | None = None,
    sigma_hours: ArrayLike | None = None,
) -> Floats:
    """∫ₜ^∞ R(u) du / MTBF: what `survival` gives, for a machine that is found up at a moment taken at random."""
    mtbf, time = _hours(mtbf_hours, "mtbf_hours"), _hours(hours, "mission_hours")
    parameter = _parameter(law, shape, sigma_hours)
    if law == "normal":
        z = (mtbf - time) / parameter
        return np.asarray(parameter * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)) / mtbf)
    hazard = _cumulative_hazard(mtbf, time, parameter)
    # Under a steep law the hazard underflows long before the mean; until then no machine fails.
    return np.where(hazard < 1e-300, 1 - time / mtbf, gammaincc(1 / parameter, hazard))


def _cumulative_hazard(mtbf: Floats, time: Floats, shape: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.exp(shape * (np.log(time / mtbf) + gammaln(1 + 1 / shape))))


def _parameter(law: Law, shape: ArrayLike | None, sigma_hours: ArrayLike | None) -> Floats:
    """What the law needs beside its mean: a Weibull shape, or σ."""
    given = {name: value for name, value in (("shape", shape), ("sigma_hours", sigma_hours)) if value is not None}
    needs = {"exponential": [], "rayleigh": [], "weibull": ["shape"], "normal": ["sigma_hours"]}
    if law not in needs:
        raise ValueError(f"There is no law {law!r}. The laws are {', '.join(needs)}.")
    if list(given) != needs[law]:
        raise ValueError(f"The {law} law takes {' '.join(needs[law]) or 'no parameter'} beside its mean.")
    parameter = np.asarray(given[needs[law][0]] if given else FIXED_SHAPES[law], float)
    if (parameter <= 0).any():
        raise ValueError(f"{needs[law][0]} must be above 0.")
    return parameter


def _hours(values: ArrayLike, name: str) -> Floats:
    hours = np.asarray(values, float)
    if (hours < 0).any():
        raise ValueError(f"{name} must not be negative.")
    return hours
