"""The age at which each group's machines cost least, and whether to keep each machine."""

from statistics import NormalDist

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.forecasts.arrays import floats, group_numbers, in_service_years
from fleet_readiness.assets.planning.cost_records import RECENT_YEARS, cost_records, tell_of_costs, with_prices
from fleet_readiness.assets.settings import GroupSettings, PlanCalendar
from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning.cost_curve import fit_cost_curve, own_factors
from readiness_math.planning.economic_life import Ownership, continued, find_economic_life, fit_depreciation, price_rise

_GROUP = "equipment_group"
_YOUNG_YEARS = 3
# A curve needs three ages and five machine-years, and records from the first half of the life that it speaks of.
_LEAST_AGES = 3
_LEAST_YEARS = 4.99
_LEAST_SALES = 3


@table(
    key="equipment_group, years",
    published=True,
    columns="""
        equipment_group
        years           integer      Years for which a machine is kept, up to the oldest age on record.
        rate            number       Fitted running cost in the last of them: per unit of usage if is_by_usage, else
                                     per year. Money is that of the as-of day's year.
        running_cost    number       That year's running cost, at the usage of the group's young machines.
        annual_cost     number       Equivalent annual cost of buying, running and selling it; null without a price.
        is_by_usage     flag         Costs are fitted per unit of usage, because half or more of them come with one.
        usage_per_year  number       The usage of the group's machines in their first three years; null if not by usage.
        price           number       The group's median replacement_cost, or else its median purchase_cost.
        depreciation    probability  Share of its real value that a machine loses each year: the group's setting, else
                                     what the register's sale prices show, or else renewal.depreciation.
        fitted_cost     number       running_cost with its rise as measured, even where that may be noise.
        slope_error     number       What one standard error more of that rise would add to the year's running cost.
    """,
)
def cost_curves(
    equipment_costs: pl.LazyFrame,
    machine_limits: pl.DataFrame,
    equipment: pl.LazyFrame,
    usage_units: pl.LazyFrame,
    coverage: pl.DataFrame,
    groups: dict[str, GroupSettings],
    renewal__inflation: float,
    renewal__discount_rate: float,
    renewal__depreciation: float,
    renewal__plan_calendar: PlanCalendar,
    notices: Notices,
) -> pl.DataFrame:
    """What it costs each year to keep a machine for so many years, in each group with enough costs by age."""
    records = cost_records(equipment_costs, usage_units).drop_nulls("age_years")
    if records.is_empty():
        return pl.DataFrame()
    machines = with_prices(machine_limits, equipment, coverage, renewal__inflation, renewal__plan_calendar)
    prices = dict(machines.select(_GROUP, "group_price").unique().rows())
    by_sales, curves = _depreciation_by_sales(machines, renewal__inflation, coverage["as_of"].item().year, notices), []
    for (name,), rows in records.partition_by(_GROUP, as_dict=True).items():
        age, years = floats(rows, "age_years"), floats(rows, "years")
        if len(np.unique(np.floor(age))) < _LEAST_AGES or years.sum() < _LEAST_YEARS or age.min() > age.max() / 2:
            continue
        fit = fit_cost_curve(_numbered(rows), age, floats(rows, "use"), floats(rows, "cost"))
        rate = fit.rate
        is_young = age < np.floor(age.min()) + _YOUNG_YEARS
        use = float(floats(rows, "use")[is_young].sum() / years[is_young].sum())
        stated = groups[name].depreciation if name in groups else None
        depreciation = by_sales.get(name, renewal__depreciation) if stated is None else stated
        owning, price, is_by_usage = (
            Ownership(rate, depreciation, renewal__discount_rate),
            prices[name],
            rows["is_by_usage"][0],
        )
        curves.append(
            pl.DataFrame({"years": np.arange(len(rate)) + 1, "rate": rate, "running_cost": rate * use}).with_columns(
                equipment_group=pl.lit(name),
                annual_cost=pl.lit(None, pl.Float64) if price is None else owning.of_new(price, use),
                fitted_cost=fit.fitted * use,
                slope_error=fit.error * use,
                is_by_usage=is_by_usage,
                usage_per_year=pl.lit(use if is_by_usage else None, pl.Float64),
                price=pl.lit(price, pl.Float64),
                depreciation=pl.lit(depreciation, pl.Float64),
            )
        )
    return pl.concat(curves) if curves else pl.DataFrame()


def _numbered(rows: pl.DataFrame) -> Ints:
    return rows["equipment_id"].rle_id().cast(pl.Int64).to_numpy()


def _depreciation_by_sales(
    machines: pl.DataFrame, inflation: float, this_year: int, notices: Notices
) -> dict[str, float]:
    """For each group, the real rate that its own sales give, or else the whole fleet's. Empty with too few sales.

    The sums have been brought to today's money by renewal.inflation. Without that setting, the rise that the purchase
    costs show stands in for it here, because a nominal loss of value does not go with a real discount rate.
    """
    bought, sold = pl.col("bought").dt.year(), pl.col("retired").dt.year()
    age = (pl.col("retired") - pl.col("bought")).dt.total_days() / 365.25
    paid = machines.filter(pl.col("purchase_cost") > 0, bought.is_not_null()).with_columns(year=bought)
    rise = 0 if inflation else price_rise(group_numbers(paid), floats(paid, "year"), floats(paid, "purchase_cost"))
    priced_in = pl.when(pl.col("purchase_cost").is_not_null()).then(bought).otherwise(this_year)
    share = pl.col("sale_price") / pl.coalesce("purchase_cost", "price") * pl.lit(1.0 + rise).pow(priced_in - sold)
    sales = machines.select(_GROUP, age=age, share=share).filter(pl.col("age") >= 1, pl.col("share").is_finite())
    if sales.height < _LEAST_SALES:
        return {}
    if rise:
        notices.note(
            "renewal",
            f"Purchase costs have risen by about {rise:.1%} a year, and resale values are corrected for that. "
            f"Set inflation = {rise:.3f} under [renewal] to correct past costs and future prices too.",
        )
    rates = dict.fromkeys(machines[_GROUP].unique(), fit_depreciation(floats(sales, "age"), floats(sales, "share")))
    for (name,), own in sales.filter(pl.len().over(_GROUP) >= _LEAST_SALES).partition_by(_GROUP, as_dict=True).items():
        rates[name] = fit_depreciation(floats(own, "age"), floats(own, "share"))
    return rates


@table(
    key="equipment_group",
    published=True,
    checks={
        "life_within_range": "years between greatest(years_low, estimate_low) and least(years_high, estimate_high)"
    },
    columns="""
        equipment_group
        years        integer  Years of keeping a machine that give the least equivalent annual cost.
        years_low    integer  The fewest years whose cost is within 5% of that.
        years_high   integer  The most such years, up to the oldest age on record.
        annual_cost  number   That least cost, in the money of the as-of day's year.
        status       text     found; at_least, if the cost is still falling at the oldest age on record; or
                              too_little_data.
        is_by_usage  flag     Running costs were fitted per unit of usage. If not, lighter work can hide their rise.
        lacks        text     For too_little_data, what is missing: cost, in_service, history or replacement_cost.
        estimate_low   integer  Lower end of the sampling interval of `years` at confidence_level.
        estimate_high  integer  Its upper end. If that is the oldest age on record, the life may be longer still.
    """,
)
def economic_life(
    cost_curves: pl.DataFrame,
    equipment_costs: pl.LazyFrame,
    yearly_costs: pl.LazyFrame,
    machines: pl.LazyFrame,
    renewal__discount_rate: float,
    confidence_level: float,
    notices: Notices,
) -> pl.DataFrame:
    """The age at which it is cheapest to replace each group's machines."""
    lives = [
        {_GROUP: name, **_life(curve.sort("years"), renewal__discount_rate, confidence_level)}
        for (name,), curve in cost_curves.drop_nulls("annual_cost").partition_by(_GROUP, as_dict=True).items()
    ]
    whole = dict.fromkeys(("years", "years_low", "years_high", "estimate_low", "estimate_high"), pl.Int64)
    schema = pl.Schema({_GROUP: pl.String, **whole, "annual_cost": pl.Float64, "is_found": pl.Boolean})
    costed = equipment_costs.filter(pl.col("cost_share") > 0).group_by(_GROUP).agg(aged=pl.col("age_years").count())
    lacks = pl.coalesce(
        pl.when(pl.col("aged").is_null()).then(pl.lit("cost")),
        pl.when(pl.col("aged") == 0).then(pl.lit("in_service")),
        pl.when(pl.col("is_by_usage").is_null()).then(pl.lit("history")),
        pl.when(pl.col("years").is_null()).then(pl.lit("replacement_cost")),
    )
    status = pl.col("is_found").replace_strict({True: "found", False: "at_least"}, default="too_little_data")
    rows = (
        machines.select(pl.col(_GROUP).unique())
        .join(costed, on=_GROUP, how="left")
        .join(cost_curves.lazy().select(_GROUP, "is_by_usage").unique(), on=_GROUP, how="left")
        .join(pl.LazyFrame(lives, schema), on=_GROUP, how="left")
        .with_columns(lacks=lacks, status=status)
        .sort(_GROUP)
        .collect()
    )
    tell_of_costs(yearly_costs, machines, notices)
    if len(names := rows.filter(pl.col("years").is_not_null(), ~pl.col("is_by_usage"))[_GROUP]):
        notices.note(
            "renewal",
            f"The economic life of {counted(len(names), 'group')} ({listed(names, 3)}) rests on yearly costs. Old "
            "machines are often given less work, which hides their rising cost; meter readings or usage would show it.",
        )
    return rows


def _life(curve: pl.DataFrame, discount_rate: float, confidence_level: float) -> dict[str, object]:
    """The steeper costs rise, the shorter the life, so the ends of the slope's interval give those of the life's."""
    life = find_economic_life(floats(curve, "annual_cost"))
    margin = NormalDist().inv_cdf((1 + confidence_level) / 2) * floats(curve, "slope_error")
    owning = (
        Ownership(floats(curve, "fitted_cost") + side * margin, curve["depreciation"][0], discount_rate)
        for side in (1, -1)
    )
    ends = [life.years, *(find_economic_life(each.of_new(curve["price"][0], 1)).years for each in owning)]
    return vars(life) | {"estimate_low": min(ends), "estimate_high": max(ends)}


@table(
    key="equipment_id",
    published=True,
    columns="""
        equipment_id
        equipment_group
        replace_year    integer  The first plan year from which no span of keeping it costs less each year than a new
                                 machine at the same usage; null if there is none within the plan.
        keep_cost       number   The least equivalent annual cost of keeping it, from the middle of replace_year, or
                                 else of the first plan year. Money is that of the as-of day's year.
        new_cost        number   The least equivalent annual cost of a new machine at the same usage.
        cost_factor     number   Its running cost over its group's at the same age, drawn towards 1.
        usage_per_year  number   Its usage over the last three years; null if its group's costs are not by usage.
        new_years       integer  The economic life of that new machine; null if the records cannot tell.
        is_on_record    flag     Its group's cost curve has every age that it reaches within the plan.
    """,
)
def keep_or_replace(
    cost_curves: pl.DataFrame,
    equipment_costs: pl.LazyFrame,
    machine_limits: pl.DataFrame,
    equipment: pl.LazyFrame,
    usage_units: pl.LazyFrame,
    coverage: pl.DataFrame,
    renewal__inflation: float,
    renewal__discount_rate: float,
    renewal__plan_calendar: PlanCalendar,
    forecast__years: int,
) -> pl.DataFrame:
    """For each machine in service whose group has an economic life: when keeping it costs more than a new one."""
    curves = cost_curves.drop_nulls("annual_cost").sort(_GROUP, "years").partition_by(_GROUP, as_dict=True)
    if not curves:
        return pl.DataFrame()
    years = renewal__plan_calendar.years(coverage["as_of"].item(), forecast__years)
    records = cost_records(equipment_costs, usage_units).drop_nulls("age_years").partition_by(_GROUP, as_dict=True)
    machines = with_prices(machine_limits, equipment, coverage, renewal__inflation, renewal__plan_calendar)
    serving = machines.filter("is_in_service").drop_nulls("in_service").partition_by(_GROUP, as_dict=True)
    verdicts = []
    for group in sorted(curves.keys() & serving.keys()):
        curve = curves[group]
        rate = floats(curve, "rate")
        rows = serving[group].join(_own_figures(records[group], rate), on="equipment_id", how="left")
        # Only a rise that has already ended the group's economic life is trusted beyond the records.
        if find_economic_life(floats(curve, "annual_cost")).is_found:
            rate = continued(rate)
        owning = Ownership(rate, curve["depreciation"][0], renewal__discount_rate)
        rows = rows.with_columns(
            pl.col("cost_factor").fill_null(1),
            pl.col("use").fill_null(pl.col("use").median()).fill_null(curve["usage_per_year"][0] or 1),
        )
        usage = pl.col("use") if curve["is_by_usage"][0] else pl.lit(None, pl.Float64)
        verdicts.append(_verdicts(rows, owning, years, renewal__plan_calendar.lead).with_columns(usage_per_year=usage))
    return pl.concat(verdicts).sort("equipment_id") if verdicts else pl.DataFrame()


def _own_figures(records: pl.DataFrame, rate: Floats) -> pl.DataFrame:
    """Each machine's cost factor, and its use in a year over its last records."""
    expected = floats(records, "use") * np.interp(floats(records, "age_years") - 0.5, np.arange(len(rate)), rate)
    factors = own_factors(_numbered(records), floats(records, "cost"), expected) if rate.any() else 1.0
    recent = pl.col("use", "years").tail(RECENT_YEARS).sum()
    machines = records.group_by("equipment_id", maintain_order=True).agg(recent)
    return machines.select("equipment_id", use=pl.col("use") / pl.col("years"), cost_factor=factors)


def _verdicts(machines: pl.DataFrame, owning: Ownership, years: range, lead: float) -> pl.DataFrame:
    price, use, born = floats(machines, "price"), floats(machines, "use"), in_service_years(machines) + lead
    new, own_use = owning.of_new(price, use), use * floats(machines, "cost_factor")
    keep = np.column_stack([owning.of_keeping(price, own_use, np.maximum(year + 0.5 - born, 0)) for year in years])
    is_dearer = keep > new.min(axis=1, keepdims=True) * (1 + 1e-9)
    first = is_dearer.argmax(axis=1)
    return machines.with_columns(
        replace_year=pl.when(pl.Series(is_dearer.any(axis=1))).then(pl.Series(first + years[0])),
        keep_cost=keep[np.arange(len(keep)), first],
        new_cost=new.min(axis=1),
        new_years=pl.when(pl.Series(new[:, -1] > new.min(axis=1) * (1 + 1e-9))).then(pl.Series(new.argmin(axis=1) + 1)),
        is_on_record=years[-1] + 0.5 - born <= len(owning.rate),
    )
