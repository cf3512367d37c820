"""Times as calendar years with a fraction, the scale on which meters are cleaned and forecasts are made."""

import polars as pl

from fleet_readiness.assets.time_zones import to_local


def fractional_year(moment: pl.Expr) -> pl.Expr:
    """A local date or time as a calendar year with a fraction: noon of 2 July 2031 is 2031.5."""
    time = moment.cast(pl.Datetime("us"))
    days = time.dt.ordinal_day() - 1 + time.dt.epoch("us") % 86_400_000_000 / 86_400_000_000
    return time.dt.year() + days / (365 + time.dt.is_leap_year().cast(pl.Int32))


def local_year(instant: str, timezone: str) -> pl.Expr:
    return fractional_year(to_local(pl.col(instant), timezone))
