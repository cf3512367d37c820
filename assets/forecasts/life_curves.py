"""Remaining life by either method, where the earlier of the meter's limit and the age limit decides."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from fleet_readiness.assets.forecasts.arrays import fit_from, floats
from readiness_math.common.arrays import Floats
from readiness_math.forecasting.curves import Band, Crossings
from readiness_math.forecasting.two_pair import TwoPairCurve
from readiness_math.forecasting.usage_rate import UsageRate

LIFE_METHODS = ("usage_rate", "two_pair")


def share_left(use: Band, life_limit: Floats) -> Band:
    return Band(*(np.clip(1 - amount / life_limit, 0, 1) for amount in (use.high, use.mid, use.low)))


@dataclass(frozen=True)
class LifeCurves:
    """One method's curves for the rows of life_fits."""

    fits: pl.DataFrame
    method: str

    def at(self, year: float) -> Band:
        by_meter, by_age = self._meter_at(year), self._age_at(year)
        return Band(*(np.fmin(share, by_age) + self._blank for share in (by_meter.low, by_meter.mid, by_meter.high)))

    def reaches(self, threshold: Floats) -> Crossings:
        by_meter = self._meter_reaches(threshold)
        by_age = floats(self.fits, "life_began") + (1 - threshold) * floats(self.fits, "life_years")
        return Crossings(*(np.fmin(year, by_age) + self._blank for year in (by_meter.near, by_meter.mid, by_meter.far)))

    @cached_property
    def _blank(self) -> Floats:
        """NaN where two_pair cannot fit a meter that counts, for age alone would then promise too long a life."""
        if self.method != "two_pair":
            return np.zeros(self.fits.height)
        has_meter = ~np.isnan(self._usage.used + self._usage.rate + floats(self.fits, "life_limit"))
        return np.where(has_meter & np.isnan(self._two_pair.at(0).mid), np.nan, 0)

    @cached_property
    def _usage(self) -> UsageRate:
        return fit_from(UsageRate, self.fits)

    @cached_property
    def _two_pair(self) -> TwoPairCurve:
        return fit_from(TwoPairCurve, self.fits)

    def _age_at(self, year: float) -> Floats:
        return np.clip(1 - (year - floats(self.fits, "life_began")) / floats(self.fits, "life_years"), 0, 1)

    def _meter_at(self, year: float) -> Band:
        if self.method == "two_pair":
            return self._two_pair.at(year)
        return share_left(self._usage.at(year), floats(self.fits, "life_limit"))

    def _meter_reaches(self, threshold: Floats) -> Crossings:
        if self.method == "two_pair":
            return self._two_pair.reaches(threshold)
        ahead = self._usage.reaches((1 - threshold) * floats(self.fits, "life_limit"))
        passed = floats(self.fits, "passed_year")
        return Crossings(*(np.fmin(year, passed) for year in (ahead.near, ahead.mid, ahead.far)))
