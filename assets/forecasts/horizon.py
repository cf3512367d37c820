"""The years that are forecast."""

from typing import Literal

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.settings import RenewalSettings


@table(key="year", columns="year")
def forecast_years(
    coverage: pl.DataFrame, forecast__years: int, renewal__first_year: int | Literal["current"] | None
) -> pl.DataFrame:
    """The years after the as-of day's, as many as forecast.years, and any earlier or later ones that the plan has."""
    as_of = coverage["as_of"].item()
    planned = RenewalSettings(first_year=renewal__first_year).plan_years(as_of, forecast__years)
    usual = RenewalSettings().plan_years(as_of, forecast__years)
    return pl.DataFrame({"year": range(min(planned.start, usual.start), max(planned.stop, usual.stop))})
