"""Each group's failure laws, and what they say about lasting a mission."""

from typing import get_args

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.settings import ReadinessSettings
from readiness_math.common.arrays import Floats
from readiness_math.reliability.failure_laws import fit_law
from readiness_math.reliability.operational import Law, residual_survival, survival

_LAWS: tuple[Law, ...] = get_args(Law)
_LAW = "law  text  The law of up times: exponential, weibull, rayleigh or normal."
_CURVE_POINTS = 41
_MOST_CURVE_GROUPS = 1000


@table(
    key="equipment_group, law",
    published=True,
    checks={"default_is_fitted": "not is_default or mean_hours is not null or law = 'exponential'"},
    columns=f"""
        equipment_group
        {_LAW}
        mean_hours      number   Mean up time under the law, in hours; null where it cannot be fitted.
        shape           number   Weibull shape: 1 for the exponential law, 2 for Rayleigh's. Above 1, failures come
                                 at regular intervals; below 1, in bursts. It says nothing of ageing:
                                 failure_trend does.
        scale_hours     number   Weibull scale, in hours: 63% of up times are shorter.
        sigma_hours     number   Standard deviation of the normal law, in hours.
        log_likelihood  number   Logarithm of the likelihood at the fit, with times in hours.
        aic             number   Akaike's criterion. Within a group, the lowest marks the best fit.
        is_default      flag     True for the law that the group's missions are judged by.
        failures        integer  Failures that the fit rests on.
        censored        integer  Up times in the fit that were still running when the records end.
        recent_factor   number   The recent window's MTBF over the exponential law's mean. Current readiness
                                 stretches the law's times by it.
        note            text     Why the law is not fitted, or stands in for the one that the settings ask for.
        is_exact_form   flag     Missions begin at a moment taken at random, not on a fresh up time. That is so
                                 under law = "auto".
    """,
)
def failure_laws(
    up_times: pl.DataFrame,
    group_totals: pl.DataFrame,
    current_machines: pl.DataFrame,
    readiness: ReadinessSettings,
    notices: Notices,
) -> pl.DataFrame:
    """Four laws fitted to each group's up times between failures, over all its records, by maximum likelihood
    with censoring. A group whose failures were never counted has no rows."""
    recent = current_machines.select("equipment_group", "group_mtbf_hours").unique()
    never_failed = (pl.col("counted_up_hours") > 0) & (pl.col("down_hours") <= pl.col("counted_down_hours"))
    groups = (
        group_totals.filter((pl.col("failures") > 0) | never_failed)
        .select("equipment_group", "mtbf_hours", counted_failures="failures")
        .join(recent, on="equipment_group")
        .sort("equipment_group")
        .with_row_index("group")
    )
    if groups.is_empty():
        return pl.DataFrame()
    laws = _with_default(_with_counts_alone(_fits(groups, up_times)), readiness.law)
    if readiness.law != "auto":
        fallen_back = laws.filter("is_default", pl.col("law") != readiness.law, pl.col("counted_failures") > 0)
        if len(fallen_back):
            notices.warn(
                "failure laws",
                f"The {readiness.law} law cannot be fitted for {listed(fallen_back['equipment_group'])}, so the "
                'exponential law stands in. failure_laws.note says why. Load more events, or set law = "auto".',
            )
    mean = pl.col("mean_hours").filter(pl.col("law") == "exponential").first().over("group")
    # The mean is 0 where a group has failed and was never up, as in a window without working time.
    factor = pl.coalesce("group_mtbf_hours", "mtbf_hours") / mean
    return laws.with_columns(
        recent_factor=pl.when(mean == 0).then(1.0).otherwise(factor), is_exact_form=readiness.law == "auto"
    )


def _fits(groups: pl.DataFrame, up_times: pl.DataFrame) -> pl.DataFrame:
    times = up_times.join(groups.select("equipment_group", "group"), on="equipment_group")
    times = times.select("group", "failed", "hours", "up_times").sort("group", "failed", "hours")
    sizes = times.group_by("group").agg(
        failures=pl.col("up_times").filter("failed").sum(), censored=pl.col("up_times").filter(~pl.col("failed")).sum()
    )
    groups = groups.join(sizes, on="group", how="left").with_columns(pl.col("failures", "censored").fill_null(0))
    group, failed, hours, counts = (column.to_numpy() for column in times)
    fits = []
    for law in _LAWS:
        fit = pl.DataFrame(vars(fit_law(hours, failed, law, counts=counts, groups=group))).with_row_index("group")
        usable = fit.fill_nan(None).filter(pl.col("mean_hours").is_finite(), pl.col("aic").is_finite())
        fits.append(groups.join(usable, on="group", how="left").with_columns(law=pl.lit(law)))
    return pl.concat(fits).sort("group", maintain_order=True)


def _with_counts_alone(laws: pl.DataFrame) -> pl.DataFrame:
    """Without up times, hours and a count of failures still fix the exponential law."""
    from_counts = (pl.col("law") == "exponential") & (pl.col("failures") == 0) & pl.col("mtbf_hours").is_not_null()
    likelihood = -pl.col("counted_failures") * (pl.when(pl.col("mtbf_hours") > 0).then("mtbf_hours").log() + 1)
    values = {
        "mean_hours": pl.col("mtbf_hours"),
        "scale_hours": pl.col("mtbf_hours"),
        "shape": pl.lit(1.0),
        "log_likelihood": likelihood,
        "aic": 2 - 2 * likelihood,
        "failures": pl.col("counted_failures"),
    }
    return laws.with_columns(
        pl.when(from_counts).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


def _with_default(laws: pl.DataFrame, asked: str) -> pl.DataFrame:
    is_fitted = pl.col("mean_hours").is_not_null()
    candidates = pl.col("aic").is_not_null() if asked == "auto" else is_fitted & (pl.col("law") == asked)
    best = laws.filter(candidates).sort("aic", maintain_order=True).unique("group", keep="first")
    default = pl.col("best").fill_null("exponential")
    return laws.join(best.select("group", best="law"), on="group", how="left", maintain_order="left").with_columns(
        is_default=pl.col("law") == default,
        note=pl.when(pl.col("counted_failures") == 0)
        .then(pl.lit("Not fitted: the group never failed, so it is taken to last any mission."))
        .when(~is_fitted & (pl.col("failures") == 0))
        .then(pl.lit("Not fitted: the records count failures, but give no up times between them."))
        .when(~is_fitted)
        .then(pl.lit("Not fitted: it needs a failure that came sooner than the longest up time."))
        .when((pl.col("law") == default) & (default != asked) & (asked != "auto"))
        .then(pl.lit(f"Stands in for the {asked} law, which cannot be fitted.")),
    )


def lasting(laws: pl.DataFrame, hours: Floats) -> Floats:
    """The chance now of lasting these hours, for each row of failure_laws. NaN for a group without laws."""
    mean, shape, sigma, factor = (
        laws[name].to_numpy() for name in ("mean_hours", "shape", "sigma_hours", "recent_factor")
    )
    form = residual_survival if laws["is_exact_form"].any() else survival
    with np.errstate(divide="ignore", invalid="ignore"):
        stretched = hours / factor
        normal = form(mean, stretched, "normal", sigma_hours=sigma)
        if form is residual_survival:  # the normal law's negative times would lift it above 1
            normal = normal / form(mean, 0, "normal", sigma_hours=sigma)
        chance = np.where(np.isnan(sigma), form(mean, stretched, "weibull", shape=shape), normal).clip(0, 1)
    never_failed = (laws["law"].is_not_null() & laws["mean_hours"].is_null()).to_numpy()
    return np.select([(hours == 0) | never_failed, mean == 0], [1, 0], chance)


@table(
    key="equipment_group, law, mission_hours",
    published=True,
    columns=f"""
        equipment_group
        {_LAW}
        is_default     flag         True for the law that the group's missions are judged by.
        mission_hours  number       Length of the mission, in hours.
        kog            probability  Chance of being ready now and lasting the mission, 0 to 1.
    """,
)
def mission_curves(failure_laws: pl.DataFrame, current_machines: pl.DataFrame) -> pl.DataFrame:
    """Kog against mission length, up to twice the MTBF, for a machine with its group's recent Kg under each fitted
    law. Of more than 1,000 groups, those with the most machines in service are given."""
    groups = current_machines.filter("is_in_service").group_by("equipment_group", "group_kg").len().drop_nulls()
    mtbf = failure_laws.filter(law="exponential").select(
        "equipment_group", mtbf=pl.col("mean_hours") * pl.col("recent_factor")
    )
    groups = groups.join(mtbf.filter(pl.col("mtbf") > 0), on="equipment_group")
    points = (
        groups.sort("len", "equipment_group", descending=[True, False])
        .head(_MOST_CURVE_GROUPS)
        .join(failure_laws.drop_nulls("mean_hours"), on="equipment_group")
        .join(pl.DataFrame({"mtbfs": np.linspace(0, 2, _CURVE_POINTS)}), how="cross")
        .with_columns(mission_hours=pl.col("mtbfs") * pl.col("mtbf").round_sig_figs(2))
        .sort("equipment_group", "law", "mission_hours")
    )
    return points.with_columns(kog=points["group_kg"].to_numpy() * lasting(points, points["mission_hours"].to_numpy()))
