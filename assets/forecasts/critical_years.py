"""When each machine reaches its thresholds."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import fit_from, floats, present
from fleet_readiness.assets.forecasts.choice import marked_default
from fleet_readiness.assets.forecasts.life_curves import LIFE_METHODS, LifeCurves
from fleet_readiness.assets.settings import ForecastSettings
from readiness_math.logistic import LogisticTrend
from readiness_math.pooled import PooledTrend

_YEARS_IN_SIGHT = 50


@table(
    key="equipment_id, indicator, method",
    published=True,
    checks={
        "years_in_order": "near_year <= mid_year and mid_year <= far_year",
        "forecasts_have_a_year": "status <> 'forecast' or mid_year is not null",
    },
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
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """When each machine in service reaches its threshold of Kg and, if it has a life limit, of remaining life."""
    now = present(coverage)
    by_kg = pooled_fits.select("equipment_id", "own_years", "group_years", threshold="kg_threshold")
    by_life = life_fits.select("equipment_id", threshold="life_threshold")
    logistic = by_kg.join(logistic_fits, on="equipment_id", how="left", maintain_order="left")
    kg_rows = [
        _rows(by_kg, fit_from(LogisticTrend, logistic), now, "logistic"),
        _rows(by_kg, fit_from(PooledTrend, pooled_fits), now, "pooled", _pooled_has_too_little()),
    ]
    life_rows = [_rows(by_life, LifeCurves(life_fits, method), now, method) for method in LIFE_METHODS]
    return pl.concat(
        marked_default(pl.concat(rows), indicator, forecast_backtest, forecast).with_columns(
            indicator=pl.lit(indicator)
        )
        for indicator, rows in {"kg": kg_rows, "life": life_rows}.items()
    )


def _pooled_has_too_little() -> pl.Expr:
    """No machine is called due on its group's figures alone, and no trend is called on fewer than three years."""
    return (pl.col("own_years") < 0.5) | ((pl.col("group_years") < 3) & ~pl.col("is_below"))


def _rows(
    machines: pl.DataFrame,
    curves: LogisticTrend | PooledTrend | LifeCurves,
    now: float,
    method: str,
    has_too_little: pl.Expr | bool = False,
) -> pl.DataFrame:
    threshold = floats(machines, "threshold")
    years, value = curves.reaches(threshold), curves.at(now).mid
    status = (
        pl.when((pl.col("is_unknown") & ~pl.col("is_below")) | has_too_little)
        .then(pl.lit("too_little_data"))
        .when("is_below")
        .then(pl.lit("already_below"))
        .when(pl.col("is_in_sight"))
        .then(pl.lit("forecast"))
        .otherwise(pl.lit("no_decline"))
    )
    rows = machines.with_columns(
        near_year=years.near,
        mid_year=years.mid,
        far_year=years.far,
        is_unknown=np.isnan(value),
        is_below=(value <= threshold) & (threshold > 0) | (years.mid <= now),
        is_in_sight=years.mid <= now + _YEARS_IN_SIGHT,
    ).with_columns(status=status)
    return rows.select(
        "equipment_id",
        "threshold",
        "status",
        pl.when(pl.col("status") != "too_little_data").then("near_year"),
        pl.when(pl.col("status").is_in(["forecast", "already_below"])).then(pl.col("mid_year", "far_year")),
        method=pl.lit(method),
    )
