"""Forecasts made at earlier cuts of the history, from what was known then, beside what happened afterwards."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleet_readiness.assets.forecasts.arrays import floats, group_numbers
from fleet_readiness.assets.forecasts.kg_history import KgHistory
from fleet_readiness.assets.forecasts.life_curves import share_left
from fleet_readiness.assets.forecasts.present_life import PresentLife, with_last_overhaul
from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.panels import divide
from readiness_math.forecasting.calibration import HORIZONS
from readiness_math.forecasting.curves import Band
from readiness_math.forecasting.meters import clean_meters
from readiness_math.forecasting.readings import Readings

_CUTS = 10
# The same date falls on another fraction of the year in a leap year.
_LEEWAY = 1.5 / 365


@dataclass(frozen=True)
class Trial:
    """The forecasts made at one cut for one later time, and what happened; NaN where either is unknown."""

    cut: float
    horizon_years: int
    forecasts: Mapping[str, Band]
    baseline: Floats
    actual: Floats
    group: Ints


def kg_trials(history: KgHistory, confidence_level: float) -> Iterator[Trial]:
    """Cuts are at the ends of calendar years."""
    actual, first = history.full_years, history.first_year
    group = group_numbers(history.owners)
    last = first + actual.shape[1] - 1
    for year, pooled in history.pooled_at_ends_of(range(max(last - _CUTS, first), last), confidence_level).items():
        known = year - first + 1
        fits = {"pooled": pooled.at, "logistic": history.part(slice(None), slice(known)).logistic().at}
        latest = known - 1 - np.isnan(actual[:, :known])[:, ::-1].argmin(axis=1)
        baseline = actual[np.arange(len(actual)), latest]
        for horizon in HORIZONS[: last - year]:
            forecasts = {method: curve(year + horizon + 0.5) for method, curve in fits.items()}
            yield Trial(year + 1, horizon, forecasts, baseline, actual[:, known + horizon - 1], group)


def life_trials(
    machines: pl.DataFrame, shown: Readings, overhauls: pl.DataFrame, confidence_level: float
) -> Iterator[Trial]:
    """Cuts are whole years before the latest reading. At each, the meters are cleaned afresh from what they had shown.

    A case ends at the machine's next overhaul, which no method claims to foresee.
    """
    if not len(shown.year):
        return
    use, limit, end = clean_meters(shown).use, floats(machines, "life_limit"), float(shown.year.max())
    group = group_numbers(machines)
    for years_back in range(min(_CUTS, int(end - shown.year.min())), 0, -1):
        cut = end - years_back + _LEEWAY
        life = _life_at(cut, machines, shown, overhauls)
        usage, two_pair = life.usage_rate(confidence_level), life.two_pair()
        plain = replace(usage, rate=_mean_rate(life.use), slowing=np.zeros(len(limit)))
        seen_until = np.minimum(use.last(use.year), _next_overhaul(cut, machines, overhauls))
        for horizon in HORIZONS[:years_back]:
            year = end - years_back + horizon
            used = usage.used + use.at(year) - use.at(usage.origin)
            is_case = (usage.used < limit) & (year <= seen_until + _LEEWAY)
            actual = np.where(is_case, np.clip(1 - used / limit, 0, 1), np.nan)
            forecasts = {"usage_rate": share_left(usage.at(year), limit), "two_pair": two_pair.at(year)}
            yield Trial(cut, horizon, forecasts, share_left(plain.at(year), limit).mid, actual, group)


def _life_at(cut: float, machines: pl.DataFrame, shown: Readings, overhauls: pl.DataFrame) -> PresentLife:
    known = shown.where(shown.year < cut)
    clean = clean_meters(known)
    return PresentLife(with_last_overhaul(machines, overhauls, cut), clean.use, known.value[~clean.is_mistyped])


def _mean_rate(use: Readings) -> Floats:
    return divide(use.last(use.value) - use.first(use.value), use.last(use.year) - use.first(use.year))


def _next_overhaul(cut: float, machines: pl.DataFrame, overhauls: pl.DataFrame) -> Floats:
    later = overhauls.filter(pl.col("began") >= cut).group_by("equipment_id").agg(pl.col("began").min())
    joined = machines.select("equipment_id").join(later, on="equipment_id", how="left", maintain_order="left")
    return np.nan_to_num(floats(joined, "began"), nan=np.inf)
