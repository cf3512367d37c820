"""Whether a group fails more as it gets older."""

import polars as pl

from fleet_readiness.assets.engine.steps import table


@table(
    key="equipment_group, age_years",
    columns="""
        equipment_group
        age_years           integer  The year of age; 0 is the first.
        mean_failures       number   Failures of an average machine, up to the end of that year.
        mean_failures_low   number   Lower end of its two-sided interval at confidence_level.
        mean_failures_high  number   Upper end of that interval.
    """,
)
def mean_failures() -> pl.DataFrame:
    """The mean cumulative function of each group's failures, by year of age."""
    return pl.DataFrame()
