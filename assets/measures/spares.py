"""The stock of parts to hold, and the downtime that it would save."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.measures.part_demand import TOPIC, parts_of, places
from fleet_readiness.assets.settings.measures import SparesSettings
from readiness_math.repair.spares import Store

_GROUP, _KEY = "equipment_group", "component_key"
_DAYS_A_YEAR = 365.25
_MOST_ON_ORDER = 1e9
_CURVE_POINTS = 100
_CURVE_ENDS_AT = 0.01  # of today's backorders


@table(
    key="equipment_group, component",
    nullable_key="equipment_group",
    published=True,
    empty_without="part_records",
    checks={"more_stock_does_no_harm": "recommended >= stock and backorders_after <= backorders * (1 + 1e-9) + 1e-9"},
    columns="""
        equipment_group   text         The group that uses the part; null for one that all other groups share.
        component
        demand_per_year   number       As stated, or else from the events; null if neither gives it.
        stock             integer      The stock today; 0 if none is stated.
        recommended       integer      The stock to hold, today's included; null without a demand or a price.
        cost              number       The price of the parts to buy.
        backorders        number       Demands that wait for the part at a moment taken at random, with today's stock.
        backorders_after  number       The same with the recommended stock.
        to_buy            integer      recommended − stock.
        fill_rate         probability  Share of its demands that today's stock meets from the shelf, 0 to 1.
        fill_rate_after   probability  The same with the recommended stock.
        price             number       The price of one.
        lead_days         number       Calendar days from ordering one to having it.
        variance_ratio    number       Variance over mean of its demand: 1 is Poisson, and more is negative binomial.
        is_demand_stated  flag         The parts list gives its demand.
        part              integer      The part's number within this run.
        file
        row_number
    """,
)
def spares_plan(
    part_records: pl.DataFrame, part_demand: pl.DataFrame, spares: SparesSettings, notices: Notices
) -> pl.DataFrame:
    """The stock of each part that leaves the fewest machines waiting, for the budget or the fill rate."""
    if part_records.is_empty():
        return pl.DataFrame()
    shown = part_demand.sort(_GROUP).group_by("part").agg(pl.max("variance_ratio"), shown=pl.sum("demand_per_year"))
    is_stated = pl.col("demand_per_year").is_not_null()
    parts = part_records.join(shown, on="part", how="left").with_columns(
        pl.col("stock").fill_null(0),
        pl.coalesce("demand_per_year", "shown"),
        is_demand_stated=is_stated,
        variance_ratio=pl.when(is_stated).then(1.0).otherwise("variance_ratio"),
    )
    is_absurd = pl.col("demand_per_year") * pl.col("lead_days") / _DAYS_A_YEAR > _MOST_ON_ORDER
    for is_faulty, cause in (
        (pl.col("price").is_null(), "price is in a currency that has no rate: {}. Add it under [exchange_rates]."),
        (is_absurd, "demand_per_year and lead_days put over a billion on order: {}. Check both."),
    ):
        if len(faulty := parts.filter(is_faulty)):
            subject = f"No stock is worked out for {counted(len(faulty), 'part')} whose "
            notices.warn(TOPIC, subject + cause.format(places(faulty)))
    planned = parts.drop_nulls(["demand_per_year", "price"]).filter(~is_absurd).sort("part")
    store = _store(planned)
    level = store.for_fill_rate(spares.fill_rate) if spares.budget is None else store.within_budget(spares.budget)
    (backorders, fill), (backorders_after, fill_after) = store.service(store.stock), store.service(level)
    figures = planned.select("part").with_columns(
        recommended=level,
        to_buy=level - store.stock,
        cost=(level - store.stock) * store.price,
        backorders=backorders,
        backorders_after=backorders_after,
        fill_rate=fill,
        fill_rate_after=fill_after,
    )
    return parts.join(figures, on="part", how="left").sort("part")


def _store(parts: pl.DataFrame) -> Store:
    demand, days, *others = parts["demand_per_year", "lead_days", "variance_ratio", "price", "stock"]
    return Store(demand.to_numpy(), days.to_numpy() / _DAYS_A_YEAR, *(column.to_numpy() for column in others))


@table(
    key="cost",
    published=True,
    empty_without="spares_plan",
    columns="""
        cost        number       Money spent on more stock, in the best way for that sum.
        backorders  number       Demands that wait for a part at a moment taken at random, over all parts.
        fill_rate   probability  Share of all demands that are met from the shelf, 0 to 1.
    """,
)
def spares_curve(spares_plan: pl.DataFrame) -> pl.DataFrame:
    """Up to a hundred efficient points of backorders against money, from today's stock to beyond the plan."""
    planned = spares_plan.drop_nulls("recommended").sort("part")
    if planned.is_empty():
        return pl.DataFrame()
    curve = _store(planned).curve
    is_early = (curve.backorders > _CURVE_ENDS_AT * curve.backorders[0]) | (curve.cost <= float(planned["cost"].sum()))
    points = min(int(is_early.sum()) + 1, len(is_early))
    # Half of the points are evenly spread over the money and half over the purchases, of which the first are cheap.
    by_cost = np.searchsorted(curve.cost, np.linspace(0, curve.cost[points - 1], _CURVE_POINTS // 2))
    kept = np.union1d(by_cost, np.linspace(0, points - 1, _CURVE_POINTS // 2).round().astype(int))
    return pl.DataFrame(curve._asdict())[kept].unique("cost", keep="last", maintain_order=True)


@table(
    key="part, equipment_group",
    empty_without="spares_plan",
    columns="""
        part            integer      The part's number in spares_plan.
        equipment_group
        cut             probability  Share of the group's downtime that the part's recommended stock would save.
        is_upper_bound  flag         The part's figures imply more waiting than the records hold.
    """,
)
def part_savings(
    spares_plan: pl.DataFrame,
    part_records: pl.DataFrame,
    part_demand: pl.DataFrame,
    component_jobs: pl.DataFrame,
    current_machines: pl.LazyFrame,
    notices: Notices,
) -> pl.DataFrame:
    """What each purchase saves each group. A backorder for a failure is a machine that is down, but no part can save
    more than the downtime of its component."""
    if spares_plan.is_empty():
        return pl.DataFrame()
    serving = current_machines.filter("is_in_service").drop_nulls("kg").sort("machine")
    groups = serving.group_by(_GROUP).agg(down=(1 - pl.col("kg")).sum()).filter(pl.col("down") > 0).collect()
    downtime = _downtime(component_jobs, groups)
    plan = spares_plan.filter(pl.col("backorders") > 0).drop(_GROUP)
    waiting, saved = pl.col("waiting"), 1 - pl.col("backorders_after") / pl.col("backorders")
    rows = (
        _failure_shares(part_records.join(plan, on="part", how="semi"), part_records, part_demand, downtime)
        .join(plan, on="part")
        .join(downtime, on=[_GROUP, _KEY], nulls_equal=True)
        .sort("part", _GROUP)
        .with_columns(waiting=pl.col("backorders") * pl.col("share") / pl.col("down"))
        .filter(waiting > 0)
        .with_columns(together=waiting.sum().over(_GROUP, _KEY))
        .with_columns(
            cut=(saved * waiting * (pl.col("recent") / pl.col("together")).clip(0, 1)).clip(0, 1),
            is_upper_bound=pl.col("together") > pl.max_horizontal("recent", "usual"),
        )
    )
    if len(doubtful := plan.join(rows.filter("is_upper_bound"), on="part", how="semi")):
        notices.warn(
            TOPIC,
            f"By the parts list, machines wait longer for {counted(len(doubtful), 'part')} than the records show them "
            f"down: {places(doubtful)}. The stock to buy may be too high, and its gain is cut to the recorded "
            "downtime. Check stock and lead_days, and give demand_per_year if not every job takes a new part.",
        )
    return rows.filter(pl.col("to_buy") > 0)


def _downtime(jobs: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Each component's share of its group's downtime, lately and over three years. A null key stands for the rest."""
    hours = pl.col("recent_hours", "down_hours")
    sums = jobs.sort(_GROUP, _KEY, "month").group_by(_GROUP, _KEY, maintain_order=True).agg(hours.sum())
    named = sums.with_columns((hours / hours.sum().over(_GROUP)).fill_nan(0)).drop_nulls(_KEY)
    rest = groups.join(named, on=_GROUP, how="left").group_by(_GROUP).agg((1 - hours.sum()).round(9).name.keep())
    shares = pl.concat([named, rest], how="diagonal").rename({"recent_hours": "recent", "down_hours": "usual"})
    return shares.join(groups, on=_GROUP)


def _failure_shares(
    parts: pl.DataFrame, part_records: pl.DataFrame, part_demand: pl.DataFrame, downtime: pl.DataFrame
) -> pl.DataFrame:
    """The `share` of each part's demand that is for each group's failures, with the key of the downtime it can save."""
    demand = pl.col("demand_per_year")
    shown = (
        part_demand.filter(demand > 0)
        .sort("part", _GROUP)
        .select("part", _GROUP, share=pl.col("failure_share") * demand / demand.sum().over("part"))
        .join(parts.select("part", _KEY), on="part")
    )
    # A demand that the events do not show is shared out like the downtime that names no component.
    stated = parts.join(shown, on="part", how="anti").select("part", _GROUP, _KEY)
    unnamed = downtime.filter(pl.col(_KEY).is_null()).select(_GROUP, weight=pl.col("down") * pl.col("recent"))
    general = stated.filter(pl.col(_GROUP).is_null()).select(_KEY).join(unnamed.select(_GROUP), how="cross")
    users = pl.concat(
        [stated.drop_nulls(_GROUP), parts_of(general, part_records).join(stated, on="part", how="semi")], how="diagonal"
    )
    others = (
        users.unique(["part", _GROUP])
        .join(unnamed.filter(pl.col("weight") > 0), on=_GROUP)
        .sort("part", _GROUP)
        .select("part", _GROUP, share=pl.col("weight") / pl.col("weight").sum().over("part"))
    )
    return pl.concat([shown, others], how="diagonal")
