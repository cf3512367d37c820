"""What the renewal plan starts from: when each machine is due, why, and what renewing it costs and brings."""

from datetime import date

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.forecasts.choice import DESIGNED
from fleet_readiness.assets.settings import ForecastSettings, RenewalSettings

_YOUNG_AGE = 2  # calendar years after the one in which a machine entered service
_YOUNGEST_SHARE = 0.1
_RECENT_YEARS = 10
_YOUNG_HOURS = 2 * 8760  # with less from machines of known age, the first years of the others count too


def plan_years(as_of: date, forecast: ForecastSettings) -> range:
    return range(as_of.year + 1, as_of.year + 1 + forecast.years)


@table(
    key="equipment_id",
    published=True,
    checks={"due_has_a_cause": "(due_year is null) = (due_by is null)"},
    columns="""
        equipment_id
        equipment_group
        unit
        outcome          text         due (within the plan), not_due, retires (before it is due) or too_little_data.
        due_year         integer      The plan year in which it comes due; null unless the outcome is due.
        due_by           text         What makes it due first: stated, kg, meter, age, cost or history.
        reason           text         Why it is due, in words.
        retires_at       number       Fractional year in which it leaves the fleet, where the outcome is retires.
        action           text         overhaul or replace, in cycle 1 and every odd cycle.
        cost             number       What that costs; null if its group has no cost.
        is_cost_assumed  flag         That cost is its group's median.
        second_action    text         overhaul or replace, in cycle 2 and every even cycle.
        second_cost      number       What that costs; null if its group has no cost.
        is_second_cost_assumed  flag  That cost is its group's median.
        years_per_life   number       Years from a renewal to the life threshold, at this machine's rate of use.
        renewed_due_by   text         What ends such a life: meter, age, cost or history.
        renewed_kg       probability  Kg after a renewal: that of its group's young machines, 0 to 1.
        priority         integer      Its rank, 1 being the most urgent; null if nothing is known to rank it by.
        life_used        number       Share of its life that it has used: 1 at its limit or its usual life.
        doubt            text         The suspect record or inferred date that its outcome rests on; null if none.
        criticality      number       What a year late weighs: the register's, else its group's, else 1.
        age_years        number       Its age at the end of the as-of day; null without a date in service.
        life_ends_at     number       Fractional year in which life_used reaches 1; null if that is unknown.
        life_span_years  number       Years in which its successor's life_used would go from 0 to 1.
    """,
)
def renewal_needs(
    machine_limits: pl.DataFrame,
    critical_years: pl.LazyFrame,
    life_fits: pl.LazyFrame,
    life_usage: pl.DataFrame,
    equipment_yearly: pl.LazyFrame,
    coverage: pl.DataFrame,
    forecast: ForecastSettings,
    renewal: RenewalSettings,
    notices: Notices,
) -> pl.DataFrame:
    """Each machine in service: whether and when it is due for renewal, and at what cost, before any budget."""
    years = renewal.plan_years(coverage["as_of"].item(), forecast.years)
    needs = (
        _with_median_costs(machine_limits)
        .filter("is_in_service")
        .join(_first_limit(critical_years), on="equipment_id", how="left")
        .join(life_fits.select("equipment_id", "life_began").collect(), on="equipment_id", how="left")
        .join(life_usage.rename({"limited_by": "renewed_due_by"}), on="equipment_id", how="left")
        .join(_young_kg(equipment_yearly, machine_limits), on="equipment_group", how="left")
        .pipe(_with_due_years, years)
        .pipe(_with_reasons)
        .pipe(_with_actions)
        .with_columns(
            priority=None,
            life_used=1 - pl.col("remaining_share"),
            doubt=None,
            criticality=1,
            age_years=(coverage["as_of"].item() - pl.col("in_service")).dt.total_days() / 365.25,
            life_ends_at=pl.col("life_began") + pl.col("life_years"),
            life_span_years=pl.col("life_years"),
        )
        .sort("equipment_id")
    )
    _tell_of_limits(needs, notices)
    return needs


def _with_median_costs(machines: pl.DataFrame) -> pl.DataFrame:
    costs = pl.col("replacement_cost", "overhaul_cost")
    median = costs.median().over("equipment_group").round(6)
    return machines.with_columns(
        costs.fill_null(median), (costs.is_null() & median.is_not_null()).name.suffix("_assumed")
    )


def _first_limit(critical_years: pl.LazyFrame) -> pl.DataFrame:
    """For each machine that has a verdict, the forecast that reaches its threshold first.

    Where a published method is the default and cannot tell, the designed one, which needs less, stands in.
    """
    is_below, is_designed = pl.col("status") == "already_below", pl.col("method").is_in(list(DESIGNED.values()))
    return (
        critical_years.filter(pl.col("status") != "too_little_data")
        .filter(pl.col("is_default") | (is_designed & ~pl.col("is_default").any().over("equipment_id", "indicator")))
        .select("equipment_id", "indicator", "mid_year", is_below=is_below)
        .sort(~pl.col("is_below"), "mid_year", "indicator", nulls_last=True)
        .unique("equipment_id", keep="first")
        .collect()
    )


def _young_kg(equipment_yearly: pl.LazyFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """Each group's Kg over its youngest machine-years. Old years are left out, for they tell of old designs."""
    year, age, hours = pl.col("year"), pl.col("age"), pl.col("observed_hours")
    is_dated = pl.col("in_service").is_not_null()
    entered = pl.col("in_service").dt.year().fill_null(year.min().over("machine"))
    group = "equipment_group"
    return (
        equipment_yearly.select("equipment_id", "year", "kg", "observed_hours")
        .drop_nulls("kg")
        .join(machines.lazy().select("equipment_id", "machine", group, "in_service"), on="equipment_id")
        .with_columns(age=year - entered)
        .filter(year > year.max().over(group) - _RECENT_YEARS)
        .filter(is_dated | (hours.filter(is_dated).sum().over(group) < _YOUNG_HOURS))
        .filter(age <= age.quantile(_YOUNGEST_SHARE, "lower").over(group).clip(_YOUNG_AGE))
        .group_by(group)
        .agg(renewed_kg=((pl.col("kg") * hours).sum() / hours.sum()).round(12).fill_nan(None))
        .collect()
    )


def _with_due_years(machines: pl.DataFrame, years: range) -> pl.DataFrame:
    reached = pl.when("is_below").then(years[0]).otherwise("mid_year")
    due = reached.floor().clip(years[0])
    retired = pl.col("retired")
    leaves = retired.dt.year() + (retired.dt.ordinal_day() - 1) / (365 + retired.dt.is_leap_year().cast(pl.Int64))
    # Nothing is renewed before the middle of its due year, so a machine that has gone by then needs no renewal.
    leaves_first = (leaves < years.stop) & (leaves <= pl.max_horizontal(reached, due + 0.5).fill_null(years.stop))
    outcome = pl.coalesce(
        pl.when(leaves_first).then(pl.lit("retires")),
        pl.when(due < years.stop).then(pl.lit("due")),
        pl.when(pl.col("indicator").is_null()).then(pl.lit("too_little_data")),
        pl.lit("not_due"),
    )
    return machines.with_columns(
        outcome=outcome,
        due_year=pl.when(outcome == "due").then(due.cast(pl.Int64, strict=False)),
        retires_at=pl.when(leaves_first).then(leaves),
    )


def _with_reasons(machines: pl.DataFrame) -> pl.DataFrame:
    by_kg, is_due = pl.col("indicator") == "kg", pl.col("outcome") == "due"
    too_old_at = pl.col("life_began") + (1 - pl.col("life_threshold")) * pl.col("life_years")
    by_age = too_old_at <= pl.col("mid_year") + 1e-6
    due_by = pl.when(by_kg).then(pl.lit("kg")).when(by_age).then(pl.lit("age")).otherwise(pl.lit("meter"))
    subject = pl.when(by_kg).then(pl.lit("Kg")).otherwise(pl.format("Life left by {}", due_by))
    percent = (pl.col("life_threshold") * 100).round(4).cast(pl.String).str.strip_suffix(".0") + "%"
    threshold = pl.when(by_kg).then(pl.col("kg_threshold").cast(pl.String)).otherwise(percent)
    reason = (
        pl.when("is_below")
        .then(pl.format("{} is already at or below {}", subject, threshold))
        .otherwise(pl.format("{} falls to {} in {}", subject, threshold, pl.col("mid_year").floor().cast(pl.Int64)))
    )
    return machines.with_columns(due_by=pl.when(is_due).then(due_by), reason=pl.when(is_due).then(reason))


def _with_actions(machines: pl.DataFrame) -> pl.DataFrame:
    """A machine is overhauled once in its life, if that is the cheaper way and it has no date to retire."""
    overhaul, replacement = pl.col("overhaul_cost"), pl.col("replacement_cost")
    is_only_price = overhaul.is_not_null() & replacement.is_null()
    is_cheaper = (overhaul < replacement).fill_null(False)
    has_had_none = pl.col("overhauls").fill_null(0) == 0
    first = is_only_price | (is_cheaper & has_had_none & pl.col("retired").is_null())
    second = is_only_price | (is_cheaper & ~first)

    def columns(is_overhaul: pl.Expr, prefix: str) -> dict[str, pl.Expr]:
        choice = pl.when(is_overhaul)
        return {
            f"{prefix}action": choice.then(pl.lit("overhaul")).otherwise(pl.lit("replace")),
            f"{prefix}cost": choice.then(overhaul).otherwise(replacement),
            f"is_{prefix}cost_assumed": choice.then("overhaul_cost_assumed").otherwise("replacement_cost_assumed"),
        }

    return machines.with_columns(**columns(first, ""), **columns(second, "second_"))


def _tell_of_limits(needs: pl.DataFrame, notices: Notices) -> None:
    def named(condition: pl.Expr) -> str:
        machines = needs.filter(condition)["equipment_id"]
        return f"{counted(len(machines), 'machine')} ({listed(machines, 3)})" if len(machines) else ""

    outcome = pl.col("outcome")
    if has_forecasts(needs) and (machines := named(outcome == "too_little_data")):
        notices.note("renewal", f"The plan leaves out {machines} with too little history for a forecast.")
    if machines := named(outcome == "retires"):
        notices.note(
            "renewal",
            f"The plan has no money for {machines} that the register retires before a renewal is due. "
            "Clear `retired` for any that are to be kept or replaced.",
        )
    if machines := named((outcome == "due") & (pl.col("years_per_life") < 0.5)):
        notices.warn(
            "renewal",
            f"The plan pays for one renewal a year at most, too few for {machines} with a life of under half a year. "
            "Check that life_limit is in the unit of the meter.",
        )
    if machines := named((pl.col("due_by") == "kg") & (pl.col("renewed_kg") <= pl.col("kg_threshold"))):
        notices.warn(
            "renewal",
            f"Renewal will not lift {machines} above kg_threshold, for the young machines of the same group "
            "are below it too. Look for a cause other than age, or set the group's own kg_threshold.",
        )


def has_forecasts(needs: pl.DataFrame) -> bool:
    """Without one, a year with nothing due would be no finding."""
    return needs["outcome"].is_in(["due", "not_due"]).any()
