"""What makes a machine due: its stated year, its Kg, its life limits, its costs, or the fleet's own history."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.assets.forecasts.arrays import group_numbers
from fleet_readiness.assets.forecasts.choice import DESIGNED
from fleet_readiness.assets.intake.years import fractional_year
from fleet_readiness.assets.planning.service_life import retirement_chances
from fleet_readiness.assets.planning.terms import Terms
from readiness_math.planning.retirements import apportion

_GROUP = "equipment_group"
_DISAGREEMENT_YEARS = 2
# Kg can make a machine due if it is down for half as much as the threshold allows, or is forecast to reach the
# threshold within twice the plan's length.
_NEAR_SHARE = 0.5
_NEAR_PLANS = 2


def forecast_limits(critical_years: pl.LazyFrame, criteria: Sequence[str]) -> pl.DataFrame:
    """For each machine that has a verdict on Kg or life, the forecast that reaches its threshold first.

    If logistic or two_pair is the default and has too little data, fall back to pooled or usage_rate.
    """
    is_below, is_designed = pl.col("status") == "already_below", pl.col("method").is_in(list(DESIGNED.values()))
    indicator = pl.col("indicator")
    return (
        critical_years.filter(pl.col("status") != "too_little_data", indicator.is_in(list(criteria)))
        .filter(pl.col("is_default") | (is_designed & ~pl.col("is_default").any().over("equipment_id", "indicator")))
        .select("equipment_id", "indicator", "mid_year", is_below=is_below)
        .sort(~pl.col("is_below"), "mid_year", "indicator", nulls_last=True)
        .group_by("equipment_id")
        .agg(pl.all().first(), has_kg_verdict=(indicator == "kg").any(), has_life_verdict=(indicator == "life").any())
        .collect()
    )


def with_criteria_applied(machines: pl.DataFrame, criteria: Sequence[str]) -> pl.DataFrame:
    """Blanks what the criteria leave out. Cost and history are for machines with no stated year and no life limit."""
    has_limit = pl.any_horizontal(pl.col("life_limit", "life_years").is_not_null()) & ("life" in criteria)
    is_stale = (pl.col("replace_in") < pl.col("bought").dt.year()) & ~pl.col("is_in_service_inferred")
    stated = pl.when(~is_stale.fill_null(False) & ("stated" in criteria)).then("replace_in")
    is_open = stated.is_null() & ~has_limit
    return machines.with_columns(
        pl.when(has_limit).then(pl.col("years_per_life", "renewed_due_by")).name.keep(),
        pl.when("cost" in criteria).then(pl.col("economic_years", "new_years")).name.keep(),
        pl.when("history" in criteria).then("median_years"),
        stated_year=stated,
        is_stated_stale=is_stale.fill_null(False),
        has_limit=has_limit,
        may_leave_early=~has_limit & pl.col("retirements").is_not_null() & ("history" in criteria),
        by_cost=is_open & pl.col("keep_cost").is_not_null() & ("cost" in criteria),
        by_history=is_open
        & pl.col("retired").is_null()
        & pl.col("retirements").is_not_null()
        & ("history" in criteria),
    )


def with_due_years(machines: pl.DataFrame, service_life: pl.DataFrame, now: float, terms: Terms) -> pl.DataFrame:
    """Adds outcome, due_year, due_by, retires_at and basis. The machines come in order of their points.

    A machine that is due soon after the plan may have to be ordered within it, so due years reach that much further.
    """
    longest_lead = machines.select(pl.max_horizontal("lead_years", "successor_lead_years").max()).item() or 0
    years, lead = range(terms.first_year, terms.last_year + 1 + longest_lead), terms.calendar.lead
    first, never, stated = years[0], years.stop, pl.col("stated_year")
    reached = pl.when("is_below").then(first).otherwise(pl.col("mid_year") + lead)
    too_old_at = pl.col("life_began") + (1 - pl.col("life_threshold")) * pl.col("life_years")
    machines = machines.with_columns(
        forecast_year=reached.floor().clip(first, never).fill_null(never).cast(pl.Int64),
        forecast_by=pl.coalesce(
            pl.when(pl.col("indicator") == "kg").then(pl.lit("kg")),
            pl.when(too_old_at <= pl.col("mid_year") + 1e-6).then(pl.lit("age")),
            pl.lit("meter"),
        ),
        never=never,
        cost_year=pl.when("by_cost").then("replace_year").fill_null(never),
    ).pipe(_with_history_years, service_life, now, years, lead)

    own = pl.coalesce(stated.clip(first), pl.min_horizontal("forecast_year", "cost_year", "history_year"))
    due = pl.min_horizontal(own, pl.col("support_ends").clip(first))
    due_by = pl.coalesce(
        pl.when(due < own).then(pl.lit("support")),
        pl.when(stated.is_not_null()).then(pl.lit("stated")),
        pl.when(due == pl.col("forecast_year")).then("forecast_by"),
        pl.when(due == pl.col("cost_year")).then(pl.lit("cost")),
        pl.lit("history"),
    )
    # A machine that has a date to retire is not renewed, however soon it would be due.
    leaves = fractional_year(pl.col("retired"))
    leaves_first = (leaves + lead < terms.last_year + 1) | (leaves.is_not_null() & (due < never))
    basis = _basis(terms.years)
    outcome = pl.coalesce(
        pl.when(leaves_first).then(pl.lit("retires")),
        pl.when(due < never).then(pl.lit("due")),
        pl.when(basis.is_null()).then(pl.lit("too_little_data")),
        pl.lit("not_due"),
    )
    return machines.with_columns(
        outcome=outcome,
        due_year=pl.when(outcome == "due").then(due),
        due_by=pl.when(outcome == "due").then(due_by),
        years_overdue_at_exit=pl.when(leaves_first, due < never).then(leaves + lead - due - 0.5),
        retires_at=pl.when(leaves_first).then(leaves),
        basis=basis,
    )


def _with_history_years(
    machines: pl.DataFrame, service_life: pl.DataFrame, now: float, years: range, lead: float
) -> pl.DataFrame:
    due = pl.repeat(years.stop, machines.height, dtype=pl.Int64, eager=True)
    if not (rows := machines.filter("by_history")).is_empty():
        anyway = rows.select(pl.min_horizontal("forecast_year", "cost_year")).to_series().to_numpy() - years[0]
        # Groups that borrow their life from the fleet are too small for a count of their own, and share one queue.
        is_shared = (rows["is_pooled"] & rows["life_used"].is_not_null()).to_numpy()
        queue = np.where(is_shared, 0, group_numbers(rows) + 1)
        chosen = apportion(queue, retirement_chances(rows, service_life, now, np.array(years) + 1.0 - lead), anyway)
        due = due.scatter(machines["by_history"].arg_true(), chosen + years[0])
    return machines.with_columns(history_year=due)


def _basis(years: range) -> pl.Expr:
    """The criteria that could have made it due within the plan."""
    is_near = 1 - pl.col("recent_kg") >= _NEAR_SHARE * (1 - pl.col("kg_threshold"))
    is_falling = pl.col("is_below") | (pl.col("mid_year") < years[0] + _NEAR_PLANS * len(years))
    is_costed = (
        pl.col("is_on_record") | pl.col("economic_years").is_not_null() | (pl.col("cost_year") < pl.col("never"))
    )
    # A few early losses give a rate, but say nothing of when the other machines will go.
    is_usual = pl.col("median_years").is_not_null() | (pl.col("history_year") < pl.col("never"))
    is_usual |= pl.col("in_service").is_null() & (pl.col("rate_per_year") * len(years) >= _NEAR_SHARE)
    could = {
        "kg": pl.col("has_kg_verdict") & (is_near | (is_falling & (pl.col("indicator") == "kg"))),
        "life": pl.col("has_life_verdict"),
        "cost": pl.col("by_cost") & is_costed,
        "history": pl.col("by_history") & is_usual,
        "support": pl.col("support_ends").is_not_null(),
    }
    names = pl.concat_str(
        [pl.when(condition).then(pl.lit(name)) for name, condition in could.items()], separator=", ", ignore_nulls=True
    )
    return pl.when(pl.col("stated_year").is_not_null()).then(pl.lit("stated")).when(names != "").then(names)


def within_plan(machines: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """A machine is due only if its order falls within the plan. The machines have their actions."""
    own = pl.when(action="replace").then("lead_years").otherwise(0)
    lead = pl.when(pl.col("due_year") >= pl.col("successor_from")).then("successor_lead_years").otherwise(own)
    is_later = (pl.col("due_year") - lead > terms.last_year).fill_null(False)
    unjudged = pl.when(pl.col("basis").is_null()).then(pl.lit("too_little_data")).otherwise(pl.lit("not_due"))
    return machines.with_columns(
        pl.when(~is_later).then(pl.col("due_year", "due_by", "reason")).name.keep(),
        outcome=pl.when(is_later).then(unjudged).otherwise("outcome"),
    )


def with_reasons(machines: pl.DataFrame, now: float, terms: Terms) -> pl.DataFrame:
    """Adds reason, and `disagreement`: the years by which a forecast is later than the stated year, if over two."""
    by_kg, mid_year, stated = pl.col("indicator") == "kg", pl.col("mid_year").floor(), pl.col("stated_year")
    subject = pl.when(by_kg).then(pl.lit("Kg")).otherwise(pl.format("Life left by {}", "forecast_by"))
    percent = (pl.col("life_threshold") * 100).round(4).cast(pl.String).str.strip_suffix(".0") + "%"
    threshold = pl.when(by_kg).then(pl.col("kg_threshold").cast(pl.String)).otherwise(percent)
    recent = pl.when(by_kg).then(pl.format(". Lately it was {}", pl.col("recent_kg").round(2))).fill_null("")
    forecast = (
        pl.when("is_below", by_kg)
        .then(pl.format("Its trend puts Kg below the limit of {} now", threshold) + recent)
        .when("is_below")
        .then(pl.format("{} is already at or below {}", subject, threshold))
        .otherwise(pl.format("{} is expected to fall to {} in {}", subject, threshold, mid_year.cast(pl.Int64)))
    )
    gap = pl.when("is_below").then(mid_year.fill_null(now).clip(None, int(now))).otherwise(mid_year) - stated
    is_past = pl.col("is_below") & (stated <= now)  # both say that it is due
    disagreement = pl.when((gap.abs() > _DISAGREEMENT_YEARS) & ~is_past).then(gap)
    against = pl.when(disagreement.is_not_null()).then(". The forecast disagrees: " + forecast).otherwise(pl.lit(""))
    age = pl.format("{} years old. ", pl.col("age_years").round(1)).fill_null("")
    usual = pl.format("This fleet usually retires such machines at about {} years", pl.col("median_years").round(1))
    rate = pl.format("This fleet retires about {}% of such machines a year", (100 * pl.col("rate_per_year")).round(1))
    by_rate = pl.when(pl.col("in_service").is_null()).then(rate).otherwise(pl.lit("Some are retired at this age"))
    due_by = pl.col("due_by")
    reason = pl.coalesce(
        pl.when(due_by == "support").then(
            pl.format("Its group must be gone by {}", terms.label(pl.col("support_ends")))
        ),
        pl.when((due_by == "stated") | disagreement.is_not_null()).then(
            pl.format("The register sets its replacement for {}{}", terms.label(stated), against)
        ),
        pl.when(due_by == "cost").then(
            pl.format(
                "Keeping it would cost about {} a year, and a new one about {}", _sum("keep_cost"), _sum("new_cost")
            )
        ),
        pl.when(due_by == "history").then(age + pl.coalesce(usual, by_rate)),
        pl.when(due_by.is_not_null()).then(forecast),
    )
    return machines.with_columns(reason=reason, disagreement=disagreement)


def _sum(column: str) -> pl.Expr:
    """Whole from 100, with commas between thousands."""
    amount = pl.col(column)
    digits = amount.round().cast(pl.Int64).cast(pl.String).str.reverse().str.replace_all(r"(\d{3})\B", "${1},")
    return pl.when(amount >= 100).then(digits.str.reverse()).otherwise(amount.round_sig_figs(3).cast(pl.String))
