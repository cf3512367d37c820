"""Whether a group fails more as it gets older or, where its ages are unknown, as time goes on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.time_zones import to_utc
from readiness_math.common.slices import spread_out
from readiness_math.reliability.histories import Histories
from readiness_math.reliability.laplace import FEWEST_FAILURES, between_failures, laplace_test
from readiness_math.reliability.mean_cumulative import mean_cumulative
from readiness_math.reliability.power_law import fit_power_law

_YEAR = 365.25 * 86_400 * 10**6  # in microseconds
_HALF_A_DAY = 0.5 / 365.25
_POINTS_A_YEAR = np.array([1, 2, 4, 12, 52])
_MOST_POINTS = 30  # of a curve, unless it spans more years than that
# Results are rounded to this many digits, because the last ones depend on the order in which failures are stored.
_DIGITS = 9
_TIME_SCALE = """time_scale  text  age, or calendar where most of the group's time is that of machines with no stated
                                 in_service date."""
_TREND = """failures       integer      Their failures in the events.
        shape          number       β of the power law λ·t^β for a machine's failures by time t. Above 1 they speed up.
        laplace        number       Laplace's statistic. Above 0, failures lie late in their machines' windows.
        p_value        probability  Two-sided chance of so strong a trend if there is none, allowing for bursts.
        yearly_change  number       Change in a machine's failure rate each year, as a share of its mean rate."""


@dataclass(frozen=True)
class _Sample:
    """Some machines' histories on one time scale. The rows of both frames follow the numbers in `histories`."""

    groups: pl.DataFrame
    machines: pl.DataFrame
    histories: Histories


@table(
    key="equipment_group",
    published=True,
    checks={"verdict_has_a_test": "verdict = 'too_little_data' or p_value is not null"},
    columns=f"""
        equipment_group
        {_TIME_SCALE}
        machines       integer      Machines that the trend rests on. By age, those with a stated in_service date.
        {_TREND}
        verdict        text         worsening or improving if p_value is below 1 − confidence_level, else no_trend;
                                    too_little_data with under {FEWEST_FAILURES} failures, with only a few bursts
                                    or, by age, with under a year of events.
    """,
)
def failure_trend(failure_curves: pl.DataFrame, confidence_level: float) -> pl.DataFrame:
    """For each group that events describe: do its machines fail more often as they get older? Where their ages are
    unknown, the trend is over calendar time."""
    verdict = (
        pl.when(~pl.col("has_enough"))
        .then(pl.lit("too_little_data"))
        .when(pl.col("p_value") >= 1 - confidence_level)
        .then(pl.lit("no_trend"))
        .when(pl.col("laplace") > 0)
        .then(pl.lit("worsening"))
        .otherwise(pl.lit("improving"))
    )
    trends = failure_curves.filter("is_main").unique("equipment_group")
    return trends.with_columns(machines="all_machines", verdict=verdict)


@table(
    key="equipment_group, time_scale, years",
    nan_is_unknown="mean_failures_low, mean_failures_high, shape, laplace, p_value, yearly_change",
    columns=f"""
        equipment_group
        {_TIME_SCALE}
        years               number   The age, or else the fractional calendar year.
        machines            integer  Machines watched since the previous point.
        mean_failures       number   Failures of an average machine from the curve's first point to this one.
        mean_failures_low   number   Lower end of its two-sided interval at confidence_level.
        mean_failures_high  number   Upper end of that interval.
        is_main             flag     The group's trend is judged on this time scale.
        all_machines        integer  The machines behind the whole curve. The columns from here on are its trend's.
        has_enough          flag     There are enough failures and time for a verdict.
        {_TREND}
    """,
)
def failure_curves(machines: pl.DataFrame, stops: pl.LazyFrame, confidence_level: float, timezone: str) -> pl.DataFrame:
    """The mean cumulative function of each group's failures: by age for its machines of known age, and over calendar
    time if those are the smaller part. Each curve carries its test for a trend, so the stops are read only once."""
    samples = _samples(_watched(machines, timezone), stops)
    curves = [_curve(sample, confidence_level).join(_trend(sample), on="equipment_group") for sample in samples]
    return pl.concat(curves) if curves else pl.DataFrame()


def _trend(sample: _Sample) -> pl.DataFrame:
    histories = sample.histories
    inferred = (sample.machines[name].to_numpy() for name in ("is_entry_inferred", "is_exit_inferred"))
    test = laplace_test(between_failures(histories, *inferred), sample.machines["origin"].to_numpy() / _YEAR)
    # Within a year, a season would pass for ageing.
    is_short = (pl.col("time_scale") == "age") & (pl.col("years_covered") < 360 / 365.25)
    return sample.groups.select(
        "equipment_group",
        all_machines="machines",
        failures=histories.by_group(histories.failures),
        shape=pl.Series(fit_power_law(histories).shape).round_sig_figs(_DIGITS),
        has_enough=~is_short & pl.Series(test.has_enough),
        laplace=pl.Series(test.laplace).round(_DIGITS),
        p_value=pl.Series(test.p_value).round_sig_figs(_DIGITS),
        yearly_change=pl.Series(test.slope).round(_DIGITS),
    )


def _curve(sample: _Sample, confidence_level: float) -> pl.DataFrame:
    histories = sample.histories
    first, last = histories.group_span(histories.entry, histories.exit)
    steps = _POINTS_A_YEAR[np.maximum(np.searchsorted(_POINTS_A_YEAR, _MOST_POINTS / (last - first), "right") - 1, 0)]
    group, step = spread_out(np.floor(first * steps).astype(np.int64), np.ceil(last * steps).astype(np.int64) + 1)
    points = pl.DataFrame({"group": group, "years": (step / steps[group]).clip(first[group], last[group])})
    points = points.filter(pl.struct("group", "years").is_first_distinct())
    curve = mean_cumulative(histories, points["years"], points["group"], confidence_level)
    start = pl.when(time_scale="age").then(0).otherwise(1970 + pl.col("origin") / _YEAR)
    return (
        sample.groups[points["group"]]
        .with_columns(
            years=start + points["years"],
            machines=curve.machines,
            mean_failures=curve.mean,
            mean_failures_low=curve.low,
            mean_failures_high=curve.high,
        )
        .with_columns(pl.selectors.starts_with("mean_failures").round(_DIGITS - 3))
    )


def _watched(machines: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """The machines that events describe, with times in microseconds. An inferred in_service date gives no age."""

    def start_of(day: str) -> pl.Expr:
        return to_utc(pl.col(day).cast(pl.Datetime("us")), timezone, repeated="latest").dt.epoch("us")

    starts, ends = pl.col("events_from"), pl.col("events_to")
    dated_time = (ends - starts).cast(pl.Float64).filter(pl.col("born").is_not_null()).sum()
    return (
        machines.drop_nulls("events_from")
        .with_columns(starts.dt.epoch("us"), ends.dt.epoch("us"))
        .with_columns(
            born=start_of("built")
            .clip(upper_bound=starts)
            .fill_null(pl.when(~pl.col("is_in_service_inferred")).then(start_of("in_service"))),
            is_entry_inferred=(pl.col("is_in_service_inferred") & (start_of("in_service") >= starts)).fill_null(False),
            is_exit_inferred=(pl.col("is_retired_inferred") & (start_of("retired") <= ends)).fill_null(False),
        )
        .with_columns(is_by_age=(2 * dated_time >= (ends - starts).cast(pl.Float64).sum()).over("equipment_group"))
        .sort("machine")
    )


def _samples(watched: pl.DataFrame, stops: pl.LazyFrame) -> Iterator[_Sample]:
    """By age, the machines of known age; over calendar time, the groups that are not by age."""
    if watched.is_empty():
        return
    failures = stops.filter("is_counted").select("machine", pl.col("starts_at").dt.epoch("us")).collect()
    by_age = watched.drop_nulls("born").with_columns(time_scale=pl.lit("age"), origin="born")
    by_date = watched.filter(~pl.col("is_by_age")).with_columns(
        time_scale=pl.lit("calendar"), origin=pl.col("events_from").min().over("equipment_group")
    )
    for machines in (by_age, by_date):
        if not machines.is_empty():
            yield _sample(machines, failures, watched["machine"][-1])


def _sample(machines: pl.DataFrame, failures: pl.DataFrame, last_machine: int) -> _Sample:
    number, origin, starts, ends = (
        machines[name].to_numpy() for name in ("machine", "origin", "events_from", "events_to")
    )
    row = np.full(last_machine + 1, -1)
    row[number] = np.arange(len(number))
    owner, at = row[failures["machine"].to_numpy()], failures["starts_at"].to_numpy()
    if (owner < 0).any():
        owner, at = owner[owner >= 0], at[owner >= 0]
    entry, exit, age = (starts - origin) / _YEAR, (ends - origin) / _YEAR, (at - origin[owner]) / _YEAR
    # A failure at the very start of a window has a date and no time, so it is put at noon.
    first = np.flatnonzero(at == starts[owner])
    age[first] = np.minimum(age[first] + _HALF_A_DAY, exit[owner[first]])
    group = machines["equipment_group"].rank("dense").to_numpy().astype(np.int64) - 1
    groups = machines.group_by("equipment_group", "time_scale").agg(
        origin=pl.col("origin").min(),
        machines=pl.len(),
        is_main=(pl.col("is_by_age") == (pl.col("time_scale") == "age")).first(),
        years_covered=(pl.col("events_to").max() - pl.col("events_from").min()) / _YEAR,
    )
    return _Sample(groups.sort("equipment_group"), machines, Histories.of(entry, exit, owner, age, group))
