"""The plan's years, for the steps that must not depend on the rest of the [renewal] section."""

from typing import Literal, TypeAlias

import polars as pl

from fleet_readiness.assets.settings import RenewalSettings

FirstYear: TypeAlias = int | Literal["current"] | None


def plan_span(coverage: pl.DataFrame, first_year: FirstYear, years: int) -> range:
    return RenewalSettings(first_year=first_year).plan_years(coverage["as_of"].item(), years)
