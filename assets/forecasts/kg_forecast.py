"""The trends of Kg, and the yearly forecasts of machines and groups."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import columns_of, fit_from, group_numbers, yearly_rows
from fleet_readiness.assets.forecasts.choice import marked_default
from fleet_readiness.assets.forecasts.horizon import forecast_years
from fleet_readiness.assets.forecasts.kg_history import KgHistory
from fleet_readiness.assets.settings import ForecastSettings, PlanCalendar
from readiness_math.forecasting.curves import Band
from readiness_math.forecasting.logistic import LogisticTrend
from readiness_math.forecasting.pooled import YEARS_KEPT
from readiness_math.forecasting.pooled_trend import PooledTrend

_FORECAST = """
    method   text         logistic or pooled.
    year
    kg       probability  Forecast of the year's Kg, 0 to 1.
    kg_low   probability  Lower edge of the band. For pooled, the band holds the year's Kg at confidence_level, and is
        null if the history is too short for one. For logistic it is the published three-sigma envelope, which has no
        stated level.
    kg_high  probability  Upper edge of the band.
    is_default
"""
_CHECKS = {"band_holds_kg": "kg between kg_low and kg_high"}


@table(
    key="equipment_id",
    published=True,
    columns="""
        equipment_id
        p0      probability  The curve's Kg at t = 0.
        alpha   number       Its rate, per year; negative where Kg declines.
        sigma   number       Standard deviation of the yearly figures about it.
        points  integer      Yearly figures that it was fitted to.
        origin  number       When t = 0, as a fractional calendar year: the middle of the year before the first figure.
    """,
)
def logistic_fits(machine_limits: pl.DataFrame, equipment_yearly: pl.LazyFrame) -> pl.DataFrame:
    """The curve Kg(t) = 1 / (1 + (1/p0 - 1) exp(-alpha t)) of each machine, retired too, with three yearly figures."""
    history = KgHistory.of(machine_limits.select("equipment_id"), equipment_yearly)
    if history is None:
        return pl.DataFrame()
    return history.owners.with_columns(**columns_of(history.logistic())).filter(pl.col("alpha").is_not_nan())


@table(
    key="equipment_id",
    nan_is_unknown="origin, level, slope, swing, past_time, past_steepness, noise, drift, slope_doubt, group_noise,"
    " group_slope_doubt, below, above, group_below, group_above",
    columns="""
        equipment_id
        equipment_group
        kg_threshold       probability  Kg at which it is due.
        own_years          number       Years that its own figures cover.
        group_years        integer      The most yearly figures that any machine of its group has.
        origin             number       The middle of the fleet's last year with a figure.
        level              number       The logit of its trend then; null if its group has no Kg.
        slope              number       The change of that logit in a year.
        swing              number       AR(1) state: how far a run of good or bad years puts its Kg from the trend.
        past_time          number       The mean time of its figures, in years from origin.
        past_steepness     number       Kg (1 - Kg) at that time.
        noise              number       Variance of a year's figure about the trend, on the scale of arcsin sqrt(Kg).
        drift              number       The variance that each year ahead adds.
        slope_doubt        number       Variance of its slope about its group's.
        group_noise        number       Variance of a year's effect on its whole group, in logits.
        group_slope_doubt  number       Variance of its group's slope.
        below              number       The band's lower edge, in standard errors.
        above              number       Its upper edge.
        group_below        number       The lower edge of its group's band, in standard errors.
        group_above        number       The upper edge of that.
    """,
)
def pooled_fits(
    machine_limits: pl.DataFrame, equipment_yearly: pl.LazyFrame, confidence_level: float, notices: Notices
) -> pl.DataFrame:
    """The pooled trend of each machine in service. Retired machines inform it."""
    history = KgHistory.of(machine_limits, equipment_yearly)
    if history is None:
        return pl.DataFrame()
    fits = history.owners.with_columns(
        **columns_of(history.pooled(confidence_level)),
        own_years=history.covered_share[:, -YEARS_KEPT:].sum(axis=1),
        figures=(~np.isnan(history.full_years[:, -YEARS_KEPT:])).sum(axis=1),
    )
    if fits["below"].is_nan().all():
        notices.note(
            "forecasts",
            "The forecasts of Kg have no band: the records are too short to show how far Kg moves from one year to "
            "the next. A band needs figures from two calendar years, one of them at least half covered.",
        )
    return fits.with_columns(group_years=pl.col("figures").max().over("equipment_group")).filter("is_in_service")


@table(key="equipment_id, method, year", published=True, checks=_CHECKS, columns="    equipment_id" + _FORECAST)
def equipment_forecast(
    pooled_fits: pl.DataFrame,
    logistic_fits: pl.DataFrame,
    forecast_backtest: pl.DataFrame,
    coverage: pl.DataFrame,
    renewal__plan_calendar: PlanCalendar,
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """Kg of each machine in service in each year ahead, if it is not renewed.

    pooled covers every machine whose group has any Kg. logistic needs three yearly figures of the machine itself, so
    where it is the default, younger machines have no default row.
    """
    years = forecast_years(coverage, renewal__plan_calendar, forecast.years)
    in_service = logistic_fits.join(pooled_fits, on="equipment_id", how="semi")
    fits = {"pooled": (pooled_fits, PooledTrend), "logistic": (in_service, LogisticTrend)}
    rows = pl.concat(
        yearly_rows(frame.select("equipment_id", method=pl.lit(method)), fit_from(kind, frame).at, years, "kg")
        for method, (frame, kind) in fits.items()
    )
    return marked_default(rows, "kg", forecast_backtest, forecast)


@table(key="equipment_group, method, year", published=True, checks=_CHECKS, columns="    equipment_group" + _FORECAST)
def group_forecast(
    pooled_fits: pl.DataFrame,
    group_yearly: pl.LazyFrame,
    forecast_backtest: pl.DataFrame,
    coverage: pl.DataFrame,
    renewal__plan_calendar: PlanCalendar,
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """Kg of each group in each year ahead, if nothing is renewed.

    pooled is the mean over its machines in service. logistic is the curve through the group's own yearly Kg.
    """
    history = KgHistory.of(pooled_fits.select("equipment_group").unique(), group_yearly, "equipment_group")
    if history is None:
        return pl.DataFrame()
    years = forecast_years(coverage, renewal__plan_calendar, forecast.years)
    members = pooled_fits.sort("equipment_id")
    curves: dict[str, Callable[[float], Band]] = {
        "pooled": partial(fit_from(PooledTrend, members).group_at, group=group_numbers(members)),
        "logistic": history.logistic().at,
    }
    rows = pl.concat(
        yearly_rows(history.owners.with_columns(method=pl.lit(method)), curve, years, "kg")
        for method, curve in curves.items()
    )
    return marked_default(rows, "kg", forecast_backtest, forecast)
