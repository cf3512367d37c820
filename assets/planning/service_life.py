"""How long the fleet usually keeps its machines, and how many it can expect to retire."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import floats, group_numbers, in_service_years, present
from fleet_readiness.assets.intake.years import fractional_year
from fleet_readiness.assets.settings import PlanCalendar
from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning.retirements import (
    METHODS,
    Careers,
    RetirementModel,
    by_method,
    count_interval,
    fit_retirements,
    recorded_window,
)
from readiness_math.planning.service_life import OWN_RETIREMENTS, ServiceLives

# A retirement that is inferred from silence takes up to two years to show.
_INFERENCE_LAG = 2
# A median beyond this multiple of the oldest age watched says more about the law than about the fleet.
_FURTHEST_MEDIAN = 1.5


@dataclass(frozen=True)
class Retirements:
    """The machines that are or were in service, with their careers as known at the end of the as-of day."""

    groups: pl.DataFrame
    careers: Careers
    now: float
    is_inferred: bool

    @classmethod
    def of(cls, careers: pl.DataFrame, coverage: pl.DataFrame) -> Self:
        rows, is_inferred = careers.sort("machine"), careers["is_inferred"].any()
        times = rows.select(
            fractional_year(pl.col(name)).fill_null(np.inf).alias(name) for name in ("left_on", "evidence_from")
        )
        groups = rows.select(pl.col("equipment_group").unique().sort())
        bought = floats(rows.select(fractional_year(pl.col("bought")).fill_null(-np.inf).alias("bought")), "bought")
        seen_from = np.maximum(bought, floats(times, "evidence_from")) if is_inferred else bought
        lives = Careers(group_numbers(rows), in_service_years(rows), floats(times, "left_on"), len(groups), seen_from)
        return cls(groups, lives, present(coverage), is_inferred)

    def known_until(self, time: float) -> float:
        """The last time whose retirements are all known at `time`. Short records give up half their length at most."""
        if not self.is_inferred:
            return time
        return time - float(np.clip((time - self.careers.left.min()) / 2, 0, _INFERENCE_LAG))

    def window(self, time: float) -> tuple[float, float] | None:
        left = self.careers.left
        return recorded_window(left[left > self.careers.seen_from], self.known_until(time))

    def models(self, window: tuple[float, float]) -> dict[str, RetirementModel]:
        return by_method(fit_retirements(self.careers, *window), self.careers, *window)


@table(
    key="equipment_group",
    published=True,
    checks={"median_within_interval": "median_years between median_low and median_high"},
    nan_is_unknown="median_years, median_low, median_high, shape, scale_years, median_error, oldest_years",
    columns="""
        equipment_group
        retirements    integer  Its machines that have been retired, by stated or inferred dates.
        median_years   number   The age by which half of its machines are retired. Null if ages are unknown, or if it
                                lies far beyond the oldest age on record.
        median_low     number   Lower end of the two-sided interval for that median at confidence_level.
        median_high    number   Upper end of that interval.
        is_pooled      flag     It has under 20 retirements to go by, and borrows from the rest of the fleet.
        is_inferred    flag     A fifth or more of the fleet's retirements are inferred from silence.
        law            text     The law of the age at retirement: weibull or log_logistic.
        shape          number   That law's shape.
        scale_years    number   Its scale.
        median_error   number   Standard error of the logarithm of the median.
        oldest_years   number   The oldest age on record in the fleet. Beyond it the hazard is held level.
        rate_per_year  number   Retirements a year per machine, among those of unknown age.
        rate_error     number   Standard error of the logarithm of that rate.
        yearly_spread  number   How far a year's count varies beyond chance, as a share of it; the same for all groups.
        watched_from   number   Fractional year from which retirements are on record. Older machines enter late, then.
        watched_to     number   Fractional year up to which they are.
        method         text     What sets the number of retirements, as retirement_backtest chose: age, recent_age,
                                recent_rate or constant. It is the same for all groups.
        level          number   For recent_age, the factor on the law's hazard. For the two rates, the fleet's
                                retirements a year per machine.
    """,
)
def service_life(
    careers: pl.DataFrame, retirement_backtest: pl.DataFrame, coverage: pl.DataFrame, confidence_level: float
) -> pl.DataFrame:
    """The usual age at retirement in each group. It has no rows until the fleet has retired five machines."""
    history = Retirements.of(careers, coverage)
    if not (window := history.window(history.now)):
        return pl.DataFrame()
    fleet = history.careers
    model = history.models(window)[next(iter(retirement_backtest["method"]), METHODS[0])]
    unknown = np.full(fleet.groups, np.nan)
    retirements = np.bincount(fleet.group, np.isfinite(fleet.left))
    is_few = retirements < min(OWN_RETIREMENTS, retirements.sum())
    lives = model.lives or ServiceLives("weibull", unknown, unknown, unknown, is_few, np.nan)
    median = np.where(lives.median <= _FURTHEST_MEDIAN * lives.oldest, lives.median, np.nan)
    margin = np.exp(NormalDist().inv_cdf((1 + confidence_level) / 2) * lives.error)
    return history.groups.with_columns(
        retirements=retirements,
        median_years=median,
        median_low=median / margin,
        median_high=median * margin,
        is_pooled=lives.is_pooled,
        is_inferred=history.is_inferred,
        law=pl.lit(model.lives and lives.law, pl.String),
        shape=lives.shape,
        scale_years=lives.scale,
        median_error=lives.error,
        oldest_years=lives.oldest,
        rate_per_year=model.rate,
        rate_error=model.rate_error,
        yearly_spread=model.yearly_spread,
        watched_from=window[0],
        watched_to=window[1],
        method=pl.lit(model.method),
        level=model.level,
    )


def stored_model(service_life: pl.DataFrame) -> RetirementModel:
    """The model of a `service_life` that has rows. Its groups are numbered in the order of the rows."""
    shape, scale, error = (floats(service_life, name) for name in ("shape", "scale_years", "median_error"))
    law, oldest = service_life["law"][0], service_life["oldest_years"][0]
    lives = ServiceLives(law, shape, scale, error, service_life["is_pooled"].to_numpy(), oldest) if law else None
    rates = floats(service_life, "rate_per_year"), floats(service_life, "rate_error")
    return RetirementModel(lives, *rates, *service_life.select("yearly_spread", "method", "level").row(0))


def group_rows(groups: pl.Series, service_life: pl.DataFrame) -> Ints:
    return groups.cast(pl.Enum(service_life["equipment_group"])).to_physical().cast(pl.Int64).to_numpy()


def retirement_chances(
    machines: pl.DataFrame, service_life: pl.DataFrame, now: float, ends: Floats, errors: float = 0
) -> Floats:
    """Each machine's chance of being retired by each of these times. A date in the register is taken as certain."""
    group = group_rows(machines["equipment_group"], service_life)
    chances = stored_model(service_life).chances(group, in_service_years(machines), now, ends, errors)
    stated = floats(machines.select(fractional_year(pl.col("retired")).alias("at")), "at")[:, None]
    return np.where(np.isnan(stated), chances, stated < ends)


@table(
    key="equipment_group, year",
    published=True,
    checks={"interval_holds_expected": "expected between low - 1e-6 and high + 1e-6"},
    columns="""
        equipment_group
        year
        expected  number  Retirements expected of the machines now in service; in the as-of day's year, those to come.
        low       number  Lower end of the two-sided interval for their number at confidence_level.
        high      number  Upper end of that interval.
        method    text    What gave the figure: age (the law of the age at retirement), recent_age (that law at the
                          recent level), recent_rate or constant (one rate for the fleet, recent or over all years).
    """,
)
def retirement_forecast(
    machines: pl.DataFrame,
    service_life: pl.DataFrame,
    coverage: pl.DataFrame,
    renewal__plan_calendar: PlanCalendar,
    forecast__years: int,
    confidence_level: float,
) -> pl.DataFrame:
    """How many of today's machines each group will retire in each year, if the fleet goes on as it has."""
    serving, now = machines.filter("is_in_service").sort("machine"), present(coverage)
    if service_life.is_empty() or serving.is_empty():
        return pl.DataFrame()
    years = range(
        int(now), max(renewal__plan_calendar.years(coverage["as_of"].item(), forecast__years).stop, int(now) + 1)
    )
    chances, shifted = (
        np.diff(retirement_chances(serving, service_life, now, np.array(years) + 1.0, errors), prepend=0)
        for errors in (0, 1)
    )
    groups, part = serving.select(pl.col("equipment_group").unique().sort()), group_numbers(serving)
    rows = []
    for column, year in enumerate(years):
        figures = count_interval(
            part, chances[:, column], shifted[:, column], service_life["yearly_spread"][0], confidence_level
        )
        rows.append(groups.with_columns(year=year, **dict(zip(("expected", "low", "high"), figures, strict=True))))
    return pl.concat(rows).with_columns(method=pl.lit(service_life["method"][0])).sort("equipment_group", "year")
