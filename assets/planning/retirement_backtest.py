"""Trying each way of forecasting retirements on the fleet's own past, and choosing one."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.planning.service_life import Retirements
from readiness_math.planning.retirements import METHODS, choose_method, count_interval

_YEARS, _CUTS = 3, 5
_MOST_MISS = 0.35  # of the actual count, beyond what chance explains; a forecast that misses by more has no skill


@table(
    key="cut_year",
    published=True,
    columns="""
        cut_year       integer  The history was cut at the end of this year.
        horizon_years  integer  Years after the cut over which retirements are counted: three, or as many as are known.
        machines       integer  Machines in service at the cut.
        expected       number   Retirements among them that the chosen method expected, from the history up to the cut.
        low            number   Lower end of the two-sided interval for their number at confidence_level.
        high           number   Upper end of that interval.
        actual         integer  Retirements that followed.
        baseline       number   Retirements that one constant rate for all machines would have expected.
        method         text     The method that these cuts favour, as in retirement_forecast; the same on every row.
        by_age         number   What the law of the age at retirement expected.
        by_recent_age  number   What that law expected at the level of the years just before the cut.
        by_recent_rate number   What the rate of those years would have given.
    """,
)
def retirement_backtest(
    careers: pl.DataFrame, coverage: pl.DataFrame, confidence_level: float, notices: Notices
) -> pl.DataFrame:
    """How the forecasts of retirements did when the history was cut at up to five earlier years, two years apart.

    Inferred service dates are those of today's records, so who was in service at a cut is known better than it was.
    """
    history = Retirements.of(careers, coverage)
    if not (whole := history.window(history.now)):
        return pl.DataFrame()
    fleet, rows = history.careers, []
    for cut in range(int(whole[1]) - 1, int(whole[0]) + 1, -2)[:_CUTS][::-1]:
        there = fleet.serving(cut)
        if not (window := history.window(cut)) or not there.any():
            continue
        horizon = min(int(whole[1]) - cut, _YEARS)
        row = {"cut_year": cut - 1, "horizon_years": horizon, "machines": int(there.sum())}
        row["actual"] = int(np.sum(fleet.left[there] <= cut + horizon))
        for method, model in history.models(window).items():
            chance, shifted = (
                model.chances(fleet.group[there], fleet.born[there], cut, np.array([cut + horizon], float), errors)[
                    :, 0
                ]
                for errors in (0, 1)
            )
            figures = count_interval(np.zeros(len(chance), int), chance, shifted, model.yearly_spread, confidence_level)
            rows.append(
                row | {"method": method} | dict(zip(("expected", "low", "high"), np.ravel(figures), strict=True))
            )
    if not rows:
        return pl.DataFrame()
    trials = pl.DataFrame(rows)
    by_cut = trials.pivot("method", index=["cut_year", "actual"], values="expected")
    chosen = trials.filter(method=choose_method(by_cut.select(METHODS).to_numpy(), by_cut["actual"].to_numpy()))
    _warn_without_skill(chosen, notices)
    others = by_cut.select("cut_year", pl.col(METHODS[:-1]).name.prefix("by_"), baseline=METHODS[-1])
    return chosen.join(others, on="cut_year")


def _warn_without_skill(chosen: pl.DataFrame, notices: Notices) -> None:
    missed = (pl.col("expected") - pl.col("actual")).abs()
    beyond_chance = (missed - pl.col("expected").sqrt()).clip(0)
    miss, unexplained, actual = chosen.select(missed.sum(), beyond=beyond_chance.sum(), total=pl.sum("actual")).row(0)
    if unexplained > _MOST_MISS * max(actual, 1):
        worst = chosen.select(missed.arg_max()).item()
        year, years, expected, came = chosen.select("cut_year", "horizon_years", "expected", "actual").row(worst)
        notices.warn(
            "renewal",
            f"No method has forecast this fleet's retirements well. From the end of {year}, the best expected "
            f"{expected:,.0f} within {counted(years, 'year')}, and {came:,} came. Take renewals that are due by "
            "history as a rough guide, or state life_years or replace_in.",
            weight=min(miss / max(actual, 1), 1) / 2,
        )
