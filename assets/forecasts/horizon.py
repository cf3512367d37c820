"""The years that are planned and forecast, for the steps that must not depend on the rest of the [renewal] section."""

from typing import Literal, TypeAlias

import polars as pl

from fleet_readiness.assets.settings import RenewalSettings

FirstYear: TypeAlias = int | Literal["current"] | None


def plan_span(coverage: pl.DataFrame, first_year: FirstYear, years: int) -> range:
    return RenewalSettings(first_year=first_year).plan_years(coverage["as_of"].item(), years)


def forecast_years(coverage: pl.DataFrame, first_year: FirstYear, years: int) -> range:
    """The years after the as-of day's, as many as forecast.years, and any earlier or later ones that the plan has."""
    planned, usual = plan_span(coverage, first_year, years), plan_span(coverage, None, years)
    return range(min(planned.start, usual.start), max(planned.stop, usual.stop))
