"""The years that are forecast."""

import polars as pl

from fleet_readiness.assets.settings import PlanCalendar


def forecast_years(coverage: pl.DataFrame, calendar: PlanCalendar, years: int) -> range:
    """The calendar years after the as-of day's, as many as forecast.years, and any others that the plan needs."""
    as_of = coverage["as_of"].item()
    planned, usual = calendar.years(as_of, years), PlanCalendar().years(as_of, years)
    return range(min(calendar.calendar_year(planned.start), usual.start), max(planned.stop, usual.stop))
