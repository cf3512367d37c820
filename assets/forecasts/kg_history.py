"""The yearly figures of Kg as panels, and the two methods fitted to them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from fleet_readiness.assets.forecasts.arrays import floats, group_numbers, in_service_years
from readiness_math.common.arrays import Floats, Ints
from readiness_math.forecasting.logistic import LogisticTrend, fit_logistic
from readiness_math.forecasting.pooled import fit_pooled, replay_pooled
from readiness_math.forecasting.pooled_trend import PooledTrend

# A year that is covered for less than this is no figure for `logistic`, and no test of a forecast.
HALF_A_YEAR = 0.5 - 1e-9


@dataclass(frozen=True)
class KgHistory:
    """A row for each row of `owners`, which are machines or groups, and a column for each year from `first_year`."""

    owners: pl.DataFrame
    kg: Floats
    covered_share: Floats
    first_year: int

    @classmethod
    def of(cls, owners: pl.DataFrame, yearly: pl.LazyFrame, key: str = "equipment_id") -> Self | None:
        """None if there are no figures."""
        owners = owners.sort(key)
        figures = (
            yearly.select(key, "year", "kg", "covered_share")
            .drop_nulls()
            .join(owners.lazy().select(key).with_row_index("row"), on=key)
            .drop(key)
            .collect()
        )
        if figures.is_empty():
            return None
        years = figures["year"].to_numpy()
        cells = figures["row"].to_numpy(), years - years.min()
        shape = owners.height, np.ptp(years) + 1
        kg, covered_share = np.full(shape, np.nan), np.zeros(shape)
        kg[cells], covered_share[cells] = floats(figures, "kg"), floats(figures, "covered_share")
        return cls(owners, kg, covered_share, int(years.min()))

    @property
    def full_years(self) -> Floats:
        return np.where(self.covered_share >= HALF_A_YEAR, self.kg, np.nan)

    def logistic(self) -> LogisticTrend:
        return fit_logistic(self.full_years, self.first_year)

    def pooled(self, confidence_level: float) -> PooledTrend:
        return fit_pooled(self.kg, **self._context, confidence_level=confidence_level)

    def pooled_at_ends_of(self, years: range, confidence_level: float) -> dict[int, PooledTrend]:
        return replay_pooled(self.kg, last_years=years, **self._context, confidence_level=confidence_level)

    def part(self, rows: Ints | slice, years: slice) -> Self:
        return replace(
            self, owners=self.owners[rows], kg=self.kg[rows, years], covered_share=self.covered_share[rows, years]
        )

    @property
    def _context(self) -> dict[str, Any]:
        return {
            "group": group_numbers(self.owners),
            "first_year": self.first_year,
            "covered_share": self.covered_share,
            "in_service": in_service_years(self.owners),
        }
