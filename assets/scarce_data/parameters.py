"""The chance that each measured parameter is within its limits."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from readiness_math.scarce_data.tolerance import within_limits

_STATED = ("lower_limit", "upper_limit", "known_mean", "known_sigma")


@table(
    key="equipment_group, parameter",
    published=True,
    checks={"null_has_a_reason": "(reliability is null or reliability_low is null) = (reason is not null)"},
    nan_is_unknown="reliability, reliability_low, sigma",
    empty_without="loaded_measurements",
    columns="""
        equipment_group
        parameter        text         What was measured.
        measurements     integer      How many measurements there are.
        reliability      probability  Chance that the parameter is within its limits, if it is normal, 0 to 1.
        reliability_low  probability  One-sided lower bound for that chance at confidence_level, 0 to 1.
        known            text         What was known beforehand: mean and sigma, sigma, mean or neither.
        mean             number       The mean used, known or measured, in the parameter's unit.
        sigma            number       The standard deviation used, known or measured, in the parameter's unit.
        lower_limit      number       Lowest acceptable value.
        upper_limit      number       Highest acceptable value.
        reason           text         Why there is no figure.
    """,
)
def parameter_reliability(
    loaded_measurements: pl.DataFrame, file_versions: pl.DataFrame, confidence_level: float, notices: Notices
) -> pl.DataFrame:
    """For each measured parameter, the chance that it is within its limits, with a lower bound."""
    entries = loaded_measurements.join(file_versions.filter("is_in_force"), on="load_id")
    is_last_set = pl.col("version_order") == pl.max("version_order").over("equipment_group", "parameter")
    samples = _samples(entries.filter(is_last_set)).with_columns(reason=_reason())
    sigma = pl.when(pl.col("reason").is_null()).then("sigma")
    lower, upper = samples.select(
        ((pl.col("mean") - pl.col("lower_limit").fill_null(-np.inf)) / sigma).alias("lower"),
        ((pl.col("upper_limit").fill_null(np.inf) - pl.col("mean")) / sigma).alias("upper"),
    )
    mean_known, sigma_known = samples["known_mean"].is_not_null(), samples["known_sigma"].is_not_null()
    within = within_limits(
        lower.to_numpy(),
        upper.to_numpy(),
        samples["measurements"].to_numpy(),
        is_mean_known=mean_known.to_numpy(),
        is_sigma_known=sigma_known.to_numpy(),
        confidence_level=confidence_level,
    )
    for (reason,), rows in samples.drop_nulls("reason").group_by("reason", maintain_order=True):
        which = listed(
            f"{name} ({group}, {file})" for group, name, file in rows["equipment_group", "parameter", "file"].rows()
        )
        notices.warn("Measured parameters", f"There is no reliability for {which}. {reason}")
    known = pl.Series(["neither", "mean", "sigma", "mean and sigma"]).gather(mean_known + 2 * sigma_known.cast(int))
    return samples.with_columns(reliability=within.reliability, reliability_low=within.low, known=known)


def _samples(records: pl.DataFrame) -> pl.DataFrame:
    """One row for each parameter. A limit or a known figure need only be on one of its rows."""
    value, known_mean = pl.col("value").sort(), pl.col("known_mean").max()
    about_known_mean = ((value - known_mean) ** 2).mean().sqrt()
    return (
        records.group_by("equipment_group", "parameter")
        .agg(
            pl.col(*_STATED, "file").max(),
            (pl.col(_STATED).min() != pl.col(_STATED).max()).name.suffix("_differs"),
            measurements=pl.len(),
            has_spread=value.min() < value.max(),
            mean=pl.coalesce(known_mean, value.mean()),
            sigma=pl.coalesce(pl.col("known_sigma").max(), about_known_mean, value.std()),
        )
        .sort("equipment_group", "parameter")
    )


def _reason() -> pl.Expr:
    estimated = pl.col("known_sigma").is_null()
    reasons = {
        **{f"Its rows differ in {name}: give one value.": pl.col(f"{name}_differs") for name in _STATED},
        "Its lower_limit is not below its upper_limit.": pl.col("lower_limit") >= pl.col("upper_limit"),
        "Its known_sigma is not above 0, so it has no spread.": pl.col("known_sigma") <= 0,
        "One measurement shows no spread: add more, or give known_sigma.": estimated & (pl.col("measurements") < 2),
        "The measurements have no spread: measure more finely, or give known_sigma.": estimated & ~pl.col("has_spread"),
    }
    return pl.coalesce(pl.when(applies).then(pl.lit(reason)) for reason, applies in reasons.items())
