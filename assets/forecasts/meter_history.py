"""The cleaned meter readings, on the time scale of the forecasts."""

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import local_year


@table(
    columns="""
        machine
        at_year  number  When it was read, as a fractional calendar year.
        reading  number  The reading, in the machine's usage_unit.
        use      number  What one faultless meter would have shown; null for a mistyped reading.
    """,
)
def meter_history(meter_use: pl.LazyFrame, machine_limits: pl.DataFrame, timezone: str) -> pl.DataFrame | pl.LazyFrame:
    """The readings of the main meters, in the order of machine and time. It is empty if no machine has a life limit."""
    if machine_limits["life_limit"].is_null().all():
        return pl.DataFrame()
    # Local time runs backwards for an hour when the clocks go back.
    at_year = local_year("read_at", timezone).cum_max().over("machine")
    return meter_use.select("machine", "reading", "use", at_year=at_year)
