"""Every method, tried on the fleet's own past."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import floats, present
from fleet_readiness.assets.forecasts.choice import default_method
from fleet_readiness.assets.forecasts.kg_history import KgHistory
from fleet_readiness.assets.forecasts.life_curves import share_left
from fleet_readiness.assets.forecasts.present_life import PresentLife, overhaul_years, readings_of, with_last_overhaul
from fleet_readiness.assets.settings import ForecastSettings
from readiness_math._arrays import Floats
from readiness_math._panels import divide
from readiness_math.curves import Band
from readiness_math.meters import Readings, clean_meters

_HORIZONS = range(1, 6)
_CUTS = 10
_MOST_MACHINES = 4000
_MOST_READINGS = 100_000


@dataclass(frozen=True)
class Trial:
    """The forecasts made at one cut for one later time, and what happened; NaN where either is unknown."""

    cut: float
    horizon_years: int
    forecasts: Mapping[str, Band]
    baseline: Floats
    actual: Floats


@table(
    key="indicator, method, horizon_years",
    published=True,
    columns="""
        indicator       text         kg, or life for the remaining share of life_limit.
        method
        horizon_years   integer      Years from the cut to the time that was forecast.
        cases           integer      Forecasts that were scored: one for each machine and cut, the same for both methods.
        metric          text         rmse for kg; mae, the mean absolute error, for life.
        error           number       The method's error, on the scale of 0 to 1.
        baseline_error  number       The error of repeating the last yearly Kg, or of going on at the mean rate of use.
        coverage        probability  Share of the cases in which the band held what happened.
        is_default
    """,
)
def forecast_backtest(
    machine_limits: pl.DataFrame,
    equipment_yearly: pl.LazyFrame,
    meter_use: pl.DataFrame,
    overhauls: pl.DataFrame,
    coverage: pl.DataFrame,
    forecast: ForecastSettings,
    timezone: str,
    confidence_level: float,
) -> pl.DataFrame:
    """How each method did when the history was cut at each of the last ten years and forecast up to five years on."""
    kg = KgHistory.of(machine_limits.sort("machine").head(_MOST_MACHINES), equipment_yearly)
    metered = machine_limits.join(meter_use, on="machine", how="semi").sort("machine").head(_MOST_MACHINES)
    shown = readings_of(metered, meter_use, "reading")
    life = life_trials(metered, shown, overhaul_years(overhauls, timezone), present(coverage), confidence_level)
    rows = [*_scores("kg", list(kg_trials(kg, confidence_level)) if kg else []), *_scores("life", list(life))]
    if not rows:
        return pl.DataFrame()
    scores = pl.DataFrame(rows)
    defaults = [default_method(indicator, scores, forecast) for indicator in ("kg", "life")]
    return scores.with_columns(is_default=pl.col("method").is_in(defaults))


def kg_trials(history: KgHistory, confidence_level: float) -> Iterator[Trial]:
    """Cuts are at the ends of calendar years."""
    actual, years = history.full_years, history.kg.shape[1]
    for known in range(max(years - _CUTS, 1), years):
        past = replace(history, kg=history.kg[:, :known], covered_share=history.covered_share[:, :known])
        fits = {"pooled": past.pooled(confidence_level), "logistic": past.logistic()}
        latest = known - 1 - np.isnan(actual[:, :known])[:, ::-1].argmin(axis=1)
        baseline, cut = actual[np.arange(len(actual)), latest], history.first_year + known
        for horizon in _HORIZONS[: years - known]:
            forecasts = {method: fit.at(cut + horizon - 0.5) for method, fit in fits.items()}
            yield Trial(cut, horizon, forecasts, baseline, actual[:, known + horizon - 1])


def life_trials(
    machines: pl.DataFrame, shown: Readings, overhauls: pl.DataFrame, now: float, confidence_level: float
) -> Iterator[Trial]:
    """Cuts are whole years before the latest reading. The meters are cleaned afresh at each, from what was known then."""
    if not len(shown.year) or machines["life_limit"].is_null().all():
        return
    use, limit, end = clean_meters(shown).use, floats(machines, "life_limit"), float(shown.year.max())
    for years_back in range(min(_CUTS, int(end - shown.year.min())), 0, -1):
        cut = end - years_back + 2 / 365
        life = _life_at(cut, machines, shown, overhauls)
        usage, two_pair, past = life.usage_rate(confidence_level), life.two_pair(), life.use
        mean_rate = divide(past.last(past.value) - past.first(past.value), past.last(past.year) - past.first(past.year))
        plain = replace(usage, rate=mean_rate, slowing=np.zeros(len(limit)))
        next_overhaul = overhauls.filter(pl.col("began") >= cut).group_by("equipment_id").agg(pl.col("began").min())
        ends = floats(machines.join(next_overhaul, on="equipment_id", how="left", maintain_order="left"), "began")
        for horizon in _HORIZONS[:years_back]:
            year = end - years_back + horizon
            is_seen = (usage.used < limit) & (year <= np.fmin(use.last(use.year), ends) + 1e-9)
            used = usage.used + use.at(year) - use.at(usage.origin)
            actual = np.where(is_seen, np.clip(1 - used / limit, 0, 1), np.nan)
            forecasts = {"usage_rate": share_left(usage.at(year), limit), "two_pair": two_pair.at(year)}
            yield Trial(cut, horizon, forecasts, share_left(plain.at(year), limit).mid, actual)


def _life_at(cut: float, machines: pl.DataFrame, shown: Readings, overhauls: pl.DataFrame) -> PresentLife:
    known = shown.where(shown.year < cut)
    clean = clean_meters(known)
    return PresentLife(with_last_overhaul(machines, overhauls, cut), clean.use, known.value[~clean.is_mistyped])


def _scores(indicator: str, trials: list[Trial]) -> Iterator[dict[str, object]]:
    """The methods are scored on the cases that all of them could forecast; one that could forecast none is left out."""
    power = 2 if indicator == "kg" else 1

    def error(misses: Floats) -> float:
        return float(np.mean(np.abs(misses) ** power) ** (1 / power))

    for horizon in sorted({trial.horizon_years for trial in trials}):
        alike = [trial for trial in trials if trial.horizon_years == horizon]
        actual = np.concatenate([trial.actual for trial in alike])
        baseline = np.concatenate([trial.baseline for trial in alike])
        bands = {
            method: np.hstack(
                [[band.low, band.mid, band.high] for band in (trial.forecasts[method] for trial in alike)]
            )
            for method in alike[0].forecasts
        }
        scored = ~np.isnan(actual + baseline + sum(mid for _, mid, _ in bands.values()))
        for method, band in bands.items() if scored.any() else ():
            (low, mid, high), outcome = band[:, scored], actual[scored]
            yield {
                "indicator": indicator,
                "method": method,
                "horizon_years": horizon,
                "cases": int(scored.sum()),
                "metric": "rmse" if power == 2 else "mae",
                "error": error(mid - outcome),
                "baseline_error": error(baseline[scored] - outcome),
                "coverage": float(np.mean((low - 1e-9 <= outcome) & (outcome <= high + 1e-9))),
            }
