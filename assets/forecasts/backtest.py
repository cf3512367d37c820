"""Every method, tried on the fleet's own past."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.choice import default_method
from fleet_readiness.assets.forecasts.kg_history import KgHistory
from fleet_readiness.assets.forecasts.present_life import overhaul_years, readings_of
from fleet_readiness.assets.forecasts.trials import Trial, kg_trials, life_trials
from fleet_readiness.assets.settings import ForecastSettings
from readiness_math.common.arrays import Floats
from readiness_math.forecasting.calibration import independent_cases, sample_rows

_MOST_METERS = 1000
_MOST_READINGS = 200_000
_POWERS = {"rmse": 2, "mae": 1}


@table(
    key="indicator, method, horizon_years",
    published=True,
    columns="""
        indicator       text         kg, or life for the remaining share of life_limit.
        method
        horizon_years   integer      Years from the cut to the time that was forecast.
        cases           integer      Forecasts scored: one for each machine and cut, the same for both methods.
        metric          text         rmse for kg; mae, the mean absolute error, for life.
        error           number       The method's error, on the scale of 0 to 1.
        baseline_error  number       The error of repeating the last yearly Kg, or of going on at the mean rate of use.
        coverage        probability  Share of the cases with a band in which it held what happened; null if none had
            one.
        is_default
        independent_cases  number    How many independent cases they are worth, given that the machines of a fleet
            or a group share good and bad years.
    """,
)
def forecast_backtest(
    machine_limits: pl.DataFrame,
    equipment_yearly: pl.LazyFrame,
    meter_use: pl.LazyFrame,
    unusual_events: pl.LazyFrame,
    forecast: ForecastSettings,
    timezone: str,
    confidence_level: float,
    notices: Notices,
) -> pl.DataFrame:
    """How each method did when the history was cut at each of the last ten years and forecast up to five years on.

    A large fleet is tried on an even sample: 4,000 machines for Kg, and 1,000 or fewer for life.
    """
    rows: list[dict[str, object]] = []
    if history := KgHistory.of(machine_limits, equipment_yearly):
        rows += _scores("kg", "rmse", list(kg_trials(_with_figures(history), confidence_level)))
    if machine_limits["life_limit"].is_not_null().any():
        metered = _with_meters(machine_limits, meter_use)
        sampled = meter_use.filter(pl.col("machine").is_in(metered["machine"].implode()))
        shown = readings_of(metered, sampled.select("machine", "at_year", "reading").collect(), "reading")
        done = overhaul_years(unusual_events, timezone)
        rows += _scores("life", "mae", list(life_trials(metered, shown, done, confidence_level)))
    if not rows:
        return pl.DataFrame()
    scores = pl.DataFrame(rows, schema_overrides={"coverage": pl.Float64})
    defaults = [default_method(indicator, scores, forecast) for indicator in ("kg", "life")]
    scores = scores.with_columns(is_default=pl.col("method").is_in(defaults))
    _point_out_weak_defaults(scores, notices)
    return scores


def _with_figures(history: KgHistory) -> KgHistory:
    rows = np.flatnonzero(history.covered_share.any(axis=1))
    return history.part(rows[sample_rows(len(rows))], slice(None))


def _with_meters(machines: pl.DataFrame, meter_use: pl.LazyFrame) -> pl.DataFrame:
    metered = machines.join(meter_use.group_by("machine").len("readings").collect(), on="machine").sort("machine")
    affordable = _MOST_READINGS * metered.height // max(int(metered["readings"].sum()), 1)
    return metered[sample_rows(metered.height, int(np.clip(affordable, _MOST_METERS // 10, _MOST_METERS)))]


def _scores(indicator: str, metric: str, trials: Sequence[Trial]) -> Iterator[dict[str, object]]:
    """The methods are scored on the cases that both could forecast. One that could forecast none is left out."""

    def error(misses: Floats) -> float:
        return float(np.mean(np.abs(misses) ** _POWERS[metric]) ** (1 / _POWERS[metric]))

    for horizon in sorted({trial.horizon_years for trial in trials}):
        alike = [trial for trial in trials if trial.horizon_years == horizon]
        actual, baseline, bands = _joined(alike)
        cut, group = np.repeat(np.arange(len(alike)), len(alike[0].group)), np.tile(alike[0].group, len(alike))
        is_known = ~np.isnan(actual + baseline)
        bands = {method: band for method, band in bands.items() if not np.isnan(band[1, is_known]).all()}
        scored = is_known & ~np.isnan(sum(band[1] for band in bands.values()))
        for method, band in bands.items() if scored.any() else ():
            (low, mid, high), outcome = band[:, scored], actual[scored]
            held = ((low - 1e-6 <= outcome) & (outcome <= high + 1e-6))[~np.isnan(low)]
            yield {
                "indicator": indicator,
                "method": method,
                "horizon_years": horizon,
                "cases": int(scored.sum()),
                "metric": metric,
                "error": error(mid - outcome),
                "baseline_error": error(baseline[scored] - outcome),
                "coverage": float(held.mean()) if len(held) else None,
                "independent_cases": independent_cases(outcome - mid, cut[scored], group[scored]),
            }


def _joined(trials: Sequence[Trial]) -> tuple[Floats, Floats, dict[str, Floats]]:
    """The outcomes, the baseline and each method's low, mid and high, over all these trials."""
    bands = {
        method: np.hstack([astuple(trial.forecasts[method]) for trial in trials]) for method in trials[0].forecasts
    }
    return np.hstack([trial.actual for trial in trials]), np.hstack([trial.baseline for trial in trials]), bands


def _point_out_weak_defaults(scores: pl.DataFrame, notices: Notices) -> None:
    means = (
        scores.filter("is_default")
        .group_by("method", maintain_order=True)
        .agg(pl.col("cases").sum(), (pl.col("error", "baseline_error") * pl.col("cases")).sum() / pl.col("cases").sum())
    )
    weak = (pl.col("cases") >= 30) & (pl.col("error") > 1.2 * pl.col("baseline_error") + 0.002)
    for method, _, error, baseline in means.filter(weak).iter_rows():
        notices.warn(
            "forecasts",
            f"On this fleet's own past, {method} missed by {error:.3f} where the plain baseline missed by "
            f"{baseline:.3f}. Check forecast_backtest before relying on its critical years.",
        )
