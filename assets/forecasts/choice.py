"""Which method is the default."""

import polars as pl

from fleet_readiness.assets.settings import ForecastSettings

DESIGNED = {"kg": "pooled", "life": "usage_rate"}
_PUBLISHED = {"kg": "logistic", "life": "two_pair"}
_FEWEST_CASES = 10


def default_method(indicator: str, backtest: pl.DataFrame, forecast: ForecastSettings) -> str:
    """The method in the settings or, for `auto`, the one that did better on the backtest's shared cases."""
    stated = forecast.kg_method if indicator == "kg" else forecast.life_method
    if stated != "auto":
        return stated
    errors = dict(
        backtest.filter(indicator=indicator)
        .filter(pl.len().over("horizon_years") == 2)
        .sort("horizon_years")
        .group_by("method")
        .agg(pl.col("cases").sum(), total=(pl.col("error") * pl.col("cases")).sum())
        .filter(pl.col("cases") >= _FEWEST_CASES)
        .select("method", pl.col("total") / pl.col("cases"))
        .iter_rows()
    )
    designed, published = DESIGNED[indicator], _PUBLISHED[indicator]
    return published if published in errors and errors[published] < errors[designed] - 1e-9 else designed


def marked_default(
    rows: pl.DataFrame, indicator: str, backtest: pl.DataFrame, forecast: ForecastSettings
) -> pl.DataFrame:
    return rows.with_columns(is_default=pl.col("method") == default_method(indicator, backtest, forecast))
