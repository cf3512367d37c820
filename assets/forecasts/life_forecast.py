"""Remaining life: its fits, its past, its present and its forecast."""

from dataclasses import replace

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.forecasts.arrays import columns_of, floats, present, yearly_rows
from fleet_readiness.assets.forecasts.choice import marked_default
from fleet_readiness.assets.forecasts.horizon import forecast_years
from fleet_readiness.assets.forecasts.life_curves import LIFE_METHODS, LifeCurves
from fleet_readiness.assets.forecasts.present_life import PresentLife, overhaul_years, readings_of, with_last_overhaul
from fleet_readiness.assets.settings import ForecastSettings, PlanCalendar


@table(
    key="equipment_id",
    nan_is_unknown="life_began, use_at_start, passed_year, origin, used, rate, slowing, rate_doubt, noise, drift, "
    "slowing_doubt, below, above, gamma, half_life_at, sigma_gamma, sigma_time, idle_share, remaining_share, "
    "years_per_life",
    columns="""
        machine
        equipment_id
        life_limit      number       Use at which life is used up.
        life_years      number       Age at which life is used up, in years.
        life_share      probability  The share of a new machine's limits that these are: below 1 after some overhauls.
        life_threshold  probability  Remaining share of life at which it is due.
        overhauls       integer      Overhauls so far.
        life_began      number       The last overhaul, or else in_service. Times are fractional calendar years.
        use_at_start    number       Use at the last overhaul; 0 if it had none.
        passed_year     number       When its readings passed the threshold, if they have.
        origin          number       usage_rate: the last reading, or an overhaul after it.
        used            number       usage_rate: use in this life by then.
        rate            number       usage_rate: use per year then.
        slowing         number       usage_rate: the share by which that rate falls in the first year.
        rate_doubt      number       usage_rate: variance of the logarithm of that rate.
        noise           number       usage_rate: variance of a year's use, relative to the rate.
        drift           number       usage_rate: the variance that each year ahead adds.
        slowing_doubt   number       usage_rate: variance of the slowing.
        below           number       usage_rate: the band's edge of least use, in standard errors.
        above           number       usage_rate: its edge of most use.
        gamma           number       two_pair: the curve's rate, per year.
        half_life_at    number       two_pair: when half of the life is left.
        sigma_gamma     number       two_pair: half the difference between the pairs' rates.
        sigma_time      number       two_pair: half the difference between their half-life times, in years.
        idle_share      probability  two_pair: the share left of a machine whose meter never moved.
        remaining_share probability  Share of life left at the end of the as-of day; null if unknown.
        years_per_life  number       Years in which a new machine, at this one's present rate of use, reaches its life
                                     threshold, by meter or by age; null if it never does, or the rate is unknown.
        limited_by      text         The limit that comes first for such a machine: meter or age.
    """,
)
def life_fits(
    machine_limits: pl.DataFrame,
    meter_use: pl.LazyFrame,
    unusual_events: pl.LazyFrame,
    coverage: pl.DataFrame,
    timezone: str,
    confidence_level: float,
    notices: Notices,
) -> pl.DataFrame:
    """Both methods' fits for each machine in service that has a life limit. Every machine with a meter informs them."""
    is_limited = pl.col("is_in_service") & pl.any_horizontal(pl.col("life_limit", "life_years").is_not_null())
    if machine_limits.filter(is_limited).is_empty():
        return pl.DataFrame()
    machines = with_last_overhaul(
        machine_limits.sort("machine"), overhaul_years(unusual_events, timezone), present(coverage)
    )
    usable = meter_use.select("machine", "at_year", "reading", "use").drop_nulls("use").collect()
    life = PresentLife(machines, readings_of(machines, usable, "use"), floats(usable, "reading"))
    spent = replace(life.shares, value=1 - life.shares.value)
    fits = machines.with_columns(
        **columns_of(life.usage_rate(confidence_level)),
        **columns_of(life.two_pair()),
        life_began=pl.coalesce("overhauled", "born"),
        use_at_start=life.use_at_start,
        passed_year=spent.reaches(1 - floats(machines, "life_threshold")),
    ).filter(is_limited)
    _point_out_unusable_limits(fits, notices)
    return _with_pace(fits, present(coverage))


def _with_pace(fits: pl.DataFrame, now: float) -> pl.DataFrame:
    """Adds how much of its life each machine has left, and how fast it uses one up."""
    usable = (1 - pl.col("life_threshold")) / pl.col("life_share")
    by_meter = pl.when(pl.col("rate").fill_nan(None) > 0).then(usable * pl.col("life_limit") / pl.col("rate"))
    by_age = usable * pl.col("life_years")
    is_by_age = (by_age < by_meter).fill_null(by_age.is_not_null())
    return fits.with_columns(
        remaining_share=LifeCurves(fits.fill_nan(None), "usage_rate").at(now).mid,
        years_per_life=pl.min_horizontal(by_meter, by_age),
        limited_by=pl.when(is_by_age).then(pl.lit("age")).otherwise(pl.lit("meter")),
    )


def _point_out_unusable_limits(fits: pl.DataFrame, notices: Notices) -> None:
    is_unread = (pl.col("used") + pl.col("rate")).is_nan() & pl.col("passed_year").is_nan()
    gaps = {
        "life_limit but too few meter readings to forecast it; add readings": pl.col("life_limit").is_not_null()
        & is_unread,
        "life_years but no in_service date to count from; add it to the register": pl.col("life_years").is_not_null()
        & pl.col("life_began").is_null(),
    }
    for gap, condition in gaps.items():
        if names := fits.filter(condition)["equipment_id"].to_list():
            notices.warn("life", f"Machines with {gap}: {listed(names)}.", weight=len(names) / fits.height)
    is_guessed = pl.col("life_years").is_not_null() & pl.col("is_in_service_inferred") & (pl.col("overhauls") == 0)
    if names := fits.filter(is_guessed)["equipment_id"].to_list():
        notices.note(
            "life",
            f"life_years counts from the first record of {listed(names)}, for want of an in_service date. "
            "A machine that was bought used is due sooner.",
        )


@table(
    key="equipment_id, method, year",
    published=True,
    checks={"band_holds_share": "remaining_share between remaining_share_low and remaining_share_high"},
    empty_without="life_fits",
    columns="""
        equipment_id
        method                text         two_pair or usage_rate.
        year
        remaining_share       probability  Share of life left at mid-year, 0 to 1, by the earlier of its limits.
        remaining_share_low   probability  Lower edge of the band. For usage_rate, the band holds the share at
            confidence_level; for two_pair it is the published three-sigma band, which has no stated level.
        remaining_share_high  probability  Upper edge of the band.
        is_default
    """,
)
def life_forecast(
    life_fits: pl.DataFrame,
    forecast_backtest: pl.DataFrame,
    coverage: pl.DataFrame,
    renewal__plan_calendar: PlanCalendar,
    forecast: ForecastSettings,
) -> pl.DataFrame:
    """Remaining life of each machine in service in each year ahead, if it is neither overhauled nor replaced."""
    years = forecast_years(coverage, renewal__plan_calendar, forecast.years)
    rows = pl.concat(
        yearly_rows(
            life_fits.select("equipment_id", method=pl.lit(method)),
            LifeCurves(life_fits, method).at,
            years,
            "remaining_share",
        )
        for method in LIFE_METHODS
    )
    return marked_default(rows, "life", forecast_backtest, forecast)


@table(
    empty_without="life_fits",
    columns="""
        equipment_id
        at_year          number       Fractional calendar year.
        remaining_share  probability  Share of life left then, by the earlier of its limits.
    """,
)
def life_history(life_fits: pl.DataFrame, meter_use: pl.LazyFrame, coverage: pl.DataFrame) -> pl.LazyFrame:
    """Remaining life since the last overhaul, for charts.

    It is given at the last good reading of each twentieth of a year or, by age alone, at its start and at present.
    """
    thinned = (
        meter_use.drop_nulls("use")
        .group_by("machine", part=(pl.col("at_year") * 20).floor())
        .agg(pl.col("at_year", "use").max())
    )
    readings = life_fits.lazy().drop_nulls("life_limit").join(thinned, on="machine")
    is_earlier = (pl.col("overhauls") > 0) & (pl.col("at_year") < pl.col("life_began"))
    readings = readings.filter(~is_earlier)
    unread = life_fits.lazy().drop_nulls("life_years").join(readings, on="machine", how="anti")
    ends = [unread.with_columns(at_year=year) for year in (pl.col("life_began"), pl.lit(present(coverage)))]
    spent = pl.max_horizontal(
        (pl.col("use") - pl.col("use_at_start")) / pl.col("life_limit"),
        (pl.col("at_year") - pl.col("life_began")) / pl.col("life_years"),
    )
    points = pl.concat([readings, *ends], how="diagonal")
    return points.select("equipment_id", "at_year", remaining_share=(1 - spent).clip(0, 1)).drop_nulls()
