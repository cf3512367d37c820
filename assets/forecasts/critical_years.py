"""When each machine reaches its thresholds."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import fit_from, floats, present
from fleet_readiness.assets.forecasts.choice import marked_default
from fleet_readiness.assets.forecasts.horizon import forecast_years
from fleet_readiness.assets.forecasts.kg_history import HALF_A_YEAR
from fleet_readiness.assets.forecasts.life_curves import LIFE_METHODS, LifeCurves
from fleet_readiness.assets.settings import ForecastSettings, PlanCalendar
from readiness_math.forecasting.curves import Band, Crossings
from readiness_math.forecasting.logistic import LogisticTrend
from readiness_math.forecasting.pooled_trend import PooledTrend

_YEARS_IN_SIGHT = 50


@table(
    key="equipment_id, indicator, method",
    published=True,
    checks={
        "years_in_order": "near_year <= mid_year and mid_year <= far_year",
        "forecasts_have_a_year": "status <> 'forecast' or mid_year is not null",
    },
    nan_is_unknown="near_year, mid_year, far_year",
    columns="""
        equipment_id
        indicator  text         kg, or life for the remaining share of life.
        method     text         logistic or pooled for kg; two_pair or usage_rate for life.
        near_year  number       When the pessimistic curve reaches the threshold, as a fractional calendar year: 2031.5
            is mid-2031. Null if it does not.
        mid_year   number       When the central curve does.
        far_year   number       When the optimistic curve does.
        status     text         forecast; already_below, by the as-of day; no_decline, not within 50 years; or
            too_little_data.
        threshold  probability  The Kg, or the remaining share of life, at which the machine is due.
        is_default
    """,
)
def critical_years(
    pooled_fits: pl.DataFrame,
    logistic_fits: pl.DataFrame,
    life_fits: pl.DataFrame,
    forecast_backtest: pl.DataFrame,
    coverage: pl.DataFrame,
    renewal__plan_calendar: PlanCalendar,
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """When each machine in service reaches its threshold of Kg and, if it has a life limit, of remaining life."""
    now = present(coverage)
    within = max(_YEARS_IN_SIGHT, forecast_years(coverage, renewal__plan_calendar, forecast.years).stop - now)
    by_kg = pooled_fits.select("equipment_id", "own_years", "group_years", threshold="kg_threshold")
    by_life = life_fits.select("equipment_id", threshold="life_threshold")
    logistic = by_kg.join(logistic_fits, on="equipment_id", how="left", maintain_order="left")
    trends = fit_from(LogisticTrend, logistic), fit_from(PooledTrend, pooled_fits)
    kg_threshold, life_threshold = floats(by_kg, "threshold"), floats(by_life, "threshold")
    kg_rows = [
        _rows(by_kg, "logistic", trends[0].at(now), trends[0].reaches(kg_threshold), now, within),
        _rows(by_kg, "pooled", trends[1].at(now), trends[1].reaches(kg_threshold, now, within), now, within),
    ]
    lives = [LifeCurves(life_fits, method) for method in LIFE_METHODS]
    life_rows = [_rows(by_life, life.method, life.at(now), life.reaches(life_threshold), now, within) for life in lives]
    return pl.concat(
        marked_default(pl.concat(rows), name, forecast_backtest, forecast).with_columns(indicator=pl.lit(name))
        for name, rows in {"kg": kg_rows, "life": life_rows}.items()
    )


def _rows(
    machines: pl.DataFrame, method: str, at_present: Band, years: Crossings, now: float, within: float
) -> pl.DataFrame:
    threshold = floats(machines, "threshold")
    # A logistic curve only rounds to zero.
    is_below = pl.Series(((at_present.mid <= threshold) & (threshold > 0)) | (years.mid <= now))
    has_too_little = pl.lit(pl.Series(np.isnan(at_present.mid))) & ~is_below
    if method == "pooled":
        # No machine is called due on its group's figures alone, and no trend is called on fewer than three years.
        has_too_little |= (pl.col("own_years") < HALF_A_YEAR) | ((pl.col("group_years") < 3) & ~is_below)
    status = (
        pl.when(has_too_little)
        .then(pl.lit("too_little_data"))
        .when(is_below)
        .then(pl.lit("already_below"))
        .when(pl.Series(years.mid <= now + within))
        .then(pl.lit("forecast"))
        .otherwise(pl.lit("no_decline"))
    )
    return machines.with_columns(status=status, near_year=years.near, mid_year=years.mid, far_year=years.far).select(
        "equipment_id",
        "threshold",
        "status",
        pl.when(pl.col("status") != "too_little_data").then("near_year"),
        pl.when(pl.col("status").is_in(["forecast", "already_below"])).then(pl.col("mid_year", "far_year")),
        method=pl.lit(method),
    )
