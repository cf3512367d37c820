"""Why a renewal is not in its due year, in words."""

import numpy as np
import polars as pl

from fleet_readiness.assets.planning.funds import Payers
from fleet_readiness.assets.planning.terms import Terms
from readiness_math.common.arrays import Floats

_LATE = {
    "priority": "{} went to machines of higher priority, and what was left did not cover this one",
    "lateness": "{} ran short, and keeps more machines on time if cheaper or more critical ones go first",
    "readiness": "{} ran short, and went first to stated years and to what raises readiness more",
}
_EARLY = {
    "lateness": "Brought forward, because its due year's money is needed for other machines",
    "readiness": "Brought forward, to raise readiness or to leave its due year's money for others",
}


def with_timing(purchases: pl.DataFrame, amounts: Floats, payers: Payers, objective: str, terms: Terms) -> pl.DataFrame:
    """Adds `timing`, and `is_too_dear`. `amounts` are by fund and year, with the general budget first."""
    prices = (1.0 + terms.inflation) ** np.arange(len(terms.years))
    most = ((amounts.cumsum(axis=1) if terms.carry_over else amounts) / prices).max(axis=1)
    of_fund = pl.col("fund").replace_strict(
        dict(zip(payers.names(of_grants=False), most[1:], strict=True)), default=None, return_dtype=pl.Float64
    )
    price = pl.col("cost") / terms.prices_in(pl.col("due_order_year"))
    is_too_dear = pl.col("year").is_null() & (price > of_fund.fill_null(most[0]) * (1 + 1e-9))
    order, due_order, year = pl.col("order_year"), pl.col("due_order_year"), pl.col("year")
    money = pl.coalesce(pl.format("The money of {}", "fund"), pl.lit("The budget"))
    waits_for_successor = pl.col("new_group").is_not_null() & (pl.col("due_year") < pl.col("successor_from"))
    late = pl.format(_LATE[objective], money)
    timing = (
        pl.when(is_too_dear)
        .then(pl.format("It costs more than any year of {} can pay", pl.col("fund").fill_null("the budget")))
        .when(order.is_null() | (order > due_order) | (waits_for_successor & (year > pl.col("due_year"))))
        .then(
            pl.when(waits_for_successor).then(late + pl.format("; by then {} is bought", "new_group")).otherwise(late)
        )
        .when(year > pl.col("due_year"))
        .then(pl.format("It is ordered at once, and cannot arrive before {}", terms.label(year)))
        .when(year < pl.col("due_year"))
        .then(pl.lit(_EARLY.get(objective), pl.String))
    )
    return purchases.with_columns(timing=timing, is_too_dear=is_too_dear.fill_null(False)).drop("successor_from")
