"""How much of its life each machine has used, and its place in the queue.

    points = life used + 0.1 · (doublings of its cost + doublings of its downtime + doublings of its criticality)

Cost and downtime are measured against its group's, and count up to two doublings either way. So, as in the usual
points systems, the worst record is worth two fifths of a life. Machines rank by due year and then by points.
"""

import polars as pl

from fleet_readiness.assets.intake.years import fractional_year
from fleet_readiness.assets.planning.cost_records import RECENT_YEARS
from fleet_readiness.assets.planning.terms import Terms

_GROUP = "equipment_group"
_PER_DOUBLING = 0.1
_MOST_DOUBLINGS = 2
_LEAST_PEERS = 3
# Added to both shares of time down, so that two hours against one in a year is no doubling.
_SMALL_DOWNTIME = 0.01
# Where no life is known, the age that this share of the fleet is under stands in for it, or else the age
# that the group's economic life is known to exceed, if that is more.
_OLD_SHARE = 0.95
_UNKNOWN_LIFE_USED = 0.5
# A machine bought second-hand may have a stated life of months. Its years overdue are measured against this many.
_SHORTEST_STATED_LIFE = 5
_RATIOS = {"0": "has next to no recent cost", "1": "costs as much as its peers"}


def cost_ratios(records: pl.DataFrame, this_year: int) -> pl.DataFrame:
    """Each machine's cost per unit of use over the last years, against its group's. `records` is from cost_records."""
    cost, use = pl.col("cost"), pl.col("use")
    return (
        records.filter(pl.col("year") >= this_year - RECENT_YEARS)
        .group_by(_GROUP, "equipment_id", maintain_order=True)
        .agg(cost.sum(), use.sum())
        .filter((pl.len() >= _LEAST_PEERS).over(_GROUP), cost.sum().over(_GROUP) > 0)
        .select("equipment_id", cost_ratio=(cost / use / (cost.sum() / use.sum()).over(_GROUP)).round(9))
    )


def with_life_used(machines: pl.DataFrame, now: float, terms: Terms) -> pl.DataFrame:
    """Its life is set by its limits, else by its stated year, else by its economic or usual life."""
    born, has_limit = fractional_year(pl.col("in_service")), pl.col("has_limit")
    economic, median = pl.coalesce("new_years", "economic_years"), pl.col("median_years")
    usual = pl.min_horizontal(economic, median)

    # The forecast's share stops at 1. Beyond that, the furthest past their limits should come first.
    life_years, life_limit = (pl.col(name) * pl.col("life_given").fill_null(1) for name in ("life_years", "life_limit"))
    by_age = (now - pl.col("life_began")) / life_years
    by_meter = (pl.col("used") + pl.col("rate").fill_null(0) * (now - pl.col("origin"))) / life_limit
    spent = 1 - pl.col("remaining_share")
    by_limit = pl.when(spent >= 1).then(pl.max_horizontal(by_age, by_meter, 1)).otherwise(spent)
    meter_ends = pl.col("origin") + (life_limit - pl.col("used")) / pl.col("rate")
    meter_ends = pl.when(pl.col("rate") > 0).then(meter_ends).when(by_meter >= 1).then(now)
    limit_ends = pl.min_horizontal(pl.col("life_began") + life_years, meter_ends)

    # Without a date, a machine is at least as old as its records.
    began = pl.coalesce(born, pl.when(median.is_not_null()).then("first_recorded"))
    stated_at = pl.col("stated_year") + 0.5 - terms.calendar.lead
    stated_life = (stated_at - born).clip(0.5)
    life = pl.coalesce(stated_life, usual)
    overdue = now - stated_at
    past_stated = pl.when((overdue > 0) & born.is_not_null()).then(1 + overdue / life.clip(_SHORTEST_STATED_LIFE))
    by_life = past_stated.otherwise(((now - began) / life).clip(0))
    is_limited = has_limit & by_limit.is_not_null()

    next_life = pl.min_horizontal("new_years", median)
    return machines.with_columns(
        life_used=pl.when(is_limited).then(by_limit).otherwise(by_life).round(9),
        life_ends_at=pl.when(is_limited).then(limit_ends).otherwise(pl.coalesce(began + life, stated_at)),
        life_span_years=pl.when(has_limit)
        .then(pl.col("years_per_life") / (1 - pl.col("life_threshold")))
        .otherwise(life),
        life_basis=pl.coalesce(
            pl.when(is_limited).then(pl.lit("life limit")),
            pl.when(stated_life.is_not_null()).then(pl.lit("stated life")),
            pl.when(usual == economic).then(pl.lit("economic life")),
            pl.lit("usual life"),
        ),
        years_per_life=pl.when(has_limit).then("years_per_life").otherwise(next_life),
        renewed_due_by=pl.when(has_limit)
        .then("renewed_due_by")
        .when(next_life == median)
        .then(pl.lit("history"))
        .when(next_life.is_not_null())
        .then(pl.lit("cost")),
    )


def with_points(machines: pl.DataFrame, now: float) -> pl.DataFrame:
    """Adds points and peer_downtime, and puts the machines in order of their points."""
    # Where arrivals are inferred, a machine without a date was there before all of them.
    least_age = pl.when(pl.col("is_in_service_inferred").any()).then(now - pl.col("first_recorded"))
    down, age = 1 - pl.col("recent_kg"), pl.coalesce("age_years", least_age)
    peers = pl.when(down.count().over(_GROUP) >= _LEAST_PEERS).then(down.mean().over(_GROUP)).otherwise(down.mean())
    downtime = ((down + _SMALL_DOWNTIME) / (peers + _SMALL_DOWNTIME)).log(2).fill_null(0)
    cost = pl.col("cost_ratio").clip(1e-9).log(2).fill_null(0)
    doublings = sum(each.clip(-_MOST_DOUBLINGS, _MOST_DOUBLINGS) for each in (downtime, cost))
    old = pl.max_horizontal(age.quantile(_OLD_SHARE, "higher"), "least_years", 1)
    wear = pl.coalesce("life_used", age / old, _UNKNOWN_LIFE_USED)
    points = (wear + _PER_DOUBLING * (doublings + pl.col("criticality").log(2))).round(9)
    return machines.with_columns(points=points, peer_downtime=peers, uncapped=(downtime + cost).round(9)).sort(
        "points", "uncapped", "equipment_id", descending=[True, True, False]
    )


def with_priority(machines: pl.DataFrame, years: range) -> pl.DataFrame:
    """Adds priority and priority_reason to machines that are in order of their points and have an outcome.

    An old machine is not last just because nothing can date its end. With k judged machines ahead of it on points, it
    ranks as if it were due with the next most urgent of them, but never with those of the first year.
    """
    known = pl.col("basis", "life_used", "age_years", "cost_ratio", "recent_kg")
    is_ranked, outcome = pl.any_horizontal(known.is_not_null()), pl.col("outcome")
    is_judged, due = outcome.is_in(["due", "not_due"]), pl.col("due_year")
    as_if_due = due.sort(nulls_last=True).gather(is_judged.cum_sum(), null_on_oob=True).clip(years[0] + 1)
    turn = pl.when(outcome == "too_little_data", pl.col("age_years").is_not_null()).then(as_if_due).otherwise(due)
    return machines.sort(turn, outcome == "retires", nulls_last=True, maintain_order=True).with_columns(
        pl.when(is_ranked).then("points"),
        priority=pl.when(is_ranked).then(is_ranked.cum_sum()),
        priority_reason=pl.when(is_ranked).then(_in_words()),
    )


def _in_words() -> pl.Expr:
    def percent(share: pl.Expr) -> pl.Expr:
        return (100 * share).round(1).cast(pl.String).str.strip_suffix(".0")

    is_undated = pl.col("in_service").is_null() & (pl.col("life_basis") != "life limit")
    used = (100 * pl.col("life_used")).round().cast(pl.Int64)
    at_least = pl.when(is_undated).then(pl.lit("at least ")).otherwise(pl.lit(""))
    criticality, down, peers = pl.col("criticality"), 1 - pl.col("recent_kg"), pl.col("peer_downtime")
    ratio = pl.col("cost_ratio").round_sig_figs(2).round(2).cast(pl.String).str.strip_suffix(".0")
    parts = [
        pl.when(pl.col("due_by").ne_missing("history")).then(pl.format("age {} years", pl.col("age_years").round(1))),
        pl.format("{}{}% of its {} used", at_least, used, "life_basis"),
        ratio.replace_strict(_RATIOS, default=pl.format("costs {} times as much as its peers", ratio)),
        pl.when(down + peers > 0).then(pl.format("down {}% of the time, its peers {}%", percent(down), percent(peers))),
        pl.when(criticality != 1).then("criticality " + criticality.cast(pl.String).str.strip_suffix(".0")),
    ]
    text = pl.concat_str(parts, separator="; ", ignore_nulls=True)
    return (
        pl.when(text == "")
        .then(pl.lit("Nothing sets it apart from its peers"))
        .otherwise(text.str.head(1).str.to_uppercase() + text.str.slice(1))
    )
